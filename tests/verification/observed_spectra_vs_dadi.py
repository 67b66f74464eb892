"""Compare the joint spectra of ``observe`` with dadi's own reading and projection of a VCF.

Usage: python tests/verification/observed_spectra_vs_dadi.py [PYTHON]

PYTHON is an interpreter that has dadi and moments, by default this one. Both programs must read
the file that ``observe`` wrote, and dadi must find the same spectrum in the VCF. A tenth of the
calls are missing, and REF is derived at a third of the sites.
"""

import logging
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from burdenratio import observe

SITES, SAMPLES = 3000, {"A": 12, "B": 7}
PROJECTIONS = [(24, 14), (20, 10), (5, 11)]
HEADER = """##fileformat=VCFv4.2
##INFO=<ID=AA,Number=1,Type=String,Description="">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"""
PEERS = """
import sys, dadi, moments, numpy as np
vcf, populations, ours, *size = sys.argv[1:]
sites = dadi.Misc.make_data_dict_vcf(vcf, populations)
theirs = dadi.Spectrum.from_data_dict(sites, ["A", "B"], [int(n) for n in size])
for program in (dadi, moments):
    read = program.Spectrum.from_file(ours)
    assert read.pop_ids == ["A", "B"] and not read.folded and (read.mask == theirs.mask).all()
    gap = np.abs(read.data - theirs.data)[~theirs.mask].max()
    print(f"{theirs.shape} {theirs.S():7.1f} sites, read by {program.__name__}: gap {gap:.1e}")
    assert gap < 1e-9
"""


def write_data(vcf, populations):
    rng = np.random.default_rng(1)
    samples = {f"{name}{index}": name for name, count in SAMPLES.items() for index in range(count)}
    populations.write_text("".join(f"{sample}\t{name}\n" for sample, name in samples.items()))
    lines = [HEADER + "\t".join(samples)]
    for position in range(1, SITES + 1):
        copies = rng.binomial(2, np.repeat(rng.beta(0.4, [1, 2]), list(SAMPLES.values())))
        calls = np.array(["0/0", "0/1", "1/1"])[copies]
        calls[rng.random(len(calls)) < 0.1] = "./."
        site = f"1\t{position}\t.\tA\tC\t.\tPASS\tAA={rng.choice([*'AAC'])}\tGT"
        lines.append("\t".join([site, *calls]))
    vcf.write_text("\n".join(lines) + "\n")


def main(python=sys.executable):
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        vcf, populations, ours = (Path(folder, name) for name in ("x.vcf", "x.txt", "all.fs"))
        write_data(vcf, populations)
        for size in PROJECTIONS:
            names = {"reference": "A", "founded": "B", "populations": populations}
            observe(vcf, **names, spectra=folder, projection=size)
            subprocess.run(
                [python, "-c", PEERS, vcf, populations, ours, *map(str, size)], check=True
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
