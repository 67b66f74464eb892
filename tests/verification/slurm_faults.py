"""Run sweeps on a real SLURM whose commands fail at random.

    eval "$(LOCAL_SLURM_NODES=3 LOCAL_SLURM_CPUS=4 tests/jobs/local-slurm up DIR)"
    python tests/verification/slurm_faults.py [--runs 100] [--seed 1]

Each run has its own wrappers around sbatch, squeue, sacct and scancel, and two calls in five go
wrong. Some runs also meet a fault that lasts, or a signal. Every run must end in time, either with
the tables of a local run or with a reason. None may run a job twice at once or leave one behind.

The seed fixes what each call does; which job that call is about depends on the machine. To save
CPU, a job on a node runs its rule's command without starting Snakemake around it.
"""

import argparse
import logging
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml

from burdenratio.sweep.config import parse_config
from burdenratio.sweep.tables import publish_tables

CONFIG = {
    "two_n0": 200,
    "generations": 30,
    "replicates": 1,
    "job_minutes": 1e-9,
    "grid": {"two_nb": 20, "t_b": 4, "s": [0.05, 0.1], "h": 0},
    "figures": {"extra_cells": False},
}
PROFILE = {
    "executor": "slurm",
    "jobs": 10,
    "retries": 2,
    "keep-going": True,
    "latency-wait": 5,
    "slurm-init-seconds-before-status-checks": 2,
    "slurm-pass-command-as-script": True,
}
PATIENCE = 45
SLACK = 45
"""Beyond patience: for the last try, jobs that still run, the cancelling and a busy machine."""
AFTER_A_SIGNAL = 30
LONGEST = 600

KINDS = {"passing faults": 45, "a blind squeue": 15, "a lasting fault": 20, "a signal": 20}
CALLS, FAULTY_SHARE = 1000, 0.4
QUERY_FAULTS = ["refuse", "empty", "blind", "banner", "delay", "new_words"]
FAULTS = {
    "sbatch": ["refuse", "lost", "late", "mute", "empty", "banner", "delay"],
    "squeue": QUERY_FAULTS,
    "sacct": QUERY_FAULTS,
    "scancel": ["refuse", "delay"],
}
LASTING = [("sbatch", "refuse"), ("sbatch", "held"), ("squeue", "refuse"), ("squeue", "empty")]
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]

# Line N of the file COMMAND.plan says what call N does.
WRAPPER = r"""#!/bin/bash
site=${0%/*} name=${0##*/} real=@REAL@
[[ $* == *--test-only* ]] && exec $real "$@"
echo >>$site/$name.calls
read -r fault seconds lasts < <(sed -n "$(wc -l <$site/$name.calls)p" $site/$name.plan)
echo "$name $fault" >>$site/met
[[ $lasts ]] && mkdir -p $site/lasting
if [[ $name == sbatch ]]; then
    script=$(mktemp -p $site)
    sed -E "s|.*--target-jobs '?([^' ]*).*|exec $site/job '\1'|" >$script
    set -- "${@:1:$#-1}" $script
fi
case $fault in
    refuse) echo "$name: error: Gremlins in unit $seconds" >&2; exit 1 ;;
    lost) $real "$@" >/dev/null; echo "$name: error: Socket timed out" >&2; exit 1 ;;
    late) (sleep $seconds; $real "$@") &>/dev/null & echo "$name: error: Timed out" >&2; exit 1 ;;
    mute) $real "$@" >/dev/null ;;
    empty) ;;
    blind) $real "$@" | grep -v '^[0-9]'; true ;;
    banner) printf 'Welcome to Heron 3\n%s\n| lab | 12 | hours | left |\n' $seconds; $real "$@" ;;
    delay) sleep $seconds; $real "$@" ;;
    new_words) $real "$@" | sed -E 's/RUNNING|COMPLETED/MOLTING/; s/None|Resources/Weather/' ;;
    held) $real --hold "$@" ;;
    *) $real "$@" ;;
esac
"""
# It is given `rule:wildcard=value,...`. It dawdles, so that a second copy has time to meet it.
JOB = r"""#!/bin/bash
site=${0%/*}; IFS=, read -ra wildcards <<<"${1#*:}"; declare "${wildcards[@]}"
exec 9>>$site/lock-${number:-tables}
flock -n 9 || echo "$1" >>$site/twice
sleep 6
[[ $number ]] && action="batch $number --threads 1" || action=tables
exec @PYTHON@ -P -m burdenratio.jobs.job .snakemake/burdenratio/$outdir/$run $action --wait 5
"""


class Outcome(NamedTuple):
    ending: str
    complaints: list[str]
    met: Counter
    overrun: float
    """The seconds from a signal, or from the end of patience with a lasting fault, to the exit."""


def tables(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("*.parquet")}


