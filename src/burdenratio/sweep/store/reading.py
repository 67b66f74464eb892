"""Finding and reading blocks, while other processes add and replace the store's files."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from burdenratio.files.access import naming
from burdenratio.sweep.completion import stamp
from burdenratio.sweep.store.blocks import Block, BlockRecord, DamagedError, Result, uncovered
from burdenratio.sweep.store.folder import Folder, is_pack, with_fresh_handle
from burdenratio.sweep.store.packs import ENTRY, Index, read_contents, read_index

Value = TypeVar("Value")

_MOST_OPEN_FILES = 32
_SEARCHES = 3  # for a block whose file is replaced each time that it has been found


class _Place(NamedTuple):
    """Where a block's record is."""

    block: Block
    path: str
    offset: int
    size: int


class Store(AbstractContextManager["Store"]):
    """The blocks in a store's files, as of the last ``refresh``. It never writes.

    ``only`` chooses the packs to look at, by name, and then leaves out the files of format 1.
    """

    def __init__(self, root: Path, only: Callable[[str], bool] | None = None) -> None:
        self.folder = Folder(root)
        self.faults: dict[str, str] = {}
        """What is wrong with each file that was found faulty."""
        self.stamps: dict[str, str | None] = {}
        """Of the files that results were read from, as they were just before."""
        self._only = only
        self._catalogue = _Catalogue()
        self._sound_offsets: dict[str, dict[int, Block] | None] = {}
        self._descriptors: dict[str, int] = {}
        self._single_files = [] if only else self.folder.single_files()
        self.refresh()

    def __exit__(self, *_: object) -> None:
        self._close_files()

    def __len__(self) -> int:
        return len(self._catalogue)

    @property
    def paths(self) -> list[str]:
        return list(self._catalogue.numbers)

    def refresh(self) -> None:
        """Take in the packs that have come or gone."""
        for _ in range(_SEARCHES):
            listed = self.folder.packs()
            if self._only:
                listed = [path for path in listed if self._only(Path(path).name)]
            listed += self._single_files
            new = [path for path in listed if path not in self._catalogue.numbers]
            indices = {}
            for path in new:
                with suppress(FileNotFoundError):  # its successor is in the next listing
                    indices[path] = self._index(path)
            self._catalogue.update(set(listed), indices)
            if len(indices) == len(new):
                return

    def sound_blocks(self, key: str, stop: int, checked: Mapping[str, str | None]) -> list[Block]:
        """A key's undamaged blocks that begin before replicate ``stop``.

        Each file that holds one is checked whole, once, unless ``checked`` has its present stamp.
        """
        return list(self._from_each(key, stop, lambda place: self._check(place, checked)))

    def holds_elsewhere(self, block: Block, faulty_path: str) -> bool:
        """Whether other files than this one have every replicate of a block, undamaged."""

        def check(place: _Place) -> None:
            if place.path == faulty_path:  # it may have become whole since its reader saw it
                raise DamagedError
            self._check(place, checked={})

        sound = self._from_each(block.key, block.stop, check)
        return not uncovered(sound, range(block.first, block.stop))

    def results(self, key: str, stop: int, columns: Sequence[str]) -> dict[Block, Result]:
        """The named columns of a key's undamaged blocks that begin before replicate ``stop``."""
        return self._from_each(key, stop, lambda place: self._read(place, columns))

    def _from_each(self, key: str, stop: int, get: Callable[[_Place], Value]) -> dict[Block, Value]:
        """What ``get`` gives for each sound block. It tries every copy, and follows a move."""
        found: dict[Block, Value] = {}
        for _ in range(_SEARCHES):
            gone = []
            for place in self._catalogue.places(key):
                if place.block.first >= stop:
                    continue
                try:
                    found[place.block] = get(place)
                except FileNotFoundError:
                    gone.append(place.path)
                except DamagedError as fault:
                    self.faults.setdefault(place.path, str(fault))
                except PermissionError as error:
                    self._note_unreadable(place.path, error)
            if not gone:
                break
            if not all(map(is_pack, gone)):
                self._single_files = self.folder.single_files()
            self.refresh()
        return found

    def _index(self, path: str) -> Index:
        if not is_pack(path):
            block = Block.named(path.rpartition("/")[2])
            assert block is not None
            return np.array([(*block, 0, 0)], ENTRY)
        try:
            return read_index(path)
        except PermissionError as error:
            self._note_unreadable(path, error)
            return np.empty(0, ENTRY)
        except DamagedError as fault:
            self.faults[path] = str(fault)
            return read_contents(path).as_index()

    def _note_unreadable(self, path: str, error: PermissionError) -> None:
        self.faults[path] = f"cannot be read ({error.strerror})"

    def _check(self, place: _Place, checked: Mapping[str, str | None]) -> None:
        path = place.path
        if path not in self._sound_offsets:
            self._sound_offsets[path] = self._check_file(path, checked.get(path))
        sound = self._sound_offsets[path]
        if sound is not None and sound.get(place.offset) != place.block:
            raise DamagedError

    @with_fresh_handle
    def _check_file(self, path: str, checked: str | None) -> dict[int, Block] | None:
        """None if all is well, and otherwise the blocks that are still sound, by their offsets."""
        if checked is not None and checked == stamp(path):
            return None
        records, fault = read_contents(path)
        if fault is None:
            return None
        self.faults[path] = fault
        return {offset: record.block for offset, record in records.items()}

    @with_fresh_handle
    def _read(self, place: _Place, columns: Sequence[str]) -> Result:
        try:
            with naming(place.path):
                descriptor = self._open(place.path)
                size = place.size if is_pack(place.path) else os.fstat(descriptor).st_size
                data = os.pread(descriptor, size, place.offset)
        except OSError:
            self._close_files()
            raise
        return BlockRecord(place.block, data).result(columns, place.path)

    def _open(self, path: str) -> int:
        """Packs stay open, since neighbouring cells are mostly in the same one."""
        if path not in self._descriptors:
            if len(self._descriptors) == _MOST_OPEN_FILES:
                self._close_files()
            before = stamp(path)
            self._descriptors[path] = os.open(path, os.O_RDONLY)
            self.stamps.setdefault(path, before)
        return self._descriptors[path]

    def _close_files(self) -> None:
        while self._descriptors:
            with suppress(OSError):  # the handle may be stale
                os.close(self._descriptors.popitem()[1])


