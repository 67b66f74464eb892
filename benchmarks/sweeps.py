"""Time and memory of whole sweeps, run as a user would and read from the jobs' logs.

python benchmarks/sweeps.py default           the paper's grid: overhead, and the cost model
python benchmarks/sweeps.py scale [CELLS...]  tiny cells: how each step grows with the grid
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import yaml

from burdenratio.sweep.attempts import read_attempts

DEFAULT_CONFIG = Path(__file__).parents[1] / "config/config.yaml"
STEPS = ("plan", "batch", "tables", "figures", "claims", "report")


class Usage(NamedTuple):
    """Of a whole run. The memory is that of its largest process."""

    wall: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.cpu:7.1f} s CPU {self.megabytes:5.0f} MB   {self.wall:.1f} s elapsed"


def sweep(config: dict, folder: Path, *arguments: str) -> Usage:
    (folder / "sweep.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "burdenratio", "sweep", "sweep.yaml", "--", *arguments]
    started = time.monotonic()
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit((folder / "output.txt").read_text())
    cpu = usage.ru_utime + usage.ru_stime
    return Usage(time.monotonic() - started, cpu, usage.ru_maxrss * 1024 / 1e6)


def logged(folder: Path, step: str, pattern: str) -> list[float]:
    logs = sorted(folder.glob(f"results/logs/*/{step}*.log"))
    return [float(number) for log in logs for number in re.findall(pattern, log.read_text())]


def cpu(folder: Path, step: str) -> list[float]:
    return logged(folder, step, r"used (\S+) s of CPU")


def print_steps(folder: Path, whole: Usage) -> None:
    for step in STEPS:
        megabytes = max(logged(folder, step, r"CPU and (\d+) MB"))
        seconds = cpu(folder, step)
        print(f"  {step:8} {sum(seconds):7.1f} s CPU {megabytes:5.0f} MB   jobs: {len(seconds)}")
    print(f"  in all   {whole}")


def default() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        whole = sweep(yaml.safe_load(DEFAULT_CONFIG.read_text()), folder)
        print_steps(folder, whole)
        (logs,) = folder.glob("results/logs/*")
        engines = sum(attempt.seconds for attempt, _ in read_attempts(logs))
        drawing = sum(sum(cpu(folder, step)) for step in ("figures", "claims", "report"))
        rest = 1 - (engines + drawing) / whole.cpu
        print(f"CPU time outside the engines, figures, claims and report: {rest:.1%}")
        predicted = logged(folder, "batch", r"predicted (\S+) s for")
        ratios = [used / p for used, p in zip(cpu(folder, "batch"), predicted, strict=True)]
        print(f"measured / predicted time of each job: {min(ratios):.2f} to {max(ratios):.2f}")


def scale(sizes: list[int]) -> None:
    for cells in sizes or [1000, 10_000, 100_000]:
        grid = {
            "two_nb": {"from": 4, "to": 102, "step": 2},
            "t_b": {"from": 1, "to": 10, "step": 1},
            "s": [(i + 1) / 1000 for i in range(cells // 1000)],
            "h": [0, 0.5],
        }
        config = {"two_n0": 200, "u_d": 0.05, "replicates": 1, "generations": 20, "grid": grid}
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            print(f"{cells:,} cells")
            print_steps(folder, sweep(config, folder))
            again = sweep(config, folder)
            assert "Nothing to be done" in (folder / "output.txt").read_text()
            print(f"  again    {again}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("benchmark", choices=["default", "scale"])
    parser.add_argument("cells", nargs="*", type=int, help="for scale: multiples of 1,000")
    options = parser.parse_args()
    if options.benchmark == "default":
        default()
    else:
        scale(options.cells)
