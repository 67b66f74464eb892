"""After any fault, the next run computes only what was lost and gives the same tables."""

import errno
import json
import os
import resource
import shutil
import zlib
from pathlib import Path

import pytest

from burdenratio import InputError
from burdenratio.engines import simulate
from burdenratio.sweep.run import Run
from burdenratio.sweep.status import sweep_status
from burdenratio.sweep.store import Store


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def empty(path):
    path.write_bytes(b"")


def flip_a_bit_and_keep_the_date(path):
    before, data = path.stat(), bytearray(path.read_bytes())
    data[-100] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def overwrite_with_another(path):
    others = (other for other in path.parents[1].glob("??/*.0-3") if other != path)
    shutil.copyfile(next(others), path)


DAMAGE = [Path.unlink, truncate, empty, flip_a_bit_and_keep_the_date, overwrite_with_another]


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_named_and_recomputed(sweeps, capsys, damage):
    sweeps.run()
    victim = sweeps.files("trajectories")[0]
    damage(victim)
    status = sweep_status(sweeps.config())
    assert (status.done, status.missing) == (3, 1)
    assert [problem.split()[0] for problem in status.problems] == [str(victim)]
    capsys.readouterr()
    assert sweeps.run() == {"trajectories": 3}
    assert str(victim) in capsys.readouterr().err
    sweeps.assert_undisturbed()


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_after_planning_is_repaired_in_the_same_run(sweeps, capsys, damage):
    sweeps.run()
    run, jobs = sweeps.plan()
    assert jobs == ["tables"]
    victim = sweeps.files("trajectories")[0]
    damage(victim)
    assert sweeps.job(run, "tables") == 0
    assert sweeps.computed() == {"trajectories": 3}
    assert str(victim) in capsys.readouterr().err
    sweeps.assert_undisturbed()


def test_a_lost_block_in_the_middle_of_a_cell(sweeps):
    for replicates in (1, 3, 4):
        sweeps.run(replicates=replicates)
    next(Path("results/store").glob("??/*.1-3")).unlink()
    assert sweeps.run(replicates=4) == {"trajectories": 2}
    sweeps.assert_undisturbed(replicates=4)


@pytest.mark.parametrize("pattern", [".snakemake/burdenratio/*/tables.json", "*/store/format.json"])
def test_damaged_bookkeeping_costs_no_cell(sweeps, pattern):
    sweeps.run()
    truncate(next(Path().glob(pattern)))
    assert sweeps.run(replicates=2) == {}
    assert json.loads(Path("results/store/format.json").read_text()) == {"format": 1}


def test_one_failing_cell_stops_no_other_and_status_shows_its_log(sweeps, monkeypatch):
    real = simulate.replicate

    def fragile(cell, **options):
        if (cell.two_nb, cell.s) == (20, 0.02):
            raise FloatingPointError("overflow")
        return real(cell, **options)

    with monkeypatch.context() as patch:
        patch.setattr(simulate, "replicate", fragile)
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


def test_a_disk_that_fills_during_a_batch(sweeps, monkeypatch, capsys):
    real = Path.write_bytes

    def filling(path, data):
        if len(sweeps.files()) < 4:
            return real(path, data)
        real(path, data[:100])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    run, jobs = sweeps.plan()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling)
        assert sweeps.job(run, jobs[0]) == 1
    assert "No space left" in capsys.readouterr().err
    assert len(list(Path("results/store").glob("??/*"))) == 4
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
    assert "File too large" in output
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
    Path("results/store/format.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match=r"store format 2.*up to 1; upgrade"):
        Store(Path("results/store"))


def test_a_newer_file_is_refused_and_not_taken_for_damaged(sweeps):
    sweeps.run()
    path = sweeps.files()[0]
    content = path.read_bytes()[:-4].replace(b'"format": 1', b'"format": 2')
    path.write_bytes(content + zlib.crc32(content).to_bytes(4, "little"))
    with pytest.raises(InputError, match="store format 2"):
        sweep_status(sweeps.config())
