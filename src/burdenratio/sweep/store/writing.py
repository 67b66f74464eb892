"""Saving blocks in packs, and moving them from old files into new packs."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from burdenratio.sweep.store.blocks import Block, BlockRecord, DamagedError
from burdenratio.sweep.store.folder import Folder, is_pack, may_be_arriving
from burdenratio.sweep.store.packs import Contents, blocks_of, read_contents, read_index, write_pack

PACK_BYTES = 16_000_000
"""A pack is full at this size."""


class PackWriter:
    """Fills one pack after another, with names that begin with ``label``.

    Each ``save`` writes the unfinished pack anew and deletes its last version, so that a job can
    save often and still leave few files.
    """

    def __init__(self, folder: Folder, label: str) -> None:
        self.paths: list[str] = []
        """The packs that hold all that was saved."""
        self._folder = folder
        self._label = label
        self._records: list[BlockRecord] = []
        self._bytes = 0
        self._saved = 0  # how many of the records are in the last of the paths

    @property
    def is_full(self) -> bool:
        return self._bytes >= PACK_BYTES

    def add(self, record: BlockRecord) -> None:
        self._records.append(record)
        self._bytes += len(record.data)

    def save(self) -> None:
        if self._saved == len(self._records):
            return
        path = self._folder.add_pack(
            self._label, lambda file, name: write_pack(file, name, self._records)
        )
        self.paths.append(path)
        if self._saved:
            self._folder.delete(self.paths.pop(-2))
        if self.is_full:
            self._records, self._bytes = [], 0
        self._saved = len(self._records)


class Repacked(NamedTuple):
    """The new packs, and what was wrong with any of the files that they were to replace."""

    paths: list[str]
    faults: dict[str, str]


def repack(
    folder: Folder,
    paths: Iterable[str],
    keep: Callable[[Block], bool] = lambda block: True,
    is_elsewhere: Callable[[Block, str], bool] = lambda block, path: False,
) -> Repacked:
    """Replace files by packs of the sound blocks in them that are to be kept, each once.

    A file is deleted only when those blocks are on the disk in a pack that this call wrote. It
    relies on no other copy, which another process might be deleting for the same reason.

    A faulty file that may still be arriving is left as it is, unless all that it lacks is not to
    be kept, or ``is_elsewhere``.
    """
    writer = PackWriter(folder, "repacked")
    faults: dict[str, str] = {}
    copied: set[tuple[Block, int]] = set()  # with the size, which tells if columns were added
    emptied: list[str] = []

    def is_spare(block: Block, path: str) -> bool:
        return not keep(block) or is_elsewhere(block, path)

    def save_and_delete() -> None:
        writer.save()
        while emptied:
            folder.delete(emptied.pop())

    for path in paths:
        with suppress(FileNotFoundError):  # another process has replaced it already
            contents = read_contents(path)
            if contents.fault:
                faults[path] = contents.fault
                if may_be_arriving(path) and not _lacks_only(is_spare, path, contents):
                    continue
            for record in contents.records.values():
                if keep(record.block) and (record.block, len(record.data)) not in copied:
                    copied.add((record.block, len(record.data)))
                    writer.add(record)
            emptied.append(path)
        if writer.is_full:
            save_and_delete()
    save_and_delete()
    folder.delete_empty_subfolders()
    return Repacked(writer.paths, faults)


def _lacks_only(is_spare: Callable[[Block, str], bool], path: str, contents: Contents) -> bool:
    """Without a sound index, there is no knowing what a file lacks."""
    if not is_pack(path):
        return False
    try:
        listed = blocks_of(read_index(path))
    except DamagedError:
        return False
    return all(offset in contents.records or is_spare(block, path) for block, offset, _ in listed)
