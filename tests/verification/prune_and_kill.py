"""Prunes that are killed at random moments, on a full disk and beside a job that is saving.

    unshare -m python tests/verification/prune_and_kill.py [TRIALS]     # as root, to mount a disk

After each kill, every block in use must be readable. A last prune must leave each of them once.
"""

import multiprocessing
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from burdenratio.sweep.store import Block, BlockRecord, Folder, PackWriter, Result, Store, Unused

FORK = multiprocessing.get_context("fork")
STORED, SAVED_MEANWHILE = range(60), range(60, 80)


def block(number):
    return Block(f"{number:032x}", 0, 1)


def table(number):
    return np.arange(2000.0 + 50 * number)[None] + number


def save(root, numbers, *, each):
    writer = PackWriter(Folder(root), "job")
    for number in numbers:
        writer.add(BlockRecord.of(block(number), Result(table(number), {}), ["x"], {"kind": "x"}))
        if each:
            writer.save()
    writer.save()


def prune(root, used):
    with suppress(OSError):  # for lack of room
        Unused(Folder(root), set(map(block, used)).__contains__).delete()


def lost(root, used):
    with Store(root) as store:
        found = {n: list(store.results(block(n).key, 1, ["x"]).values()) for n in used}
    return [n for n in used if not (found[n] and np.array_equal(found[n][0].table, table(n)))]


def trial(disk, rng, *, full):
    """Returns how many prunes were killed, and whether the last one left nothing unused."""
    root, filler = disk / "store", disk / "filler"
    shutil.rmtree(root, ignore_errors=True)
    filler.unlink(missing_ok=True)
    for first in STORED[::15]:
        save(root, range(first, first + 15), each=False)
    used = rng.sample(STORED, rng.randint(10, 45))
    job = FORK.Process(target=save, args=(root, SAVED_MEANWHILE), kwargs={"each": True})
    if full:
        with suppress(OSError):
            filler.write_bytes(bytes(shutil.disk_usage(disk).free))
    else:
        job.start()
    wanted = used if full else [*used, *SAVED_MEANWHILE]
    kills = 0
    for _ in range(3):
        prunes = [FORK.Process(target=prune, args=(root, wanted)) for _ in range(rng.randint(1, 2))]
        for process in prunes:
            process.start()
        time.sleep(rng.uniform(0, 0.04))
        for process in prunes:
            process.kill()
            process.join()
            kills += process.exitcode < 0
        assert not lost(root, used)
    if not full:
        job.join()
    assert not lost(root, wanted)
    for remains in root.glob(".tmp-*"):  # as an hour later
        os.utime(remains, (0, 0))
    prune(root, wanted)
    assert not lost(root, wanted)
    return kills, len(Store(root)) == len(wanted)


def main(trials=100):
    rng = random.Random(1)
    with tempfile.TemporaryDirectory() as disk:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "none", disk], check=True)
        try:
            for name, full in {"on a full disk": True, "beside a job": False}.items():
                counts = Counter()
                for _ in range(int(trials)):
                    kills, is_tidy = trial(Path(disk), rng, full=full)
                    counts.update(kills=kills, tidy=is_tidy)
                print(f"{name}: {trials} trials, nothing lost, {dict(counts)}")
        finally:
            subprocess.run(["umount", disk], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
