"""How often ``observe`` flags sound data, and how often it flags each artefact.

Usage: python tests/verification/observe_flags.py [DATA_SETS [SEED]]

Half of the data sets are unlinked and partly under selection, from this project's simulator; half
are neutral and linked, from msprime (the ``peers`` extra). Each has its own history, sample sizes
and GC-biased gene conversion, and goes through a VCF. Each is then spoiled in every way below, at a
random strength. An artefact counts where it moves log B_R by 3 errors or more, of both the sound
and the spoiled data. The rows in brackets go by the sound data's error alone, so they include
shifts that the spoiled data's own interval covers. Only "biased calls" and "damage" are given a
neutral set; the others must be caught without one. Damage must be named, and also counts where it
moves the selected set's ratio relative to the neutral one.

As many sound data sets again come from ``simulate --vcf``, and are not spoiled: inbred ones, tiny
ones, linked ones under selection, and museum samples against their descendants.

A third of the sound data sets are called from reads, and a third have calls missing at random. The
hardest artefact is an ancestor taken from a population that has hardly drifted, since that leaves
nearly the spectrum of sound data.
"""

import logging
import math
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import msprime
import numpy as np

from burdenratio import Model, observe, simulate
from burdenratio.engines.simulate import sample_sites

MOST_FALSE, MOST_FALSE_OF_ONE_KIND, LEAST_CAUGHT = 0.05, 0.15, 0.9
CHROMOSOMES = 10
HEADER = """##fileformat=VCFv4.2
##INFO=<ID=AA,Number=1,Type=String,Description="">
##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Consequence">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"""
GENOTYPES = np.array(["0/0", "0/1", "1/1", "./."], dtype=object)
MISSING = 3
NUMBERS = np.array([str(number) for number in range(400)], dtype=object)
MUTATIONS = {"CT": 9, "TC": 5, "CA": 2, "TG": 1.4, "CG": 1.6, "TA": 1.2}
"""Their relative rates, much as in vertebrates. Each also stands for its complement."""


@dataclass(frozen=True)
class Data:
    """REF is ancestral. Arrays are [site] or [site, individual]."""

    chromosomes: np.ndarray
    positions: np.ndarray
    selected: np.ndarray
    genotypes: np.ndarray
    is_founded: np.ndarray
    """[individual]"""
    outsiders: np.ndarray
    """[site, population]: a chromosome of each that is not in the sample."""
    changes: np.ndarray | None = None
    """[site, allele]: the ancestral base and the derived one."""
    reads: tuple[np.ndarray, np.ndarray] | None = None

    def frequencies(self):
        return [self.genotypes[:, self.is_founded == side].mean(axis=1) / 2 for side in (0, 1)]

    def only(self, kept):
        names = ("chromosomes", "positions", "selected", "genotypes", "outsiders", "changes")
        present = [name for name in names if getattr(self, name) is not None]
        return replace(self, **{name: getattr(self, name)[kept] for name in present})

    def flipped(self, where):
        genotypes = np.where(where[:, None], 2 - self.genotypes, self.genotypes)
        changes = np.where(where[:, None], self.changes[:, ::-1], self.changes)
        return replace(self, genotypes=genotypes, changes=changes).varying()

    def varying(self):
        return self.only(
            (self.genotypes != self.genotypes[:, :1]).any(axis=1) | (self.genotypes[:, 0] == 1)
        )


def from_haplotypes(chromosomes, positions, selected, reference, founded):
    genotypes = [side[:, 1::2] + side[:, 2::2] for side in (reference, founded)]
    is_founded = np.repeat([False, True], [each.shape[1] for each in genotypes])
    outsiders = np.column_stack([reference[:, 0], founded[:, 0]])
    return Data(
        chromosomes, positions, selected, np.hstack(genotypes), is_founded, outsiders
    ).varying()


