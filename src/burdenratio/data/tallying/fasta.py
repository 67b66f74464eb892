"""The ancestral base at any place, from FASTA files."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from burdenratio.data.genome import POSITION_BITS, POSITION_MASK, Genome
from burdenratio.data.sites import Texts, as_texts, listing
from burdenratio.data.sources import quoted
from burdenratio.errors import InputError
from burdenratio.files.spool import no_room
from burdenratio.files.streams import open_stream
from burdenratio.files.text import decode
from burdenratio.model.arrays import Ints

_CHUNK_BYTES = 1 << 22
_LETTERS = as_texts([chr(code) for code in range(256)])
_FASTA_NAME = re.compile(r"[^.].*\.(fa|fasta|fas|fna)(\.(gz|bgz|bz2|xz))?", re.IGNORECASE)
_ENSEMBL = re.compile(r"ANCESTOR_for_\w+:[^:]*:([^:]+):1:\d+:1")


class Ancestor:
    """The sequences are copied end to end into a temporary file, which is mapped to memory.

    So they need no index, order or even lines, and take no memory of their own.
    """

    def __init__(self, given: tuple[Path, ...] | dict[str, str], genome: Genome) -> None:
        self._genome = genome
        pieces: Iterable[str | bytes]
        if isinstance(given, tuple):
            self.source = f"FASTA {listing(map(quoted, given))}"
            files = dict.fromkeys(file for path in given for file in _files(path))
            pieces = chain.from_iterable(map(_pieces, files))
        else:
            self.source = "the ancestral sequences"
            pieces = (
                p for name, text in given.items() for p in (name, text.encode("ascii", "replace"))
            )
        self.names: dict[int, str] = {}
        try:
            edges = self._copy(pieces)
        except OSError as error:
            raise no_room(error) from None
        # By chromosome number, and one more for all those that are numbered later.
        self._starts, self._lengths = np.zeros((2, max(self.names) + 2), dtype=np.int64)
        self._starts[list(self.names)] = edges[:-1]
        self._lengths[list(self.names)] = np.diff(edges)

    def _copy(self, pieces: Iterable[str | bytes]) -> list[int]:
        """Fill ``_bases``. Returns where each sequence starts in it, and where the last ends."""
        edges = []
        with tempfile.TemporaryFile() as copy:
            copy.write(b"N")  # what a site gets whose chromosome is not here
            for piece in pieces:
                if isinstance(piece, str):
                    self._add_name(piece)
                    edges.append(copy.tell())
                else:
                    copy.write(piece.translate(None, b" \t\r\n"))
            if not edges:
                raise InputError(f"{self.source} holds no sequence")
            edges.append(copy.tell())
            copy.flush()
            self._bases = np.memmap(copy, dtype=np.uint8, mode="r")
        return edges

    def _add_name(self, name: str) -> None:
        number = self._genome.number(name)
        if number in self.names:
            raise InputError(f"{self.source} has two sequences for chromosome {name}")
        self.names[number] = name

    def bases(self, places: Ints) -> Texts:
        numbers = np.minimum(places >> POSITION_BITS, len(self._starts) - 1)
        starts, positions = self._starts[numbers], places & POSITION_MASK
        known = (starts > 0) & (positions > 0)
        if (beyond := known & (positions > self._lengths[numbers])).any():
            number, position = numbers[beyond][0], positions[beyond][0]
            raise InputError(
                f"{self.source} has {self._lengths[number]:,} bases of {self.names[number]}, but a "
                f"site is at {position:,}; it must be whole, and in the data's own coordinates"
            )
        return _LETTERS[self._bases[np.where(known, starts + positions - 1, 0)]]


def _files(path: Path) -> list[Path]:
    """The file itself, or the FASTA files in a folder."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if _FASTA_NAME.fullmatch(file.name))
    if not files:
        raise InputError(f"the folder {quoted(path)} has no file that ends in .fa, .fasta or .fna")
    return files


def _pieces(path: Path) -> Iterator[str | bytes]:
    """Each sequence's name as text, followed by its lines as bytes."""
    source = f"FASTA {quoted(path)}"
    name = None
    with open_stream(path, source) as stream:
        while chunk := stream.content.read(_CHUNK_BYTES):
            chunk += stream.content.read() if b"\0" in chunk else stream.content.readline()
            if b"\0" in chunk or b"\r" in chunk or not chunk.isascii():
                chunk = decode(chunk, source).encode()
            lines, *sequences = chunk.split(b">")
            if name is None and lines.strip():
                raise InputError(f"{source} must start with a line such as >chr1")
            yield lines
            title = b""
            for sequence in sequences:
                title += sequence
                if b"\n" not in title:  # a > inside the description
                    continue
                title, _, lines = title.partition(b"\n")
                name = (title.decode().split() or [""])[0]
                ensembl = _ENSEMBL.fullmatch(name)
                yield ensembl[1] if ensembl else name
                yield lines
                title = b""
    if name is None:
        raise InputError(f"{source} holds no sequence")
