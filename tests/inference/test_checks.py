"""Each check passes sound data and catches its artefact. Their rates are in verification/."""

import numpy as np
import pandas as pd
import pytest

from burdenratio import infer, observe
from burdenratio.inference.plots.individuals import genotype_counts
from burdenratio.inference.plots.observed import forest

SITES, SIZE = 3000, 10
SMALL = "--two-n0 100 --two-nb 20 --t-b 10 --t-obs 5 --s 0.1 --h 0"


@pytest.fixture(scope="module")
def sound():
    """Derived counts out of 10, after neutral drift in both populations, and more of it in B."""
    rng = np.random.default_rng(1)
    ancestor = 200.0 ** -rng.random(2 * SITES)
    x, y = (rng.beta(ancestor * k, (1 - ancestor) * k) for k in (20, 4))
    columns = {"A": rng.binomial(SIZE, x), "B": rng.binomial(SIZE, y)}
    outsiders = {"outsider_A": rng.random(len(x)) < x, "outsider_B": rng.random(len(x)) < y}
    places = {"chrom": 1, "pos": np.arange(len(x)) * 20_000 + 1}
    return (
        pd.DataFrame(places | columns | outsiders)
        .query("A + B > 0")
        .assign(consequence="synonymous")
    )


def flipped(sites, where):
    return sites.assign(**{name: sites[name].mask(where, SIZE - sites[name]) for name in "AB"})


def flags(sites, **options):
    """They must not depend on which population is the reference."""
    table = observe(sites, reference="A", founded="B", sample_size=SIZE, **options)
    mirrored = observe(sites, reference="B", founded="A", sample_size=SIZE, **options)
    assert {*table["flags"], *mirrored["flags"]} == {table["flags"][0]}
    return table["flags"][0]


def every(nth, sites):
    return np.arange(len(sites)) % nth == 0


def in_runs(sites):
    """Every site 16 times over, as a long haplotype would have it."""
    copies = sites.iloc[np.arange(160).repeat(16)]
    return copies.assign(pos=np.arange(len(copies)) * 10**6 + 1)


def test_sound_data_passes_as_counts_and_as_frequencies(sound):
    assert flags(sound, neutral="synonymous") == ""
    frequencies = sound.assign(A=sound["A"] / SIZE, B=sound["B"] / SIZE)
    assert observe(frequencies, reference="A", founded="B")["flags"].item() == ""


@pytest.mark.parametrize(
    ("flag", "spoil"),
    [
        ("reference_bias", lambda sites: flipped(sites, sites["outsider_B"])),
        ("minor_allele", lambda sites: flipped(sites, sites["A"] + sites["B"] > SIZE)),
        ("frequency_filter", lambda sites: sites.query("1 < A + B < 19")),
        ("frequency_filter", lambda sites: sites.query("A + B < 7")),
        ("lost_private_alleles", lambda sites: sites.query("A > 0 and B > 0")),
        ("lost_private_alleles", lambda sites: sites.assign(B=sites["B"].mask(sites["B"] == 0))),
        ("short_blocks", in_runs),
        ("frequency_filter", lambda sites: sites.query("B < 5")),
        ("frequency_filter", lambda sites: sites.query("B > 1")),
        ("lost_private_alleles", lambda sites: sites.query("B > 0")),
        ("lost_private_alleles", lambda sites: sites.assign(B=sites["B"].mask(every(8, sites)))),
    ],
)
def test_an_artefact_of_frequencies(sound, flag, spoil):
    assert flag in flags(spoil(sound)).split(";")


@pytest.mark.parametrize("neutral_sites", [3, 3000])
def test_reference_bias_beside_a_small_or_a_large_neutral_set(sound, neutral_sites):
    sites = flipped(sound, sound["outsider_B"])
    sites.loc[sites.index[neutral_sites:], "consequence"] = "missense"
    assert "reference_bias" in flags(sites, neutral="synonymous").split(";")


@pytest.mark.parametrize(
    ("calls", "flag"),
    [
        ("GT:AD 0/1:14,16 0/0:30,0 0/1:40,35 0/0:70,0", ""),
        ("GT:AD 0/1:14,16 0/0:30,0 0/1:2,2 0/0:3,0", "uneven_depth"),
        ("GT:AD 0/1:70,30 0/0:90,10 0/1:25,75 0/0:99,1", "pooled_samples"),
        ("GT 0/1 0/0 0/1 ./.", "missing_calls"),
    ],
)
def test_an_artefact_of_calling(write_vcf, measure, calls, flag):
    path = write_vcf([f"1 {position} A C . AA=A {calls}" for position in range(1, 5)])
    assert measure(path)["flags"].item() == flag
    assert measure(path, reference="B", founded="A")["flags"].item() == flag


@pytest.mark.parametrize("order", ["AB", "BA"])
def test_a_biased_neutral_set_is_flagged_on_either_side(sound, order):
    sites = sound.assign(**{order[0]: sound[order[0]].mask(every(3, sound), 0)})
    assert "neutral_ratio" in flags(sites, neutral="synonymous").split(";")


