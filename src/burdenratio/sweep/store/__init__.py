"""The store: every block of results ever computed, named by what determines it.

Blocks are kept in packs of many. A pack is written under a new random name, and never added to.
To extend, heal or prune one, a process first writes its successor and only then deletes it. So a
kill at any moment loses nothing that was saved, and any number of sweeps can use a store at once
without a lock. At worst a block is held twice.

From the bottom up:

- ``blocks``: one block of results as bytes. Format 1 had a file for each.
- ``packs``: many of those in one file, behind an index.
- ``folder``: the store's folder, on a file system that other users and machines share.
- ``reading``: finding and reading blocks.
- ``writing``: saving blocks, and moving them from old files into new packs.
- ``upkeep``: migrating from format 1, and healing.
- ``cramped``: rewriting a pack on a full disk.
- ``pruning``: deleting what no sweep uses, and joining small packs.
"""

from burdenratio.sweep.store.blocks import Block, BlockRecord, Result, uncovered
from burdenratio.sweep.store.folder import Folder, is_pack
from burdenratio.sweep.store.pruning import Unused
from burdenratio.sweep.store.reading import Store
from burdenratio.sweep.store.upkeep import heal, migrate, warn_of
from burdenratio.sweep.store.writing import PackWriter

__all__ = [
    "Block",
    "BlockRecord",
    "Folder",
    "PackWriter",
    "Result",
    "Store",
    "Unused",
    "heal",
    "is_pack",
    "migrate",
    "uncovered",
    "warn_of",
]