def history(rng):
    """With 2N_0 = 2,000, a bottleneck's intensity runs from 0.02 to 1."""
    two_nb = int(rng.choice([20, 50, 200]))
    t_b = max(1, round(two_nb * 10 ** rng.uniform(-1.7, 0)))
    return two_nb, t_b, int(rng.choice([5, 50, 300]))


def unlinked(rng, sizes):
    two_nb, t_b, since = history(rng)
    classes = [(0, 0), (rng.choice([0.002, 0.01, 0.05]), rng.choice([0, 0.1, 0.5]))]
    classes = classes[rng.choice([0, 0, 1]) :]
    most, counts, selected = 2 * max(sizes) + 1, [], []
    for s, h in classes:
        u_d = rng.uniform(0.1, 0.5) * (1 + 40 * s)
        model = Model(two_n0=2000, two_nb=two_nb, t_b=t_b, generations=since, s=s, h=h, u_d=u_d)
        counts.append(
            sample_sites(model, sample_size=most, seed=int(rng.integers(2**31)), replicate=0)
        )
        selected += [s > 0] * len(counts[-1])
    order = rng.permutation(len(selected))
    counts = np.concatenate(counts)[order]
    sides = [
        rng.permuted(np.arange(most) < counts[:, [side]], axis=1)[:, : 2 * size + 1].astype(np.int8)
        for side, size in enumerate(sizes)
    ]
    chromosomes, positions = np.divmod(
        np.sort(rng.choice(10**8, len(counts), replace=False)), 10**7
    )
    return from_haplotypes(chromosomes, positions + 1, np.array(selected)[order], *sides)


def linked(rng, sizes):
    """Chromosomes of 5 Mb, at 1 to 3 cM in each Mb."""
    two_nb, t_b, since = history(rng)
    demography = msprime.Demography()
    for name in ("reference", "founded", "ancestor"):
        demography.add_population(name=name, initial_size=1000)
    demography.add_population_parameters_change(
        since, population="founded", initial_size=two_nb / 2
    )
    demography.add_population_split(
        since + t_b, derived=["reference", "founded"], ancestral="ancestor"
    )
    samples = {"reference": 2 * sizes[0] + 1, "founded": 2 * sizes[1] + 1}
    sample_sets = [msprime.SampleSet(n, name, ploidy=1) for name, n in samples.items()]
    trees = msprime.sim_ancestry(
        sample_sets,
        demography=demography,
        sequence_length=5e6,
        recombination_rate=rng.uniform(1e-8, 3e-8),
        num_replicates=CHROMOSOMES,
        random_seed=rng.integers(1, 2**31),
    )
    rate, chromosomes, positions, haplotypes = rng.uniform(0.5e-8, 2e-8), [], [], []
    for number, each in enumerate(trees):
        mutated = msprime.sim_mutations(
            each, rate, model="binary", random_seed=rng.integers(1, 2**31)
        )
        chromosomes += [number] * mutated.num_sites
        positions += (mutated.sites_position + 1).astype(int).tolist()
        haplotypes.append(mutated.genotype_matrix().astype(np.int8))
    reference, founded = np.hsplit(np.concatenate(haplotypes), [samples["reference"]])
    selected = rng.random(len(positions)) < 0.5  # in name only
    return from_haplotypes(np.array(chromosomes), np.array(positions), selected, reference, founded)


def on_either_strand(changes, rng):
    other_strand = str.maketrans("ACGT", "TGCA")
    spelled = [each.translate(other_strand) if rng.random() < 0.5 else each for each in changes]
    return np.array([list(each) for each in spelled]).reshape(-1, 2)


