"""Simulated samples as a VCF, to be read back as real data would be."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from burdenratio import __version__
from burdenratio.engines.columns import POPULATIONS
from burdenratio.engines.interface import PhasedSites
from burdenratio.errors import InputError
from burdenratio.files.atomic import atomic_path, check_output
from burdenratio.model.arrays import Ints
from burdenratio.model.values import whole

CHROMOSOMES = 10
CHROMOSOME_LENGTH = 10**7
LINKED_LENGTH = 10**8  # of each linked chromosome, whatever its length in Morgans
MAX_SAMPLE_SIZE = 10**6

_MODES = {".vcf": "w", ".vcf.gz": "wz", ".vcf.bgz": "wz", ".bcf": "wb"}
_ALLELES_PER_BATCH = 2**20
_CHANGES = [f"{ref}\t{alt}\t.\tPASS\tAA={ref}" for ref in "ACGT" for alt in "ACGT" if ref != alt]


def check_sample(path: str | Path, sample_size: object) -> int:
    """Refuse, before anything is simulated, what ``write_sample`` could not write."""
    vcf_files(path)
    hint = "It counts chromosomes, two for each individual"
    size = whole("sample_size", sample_size, 2, MAX_SAMPLE_SIZE, hint=hint)
    if size % 2:
        raise InputError(f"sample_size is {size}, but must be even. {hint}")
    return size


def vcf_files(path: str | Path) -> tuple[Path, Path]:
    """A VCF that can be written, and the populations file that goes with it."""
    path = check_output(path, "vcf", tuple(_MODES))
    return path, path.with_name(f"{path.name[: -len(_extension(path))]}.populations.tsv")


def _extension(path: Path) -> str:
    return next(ending for ending in _MODES if path.name.lower().endswith(ending))


def write_sample(
    path: str | Path,
    counts: Ints,
    *,
    homozygotes: Ints | None = None,
    sample_size: int,
    names: Sequence[str] = ("reference", "founded"),
    seed: int,
    x_linked: bool = False,
) -> Path:
    """Write derived ``counts[site, population]`` as diploid genotypes, with REF ancestral.

    Chromosomes are paired at random, unless the numbers of derived ``homozygotes`` are given too.
    The sites are unlinked, so their positions are drawn at random. Returns the path of the
    populations file, which is written beside the VCF. If the sites are ``x_linked``, the genome is
    one chromosome, X, and the individuals are females.
    """
    size = check_sample(path, sample_size)
    if len(counts) > CHROMOSOMES * CHROMOSOME_LENGTH:
        raise InputError(f"{len(counts):,} sites do not fit in a genome of 100 Mb; lower u_d")
    lengths = _numbered(CHROMOSOMES, CHROMOSOME_LENGTH)
    if x_linked:
        lengths = {"X": sum(lengths.values())}
    records = _records(counts, homozygotes, size, list(lengths), np.random.default_rng(seed))
    return _write(path, records, lengths, names, size)


def _numbered(count: int, length: int) -> dict[str, int]:
    return {str(number + 1): length for number in range(count)}


def write_phased(
    path: str | Path, genomes: Sequence[PhasedSites], *, sample_size: int, seed: int
) -> Path:
    """Write linked individuals as ``write_sample`` does, but phased and at their positions.

    Each of the ``genomes`` has chromosomes of its own, which are numbered on from the last's.
    """
    lengths = _numbered(sum(each.chromosome_count for each in genomes), LINKED_LENGTH)
    records = _phased_records(genomes, sample_size, np.random.default_rng(seed))
    return _write(path, records, lengths, POPULATIONS, sample_size)


def _write(
    path: str | Path,
    records: Iterator[str],
    lengths: dict[str, int],
    names: Sequence[str],
    size: int,
) -> Path:
    path, populations = vcf_files(path)
    extension = _extension(path)
    samples = {f"{name}_{number + 1}": name for name in names for number in range(size // 2)}
    header = _header(list(samples), lengths)
    with atomic_path(populations) as panel, atomic_path(path) as temporary:
        rows = "".join(f"{sample}\t{name}\n" for sample, name in samples.items())
        panel.write_text(f"sample\tpopulation\n{rows}", encoding="utf-8")
        if extension == ".vcf":
            with temporary.open("w", encoding="utf-8", newline="\n") as file:
                file.write(header)
                file.writelines(f"{record}\n" for record in records)
        else:
            _write_compressed(temporary, _MODES[extension], header, records)
    return populations


def _header(samples: list[str], lengths: dict[str, int]) -> str:
    lines = [
        "##fileformat=VCFv4.2",
        f"##source=burdenratio {__version__}",
        *(f"##contig=<ID={name},length={length}>" for name, length in lengths.items()),
        '##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    return "\n".join(lines) + "\n"


def _records(
    counts: Ints,
    homozygotes: Ints | None,
    size: int,
    chromosomes: list[str],
    rng: np.random.Generator,
) -> Iterator[str]:
    genome = CHROMOSOMES * CHROMOSOME_LENGTH
    places = np.sort(rng.choice(genome, len(counts), replace=False))
    order = rng.permutation(len(counts))  # the simulator keeps its sites in order of age and count
    step = max(1, _ALLELES_PER_BATCH // size)
    for first in range(0, len(counts), step):
        batch = order[first : first + step]
        if homozygotes is None:
            derived = rng.permuted(np.arange(size) < counts[batch, :, None], axis=2)
        else:
            derived = _paired(counts[batch], homozygotes[batch], size, rng)
        numbers, offsets = np.divmod(places[first:][:step], genome // len(chromosomes))
        yield from _lines(np.array(chromosomes)[numbers], offsets, derived, b"\t0/0", rng)


def _phased_records(
    genomes: Sequence[PhasedSites], size: int, rng: np.random.Generator
) -> Iterator[str]:
    step = max(1, _ALLELES_PER_BATCH // size)
    for number, genome in enumerate(genomes):
        chromosomes = number * genome.chromosome_count + genome.chromosomes + 1
        offsets = _distinct_offsets(genome)
        for first in range(0, len(offsets), step):
            batch = slice(first, first + step)
            derived = np.unpackbits(genome.alleles[batch], axis=2, count=size)
            yield from _lines(chromosomes[batch], offsets[batch], derived, b"\t0|0", rng)


def _distinct_offsets(genome: PhasedSites) -> Ints:
    """A base for each site, in the map's order: each site moves the later ones on by one base."""
    sites = np.bincount(genome.chromosomes)[genome.chromosomes]  # on each site's chromosome
    rank = np.arange(len(sites)) - genome.chromosomes.searchsorted(genome.chromosomes)
    return np.asarray((genome.positions * (LINKED_LENGTH - sites)).astype(np.int64) + rank)


