"""One sweep at a time in an outdir, also where flock is missing or holds on one node only."""

import errno
import json
import subprocess
import sys
import time

import pytest

from burdenratio import InputError
from burdenratio.sweep import lease
from burdenratio.sweep.lease import Holder, Lease, is_leased


def missing(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")


@pytest.fixture(params=[missing, lambda *_: None], ids=["missing", "local to a node"])
def outdir(request, tmp_path, monkeypatch):
    monkeypatch.setattr(lease.fcntl, "flock", request.param)
    return tmp_path


def sign(outdir, **changes):
    (outdir / ".lock").write_text(json.dumps(Holder.this_process()._replace(**changes)))


def test_a_second_sweep_on_this_machine_is_refused(outdir):
    with Lease(outdir) as first:
        with pytest.raises(InputError, match=r"another sweep \(process \d+ on"):
            Lease(outdir)
        assert first.is_held()
        assert is_leased(outdir)
    assert not is_leased(outdir)
    Lease(outdir).close()


def test_a_dead_holder_on_this_machine_is_replaced_at_once(outdir, monkeypatch):
    monkeypatch.setattr(lease.time, "sleep", pytest.fail)
    process = subprocess.Popen([sys.executable, "-S", "-c", ""])
    process.communicate()
    for dead in ({"pid": process.pid}, {"born": 1}):
        sign(outdir, **dead)
        assert not is_leased(outdir)
        Lease(outdir).close()


@pytest.mark.parametrize("ahead", [-900, 0, 900])
def test_a_holder_elsewhere_is_known_by_its_renewals_whatever_its_clock(outdir, monkeypatch, ahead):
    def renew(*_):
        sign(outdir, host="login2", renewed=time.time() + ahead)

    renew()
    with monkeypatch.context() as patch:
        patch.setattr(lease.time, "sleep", renew)
        assert is_leased(outdir)
        with pytest.raises(InputError, match="on login2"):
            Lease(outdir)
    monkeypatch.setattr(lease, "SILENT_SECONDS", 0)
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.001)
    assert not is_leased(outdir)
    Lease(outdir).close()


def test_a_holder_renews_until_it_has_lost_the_lease(outdir, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.001)
    with Lease(outdir) as held:
        first = Holder.of(outdir / ".lock")
        deadline = time.monotonic() + 60
        while Holder.of(outdir / ".lock") == first:
            assert time.monotonic() < deadline
        monkeypatch.setattr(held, "_sign", lambda: None)
        time.sleep(0.05)
        sign(outdir, host="login2")
        assert not held.is_held()
    assert Holder.of(outdir / ".lock").host == "login2"
