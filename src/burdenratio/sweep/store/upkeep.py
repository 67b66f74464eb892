"""Migrating a store from format 1, and healing it. Both repack its files."""

import logging
from collections.abc import Sequence

from burdenratio.formatting import counted, first_few
from burdenratio.sweep.store.folder import Folder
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
    if not faulty:
        return []

    store.refresh()
    return repack(store.folder, faulty, is_elsewhere=store.holds_elsewhere).paths


def warn_of(problems: Sequence[str]) -> None:
    """All go to the log, and the first few to the screen."""
    problems = [f"{problem}; computing again whatever is lost" for problem in problems]
    for problem in problems:
        logger.debug(problem)
    for line in first_few(problems):
        logger.warning(line)
