"""Damage in old specimens, and chromosomes that are not autosomes.

The tables in museum/ compare 20 museum chromosomes with 20 modern ones, after 20 generations at
2N = 100. Synonymous sites are neutral, and missense sites additive. The damaged table adds false
C>T and G>A singletons to the museum sample. The purged one is sound, with only recessive sites.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from burdenratio import InputError, interpret, observe, simulate
from burdenratio.api.observe import observed_spectra

CASES = Path(__file__).with_name("museum")
MUSEUM = {"reference": "museum", "founded": "modern", "neutral": "synonymous"}
BIRDS = {"reference": "historical", "founded": "modern", "populations": CASES / "pops.txt"}
PAIR = {"reference": "A", "founded": "B"}
BOTH = "sex_chromosome;unmodelled_inheritance"


@pytest.fixture(scope="module")
def damaged():
    return pd.read_csv(CASES / "museum_damaged.csv.gz")


def flags(sites, **options):
    (found,) = set(observe(sites, **options)["flags"])
    return found


def test_damage_is_named_and_transversions_remove_it(damaged):
    table = observe(damaged, **MUSEUM)
    assert set(table["flags"]) == {"damage"}
    assert "private to museum, but" in table.attrs["checks"][0]["finding"]
    assert "recessive" not in interpret(table)
    cured = observe(damaged, **MUSEUM, transversions=True)
    is_transition = (damaged["ref"] + damaged["alt"]).isin(["CT", "TC", "AG", "GA"])
    pd.testing.assert_frame_equal(cured, observe(damaged[~is_transition], **MUSEUM))
    assert cured.attrs["skipped"] == {"transition": is_transition.sum()}
    assert "cannot be told from 1" in interpret(cured)


def test_sound_museum_samples():
    assert flags(CASES / "museum_sound.csv.gz", **MUSEUM) == ""
    purged = observe(CASES / "museum_purged.csv.gz", reference="museum", founded="modern").iloc[0]
    assert (round(purged["b_r"], 4), purged["flags"]) == (1.1791, "")


def test_purging_beside_a_neutral_set_is_not_reference_bias():
    sound, purged = (pd.read_csv(CASES / f"museum_{name}.csv.gz") for name in ("sound", "purged"))
    sites = pd.concat([sound, purged, purged.assign(chrom=purged["chrom"] % 20 + 1)])
    assert flags(sites, **MUSEUM) == ""


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_small_inbred_population_is_not_reference_bias(tmp_path, seed):
    history = {"two_n0": 600, "two_nb": 30, "t_b": 10, "generations": 100}
    selection = {"s": 0.05, "h": 0, "u_d": 0.1, "founded_inbreeding": 0.9}
    simulate(**history, **selection, vcf=tmp_path / "x.vcf", sample_size=20, seed=seed)
    names = {"reference": "reference", "founded": "founded"}
    assert flags(tmp_path / "x.vcf", **names, populations=tmp_path / "x.populations.tsv") == ""


def with_ref_derived(sites):
    swapped = {f"ac_{name}": 20 - sites[f"ac_{name}"] for name in ("museum", "modern")}
    return sites.assign(ref=sites["alt"].str.lower(), alt=sites["ref"].str.lower(), **swapped)


def as_estimates(sites):
    estimates = {name: sites[f"ac_{name}"] / 20.3 + 1e-6 for name in ("museum", "modern")}
    return sites.filter(regex="^(?!a[cn]_)").assign(**estimates)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda sites: sites, {"reference": "modern", "founded": "museum"}),
        (with_ref_derived, {}),
        (as_estimates, {}),
        (lambda sites: sites.drop(columns=["aa", "chrom", "pos"]), {"derived": "alt"}),
    ],
)
def test_damage_however_it_is_written(damaged, change, options):
    assert flags(change(damaged), **MUSEUM | options) == "damage"


def weighted(*rows):
    """Each row has the counts out of 20 in A and B, and how many sites are C>T, G>A and C>A."""
    sites = [
        {"A": a, "B": b, "ref": ref, "alt": alt, "aa": ref, "sites": count}
        for a, b, *counts in rows
        for (ref, alt), count in zip(("CT", "GA", "CA"), counts, strict=True)
    ]
    return pd.DataFrame(sites)


PLAIN, COMMON = (2000, 2000, 6000), (5, 5, 2000, 2000, 6000)


@pytest.mark.parametrize(
    ("rows", "carriers"),
    [
        pytest.param([(1, 0, 3000, 2000, 6000), (0, 1, *PLAIN), COMMON], "A", id="one strand"),
        pytest.param([(1, 0, *PLAIN), (0, 1, 2000, 3000, 6000), COMMON], "B", id="other strand"),
        pytest.param(
            [(1, 0, 20, 20, 60), (2, 0, 3000, 3000, 6000), (0, 2, *PLAIN), COMMON],
            "A",
            id="called as homozygotes",
        ),
        pytest.param([(1, 0, 6000, 6000, 6000), COMMON], "A", id="the other has none"),
        pytest.param([(1, 0, 900, 900, 900), (0, 1, 900, 900, 900), COMMON], "AB", id="both"),
        pytest.param(
            [(1, 0, 3500, 3500, 6000), (0, 1, 3500, 3500, 6000), (6, 0, *PLAIN), COMMON],
            "",
            id="gene conversion",
        ),
        pytest.param(
            [(1, 0, *PLAIN), (0, 1, *PLAIN), (20, 0, 4000, 4000, 6000), COMMON],
            "",
            id="one has fixed more",
        ),
        pytest.param(
            [(1, 0, 220_000, 220_000, 600_000), (0, 1, 200_000, 200_000, 600_000), COMMON],
            "",
            id="slightly other mutations",
        ),
        pytest.param([(1, 0, *PLAIN), (0, 1, 2000, 2000, 9000), COMMON], "", id="other errors"),
        pytest.param([(1, 0, 9, 9, 10), (0, 1, 5, 5, 15), COMMON], "", id="chance"),
        pytest.param([(1, 0, 9000, 0, 0), (0, 1, 1, 0, 0), (5, 5, 1, 0, 0)], "", id="one kind"),
    ],
)
def test_what_is_damage_and_what_is_not(rows, carriers):
    checks = observe(weighted(*rows), **PAIR, sample_size=20).attrs["checks"]
    finding = {each["flag"]: each["finding"] for each in checks}.get("damage", "")
    assert "".join(name for name in "AB" if f"alleles private to {name}" in finding) == carriers


def test_transversions_keep_indels_and_need_alleles(write_vcf, measure):
    changes = ["A G", "g a", "C T", "T C", "A C", "CT C", "C TA"]
    records = [f"1 {at}0 {each} . . GT 0/1 0/0 0/0 1/1" for at, each in enumerate(changes, 1)]
    table = measure(write_vcf(records), derived="alt", indels=True, transversions=True)
    assert (table["sites"].item(), table.attrs["skipped"]) == (3, {"transition": 4})
    table = measure(write_vcf(records[4:]), derived="alt", transversions=True)
    assert "has no effect" in table.attrs["notes"][-1]
    with pytest.raises(InputError, match="needs each site's alleles"):
        observe(pd.DataFrame({"A": [0.1], "B": 0.2}), **PAIR, transversions=True)


def test_the_x_is_flagged_in_its_own_rows():
    assert flags(CASES / "chrX.vcf.gz", **BIRDS) == "sex_chromosome"
    files = [CASES / "chrX.vcf.gz", CASES / "chr1.vcf.gz"]
    table = observe(files, **BIRDS, by="file", blocks=20)
    assert table["flags"].tolist() == [BOTH, "sex_chromosome", ""]
    text = " ".join(interpret(table).split())
    assert "p-values of 'all', 'chrX' say nothing" in text
    assert "cannot be told from 1 at p < 0.05." in text
    for option, row in (("only_chromosomes", 1), ("skip_chromosomes", 2)):
        alone = observe(files, **BIRDS, **{option: "X"}).iloc[0]
        assert alone["b_r"] == pytest.approx(table["b_r"][row])
        assert alone["flags"] == table["flags"][row]
    with pytest.raises(InputError, match="names 'Z', which the data does not have; it has chrX"):
        observe(files, **BIRDS, only_chromosomes="Z")


@pytest.mark.parametrize(
    ("chromosomes", "expected"),
    [
        *(([name], "sex_chromosome") for name in ("z", "chrX_random", "SUPER_Z", "LGX", "XR")),
        *(([name], BOTH) for name in ("chrY", "W", "chrM")),
        *(([name], "") for name in ("NW_0123.1", "scaffold_12", "XYZ", "23", "MZ123456.1")),
        (["chrIX", "chrX"], ""),
        (["I", "V", "X"], BOTH),
        (["1"] * 10 + ["X"], ""),
        (["1"] * 8 + ["X"], BOTH),
        (["X"] * 10 + ["Y"], "sex_chromosome"),
    ],
)
def test_the_names_and_shares_of_sex_chromosomes(chromosomes, expected):
    sites = pd.DataFrame({"chrom": chromosomes, "A": 0.1, "B": 0.2})
    assert flags(sites.assign(pos=np.arange(len(sites)) + 1), **PAIR) == expected


def test_a_fit_gets_only_the_flags_of_its_own_sets():
    sites = pd.DataFrame({"chrom": [*"11X"], "class": ["missense", "synonymous", "lof"]})
    options = {**PAIR, "sample_size": 4, "neutral": "synonymous"}
    for selected, expected in (("missense", []), ("lof", ["sex_chromosome"])):
        found = observed_spectra(sites.assign(A=1, B=2), selected=selected, **options)
        assert list(found.checks) == expected
