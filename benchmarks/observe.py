"""Time ``observe`` against a bare cyvcf2 pass, and see how its time and memory grow.

Usage: python benchmarks/observe.py

The bare pass fetches each record's genotypes through cyvcf2 and does nothing with them. Times are
CPU seconds, without the start of Python. Contestants run in turns, and a ratio is the median over
the rounds, which a machine whose speed drifts does not bias.
"""

import logging
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import cyvcf2
import numpy as np
from timing import cpu_seconds, duration, heading, in_turns, row, spread

from burdenratio import observe

ROUNDS = 5
HEADER = """##fileformat=VCFv4.2
##INFO=<ID=AA,Number=1,Type=String,Description="">
##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|IMPACT|SYMBOL">
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="">
"""
CALLS = {"GT": ["0/0", "0/1", "1/1"], "GT:AD:DP": ["0/0:21,0:21", "0/1:9,11:20", "1/1:0,19:19"]}
TERMS = ["missense_variant", "synonymous_variant", "stop_gained", "intron_variant"]
MODES = {".vcf.gz": "wz", ".bcf": "wb"}


def study(folder, records, samples=20, *, scaffolds=20, genes=0, keys="GT", extension=".vcf"):
    """A call of ``observe`` on a VCF with sites 10 kb apart; with genes, five transcripts each."""
    rng = np.random.default_rng(1)
    path = folder / f"{records}-{samples}-{scaffolds}-{genes}-{len(keys)}.vcf"
    names = [f"s{number}" for number in range(samples)]
    genotypes = rng.binomial(2, (2.0 * samples) ** -rng.random((records, 1)), (records, samples))
    calls = np.array(CALLS[keys], dtype=object)
    places = [divmod(site, records // scaffolds) for site in range(records)]
    with path.open("w") as file:
        file.write(HEADER + "".join(f"##contig=<ID=c{number}>\n" for number in range(scaffolds)))
        print("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *names, sep="\t", file=file)
        for site, (scaffold, step) in enumerate(places):
            entries = [f"G|{TERMS[site % 4]}|LOW|G{site * genes // records}"] * 5
            info = f"AA=A;CSQ={','.join(entries)}" if genes else "AA=A"
            cells = "\t".join(calls[genotypes[site]].tolist())
            file.write(f"c{scaffold}\t{step * 10**4 + 1}\t.\tA\tG\t.\t.\t{info}\t{keys}\t{cells}\n")
    options = {"populations": {name: "AB"[number % 2] for number, name in enumerate(names)}}
    if genes:
        bed, sites = path.with_suffix(".bed"), records // genes
        lines = (
            f"c{c}\t{at * 10**4}\t{(at + sites) * 10**4}\tG{c}_{at}\n" for c, at in places[::sites]
        )
        bed.write_text("".join(lines))
        options |= {"regions": bed, "by": "region"}
    return partial(observe, converted(path, extension), reference="A", founded="B", **options)


def converted(path, extension):
    if extension not in MODES:
        return path
    reader, target = cyvcf2.VCF(str(path)), path.with_suffix(extension)
    writer = cyvcf2.Writer(str(target), reader, mode=MODES[extension])
    for record in reader:
        writer.write_record(record)
    writer.close()
    return target


def bare_pass(path):
    for record in cyvcf2.VCF(str(path)):
        record.genotype.array()


def timed(*works, rounds=ROUNDS):
    return in_turns(rounds, *(partial(cpu_seconds, work) for work in works))


def megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def against_cyvcf2(folder):
    heading("Against cyvcf2", "Individuals", "Records", "File", "Bare pass", "`observe`", "Ratio")
    for samples, records, keys, extension in [
        (4, 200_000, "GT", ".vcf.gz"),
        (20, 100_000, "GT", ".vcf.gz"),
        (200, 30_000, "GT", ".vcf"),
        (200, 30_000, "GT", ".vcf.gz"),
        (200, 30_000, "GT", ".bcf"),
        (2500, 3_000, "GT", ".vcf.gz"),
        (50, 40_000, "GT:AD:DP", ".vcf.gz"),
        (50, 40_000, "GT:AD:DP", ".bcf"),
    ]:
        ours = study(folder, records, samples, keys=keys, extension=extension)
        bare, full = timed(partial(bare_pass, ours.args[0]), ours)
        cells = duration(bare), duration(full), spread(full / bare)
        row(samples, f"{records:,}", f"`{extension}`, {keys}", *cells)


def growth(folder):
    heading("Growth", "Change", "Time before", "Ratio of times", "Peak memory (MB)")
    genes = study(folder, 300_000, 4, genes=20_000)
    pairs = {
        "50,000 to 500,000 records": (study(folder, 50_000), study(folder, 500_000)),
        "200 to 2,000 samples": (study(folder, 5_000, 200), study(folder, 5_000, 2000)),
        "2,000 to 20,000 genes, and their records": (study(folder, 30_000, 4, genes=2000), genes),
        "2,000 to 20,000 scaffolds, a gene on each": (
            study(folder, 30_000, 4, genes=2000, scaffolds=2000),
            study(folder, 300_000, 4, genes=20_000, scaffolds=20_000),
        ),
        "20,000 genes, then with `--neutral`": (genes, partial(genes, neutral="synonymous")),
    }
    for change, works in pairs.items():
        before, after = timed(*works, rounds=3)
        row(change, duration(before), spread(after / before), " to ".join(map(megabytes, works)))


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        against_cyvcf2(Path(scratch))
        growth(Path(scratch))