def with_bases(data, rng):
    """Gene conversion of strength B = 4Nb, up to 2, makes G and C commoner at high frequencies."""
    x = np.clip(np.mean(data.frequencies(), axis=0), 0, 0.999)[:, None]
    towards_gc = np.array([(new in "CG") - (old in "CG") for old, new in MUTATIONS])
    b = rng.uniform(0, 2) * towards_gc + 1e-9
    chances = np.array([*MUTATIONS.values()]) * np.expm1(-b * (1 - x)) / np.expm1(-b) / (1 - x)
    bounds = np.cumsum(chances, axis=1) / chances.sum(axis=1, keepdims=True)
    kinds = (rng.random((len(x), 1)) > bounds[:, :-1]).sum(axis=1)
    return replace(data, changes=on_either_strand(np.array([*MUTATIONS])[kinds].tolist(), rng))


def damaged(data, rng):
    """False C>T calls at new sites, in one side's specimens; in a quarter of cases as homozygotes.

    They are 0.1 to 10 times as many as the true singletons, and fall on each set as those do.
    """
    singletons = np.flatnonzero(data.genotypes.sum(axis=1) <= 1)
    count = round(len(singletons) * 10 ** rng.uniform(-1, 1))
    places = rng.integers(len(data.positions), size=count)
    specimens = rng.choice(np.flatnonzero(data.is_founded == rng.integers(2)), count)
    genotypes = np.zeros((count, len(data.is_founded)), dtype=data.genotypes.dtype)
    genotypes[np.arange(count), specimens] = rng.choice([1, 1, 1, 2])
    false = {
        "chromosomes": data.chromosomes[places],
        "positions": data.positions[places] + rng.integers(1, 10_000, count),
        "selected": data.selected[rng.choice(singletons, count)],
        "genotypes": genotypes,
        "outsiders": np.zeros((count, 2), dtype=data.outsiders.dtype),
        "changes": on_either_strand(["CT"] * count, rng),
    }
    both = {name: np.concatenate([getattr(data, name), new]) for name, new in false.items()}
    return replace(data, **both).only(np.lexsort((both["positions"], both["chromosomes"])))


def sequenced(data, rng, depths):
    """Called from reads: an allele needs two of them."""
    depth = rng.poisson(np.where(data.is_founded, depths[1], depths[0]), data.genotypes.shape)
    alt = rng.binomial(depth, np.array([0.002, 0.5, 0.998])[data.genotypes])
    genotypes = np.where(alt < 2, 0, np.where(depth - alt < 1, 2, 1))
    return replace(
        data, genotypes=np.where(depth > 0, genotypes, MISSING), reads=(depth - alt, alt)
    )


def with_missing(data, where):
    return replace(data, genotypes=np.where(where, MISSING, data.genotypes))


def biased_calls(data, rng):
    lost = rng.random(data.genotypes.shape) < rng.uniform(0.02, 0.3)
    return replace(data, genotypes=np.where(lost & data.is_founded, 0, data.genotypes)).varying()


def rare_filtered(data, rng):
    pooled = data.genotypes.mean(axis=1) / 2
    least = max(rng.uniform(0, 0.1), 0.5 / len(data.is_founded))
    return data.only(np.minimum(pooled, 1 - pooled) > least + 1e-9)


def heterozygotes_missing(data, rng):
    lost = rng.random(data.genotypes.shape) < rng.uniform(0.05, 0.6)
    return with_missing(data, lost & (data.genotypes == 1) & (data.is_founded == rng.integers(2)))


def merged(data, rng):
    x, y = data.frequencies()
    return with_missing(data, np.where(data.is_founded, y[:, None], x[:, None]) == 0)


def pools(data, rng):
    frequencies = np.column_stack(data.frequencies())
    depth = rng.poisson(rng.uniform(30, 150), frequencies.shape)
    alt = rng.binomial(depth, frequencies)
    genotypes = (alt > 0.2 * depth).astype(int) + (alt > 0.8 * depth)
    return replace(
        data, genotypes=genotypes, is_founded=np.array([False, True]), reads=(depth - alt, alt)
    )


def in_tracts(data, rng):
    """In each tract of 2.5 Mb, one population or the other loses derived calls."""
    tracts = data.chromosomes * 4 + data.positions // 2_500_000
    sides = rng.integers(2, size=tracts.max() + 1)[tracts]
    lost = rng.random(data.genotypes.shape) < rng.uniform(0.2, 0.6)
    lost &= data.is_founded == sides[:, None]
    return replace(data, genotypes=np.where(lost, 0, data.genotypes)).varying()


