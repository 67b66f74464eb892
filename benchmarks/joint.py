"""The joint spectrum beside moments and dadi, and the tables that a fit needs.

python benchmarks/joint.py [peers] [tables]

It fails unless ours is at least 5 times as fast as moments and 20 times as fast as dadi, and both
of them read the file that we write.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from timing import cpu_seconds, duration, heading, in_turns, row, spread

from burdenratio import Model, joint_spectrum
from burdenratio.engines import exact
from burdenratio.engines.exact.joint.grid import grid_for
from burdenratio.engines.exact.nodes import place_nodes
from burdenratio.prediction.spectra_files import write_joint_spectrum

SIZE = 100
PAPER = {"two_nb": 2000, "t_b": 200, "generations": 1000}
OUT_OF_AFRICA = {
    "demes": Path(__file__).parents[1] / "config/models/out_of_africa.yaml",
    "reference": "Africa",
    "founded": "Europe",
}
LEAST_SPEED_UP = {"moments": 5, "dadi": 20}


def cold(work):
    grid_for.cache_clear()
    place_nodes.cache_clear()
    return cpu_seconds(work)


def check_files():
    import dadi
    import moments

    model = Model(**OUT_OF_AFRICA, s=0.001, h=0, migration=False)
    sites = joint_spectrum(model, sample_size=(6, 4))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "joint.fs")
        write_joint_spectrum(sites, path, model, "exact")
        for peer in (dadi, moments):
            read = peer.Spectrum.from_file(str(path))
            assert np.array_equal(read.data, sites)
            assert np.flatnonzero(read.mask).tolist() == [0, sites.size - 1]
            assert (read.pop_ids, read.folded) == (["Africa", "Europe"], False)


def beside_peers():
    """dadi runs once, since it is a thousand times slower under strong selection."""
    check_files()
    heading("100 × 100, h = 0", "s", "", "time", "error", "negative cells", "our speed-up")
    too_slow = []
    for s in (0.001, 0.1):
        model, found = Model(**PAPER, s=s, h=0), {}

        def run(name, function, model=model, found=found):
            found[name] = function(model, SIZE)

        ours = partial(run, "ours", lambda model, size: joint_spectrum(model, sample_size=size))
        moments = partial(run, "moments", peers.moments_joint)
        rounds = in_turns(7, partial(cold, ours), partial(cpu_seconds, moments))
        times = dict(zip(("ours", "moments"), rounds, strict=True))
        times["dadi"] = cpu_seconds(partial(run, "dadi", peers.dadi_joint))
        right = found["ours"].flat[1:-1]
        row(s, "ours", duration(times["ours"]), "", np.sum(right < 0), "")
        for name, least in LEAST_SPEED_UP.items():
            cells, ratios = found[name].flat[1:-1], times[name] / times["ours"]
            error = np.abs(cells - right).max() / right.max()
            row(s, name, duration(times[name]), f"{error:.0e}", np.sum(cells < 0), spread(ratios))
            if np.median(ratios) < least:
                too_slow.append(f"not {least} times as fast as {name} at s = {s}")
    if too_slow:
        sys.exit("; ".join(too_slow))


def tables():
    s, h = np.geomspace(1e-5, 1, 25)[:, np.newaxis], np.linspace(0, 1, 10)
    histories = {
        "the paper's bottleneck": PAPER,
        "Out of Africa without migration": OUT_OF_AFRICA | {"migration": False},
        "Out of Africa": OUT_OF_AFRICA,
    }
    heading("A fit's spectra of 20 × 20", "history", "one neutral spectrum", "25 s by 10 h")
    for name, history in histories.items():
        table = partial(exact.spectrum_table, Model(**history, s=0, h=0), (20, 20))
        (neutral,) = in_turns(5, partial(cpu_seconds, partial(table, 0, 0)))
        row(name, duration(neutral), duration(cpu_seconds(partial(table, s, h))))


if __name__ == "__main__":
    for part in sys.argv[1:] or ("peers", "tables"):
        {"peers": beside_peers, "tables": tables}[part]()