def _lines(
    chromosomes: NDArray[Any],
    offsets: Ints,
    derived: NDArray[Any],
    cell: bytes,
    rng: np.random.Generator,
) -> Iterator[str]:
    """A record for each site. ``cell`` is the text of an individual without the derived allele."""
    alleles = derived.reshape(len(derived), -1)
    cells = np.tile(np.frombuffer(cell, dtype=np.uint8), (len(alleles), alleles.shape[1] // 2))
    cells[:, 1::2] += alleles
    changes = rng.integers(len(_CHANGES), size=len(alleles)).tolist()
    sites = zip(chromosomes.tolist(), offsets.tolist(), changes, cells, strict=True)
    for chromosome, offset, change, row in sites:
        yield f"{chromosome}\t{offset + 1}\t.\t{_CHANGES[change]}\tGT{row.tobytes().decode()}"


def _paired(counts: Ints, homozygotes: Ints, size: int, rng: np.random.Generator) -> Ints:
    """[site, population, individual, chromosome]: 1 where it is derived, with so many 1/1."""
    ranks = rng.permuted(np.tile(np.arange(size // 2), (*counts.shape, 1)), axis=2)
    carriers = counts - homozygotes
    pairs = [ranks < homozygotes[:, :, None], ranks < carriers[:, :, None]]
    return np.stack(pairs, axis=3).astype(np.uint8)


def _write_compressed(path: Path, mode: str, header: str, records: Iterator[str]) -> None:
    from cyvcf2 import Writer

    with closing(Writer.from_string(str(path.absolute()), header, mode=mode)) as writer:
        writer.write_header()
        for record in records:
            writer.write_record(writer.variant_from_string(record))