ARTEFACTS = {
    "biased calls": ("neutral_ratio", biased_calls),
    "ancestor from the founded": ("reference_bias", lambda d, _: d.flipped(d.outsiders[:, 1] == 1)),
    "ancestor from the reference": (
        "reference_bias",
        lambda d, _: d.flipped(d.outsiders[:, 0] == 1),
    ),
    "minor allele as derived": (
        "minor_allele",
        lambda d, _: d.flipped(d.genotypes.mean(axis=1) > 1),
    ),
    "rare alleles filtered": ("frequency_filter", rare_filtered),
    "common alleles filtered": (
        "frequency_filter",
        lambda d, rng: d.only(d.genotypes.mean(axis=1) / 2 < rng.uniform(0.15, 0.4)),
    ),
    "heterozygotes missing": ("missing_calls", heterozygotes_missing),
    "low depth on one side": (
        "uneven_depth",
        lambda d, rng: sequenced(d, rng, rng.permutation([25, rng.uniform(2, 10)])),
    ),
    "merged": ("lost_private_alleles", merged),
    "intersected": (
        "lost_private_alleles",
        lambda d, _: d.only(np.min(d.frequencies(), axis=0) > 0),
    ),
    "pools as individuals": ("pooled_samples", pools),
}


def observed(data, path, **options):
    """The table of ``observe``, indexed by set."""
    cells, keys = GENOTYPES[data.genotypes], "GT"
    if data.reads is not None:
        cells, keys = cells + ":" + NUMBERS[data.reads[0]] + "," + NUMBERS[data.reads[1]], "GT:AD"
    samples = {f"s{i}": "B" if founded else "A" for i, founded in enumerate(data.is_founded)}
    terms = np.where(data.selected, "missense_variant", "synonymous_variant").tolist()
    places = data.chromosomes.tolist(), data.positions.tolist()
    columns = zip(*places, data.changes.tolist(), terms, cells.tolist(), strict=True)
    lines = (
        f"c{chromosome}\t{position}\t.\t{ref}\t{alt}\t.\t.\tAA={ref};CSQ={term}\t{keys}\t"
        + "\t".join(calls)
        for chromosome, position, (ref, alt), term, calls in columns
    )
    path.write_text("\n".join([HEADER + "\t".join(samples), *lines, ""]))
    return observe(path, reference="A", founded="B", populations=samples, **options).set_index(
        "set"
    )


def errors_moved(sound, spoiled, ratio="b_r"):
    """By the larger of the two rows' errors."""
    error = np.fmax(*(row[f"{ratio}_se"] / row[ratio] for row in (sound, spoiled)))
    return abs(np.log(spoiled[ratio] / sound[ratio])) / error