def set_up(folder: Path, rng: random.Random, lasting: tuple[str, str] | None) -> None:
    site = folder / "site"
    site.mkdir(parents=True)
    (folder / "sweep.yaml").write_text(yaml.safe_dump(CONFIG))
    (site / "config.yaml").write_text(yaml.safe_dump(PROFILE))
    scripts = {"job": JOB.replace("@PYTHON@", sys.executable)}
    for name, faults in FAULTS.items():
        scripts[name] = WRAPPER.replace("@REAL@", shutil.which(name))
        draws = (rng.choice(faults) if rng.random() < FAULTY_SHARE else "ok" for _ in range(CALLS))
        plan = [f"{fault} {rng.randint(1, 8)}" for fault in draws]
        if lasting and lasting[0] == name:
            plan[rng.randrange(3) :] = [f"{lasting[1]} 1 lasts"] * CALLS
        (site / f"{name}.plan").write_text("\n".join(plan))
    for name, text in scripts.items():
        (site / name).write_text(text)
        (site / name).chmod(0o755)


def jobs_of(folder: Path) -> list[str]:
    """Asked of SLURM itself, and not of the wrappers."""
    query = ["squeue", "--noheader", "--all", "--states=PD,R", "--format=%i %Z"]
    rows = (line.split() for line in subprocess.check_output(query, text=True).splitlines())
    return [number for number, workdir in rows if workdir == str(folder)]


def run(folder: Path, seed: str, expected: dict[str, bytes]) -> Outcome:
    rng = random.Random(seed)
    kind = rng.choices(list(KINDS), list(KINDS.values()))[0]
    lasting = {"a lasting fault": rng.choice(LASTING), "a blind squeue": ("squeue", "blind")}
    set_up(folder, rng, lasting.get(kind))
    site = folder / "site"
    command = [sys.executable, "-m", "burdenratio", "sweep", "sweep.yaml"]
    command += ["--", "tables", "--profile=site"]
    variables = {"PATH": f"{site}:{os.environ['PATH']}"}
    variables["BURDENRATIO_PATIENCE_MINUTES"] = str(PATIENCE / 60)
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=os.environ | variables, stdout=output, stderr=output
        )
    complaints, due, allowed = [], None, SLACK
    deadline = time.time() + LONGEST
    while process.poll() is None and time.time() < deadline:
        time.sleep(0.2)
        if due is None and kind == "a signal" and (site / "sbatch.calls").exists():
            with suppress(subprocess.TimeoutExpired):
                process.wait(rng.uniform(0, 20))
            process.send_signal(rng.choice(SIGNALS))
            due, allowed = time.time(), AFTER_A_SIGNAL
        elif due is None and kind == "a lasting fault" and (site / "lasting").exists():
            due = time.time() + PATIENCE
        deadline = due + allowed if due else deadline
    overrun = time.time() - due if due else 0
    if process.poll() is None:
        complaints.append("did not end in time")
        process.kill()
        process.wait()

    left = jobs_of(folder)
    time.sleep(9)  # for a late sbatch
    if left := left + jobs_of(folder):
        complaints.append("left a job behind")
        subprocess.run(["scancel", *left], check=False)
    if (site / "twice").exists():
        complaints.append("ran a job twice at once")
    said = (folder / "output.txt").read_text()
    if process.returncode == 0 and tables(folder / "results") != expected:
        complaints.append("exit 0 with other tables")
    if process.returncode and not due:
        complaints.append("stopped for faults that it should outlast")
    if process.returncode == 0 and len(list(site.glob("lock-*"))) < 3:
        complaints.append("ran jobs that this trial could not watch")
    has_reason = any(line.startswith(("error: ", "Interrupted")) for line in said.splitlines())
    if (process.returncode > 0 and not has_reason) or "Traceback" in said:
        complaints.append("gave no reason")
    met = Counter((site / "met").read_text().splitlines() if (site / "met").exists() else [])
    ending = f"{kind}: {'stopped' if process.returncode else 'tables'}"
    print(f"{folder}: {ending}", *complaints, sep="; ", flush=True)
    return Outcome(ending, complaints, met, overrun)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--at-once", type=int, default=8)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # or the sweeps would ignore it too

    scratch = Path(tempfile.mkdtemp()).resolve()
    publish_tables(parse_config(CONFIG | {"outdir": str(scratch / "local")}))
    expected = tables(scratch / "local")
    assert expected

    def one(number: int) -> Outcome:
        return run(scratch / str(number), f"{options.seed}-{number}", expected)

    with ThreadPoolExecutor(options.at_once) as pool:
        outcomes = list(pool.map(one, range(options.runs)))

    met = sum((each.met for each in outcomes), Counter())
    print("\nCalls:", ", ".join(f"{name} {count}" for name, count in sorted(met.items())))
    for ending, count in sorted(Counter(each.ending for each in outcomes).items()):
        latest = max(each.overrun for each in outcomes if each.ending == ending)
        print(
            f"{count:4} with {ending}" + (f", at most {latest:.0f} s after" if latest > 0 else "")
        )
    complaints = Counter(text for each in outcomes for text in each.complaints)
    print("Complaints:", dict(complaints) or "none")
    if not complaints:
        shutil.rmtree(scratch)
    return bool(complaints)


if __name__ == "__main__":
    sys.exit(main())
