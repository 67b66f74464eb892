from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from burdenratio.data.vcf._records import Records

class BcfRecords(Records):
    def __init__(
        self,
        columns: NDArray[Any],
        keys: Sequence[bytes],
        capacity: int,
        contigs: dict[int, str],
        numbers: dict[str, int],
    ) -> None: ...
    def parse(self, data: bytes, offset: int) -> int: ...
