"""The packed store by itself: under damage, kills, other processes, NFS and other users."""

import errno
import io
import itertools
import os
import shutil
import stat
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio import InputError
from burdenratio.sweep.store import (
    Block,
    BlockRecord,
    Folder,
    PackWriter,
    Result,
    Store,
    Unused,
    folder,
    heal,
    migrate,
    writing,
)
from burdenratio.sweep.store.blocks import with_checksum

COLUMNS = ("t", "x")
NUMBERS = range(6)


def block(number):
    return Block(f"{number * 37 % 256:02x}".ljust(32, "0"), 0, 1)


def table(number):
    return np.arange(20.0).reshape(2, 10) + 100 * number


def record(number):
    return BlockRecord.of(block(number), Result(table(number), {}), COLUMNS, {"kind": "expected"})


def write_pack(root, numbers):
    writer = PackWriter(Folder(root), "test")
    for number in numbers:
        writer.add(record(number))
    writer.save()
    return Path(*writer.paths)


def write_format_1(root, numbers):
    for number in numbers:
        path = root / block(number).key[:2] / block(number).name
        path.parent.mkdir(parents=True, exist_ok=True)
        content = record(number).data[:-4].replace(b'"format": 2', b'"format": 1')
        path.write_bytes(with_checksum(content))
    (root / "format.json").write_text('{"format": 1}')


def held(store):
    """The numbers of the blocks that can be read. Each must be right."""
    if not isinstance(store, Store):
        store = Store(store)
    found = []
    with store:
        for number in NUMBERS:
            for result in store.results(block(number).key, 1, COLUMNS).values():
                assert np.array_equal(result.table, table(number))
                found.append(number)
    return found


def prune(root, used):
    return Unused(Folder(root), set(map(block, used)).__contains__).delete()


def heal_all(root):
    store = Store(root)
    held(store)
    heal(store)


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path("store")


@pytest.fixture(autouse=True, scope="module")
def _no_waiting_for_the_disk():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture(autouse=True, scope="module")
def _a_day_after_any_damage():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "_COPYING_SECONDS", -1)
        yield


@pytest.fixture
def just_now(monkeypatch):
    monkeypatch.setattr(folder, "_COPYING_SECONDS", 600)


@pytest.fixture
def packs_of_two(monkeypatch):
    monkeypatch.setattr(writing, "PACK_BYTES", 1.5 * len(record(0).data))


def test_saving_often_leaves_only_full_packs(root, packs_of_two):
    writer = PackWriter(Folder(root), "test")
    for number in range(5):
        writer.add(record(number))
        writer.save()
        writer.save()
        assert held(root) == list(range(number + 1))
    assert sorted(writer.paths) == sorted(map(str, root.iterdir()))
    assert (len(writer.paths), len(Store(root))) == (3, 5)


def test_columns_are_read_by_name(root):
    write_pack(root, [1])
    with Store(root) as store:
        for columns, rows in ((("x", "t"), [1, 0]), (("x",), [1])):
            (result,) = store.results(block(1).key, 1, columns).values()
            assert np.array_equal(result.table, table(1)[rows])
        with pytest.raises(InputError, match="holds expected without y"):
            store.results(block(1).key, 1, ("t", "y"))


@settings(derandomize=True, deadline=None, max_examples=60)
@given(start=st.integers(0, 2400), length=st.integers(1, 500), cut=st.booleans())
def test_damage_anywhere_loses_only_the_blocks_that_it_touches(start, length, cut):
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        path = write_pack(root, NUMBERS)
        whole = path.read_bytes()
        start %= len(whole)
        garbled = bytes(byte ^ 0x11 for byte in whole[start : start + length])
        damaged = whole[:start] if cut else whole[:start] + garbled + whole[start + length :]
        assert damaged != whole
        path.write_bytes(damaged)
        untouched = [number for number in NUMBERS if record(number).data in damaged]

        store = Store(root)
        assert [n for n in NUMBERS if store.sound_blocks(block(n).key, 1, {})] == untouched
        assert held(root) == untouched
        assert list(store.faults) == [str(path)]
        heal(store)
        store = Store(root)
        assert (held(store), store.faults) == (untouched, {})


class Killed(BaseException):
    pass


def raising(error):
    def action():
        raise error

    return action


@contextmanager
def at_one_call(monkeypatch, functions, call, action, module=os):
    """Act just before one call among these functions. Gives whether that call was reached."""
    calls, reached = itertools.count(), []

    def wrapped(real):
        def function(*arguments, **keywords):
            if next(calls) == call:
                reached.append(call)
                action()
            return real(*arguments, **keywords)

        return function

    with monkeypatch.context() as patch:
        for name in functions:
            patch.setattr(module, name, wrapped(getattr(module, name)))
        yield reached


