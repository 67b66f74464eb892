from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

STAND_INS: tuple[str, ...]

def without_stand_in(alt: str) -> str: ...

class BadRecord(Exception): ...

class Records:
    count: int
    capacity: int
    failed_calls: int
    chromosomes: list[str]
    refs: list[str]
    alts: list[str]
    long_rows: list[int]
    info: list[list[str | None]]
    has_genotypes: bool
    has_reads: bool
    def __init__(self, columns: NDArray[Any], keys: Sequence[bytes], capacity: int) -> None: ...
    def last_position(self) -> int: ...
    def arrays(self) -> dict[str, NDArray[Any]]: ...
