"""Kill a sweep at a random moment, perhaps change its config, and run it again.

    python tests/verification/kill_and_rerun.py [--trials 100] [--seed 1]

Every exit status of 0 must leave the tables of an undisturbed run, byte for byte, and every rerun
must succeed with nothing cleared by hand. The trials follow one another in one folder, so each
meets what the others left. The seed fixes the configs, the victims and the moments; what a sweep
is doing at a given moment depends on the machine.
"""

import argparse
import logging
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from burdenratio.sweep.config import parse_config
from burdenratio.sweep.tables import publish_tables

VICTIMS = ("everything", "snakemake alone", "a job", "ctrl-c")
# A kill comes shortly after a file of the new run appears, so that brief steps get their share.
MOMENTS = {
    "starting": ("results/.lock", 0.05),
    "planning": (".snakemake/burdenratio/*/*/config.json", 0.8),
    "computing": ("results/logs/*/batch-*.log", 0.3),
    "gathering": ("results/logs/*/tables.log", 0.8),
    "publishing": (".snakemake/burdenratio/*/*/tables.done", 0.3),
    "renaming": (".snakemake/burdenratio/*/tables.received", 0.03),
}


def draw_config(rng: random.Random) -> dict:
    return {
        "two_n0": 200,
        "generations": 30,
        "seed": rng.randrange(10**6),
        "replicates": rng.choice([2, 3]),
        "grid": {"two_nb": 20, "t_b": 4, "s": rng.sample([0.01, 0.02, 0.05, 0.1], 2), "h": 0},
        "figures": {"extra_cells": False},
    }


def tables(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("*.parquet")}


def undisturbed(config: dict) -> dict[str, bytes]:
    """Computed in this process, into an empty store and without the workflow."""
    with tempfile.TemporaryDirectory() as name:
        publish_tables(parse_config(config | {"outdir": name}))
        return tables(Path(name))


def start(config: dict) -> subprocess.Popen:
    Path("sweep.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "burdenratio", "sweep", "sweep.yaml", "--", "tables"]
    with Path("output.txt").open("w") as output:
        return subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)


def disturb(process: subprocess.Popen, victim: str, moment: str, delay: float) -> None:
    pattern = MOMENTS[moment][0]
    started = time.time()

    def has_come() -> bool:
        with suppress(FileNotFoundError):
            return any(path.stat().st_mtime > started for path in Path().glob(pattern))
        return False

    while process.poll() is None and not has_come():
        time.sleep(0.01)
    time.sleep(delay)
    with suppress(ProcessLookupError, psutil.Error):
        if victim == "everything":
            os.killpg(process.pid, signal.SIGKILL)
        elif victim == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        elif victim == "snakemake alone":
            process.kill()
        else:
            while process.poll() is None:
                if jobs := psutil.Process(process.pid).children():
                    jobs[0].kill()
                    break
                time.sleep(0.01)


def check(trial: int, config: dict) -> None:
    if tables(Path("results")) != undisturbed(config):
        sys.exit(f"trial {trial}: exit 0 over wrong tables\n{Path('output.txt').read_text()}")


def main(trials: int, seed: int) -> None:
    rng = random.Random(seed)
    outcomes: Counter[str] = Counter()
    previous = draw_config(rng)
    for trial in range(trials):
        config = draw_config(rng)
        victim, moment = rng.choice(VICTIMS), rng.choice(list(MOMENTS))
        if victim == "a job":
            moment = rng.choice(["planning", "computing", "gathering"])
        process = start(config)
        disturb(process, victim, moment, rng.uniform(0, MOMENTS[moment][1]))
        if process.wait(timeout=600) == 0:
            check(trial, config)
            outcomes["finished before the kill"] += 1
        else:
            outcomes[f"stopped: {victim}"] += 1

        change = rng.choice(["the same", "the same", "a new", "the previous"])
        config = {"the same": config, "a new": draw_config(rng), "the previous": previous}[change]
        if start(config).wait(timeout=600) != 0:
            sys.exit(f"trial {trial}: the rerun failed\n{Path('output.txt').read_text()}")
        check(trial, config)
        outcomes[f"rerun with {change} config"] += 1
        previous = config
        print(f"trial {trial}: {victim}, {moment}, status {process.returncode}", flush=True)

    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4} {outcome}")
    left = [*Path().glob(".snakemake/burdenratio/*/2*"), *Path().glob("results/.staging*")]
    print(f"{trials} trials: every exit 0 had the right tables; {len(left)} work folders are left")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or the sweeps might ignore Ctrl-C
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.chdir(folder)
        main(options.trials, options.seed)
