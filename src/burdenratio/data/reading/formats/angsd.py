"""One population's frequencies from ANGSD's ``-doMaf``."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from burdenratio.data.reading.columns import open_columns
from burdenratio.data.sites import Format, Head, ReadRequest, Sites, as_texts

_PLACE = ("chromo", "position", "major", "minor")
_ESTIMATES = ("knownem", "unknownem", "phat", "ppmaf")


def is_mafs(head: Head) -> bool:
    return {*_PLACE} <= {*head.first_row} and not {*_ESTIMATES}.isdisjoint(head.first_row)


def read_mafs(path: Path, request: ReadRequest) -> Iterator[Sites]:
    """The estimate is of the minor allele, which may be the reference genome's."""
    with open_columns(path, "ANGSD file", [*([name] for name in _PLACE), _ESTIMATES]) as table:
        population = request.population_of(path, table.source)
        ref, anc, individuals = table.find("ref"), table.find("anc"), table.find("nInd")
        while count := table.advance():
            rows = range(count)
            major, minor = (as_texts(table.texts(table.index(name))) for name in _PLACE[2:])
            frequencies = table.frequencies(table.index(*_ESTIMATES), rows)
            minor_is_ref, either_is_ref = np.zeros(count, dtype=bool), None
            if ref is not None:
                genomic = as_texts(table.texts(ref))
                minor_is_ref = minor == genomic
                either_is_ref = minor_is_ref | (major == genomic)
            called = None if individuals is None else 2 * table.counts(individuals, rows)[:, None]
            yield Sites(
                populations=(population,),
                frequencies=np.where(minor_is_ref, 1 - frequencies, frequencies)[:, None],
                called=called,
                chromosomes=table.chromosomes(table.index("chromo")),
                positions=table.positions(table.index("position"), rows),
                ref=np.where(minor_is_ref, minor, major),
                alt=np.where(minor_is_ref, major, minor),
                ancestral=None if anc is None else as_texts(table.texts(anc)),
                alt_is_minor=ref is None,
                ref_is_genomic=either_is_ref,
            )


FORMAT = Format(
    name="file from ANGSD",
    recognises=is_mafs,
    read=read_mafs,
    on_ancestral=lambda: "the column 'anc', which ANGSD writes when given -anc",
)