def an_old_store(root):
    write_format_1(root, NUMBERS)
    return lambda: migrate(Folder(root)), list(NUMBERS)


def a_store_to_prune(root):
    for numbers in ([0, 1, 2], [2, 3], [4], [5, 0]):
        write_pack(root, numbers)
    return lambda: prune(root, [0, 2, 3, 5]), [0, 2, 3, 5]


def a_store_to_heal(root):
    for numbers in ([0, 1, 2], [3, 4, 5]):
        path = write_pack(root, numbers)
        os.truncate(path, path.stat().st_size - 1)
    return lambda: heal_all(root), [0, 1, 3, 4]


UPKEEP = [an_old_store, a_store_to_prune, a_store_to_heal]


@pytest.mark.parametrize("make", UPKEEP)
def test_a_kill_at_any_step_loses_nothing(root, monkeypatch, packs_of_two, make):
    for call in itertools.count():
        shutil.rmtree(root, ignore_errors=True)
        upkeep, kept = make(root)
        kill = at_one_call(monkeypatch, ("replace", "unlink"), call, raising(Killed()))
        with kill as reached, suppress(Killed):
            upkeep()
        assert set(kept) <= set(held(root))
        upkeep()
        prune(root, kept)
        store = Store(root)
        assert (held(store), len(store), store.faults) == (kept, len(kept), {})
        assert not [path for path in root.iterdir() if path.is_dir()]
        if not reached:
            break
    assert call > 4


@pytest.mark.parametrize("make", UPKEEP)
def test_a_reader_follows_blocks_that_another_process_moves(root, make):
    upkeep, kept = make(root)
    reader, checker = Store(root), Store(root)
    upkeep()
    assert held(reader) == kept
    assert [n for n in NUMBERS if checker.sound_blocks(block(n).key, 1, {})] == kept
    assert reader.faults == checker.faults == {}


@pytest.mark.parametrize("make", UPKEEP)
def test_two_processes_at_the_same_upkeep_lose_nothing(root, monkeypatch, packs_of_two, make):
    """The second does all of its work between two steps of the first."""
    for call in itertools.count():
        shutil.rmtree(root, ignore_errors=True)
        upkeep, kept = make(root)
        with at_one_call(monkeypatch, ("replace", "unlink"), call, upkeep) as reached:
            upkeep()
        assert held(root) == kept
        if not reached:
            break