@pytest.mark.parametrize(("reference", "founded"), ["AB", "BA"])
def test_calls_that_are_missing_only_where_heterozygotes_are_common(
    write_vcf, measure, reference, founded
):
    """B lacks one call in 60, too few for the shares alone to differ."""
    rare, common = ["0/1 0/0 0/0 0/0", "0/0 0/0 0/1 0/0"] * 14, ["0/1 0/1 0/1 0/1", "0/1 0/1 0/1 ."]
    calls = enumerate((rare + common) * 20)
    path = write_vcf([f"{at // 30} {at + 1} A C . AA=A GT {each}" for at, each in calls])
    checks = measure(path, reference=reference, founded=founded).attrs["checks"]
    findings = {each["flag"]: each["finding"] for each in checks}
    assert "widest where heterozygotes are common" in findings["missing_calls"]


def test_plink_s_minor_allele_is_flagged_only_if_taken_as_derived(write_vcf, measure):
    path = write_vcf(["1 5 A C . AA=A;PR GT 0/1 0/0 0/1 0/0"])
    assert [measure(path, derived=rule)["flags"].item() for rule in ("aa", "alt")] == [
        "",
        "minor_allele",
    ]


def test_a_flag_replaces_the_verdict_and_follows_the_row(sound, command, tmp_path, caplog):
    sites = sound.assign(B=sound["B"].mask(sound["pos"] % 3 == 0, 0))
    sites.loc[sites.index[::2], "consequence"] = "missense"
    sites.assign(C=sound["B"]).to_csv(tmp_path / "sites.csv", index=False)
    line = "observe sites.csv --reference A --founded B --founded C --sample-size 10"
    _, printed, _ = command(f"{line} --neutral synonymous -o out.csv")
    about_b, about_c = printed.split("A / C")
    assert ("Flag neutral_ratio" in about_b, "cannot be told" in about_b) == (True, False)
    assert ("Flag" in about_c, "cannot be told" in about_c) == (False, True)
    table = pd.read_csv(tmp_path / "out.csv").fillna({"flags": ""})
    assert "neutral_ratio" in forest(table, "A", "founded").get_suptitle()
    table.filter(regex="^(?!.*relative)").to_csv(tmp_path / "plain.csv")
    assert "flagged (neutral_ratio" in command(f"infer plain.csv --set b/ALL {SMALL}")[1]
    assert "the set is flagged" in caplog.text
    assert "flagged" not in command(f"infer plain.csv --set C/all {SMALL}")[1]
    assert "B/all" in command(f"infer plain.csv {SMALL}")[2]


def test_infer_reads_any_table_of_observe(write, command):
    header = "set,blocks,r_xy,r_xy_se\n"
    path = write("observed.csv", f"{header}all,50,1.1,0.02\ntotal,40,1.2,0.03\n")
    model = {"two_n0": 100, "two_nb": 20, "t_b": 10, "t_obs": 5, "s": 0.1, "h": 0}
    assert infer(path, set="TOTAL", **model)["observed"].item() == 1.2
    assert "no rows" in command(f"infer {SMALL}", write("empty.csv", header))[2]


@pytest.mark.parametrize("name", ["observe", "infer", "power"])
def test_help_says_which_way_up_the_ratio_is(command, name):
    assert "reference / founded" in " ".join(command(f"{name} --help")[1].split())


def test_blocks_of_equal_sites(sound):
    sites = sound[:1000].assign(chrom=np.repeat(["b", "a"], 500))
    by_hand = sites.assign(chrom=np.arange(1000) // 50, pos=1)
    options = {"reference": "A", "founded": "B", "sample_size": SIZE}
    shuffled = pd.concat([sites[:1], sites[1:].sample(frac=1, random_state=1)])
    pd.testing.assert_frame_equal(
        observe(shuffled, **options, blocks=20), observe(by_hand, **options)
    )


def test_one_command_gives_both_tables_and_both_plots(command, write_vcf, panel, tmp_path):
    path = write_vcf(
        [f"1 {at} A C . . GT 0/1 1/1 0/0 {call} 0/0" for at, call in enumerate(["0/1", "."], 1)],
        samples="a1 a2 b1 b2 o",
    )
    line = f"observe {path} --populations {panel} --reference A --founded B --outgroup o"
    assert command(f"{line} --individuals i.tsv -o o.parquet --plot p.svg")[0] == 0
    assert {"o.parquet", "p.svg", "p.individuals.svg"} < {each.name for each in tmp_path.iterdir()}
    heterozygous = genotype_counts(pd.read_csv(tmp_path / "i.tsv", sep="\t")).axes[0]
    dots = [each.get_offsets()[:, 1].tolist() for each in heterozygous.collections[::2]]
    assert dots == [[2, 0], [0, 2]]  # b2's one of one, scaled to two sites
