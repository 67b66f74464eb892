"""Rewriting a pack on a disk that has no room for its successor.

What is not needed is erased where it lies, which takes no room. The rest then moves out in pieces,
and each piece is erased only once it is on the disk in a new pack.
"""

import errno
import mmap
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress

from burdenratio.sweep.store.blocks import Block, BlockRecord
from burdenratio.sweep.store.folder import Folder
from burdenratio.sweep.store.packs import Index, blocks_of, read_contents, read_index
from burdenratio.sweep.store.writing import PackWriter

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def move_out(folder: Folder, path: str, is_needed: Callable[[Block, int], bool]) -> None:
    """Replace a pack as far as there is room. ``is_needed`` gets a block and its record's size."""
    index, sound = read_index(path), read_contents(path).records
    needed = [offset for block, offset, size in blocks_of(index) if is_needed(block, size)]
    if len(needed) == len(index) or not sound.keys() >= set(needed):
        return  # there is nothing to gain, or the pack may still be arriving
    piece = len(needed)
    while needed:
        can_erase = _erase(path, _bytes_beside(set(needed), index))
        if _is_saved(folder, [sound[offset] for offset in needed[:piece]]):
            needed = needed[piece:]
        elif can_erase and piece > 1:
            piece //= 2
        else:
            return
    folder.delete(path)


def _is_saved(folder: Folder, records: list[BlockRecord]) -> bool:
    writer = PackWriter(folder, "repacked")
    for record in records:
        writer.add(record)
    try:
        writer.save()
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        return False
    return True


def _bytes_beside(offsets: Collection[int], index: Index) -> Iterator[range]:
    """The stretches of a pack that hold other records than those at these offsets."""
    start = stop = 0
    for _, offset, size in blocks_of(index):
        if offset not in offsets:
            if offset != stop:
                yield range(start, stop)
                start = offset
            stop = offset + size
    yield range(start, stop)


def _erase(path: str, stretches: Iterator[range]) -> bool:
    """Give the disk back the whole pages in these stretches, and return whether there were any.

    Only Linux can, on most file systems. A file with a second name may be in another store too.
    """
    erased = False
    with (
        suppress(OSError, AttributeError),
        os.fdopen(os.open(path, os.O_RDWR | os.O_NOFOLLOW), "r+b") as file,
        mmap.mmap(file.fileno(), 0) as pages,
    ):
        if os.fstat(file.fileno()).st_nlink > 1:
            return False
        for stretch in stretches:
            start = stretch.start + -stretch.start % mmap.PAGESIZE
            stop = stretch.stop - stretch.stop % mmap.PAGESIZE
            if start < stop <= len(pages):
                pages.madvise(mmap.MADV_REMOVE, start, stop - start)
                erased = True
    return erased