@pytest.mark.parametrize("in_order", [True, False], ids=["in order", "into a file of full size"])
@pytest.mark.parametrize("used", [[], [0, 5]])
def test_a_pack_that_is_being_copied_is_neither_healed_nor_pruned(root, just_now, in_order, used):
    source = write_pack(Path("other"), NUMBERS)
    whole = source.read_bytes()
    for arrived in (0, 30, 200, len(whole) // 2, len(whole) - 4):
        shutil.rmtree(root, ignore_errors=True)
        write_pack(root, [0])
        with (root / source.name).open("wb", buffering=0) as copy:
            copy.truncate(0 if in_order else len(whole))
            copy.write(whole[:arrived])
            os.utime(copy.fileno(), (0, 0))
            heal_all(root)
            if used or arrived <= 200:  # else its index shows that nothing in it is wanted
                assert f"Left {copy.name}, which" in prune(root, used)[-1]
            copy.write(whole[arrived:])
        assert held(root) == list(NUMBERS)


def test_a_copy_that_ends_while_it_is_being_repacked_is_kept(root, just_now, monkeypatch):
    write_pack(root, [0])
    path = write_pack(root, NUMBERS)
    whole = path.read_bytes()
    os.truncate(path, len(whole) // 2)
    with at_one_call(monkeypatch, ["read_index"], 0, lambda: path.write_bytes(whole), writing):
        prune(root, NUMBERS)
    assert held(root) == list(NUMBERS)


def test_a_file_of_format_1_that_is_being_copied_is_not_migrated(root, just_now):
    write_format_1(root, [0, 1])
    path = next(root.glob(f"*/{block(1).name}"))
    os.truncate(path, 200)
    migrate(Folder(root))
    assert list(root.glob("*/*")) == [path]


def test_a_newly_damaged_pack_is_healed_once_its_losses_are_stored_again(root, just_now):
    path = write_pack(root, [0, 1, 2])
    os.truncate(path, path.stat().st_size - len(record(2).data) - 1)
    for again in (1, 2):
        heal_all(root)
        assert path.exists()
        write_pack(root, [again])
    heal_all(root)
    assert not path.exists()
    assert held(root) == [0, 1, 2]


def test_prune_joins_small_packs_once_and_leaves_large_ones(root, monkeypatch):
    monkeypatch.setattr(writing, "PACK_BYTES", 5 * len(record(0).data))
    large, *_ = (write_pack(root, numbers) for numbers in ([0, 1, 2], [3], [4, 5]))
    assert prune(root, NUMBERS) == ["Joined 2 small packs"]
    after = Folder(root).packs()
    assert (len(after), large.exists(), held(root)) == (2, True, list(NUMBERS))
    assert prune(root, NUMBERS) == []
    assert Folder(root).packs() == after


def test_prune_between_any_two_steps_of_a_job_loses_nothing(root, monkeypatch):
    monkeypatch.setattr(writing, "PACK_BYTES", 10 * len(record(0).data))
    for call in itertools.count():
        shutil.rmtree(root, ignore_errors=True)
        write_pack(root, [0, 1])
        writer, pruning = PackWriter(Folder(root), "job"), lambda: prune(root, [0, 2, 3, 4])
        with at_one_call(monkeypatch, ("replace", "unlink"), call, pruning) as reached:
            for number in (2, 3, 4):
                writer.add(record(number))
                writer.save()
        if not reached:
            break
        assert held(root) == [0, 2, 3, 4]


def on_disk(root):
    return sum(512 * path.stat().st_blocks for path in root.iterdir())


@pytest.fixture
def full_disk(root, just_now, monkeypatch):
    """Makes two packs of large blocks, after which the store cannot grow."""
    if sys.platform != "linux":
        pytest.skip("only Linux can erase a part of a file")
    monkeypatch.setitem(globals(), "table", lambda n: np.arange(20_000.0).reshape(2, -1) + n)
    real = writing.write_pack

    def fill(spare=0):
        shutil.rmtree(root, ignore_errors=True)
        monkeypatch.setattr(writing, "write_pack", real)
        packs = write_pack(root, [0, 1, 2]), write_pack(root, [3, 4, 5])
        room = on_disk(root) + spare

        def write_if_it_fits(file, name, records):
            if on_disk(root) + sum(len(each.data) for each in records) > room:
                raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))
            real(file, name, records)

        monkeypatch.setattr(writing, "write_pack", write_if_it_fits)
        return packs

    return fill


@pytest.mark.parametrize("used", [[0, 1, 3, 5], [0, 1, 3]], ids=["in pieces", "one by one"])
def test_prune_makes_room_on_a_full_disk_even_after_a_kill(root, monkeypatch, full_disk, used):
    for call in itertools.count():
        full_disk(spare=20_000)
        kill = at_one_call(monkeypatch, ("replace", "unlink", "fstat"), call, raising(Killed()))
        with kill as reached, suppress(Killed):
            prune(root, used)
        assert set(used) <= set(held(root))
        prune(root, used)
        store = Store(root)
        assert (held(store), len(store), store.faults) == (used, len(used), {})
        if not reached:
            break
    assert call > 4


def test_prune_frees_what_it_can_and_says_what_room_it_lacks(root, full_disk):
    mixed, _ = full_disk()
    before = on_disk(root)
    with pytest.raises(OSError, match=f"freed 1.* kB, but there is no room to rewrite '{mixed}'"):
        prune(root, [0, 2, 3, 4, 5])
    assert on_disk(root) < before - 0.9 * len(record(1).data)
    assert held(root) == [0, 2, 3, 4, 5]


def test_prune_erases_nothing_from_a_pack_that_another_store_links_to(root, full_disk):
    Path("backup").mkdir()
    for path in full_disk():
        Path("backup", path.name).hardlink_to(path)
    with pytest.raises(OSError, match="freed 0 "):
        prune(root, [1, 3])
    assert held(Path("backup")) == list(NUMBERS)


def test_migration_names_a_damaged_file_and_leaves_foreign_ones(root, caplog):
    write_format_1(root, NUMBERS)
    damaged = next(root.glob(f"*/{block(2).name}"))
    os.truncate(damaged, 200)
    foreign = next(root.glob(f"*/{block(3).name}")).with_name("notes.txt")
    foreign.touch()
    migrate(Folder(root))
    assert held(root) == [0, 1, 3, 4, 5]
    assert f"{damaged} is truncated or damaged" in caplog.text
    assert list(root.glob("*/*")) == [foreign]


def test_without_room_to_migrate_the_old_files_are_read_in_place(root, monkeypatch, caplog):
    write_format_1(root, NUMBERS)
    with at_one_call(monkeypatch, ["replace"], 1, raising(OSError(errno.EDQUOT, "Over quota"))):
        migrate(Folder(root))
    assert "stays partly unpacked" in caplog.text
    assert held(root) == list(NUMBERS)


