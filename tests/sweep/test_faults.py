"""After any fault, the next run computes only what was lost and gives the same tables."""

import errno
import itertools
import json
import os
import re
import resource
import shutil
import time
import zlib
from pathlib import Path

import pytest

from burdenratio import InputError
from burdenratio.engines import simulate
from burdenratio.sweep.batch import run_batch
from burdenratio.sweep.run import Run
from burdenratio.sweep.status import sweep_status
from burdenratio.sweep.store import Folder, Store
from burdenratio.sweep.store.packs import write_pack
from burdenratio.sweep.tasks import Task


def truncate(path):
    os.truncate(path, path.stat().st_size - 5000)


def empty(path):
    path.write_bytes(b"")


def flip_a_bit(path, position):
    before, data = path.stat(), bytearray(path.read_bytes())
    data[position] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def flip_a_number_and_keep_the_date(path):
    flip_a_bit(path, -100)


def flip_the_index(path):
    flip_a_bit(path, 200)


def flip_the_format_to_3(path):
    flip_a_bit(path, len('{"format": '))


def overwrite_with_another(path):
    shutil.copyfile(next(other for other in path.parent.glob("*.pack") if other != path), path)


WHOLE_PACK = {"trajectories": 6, "expected": 2}
DAMAGE = [
    (Path.unlink, WHOLE_PACK),
    (empty, WHOLE_PACK),
    (overwrite_with_another, WHOLE_PACK),
    (truncate, {"trajectories": 3, "expected": 1}),
    (flip_a_number_and_keep_the_date, {"expected": 1}),
    (flip_the_index, {}),
    (flip_the_format_to_3, {}),
]
# Nothing says what these should hold, so they stay for a day: a copy might be under way.
WITHOUT_INDEX = (empty, overwrite_with_another, flip_the_index, flip_the_format_to_3)


@pytest.fixture
def victim(sweeps):
    """One of two packs, each of two cells, from which the tables were made."""
    sweeps.run(grid={"s": 0.1})
    sweeps.run()
    return sweeps.files()[0]


@pytest.mark.parametrize(("damage", "lost"), DAMAGE)
def test_a_damaged_pack_is_named_and_only_its_losses_recomputed(
    sweeps, capsys, victim, damage, lost
):
    damage(victim)
    status = sweep_status(sweeps.config())
    assert status.missing == 4 - status.done == lost.get("expected", 0)
    assert [problem.split()[0] for problem in status.problems] == [str(victim)]
    capsys.readouterr()
    assert sweeps.run() == lost
    assert str(victim) in capsys.readouterr().err
    assert victim.exists() == (damage in WITHOUT_INDEX)
    assert len(sweep_status(sweeps.config()).problems) == (damage in WITHOUT_INDEX)
    sweeps.assert_undisturbed()


@pytest.mark.parametrize(("damage", "lost"), DAMAGE)
def test_damage_after_planning_is_repaired_in_the_same_run(sweeps, capsys, victim, damage, lost):
    run, jobs = sweeps.plan()
    assert [job.name for job in jobs] == ["tables"]
    damage(victim)
    assert sweeps.job(run, "tables") == 0
    assert sweeps.computed() == lost
    assert ("the store lacks" if damage is Path.unlink else str(victim)) in capsys.readouterr().err
    assert victim.exists() == (damage in WITHOUT_INDEX)
    sweeps.assert_undisturbed()
    for path in Path("results/store").glob("tables-*.pack"):  # these are watched too
        path.unlink()
    assert sweeps.run() == lost


def test_a_lost_block_in_the_middle_of_a_cell(sweeps):
    for replicates in (1, 3, 4):
        sweeps.run(replicates=replicates)
    path, offset = next(place for block, place in sweeps.blocks().items() if block.first == 1)
    flip_a_bit(path, offset)
    assert sweeps.run(replicates=4) == {"trajectories": 2}
    sweeps.assert_undisturbed(replicates=4)


@pytest.mark.parametrize("pattern", [".snakemake/burdenratio/*/tables.json", "*/store/format.json"])
def test_damaged_bookkeeping_costs_no_cell(sweeps, pattern):
    sweeps.run()
    os.truncate(next(Path().glob(pattern)), 7)
    assert sweeps.run(replicates=2) == {}
    assert json.loads(Path("results/store/format.json").read_text()) == {"format": 2}


def test_one_failing_cell_stops_no_other_and_status_shows_its_log(sweeps, monkeypatch):
    real = simulate.run

    def fragile(cell, **options):
        if (cell.two_nb, cell.s) == (20, 0.02):
            raise FloatingPointError("overflow")
        return real(cell, **options)

    with monkeypatch.context() as patch:
        patch.setattr(simulate, "run", fragile)
        run, jobs = sweeps.plan()
        assert sweeps.job(run, jobs[0]) == 1
        with pytest.raises(FloatingPointError):
            sweeps.job(run, "tables")
    assert not list(Path("results").glob("*.parquet"))
    status = sweep_status(sweeps.config())
    assert (status.done, status.missing, len(status.failed)) == (3, 0, 1)
    assert "two_nb=20 t_b=4 s=0.02" in status.failed[0]
    assert "overflow" in Path(status.failed[0].partition("(log: ")[2][:-1]).read_text()
    assert sweeps.run() == {"trajectories": 3}
    assert sweep_status(sweeps.config()).failed == []
    sweeps.assert_undisturbed()


