"""Files read by other processes, and what a command says when memory runs out."""

import errno
import multiprocessing
import os
import signal
import sys
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import chain

import pandas as pd
import pytest

import burdenratio
from burdenratio import InputError
from burdenratio.cli.app import main
from burdenratio.data.genome import Genome
from burdenratio.data.reading import parallel
from burdenratio.data.tallying.fasta import Ancestor
from burdenratio.files import spool


@pytest.fixture
def received(monkeypatch):
    """Workers read even the smallest files. The list gets an entry for each that they are given."""
    monkeypatch.setattr(parallel, "BYTES_FOR_A_WORKER", 1)
    files, receive = [], parallel._received

    def counted(messages, otherwise):
        files.append(next(messages))
        yield from receive(chain(files[-1:], messages), otherwise)

    monkeypatch.setattr(parallel, "_received", counted)
    return files


def chromosome(number):
    calls = ["0/1:9 1/1:9 0/0:0 0/1:9", "0/0:3 0/1:9 1/1:9 0/1:5", "0/1:9 0/0:9 0/0:9 ./.:0"]
    return [
        f"{number} {site + 1} A C . AA={'ACAN'[site % 4]} GT:DP {calls[site * number % 3]}"
        for site in range(20 + number)
    ]


def test_the_table_and_its_notes_are_those_of_one_process(write_vcf, write, measure, received):
    files = [write_vcf(chromosome(n), name=f"{i}.vcf") for i, n in enumerate([3, 1, 2, 1])]
    files.append(write_vcf(chromosome(4), name="other.vcf", samples="a1 a2 b1 unlisted"))
    for name, samples in [("A", "a1 a2"), ("B", "b1 b2")]:
        records = [" ".join(record.split()[:9]) for record in chromosome(5)[len(name) :]]
        files.append(write_vcf(records, name=f"{name}.vcf", samples=samples))
    scores = [write(f"{n}.bed", f"{n}\t0\t9\t{n}\n") for n in (1, 2)]
    options = {"scores": scores, "score_bins": 1, "windows": 10}
    alone = measure(files, individuals=True, **options)
    assert not received
    shared = measure(files, individuals=True, processes=2, **options)
    assert received == [True] * 7
    pd.testing.assert_frame_equal(shared, alone, check_exact=True)
    assert shared.attrs == alone.attrs
    for words in ("overlap", "depth of 0", "unlisted"):
        assert words in " ".join(shared.attrs["notes"])


def test_the_first_fault_is_reported_and_the_workers_end(write_vcf, measure, received):
    files = [write_vcf(chromosome(n), name=f"{n}.vcf") for n in (1, 2)]
    files.insert(1, write_vcf([*chromosome(3), "3 x A C . . GT 0 0 0 0"], name="bad.vcf"))
    files.append(write_vcf(["3 1 A C"], name="worse.vcf"))
    errors = []
    for processes in (1, 2):
        with pytest.raises(InputError, match=r"bad\.vcf', line") as error:
            measure(files, processes=processes)
        errors.append(str(error.value))
    assert (errors[0], received) == (errors[1], [False])
    assert not multiprocessing.active_children()


def test_a_killed_worker_is_not_taken_for_the_end_of_its_file(write, received):
    file = write("file", "text")
    readings = [
        parallel.Reading(file, partial(iter, [1])),
        parallel.Reading(file, partial(map, signal.raise_signal, [signal.SIGKILL])),
    ]
    with parallel.read_ahead(readings, 2) as (first, second):
        assert list(first) == [1]
        with pytest.raises(BrokenProcessPool):
            list(second)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_temporary_folder_is_named(monkeypatch):
    full = partial(open, "/dev/full", "r+b")
    monkeypatch.setattr(spool.tempfile, "SpooledTemporaryFile", lambda size: full())
    with pytest.raises(OSError, match=r"No space left on device\. Set TMPDIR"):
        spool.Spool().put(1)
    monkeypatch.setattr(spool.tempfile, "TemporaryFile", full)
    with pytest.raises(OSError, match=r"No space left on device\. Set TMPDIR"):
        Ancestor({"1": "ACGT"}, Genome())


@pytest.mark.parametrize(
    ("command", "error", "said"),
    [
        ("expect --two-nb 9 --t-b 9 --s 0 --h 0", MemoryError(), "memory ran out"),
        ("power --sample-size 9", OSError(errno.ENOMEM, "no"), "memory ran out"),
        ("observe x --reference A --founded B", ImportError("failed to map segment"), "ran out"),
        ("infer", BrokenProcessPool(), "a worker process was killed"),
    ],
)
def test_running_out_of_memory_is_a_clear_error(monkeypatch, capsys, command, error, said):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("burdenratio.cli.outputs.check_outputs", fail)
    monkeypatch.setattr("resource.getrlimit", lambda kind: (10**9, 10**9))
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(sys, "argv", [burdenratio.__name__, *command.split()])
    with pytest.raises(SystemExit) as stop:
        main()
    message = capsys.readouterr().err
    assert (stop.value.code, said in message, "--mem" in message) == (2, True, True)