def test_prune_counts_what_is_unused_in_packs_that_it_keeps(root):
    mixed, unused, _ = (write_pack(root, numbers) for numbers in ([0, 1], [2], [3]))
    write_format_1(root, [4, 5])
    found = Unused(Folder(root), {block(0), block(3), block(4)}.__contains__)
    assert set(map(Path, found.files)) == {unused, *root.glob(f"*/{block(5).name}")}
    assert found.in_packs == {str(mixed): len(record(1).data)}
    found.delete()
    assert held(root) == [0, 3, 4]


def test_a_stale_handle_at_any_call_is_tried_again(root, monkeypatch):
    stale = raising(OSError(errno.ESTALE, os.strerror(errno.ESTALE)))
    functions = ("listdir", "open", "pread", "replace", "unlink")
    for call in itertools.count():
        shutil.rmtree(root, ignore_errors=True)
        write_format_1(root, [0])
        with at_one_call(monkeypatch, functions, call, stale) as reached:
            Folder(root).require_writable()
            write_pack(root, [1, 2])
            migrate(Folder(root))
            store = Store(root)
            assert (held(store), store.faults) == ([0, 1, 2], {})
        if not reached:
            break
    assert call > 2 * len(functions)


def test_a_stale_handle_on_opening_a_pack_is_tried_again(root, monkeypatch):
    write_pack(root, [0])
    stale = raising(OSError(errno.ESTALE, os.strerror(errno.ESTALE)))
    for call in range(3):  # the format, the index and the records
        with at_one_call(monkeypatch, ["open"], call, stale, module=io) as reached:
            assert Store(root).sound_blocks(block(0).key, 1, {}) == [block(0)]
        assert reached


def test_an_error_of_the_disk_is_not_taken_for_damage(root, monkeypatch):
    named = f"Input/output error: '{write_pack(root, NUMBERS)}'"
    store = Store(root)
    broken = raising(OSError(errno.EIO, "Input/output error"))
    with at_one_call(monkeypatch, ["pread"], 0, broken), pytest.raises(OSError, match=named):
        held(store)
    assert store.faults == {}


def test_packs_can_be_read_by_all_who_can_read_the_store(root):
    root.mkdir()
    root.chmod(0o750)
    before = os.umask(0o077)
    try:
        assert stat.S_IMODE(write_pack(root, [0]).stat().st_mode) == 0o640
    finally:
        os.umask(before)


GROUP = 61000
needs_root = pytest.mark.skipif(
    not hasattr(os, "setresuid") or os.geteuid() != 0, reason="only root can act as two users"
)


@contextmanager
def user(number, umask=0o022):
    """A user with a group of their own, who is also in GROUP."""
    groups, gids, before = os.getgroups(), os.getresgid(), os.umask(umask)
    os.setgroups([GROUP])
    os.setresgid(GROUP + number, GROUP + number, 0)
    os.setresuid(GROUP + number, GROUP + number, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(*gids)
        os.setgroups(groups)
        os.umask(before)


def share(root, mode):
    Path.cwd().chmod(0o755)
    root.mkdir()
    os.chown(root, 0, GROUP)
    root.chmod(mode)


@needs_root
@pytest.mark.parametrize("mode", [0o770, 0o2770, 0o1777], ids=oct)
def test_two_users_share_a_store(root, mode):
    share(root, mode)
    with user(1):
        write_format_1(root, [0])
    with user(1, umask=0o077):
        theirs = write_pack(root, [1, 2])
    os.truncate(theirs, theirs.stat().st_size - 1)
    with user(2):
        migrate(Folder(root))
        Folder(root).require_writable()
        write_pack(root, [3])
        for _ in range(2):
            heal_all(root)
        assert held(root) == [0, 1, 3]
    assert theirs.exists() == (mode == 0o1777)  # there only its owner may delete a file
    assert len(Folder(root).packs()) == 2
    with user(1):
        assert held(root) == [0, 1, 3]


@needs_root
def test_a_user_who_cannot_write_can_still_read(root):
    share(root, 0o755)
    write_format_1(root, [0])
    write_pack(root, [1])
    private = write_pack(root, [2])
    private.chmod(0o600)
    before = sorted(root.rglob("*"))
    with user(1):
        migrate(Folder(root))
        store = Store(root)
        assert held(store) == [0, 1]
        assert store.faults == {str(private): "cannot be read (Permission denied)"}
        assert heal(store) == []
        with pytest.raises(InputError, match="cannot write to the store 'store': Permission"):
            store.folder.require_writable()
        with pytest.raises(InputError, match="may not delete"):
            prune(root, [0])
    assert sorted(root.rglob("*")) == before
