"""``observe`` on whole genomes: files that are joined, scores, and a file for each chromosome.

Usage: python benchmarks/genomes.py [--full] [--other PYTHON] [PART ...]

The parts are growth, scores and parallel. Growth runs the command with 1 GB of addresses, on 2
million joined sites and 10 million scores; --full adds ten times as many, in 3 GB of files. Scores
needs --other, the interpreter of an environment that has another version. Times are CPU seconds.
"""

import argparse
import gzip
import logging
import os
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import duration, heading, in_turns, row, spread

from burdenratio import observe

CAP = 1_024_000 * 1024
HEADER = '##fileformat=VCFv4.2\n##INFO=<ID=AA,Number=1,Type=String,Description="">\n'
BLOCK = 100_000
TIMED = """
import logging, sys, time
from burdenratio import observe
logging.disable()
options = dict(reference="A", founded="B", populations=sys.argv[2])
observe(sys.argv[1], **options)
start = time.process_time()
observe(sys.argv[1], **options, scores=sys.argv[3], score_bins=[2, 4])
print(time.process_time() - start)
"""


def write(path, header, rests, blocks, *, step, shuffled=False):
    """A row for each of ``rests`` on each of so many chromosomes, every ``step`` bases.

    Shuffled, the same number of rows lie on one chromosome, and each block is spread over it all.
    """
    order = np.random.default_rng(1).permutation(len(rests)) if shuffled else range(len(rests))
    form = "1\t{}@\t{}\n" if shuffled else "@\t{}\t{}\n"
    block = "".join(form.format((at + 1) * step, rests[at]) for at in order).encode()
    with path.open("wb") as file:
        file.write(header.encode())
        for number in range(1, blocks + 1):
            file.write(block.replace(b"@", b"%03d" % number if shuffled else b"%d" % number))
    return path


def write_vcf(path, populations, blocks, *, samples=10, sites=BLOCK, **layout):
    names = [f"{population}{number}" for population in populations for number in range(samples)]
    rng = np.random.default_rng(list(populations.encode()))
    calls = rng.choice(["0/0", "0/1", "1/1"], (499, len(names)), p=[0.6, 0.3, 0.1])
    rests = [".\tA\tG\t.\tPASS\tAA=A\tGT\t" + "\t".join(each) for each in calls]
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    header = HEADER + "\t".join(columns + names) + "\n"
    return write(path, header, [rests[at % 499] for at in range(sites)], blocks, step=97, **layout)


def write_populations(folder, samples=10):
    rows = (f"{name}{number}\t{name}\n" for name in "AB" for number in range(samples))
    (folder / "populations.tsv").write_text("".join(rows))
    return folder / "populations.tsv"


def write_scores(folder, blocks, **layout):
    scores = [f"A\t{each:.2f}" for each in np.random.default_rng(1).normal(1, 2, BLOCK)]
    return write(folder / "scores.tsv", "", scores, blocks, step=1, **layout)


def capped(folder, *arguments):
    """The command's table, its CPU seconds with its workers', and the largest process's MB."""
    options = ["--reference", "A", "--founded", "B", "--populations", write_populations(folder)]
    command = [sys.executable, "-m", "burdenratio", "observe", *arguments, *options]
    process = subprocess.Popen(
        [*command, "-o", folder / "out.csv"],
        stdout=subprocess.DEVNULL,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (CAP, CAP)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the command failed: {command}")
    return pd.read_csv(folder / "out.csv"), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def growth(folder, full):
    heading("Under `ulimit -v 1024000`", "Input", "Sites counted", "CPU time", "Peak memory (MB)")
    for tenths, shuffled in [(1, False), (1, True), *[(10, False)] * full]:
        order = ", shuffled" if shuffled else ""
        files = [write_vcf(folder / f"{x}.vcf", x, 20 * tenths, shuffled=shuffled) for x in "AB"]
        table, seconds, memory = capped(folder, *files)
        sites = f"{table['sites'][0]:,.0f}"
        row(f"{2 * tenths} million joined sites{order}", sites, duration(seconds), f"{memory:.0f}")
        blocks = 100 * tenths
        vcf = write_vcf(files[0], "AB", blocks, sites=BLOCK // 100, shuffled=shuffled)
        files[1].unlink()
        scores = write_scores(folder, blocks, shuffled=shuffled)
        table, seconds, memory = capped(folder, vcf, "--scores", scores, "--score-bins", "2,4")
        sites = f"{table['sites'][1:].sum():,.0f}"
        row(f"{10 * tenths} million scores{order}", sites, duration(seconds), f"{memory:.0f}")
        scores.unlink()


def scores_beside(folder, other):
    heading("Scores", "Rows", "The other version", "This one", "Ratio")
    vcf = write_vcf(folder / "few.vcf", "AB", 10, sites=1000)
    files = [vcf, write_populations(folder), write_scores(folder, 10)]

    def seconds(python, environment):
        command = [python, "-c", TIMED, *files]
        return float(subprocess.check_output(command, env=environment, cwd=folder))

    its_own = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    theirs, ours = in_turns(
        3, partial(seconds, other, its_own), partial(seconds, sys.executable, None)
    )
    row(f"{10 * BLOCK:,}", duration(theirs), duration(ours), spread(theirs / ours))


def parallel(folder):
    """With enough cores, a run takes as long as its main process works."""
    columns = ("One process", "Main process, of two", "Ratio", "With its workers")
    heading("A file for each of 20 chromosomes", "Individuals", "Records", *columns)
    for samples, sites in [(10, 100_000), (100, 25_000)]:
        text = write_vcf(folder / "1.vcf", "AB", 1, samples=samples, sites=sites).read_bytes()
        files = [folder / f"{number}.vcf.gz" for number in range(1, 21)]
        for number, file in enumerate(files, 1):
            file.write_bytes(gzip.compress(text.replace(b"\n1\t", b"\n%d\t" % number), 1))
        options = {"reference": "A", "founded": "B"}
        run = partial(observe, populations=write_populations(folder, samples), **options)
        run(files[0])
        times, tables = [], []
        for processes in (1, 2):
            start, before = time.process_time(), sum(os.times()[2:4])
            tables.append(run(files, processes=processes))
            times.append(time.process_time() - start)
        workers = sum(os.times()[2:4]) - before
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        cells = *map(duration, times), f"{times[0] / times[1]:.1f}", duration(times[1] + workers)
        row(2 * samples, f"{20 * sites:,}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=["growth", "scores", "parallel"])
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--other")
    chosen = parser.parse_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        if "growth" in chosen.parts:
            growth(Path(scratch), chosen.full)
        if "scores" in chosen.parts and chosen.other:
            scores_beside(Path(scratch), chosen.other)
        if "parallel" in chosen.parts:
            parallel(Path(scratch))