class _Catalogue:
    """The indices of many files as one, sorted by key. Arrays keep millions of blocks small."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        """Each file's place in the list of all that were ever added."""
        self._paths: list[str] = []
        self._entries: Index = np.empty(0, ENTRY)
        self._files = np.empty(0, np.int32)
        self._keys = self._entries["key"]

    def __len__(self) -> int:
        return len(self._entries)

    def update(self, present: set[str], new: dict[str, Index]) -> None:
        """Forget the files that are no longer ``present``, and add the ``new`` ones."""
        gone = [self.numbers.pop(path) for path in self.numbers.keys() - present]
        if not gone and not new:
            return
        stays = ~np.isin(self._files, gone)
        numbers = np.arange(len(new), dtype=np.int32) + len(self._paths)
        self.numbers.update(zip(new, numbers.tolist(), strict=True))
        self._paths += new
        sizes = np.array([len(index) for index in new.values()], np.int64)
        files = np.concatenate([self._files[stays], numbers.repeat(sizes)])
        # Joined as bytes: NumPy would compare the fields of each array with those of the others.
        indices = (self._entries[stays], *new.values())
        entries = np.frombuffer(b"".join(index.data for index in indices), ENTRY)
        order = entries["key"].argsort(kind="stable")
        self._entries, self._files = entries[order], files[order]
        self._keys = np.ascontiguousarray(self._entries["key"])

    def places(self, key: str) -> list[_Place]:
        if not self._keys.size:
            return []
        wanted = np.array(key, self._keys.dtype)
        rows = slice(self._keys.searchsorted(wanted), self._keys.searchsorted(wanted, "right"))
        entries = zip(self._entries[rows].tolist(), self._files[rows].tolist(), strict=True)
        return [
            _Place(Block(key, first, stop), self._paths[file], offset, size)
            for (_, first, stop, offset, size), file in entries
        ]
