"""Deleting the results that no sweep uses, and joining small packs."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.formatting import size
from burdenratio.sweep.store import writing
from burdenratio.sweep.store.blocks import Block, DamagedError
from burdenratio.sweep.store.cramped import NO_ROOM, move_out
from burdenratio.sweep.store.folder import Folder, may_be_arriving
from burdenratio.sweep.store.packs import blocks_of, read_contents, read_index
from burdenratio.sweep.store.reading import Store


class Unused:
    """The blocks of a store that are not used, or are second copies. Foreign files are left out."""

    def __init__(self, folder: Folder, is_used: Callable[[Block], bool]) -> None:
        self.files: dict[str, int] = {}
        """The size of each file in which nothing is used."""
        self.in_packs: dict[str, int] = {}
        """The bytes that are unused in each other pack that has any."""
        self._folder = folder
        self._is_used = is_used
        self._used_bytes: dict[str, int] = {}  # of each pack that is needed
        self._first_copies: dict[str, None] = {}  # the packs with a block that another repeats
        self._mixed: set[str] = set()  # the packs with a block that is not used
        self._faults: dict[str, str] = {}

        unused = folder.abandoned()
        for path in folder.single_files():
            if (block := Block.named(Path(path).name)) and not is_used(block):
                unused.append(path)
        holders: dict[tuple[Block, int], str] = {}
        for path in folder.packs():
            with suppress(FileNotFoundError, PermissionError):
                if not self._examine(path, holders):
                    unused.append(path)
        for path in unused:
            with suppress(FileNotFoundError):
                self.files[path] = Path(path).stat().st_size

        small = [path for path, used in self._used_bytes.items() if used < writing.PACK_BYTES / 2]
        small = list(filter(folder.may_replace, small))
        self.small = small if len(small) > 1 else []
        """The packs to be joined."""

    def delete(self) -> list[str]:
        """Delete the unused files, and rewrite the packs that are partly used or small.

        Returns a sentence on the packs that were joined, and one on each faulty pack that stays.
        """
        for path in (*self.files, *self._to_rewrite):
            if not self._folder.may_replace(path) and Path(path).exists():
                raise InputError(f"you may not delete {path!r}, so nothing was deleted there")
        before = _bytes_on_disk([*self.files, *self._folder.packs()])
        for path in self.files:
            self._folder.delete(path)
        if not self._repack(self._to_rewrite):
            self._free_room()
            rest = Unused(self._folder, self._is_used)
            if not self._repack(rest._to_rewrite):
                if rest.in_packs:
                    raise rest._lack_of_room(before - _bytes_on_disk(self._folder.packs()))
                return ["There is no room to join the small packs"]
        joined = sum(not Path(path).exists() for path in self.small)
        said = [f"Joined {joined:,} small packs"] if joined > 1 else []
        left = filter(os.path.exists, self._faults)
        return said + [f"Left {path}, which {self._faults[path]}" for path in left]

    @property
    def _to_rewrite(self) -> list[str]:
        return sorted({*self._first_copies, *self.in_packs, *self.small})

    def _examine(self, path: str, holders: dict[tuple[Block, int], str]) -> bool:
        """Whether a pack is needed. ``holders`` has the first pack seen with each block."""
        try:
            index = read_index(path)
        except DamagedError as fault:
            if may_be_arriving(path):
                self._faults[path] = str(fault)
                return True
            index = read_contents(path).as_index()
        used_bytes = unused_bytes = 0
        for block, _, length in blocks_of(index):
            if not self._is_used(block):
                self._mixed.add(path)
                unused_bytes += length
                continue
            used_bytes += length
            if (block, length) in holders:
                self._first_copies[holders[block, length]] = None
                unused_bytes += length
            else:
                holders[block, length] = path
        if used_bytes:
            self._used_bytes[path] = used_bytes
            if unused_bytes:
                self.in_packs[path] = unused_bytes
        return used_bytes > 0

    def _repack(self, paths: Iterable[str]) -> bool:
        """Whether there was room for that."""
        is_elsewhere = Store(self._folder.root).holds_elsewhere
        try:
            self._faults |= writing.repack(self._folder, paths, self._is_used, is_elsewhere).faults
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            return False
        return True

    def _free_room(self) -> None:
        """Replace packs one by one, from the mixed one whose successor needs the least room.

        There may be no room to write a repeated block again, so it stays in its last pack. Every
        prune puts the packs in this order, and so no two of them can rely on each other's copy.
        """
        paths = sorted(
            {*self._first_copies, *self.in_packs},
            key=lambda path: (path not in self._mixed, self._used_bytes[path], path),
        )
        last_places: dict[tuple[Block, int], int] = {}
        for place, path in enumerate(paths):
            with suppress(FileNotFoundError):
                for block, data in read_contents(path).records.values():
                    last_places[block, len(data)] = place

        def is_needed(place: int, block: Block, length: int) -> bool:
            return self._is_used(block) and last_places.get((block, length), place) <= place

        for place, path in enumerate(paths):
            with suppress(FileNotFoundError, DamagedError):
                move_out(self._folder, path, partial(is_needed, place))

    def _lack_of_room(self, freed: int) -> OSError:
        path = min(self.in_packs, key=self._used_bytes.__getitem__)
        return OSError(
            f"prune freed {size(max(freed, 0))}, but there is no room to rewrite {path!r}, which "
            f"takes {size(self._used_bytes[path])}; make that much room, and prune again. No "
            "result in use is lost"
        )


def _bytes_on_disk(paths: Iterable[str]) -> int:
    total = 0
    for path in set(paths):
        with suppress(FileNotFoundError):
            total += 512 * Path(path).stat().st_blocks
    return total
