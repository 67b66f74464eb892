"""Migrating a store from format 1, healing it and pruning it. All three repack its files."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from burdenratio.errors import InputError
from burdenratio.formatting import counted, first_few
from burdenratio.sweep.store.blocks import Block, DamagedError
from burdenratio.sweep.store.folder import Folder
from burdenratio.sweep.store.packs import blocks_of, read_contents, read_index
from burdenratio.sweep.store.reading import Store
from burdenratio.sweep.store.writing import repack

logger = logging.getLogger(__name__)


def migrate(folder: Folder) -> None:
    """Declare this format, and pack the files of format 1 that this user may replace.

    Whatever stays, for want of permission or of room, is read where it is.
    """
    if not folder.declare_format():
        return
    if paths := list(filter(folder.may_replace, folder.single_files())):
        logger.info(f"packing the store's {counted(len(paths), 'file')} of format 1")
        try:
            faults = repack(folder, paths).faults
        except OSError as error:
            logger.warning(f"the store {str(folder.root)!r} stays partly unpacked: {error}")
        else:
            warn_of([f"{path} {fault}" for path, fault in faults.items()])


def heal(store: Store) -> list[str]:
    """Replace the files that were found faulty by new packs of all that is sound in them."""
    faulty = list(filter(store.folder.may_replace, store.faults))
    return repack(store.folder, faulty).paths if faulty else []


def warn_of(problems: Sequence[str]) -> None:
    """All go to the log, and the first few to the screen."""
    problems = [f"{problem}; computing again whatever is lost" for problem in problems]
    for problem in problems:
        logger.debug(problem)
    for line in first_few(problems):
        logger.warning(line)


class Unused:
    """The blocks of a store that are not used, or are second copies. Foreign files are left out."""

    def __init__(self, folder: Folder, is_used: Callable[[Block], bool]) -> None:
        self.files: dict[str, int] = {}
        """The size of each file in which nothing is used."""
        self.in_packs: dict[str, int] = {}
        """The bytes that are unused in each other pack that has any."""
        self._folder = folder
        self._is_used = is_used
        self._first_copies: dict[str, None] = {}  # the packs with a block that another repeats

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

    def delete(self) -> None:
        """Delete the unused files, and rewrite the packs that are partly used."""
        packs = list(dict.fromkeys([*self._first_copies, *self.in_packs]))
        for path in (*self.files, *packs):
            if not self._folder.may_replace(path) and Path(path).exists():
                raise InputError(f"you may not delete {path!r}, so nothing was deleted there")
        for path in self.files:
            self._folder.delete(path)
        repack(self._folder, packs, keep=self._is_used)

    def _examine(self, path: str, holders: dict[tuple[Block, int], str]) -> bool:
        """Whether any block of a pack is used. ``holders`` has the first pack seen with each."""
        try:
            index = read_index(path)
        except DamagedError:
            index = read_contents(path).as_index()
        is_needed, unused_bytes = False, 0
        for block, _, size in blocks_of(index):
            if not self._is_used(block):
                unused_bytes += size
                continue
            is_needed = True
            if (block, size) in holders:
                self._first_copies[holders[block, size]] = None
                unused_bytes += size
            else:
                holders[block, size] = path
        if is_needed and unused_bytes:
            self.in_packs[path] = unused_bytes
        return is_needed