def test_a_store_that_cannot_be_written_stops_only_a_plan_that_has_work(
    sweeps, monkeypatch, capsys
):
    def refuse(folder):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    sweeps.run()
    run, jobs = sweeps.plan(outdir="planned", store="results/store", seed=2)
    monkeypatch.setattr(Folder, "_try_writing", refuse)
    monkeypatch.setattr(Task, "compute", lambda *_: pytest.fail("computed"))
    assert sweeps.run(replicates=2) == {}
    assert sweeps.job(run, "plan") == sweeps.job(run, jobs[0]) == 1
    assert capsys.readouterr().err.count("cannot write to the store 'results/store': Read-on") == 2


def test_a_pack_that_appears_late_is_waited_for(sweeps, monkeypatch):
    run, jobs = sweeps.plan()
    assert sweeps.job(run, jobs[0]) == 0
    late = sweeps.files()[0]
    hidden = late.rename("hidden")
    with monkeypatch.context() as patch:
        patch.setattr(time, "sleep", lambda seconds: hidden.rename(late))
        patch.setattr(Task, "compute", lambda *_: pytest.fail("computed"))
        assert sweeps.job(run, "tables") == 0
    sweeps.assert_undisturbed()


def test_an_interrupted_batch_saves_its_work_and_a_retry_does_the_rest(sweeps, monkeypatch):
    real, calls = Task.compute, itertools.count()

    def interrupted(task, *arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return real(task, *arguments)

    monkeypatch.setattr(Task, "compute", interrupted)
    run, jobs = sweeps.plan()
    with pytest.raises(KeyboardInterrupt):
        run_batch(run, 0)
    assert sweeps.stored() == {"trajectories": 6, "expected": 1}
    (run.folder / "packs.json").unlink()  # as if it were late
    assert [sweeps.job(run, name) for name in jobs] == [0, 0]
    assert next(calls) == 8 + 1
    sweeps.assert_undisturbed()


def test_a_batch_of_many_parts_gives_the_same_tables(sweeps, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("burdenratio.sweep.batch._MANY_PARTS", 2)
        patch.setattr("burdenratio.sweep.batch._NEIGHBOURS", 5)
        assert sweeps.run() == {"trajectories": 12, "expected": 4}
    sweeps.assert_undisturbed()


def test_a_disk_that_fills_during_a_batch(sweeps, monkeypatch, capsys):
    def filling(file, name, records):
        write_pack(file, name, records)
        if len(records) > 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run, jobs = sweeps.plan()
    with monkeypatch.context() as patch:
        patch.setattr("burdenratio.sweep.store.writing.write_pack", filling)
        patch.setattr("burdenratio.sweep.worker.SAVE_SECONDS", 0)
        assert sweeps.job(run, jobs[0]) == 1
    assert "No space left on device: 'results/store/" in capsys.readouterr().err
    assert len(list(Path("results/store").glob("*.pack"))) == 1
    assert sweeps.run() == {"trajectories": 6, "expected": 2}
    sweeps.assert_undisturbed()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_tables_that_do_not_fit_leave_the_old_ones_whole(sweeps, monkeypatch):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # the limit would truncate .pyc files
    sweeps.run(replicates=2)
    run, jobs = sweeps.plan()
    assert sweeps.job(run, jobs[0]) == 0
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    worker = sweeps.start(run.folder, "tables", program="burdenratio.jobs.job")
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (20_000, limits[1]))
    output = worker.communicate()[0]
    assert worker.returncode == 1
    assert re.search(r"File too large: 'results/.*\.parquet'", output)
    assert "Traceback" not in output
    sweeps.assert_undisturbed(replicates=2)
    assert sweeps.run() == {}
    sweeps.assert_undisturbed()


def test_a_model_edited_under_a_running_sweep_stops_it(sweeps, capsys):
    Path("dfe.csv").write_text("s,h,weight\n0.01,0,1\n")
    run, jobs = sweeps.plan(dfe="dfe.csv", grid={"s": None, "h": None})
    Path("dfe.csv").write_text("s,h,weight\n0.02,0,1\n")
    assert sweeps.job(run, jobs[0]) == 1
    assert "changed under this sweep" in capsys.readouterr().err


def test_a_second_sweep_into_one_outdir_is_refused(sweeps):
    with Run.new(sweeps.config()).begin():
        assert sweep_status(sweeps.config()).running
        with pytest.raises(InputError, match="another sweep"):
            Run.new(sweeps.config()).begin()
    assert not sweep_status(sweeps.config()).running


def test_a_newer_store_is_refused(sweeps):
    sweeps.run()
    Path("results/store/format.json").write_text('{"format": 3}')
    with pytest.raises(InputError, match=r"store format 3.*up to 2; upgrade"):
        Store(Path("results/store"))


def test_a_newer_pack_is_refused_and_not_taken_for_damaged(sweeps):
    sweeps.run()
    line = b'{"format": 3}\n'
    sweeps.files()[0].write_bytes(line + zlib.crc32(line).to_bytes(4, "little"))
    with pytest.raises(InputError, match="store format 3"):
        sweep_status(sweeps.config())
