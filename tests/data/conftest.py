import os
import random

import pytest


@pytest.fixture
def fuzzed():
    """Copies of some bytes with a few changed, dropped or added. FUZZ=9 makes 9 times as many."""

    def fuzzed(content, copies, start=0):
        rng = random.Random(1)
        pieces = [bytes([byte]) for byte in b'\t\n\r ,;:|/.-=>#"0129\0\x7f\x80\xf3\xff']
        for _ in range(copies):
            damaged = bytearray(content)
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(start, len(content))
                piece = rng.choice([b"", b"9" * 25, rng.randbytes(1), *pieces])
                damaged[at : at + rng.choice([0, 1, 1, 1, 4])] = piece
            yield bytes(damaged)

    return lambda content, copies, start=0: fuzzed(
        content, copies * int(os.getenv("FUZZ", "1")), start
    )


@pytest.fixture
def tiny_batches(monkeypatch):
    """Whatever is read, sorted or stored in parts has parts of a few rows."""
    for name, size in [
        ("reading.columns.BATCH", 3),
        ("reading.columns._TYPED_BATCH", 3),
        ("vcf.batches.BATCH", 3),
        ("sorting.RUN_BYTES", 200),
        ("sorting.PIECE_BYTES", 60),
        ("sorting.REGION_BYTES", 100),
        ("sets.scores.PAGE_ROWS", 2),
    ]:
        monkeypatch.setattr(f"burdenratio.data.{name}", size)