def trial(seed, number, path):
    """Yields what was done to one data set, its flags, and by how many errors B_R moved."""
    rng, later = np.random.default_rng([seed, number]), np.random.default_rng([seed, number, 1])
    kind = (unlinked, linked)[number % 2]
    data = with_bases(kind(rng, rng.integers(4, 21, 2)), later)
    neutral = {} if data.selected.all() else {"neutral": "synonymous"}
    realistic = sequenced(data, rng, [rng.uniform(15, 30)] * 2) if number % 6 < 2 else data
    if number % 6 > 3:
        realistic = with_missing(data, rng.random(data.genotypes.shape) < rng.uniform(0, 0.15))
    sound_sets = observed(realistic, path, **neutral)
    sound = sound_sets.loc["all"]
    yield f"sound, {kind.__name__}", sound["flags"], math.inf
    error = sound["b_r_se"] / sound["b_r"]
    for name, (flag, spoil) in ARTEFACTS.items():
        spoiled = spoil(data, rng)
        x, y = (
            np.any(spoiled.genotypes[:, spoiled.is_founded == side] < MISSING, axis=1)
            for side in (0, 1)
        )
        if (x & y).any() and (neutral or flag != "neutral_ratio"):
            row = observed(spoiled, path, **(neutral if flag == "neutral_ratio" else {})).loc["all"]
            yield name, row["flags"], errors_moved(sound, row)
            yield f"({name})", row["flags"], abs(np.log(row["b_r"] / sound["b_r"])) / error
    tracts = in_tracts(data, np.random.default_rng([seed + 1, number]))
    row = observed(tracts, path, block_size="100kb").loc["all"]
    yield "tracts longer than blocks", row["flags"], errors_moved(sound, row)
    sets = observed(damaged(data, later), path, **neutral)
    shift = errors_moved(sound, sets.loc["all"])
    if neutral:
        selected = sound_sets.loc["missense"], sets.loc["missense"]
        shift = np.fmax(shift, errors_moved(*selected, "b_r_relative"))
    yield "damage", sets.loc["all", "flags"], shift
    if shift < 5:
        yield "damage, by under 5 errors", sets.loc["all", "flags"], shift


def simulated(seed, number, path):
    """Yields the kind and the flags of a sound data set from ``simulate``."""
    rng = np.random.default_rng([seed, number, 2])
    kind = ("inbred", "tiny", "linked under selection", "museum")[number % 4]
    two_nb, t_b, since = history(rng)
    s = rng.choice([0, 0.01, 0.05, 0.2])
    run = {"two_n0": 600, "two_nb": max(two_nb, 30), "t_b": t_b, "generations": since}
    run |= {"s": s, "h": rng.choice([0, 0, 0.1, 0.5]), "u_d": 10 ** rng.uniform(-1.3, 0)}
    run |= {"sample_size": 2 * rng.integers(4, 16)}
    options = {}
    if kind == "inbred":
        run["founded_inbreeding"] = rng.uniform(0.3, 0.99)
        run["inbreeding"] = rng.choice([0, 0, run["founded_inbreeding"]])
    elif kind == "tiny":
        run["sample_size"] = 2 * rng.integers(1, 4)
        run["u_d"] = 10 ** rng.uniform(-2.3, -1.5) * (1 + 400 * s)
    elif kind == "museum":
        run |= {"generations": 0, "reference_time": t_b}
    else:
        run |= {"morgans": rng.uniform(5, 30), "chromosomes": 20, "u_d": rng.uniform(0.05, 0.5)}
        options["block_size"] = "chromosome"
    simulate(**run, seed=rng.integers(2**31), vcf=path)
    samples = path.with_suffix(".populations.tsv")
    table = observe(path, reference="reference", founded="founded", populations=samples, **options)
    yield f"sound, {kind}", table["flags"].item(), math.inf


def main(data_sets=200, seed=2):
    logging.disable()
    outcomes = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, np.errstate(all="ignore"):
        path = Path(folder, "data.vcf")
        for number in range(data_sets):
            for name, flags, shift in (*trial(seed, number, path), *simulated(seed, number, path)):
                if shift >= 3:
                    outcomes[name].append(flags.split(";") if flags else [])
    outcomes["sound"] = [each for name in outcomes if "sound" in name for each in outcomes[name]]
    failed = False
    for name, flags in sorted(outcomes.items()):
        rate = np.mean(["damage" in each if "damage" in name else bool(each) for each in flags])
        if "sound" in name:
            failed |= rate >= MOST_FALSE if name == "sound" else rate > MOST_FALSE_OF_ONE_KIND
        else:
            failed |= rate < LEAST_CAUGHT and not name.startswith("(")
        counts = Counter(flag for each in flags for flag in each).most_common()
        by_flag = ", ".join(f"{flag} {count}" for flag, count in counts)
        print(f"{name:30} {len(flags):4} data sets, {rate:6.1%} flagged: {by_flag}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
