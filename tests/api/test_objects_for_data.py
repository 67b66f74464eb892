import numpy as np
import pandas as pd
import pytest
from scipy import stats

from burdenratio import InputError, expect, infer, observe

NAMES = {"reference": "A", "founded": "B"}
SITES = pd.DataFrame(
    {
        "chrom": [1, 1, 2],
        "pos": [10, 20, 10],
        "gene": ["G1", "G2", "G3"],
        "A": [0.5, 0.25, 0.125],
        "B": [0.1, 0.2, None],
    }
)


def test_frames_of_frequencies_and_regions_and_named_gene_lists():
    regions = pd.DataFrame({"chrom": ["chr1"], "start": [10], "end": [20]})
    files = [SITES[:1].set_index(["chrom", "pos"]), SITES[1:]]
    table = observe(files, **NAMES, genes={"mine": ["g1"]}, regions=regions)
    expected = {"all": 2.5, "mine": 5, "regions": 1.25}
    assert table.set_index("set")["b_r"].to_dict() == pytest.approx(expected)
    assert table.attrs["skipped"] == {"no calls": 1}
    with pytest.raises(InputError, match="row 1: A is 2"):
        observe(SITES.assign(A=[0, 2, 0]), **NAMES)


@pytest.mark.parametrize(
    "populations",
    [
        {"a1": "A", "a2": "A", "b1": "B"},
        pd.Series({"a1": "A", "a2": "A", "b1": "B", "b2": None}),
        {"A": ["a1", "a2"], "B": ["b1"]},
    ],
)
def test_populations_as_objects(write_vcf, populations):
    vcf = write_vcf(["1 10 A C . AA=A GT 0/1 1/1 0/1 0/0"])
    assert observe(vcf, **NAMES, populations=populations)["b_r"].item() == 1.5


@pytest.mark.parametrize(
    "wrong",
    [
        {"files": 3},
        {"reference": None},
        {"populations": 3},
        {"derived": None},
        {"by": True},
        {"genes": {"mine": 3}},
        {"regions": {"a": 1}},
        {"neutral": ["lof"]},
        {"sample_size": {4, 6}},
        {"unmask_fixed": "no"},
    ],
    ids=str,
)
def test_a_wrong_type_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        observe(**{"files": SITES, **NAMES, **wrong})


def test_a_site_in_two_genes_of_a_list_has_the_severer_class(write_vcf, measure):
    vep = 'CSQ,Number=.,Type=String,Description="Format: Consequence|SYMBOL"'
    info = "AA=A;CSQ=synonymous_variant|G1,missense_variant|G2,stop_gained|G3"
    vcf = write_vcf([f"1 10 A C . {info} GT 0/1 1/1 0/1 0/0"], info=[vep])
    sites = measure(vcf, genes={"mine": ["G1", "G2"]}, by="consequence")["sites"]
    assert sites[["mine:lof", "mine:missense", "mine:synonymous"]].tolist() == [0, 1, 0]


@pytest.mark.parametrize(("name", "neutral"), [("lof", "other"), ("other", "lof")])
def test_a_relative_ratio_has_the_degrees_of_freedom_of_the_set_with_fewer_blocks(name, neutral):
    x, y = np.random.default_rng(1).random((2, 30))
    classes = ["lof"] * 6 + ["other"] * 24
    sites = pd.DataFrame({"chrom": range(30), "class": classes, "A": x, "B": y})
    row = observe(sites, **NAMES, neutral=neutral).set_index("set").loc[name]
    t = np.log(row["b_r_relative"]) * row["b_r_relative"] / row["b_r_relative_se"]
    assert row["p_value_relative"] == pytest.approx(2 * stats.t.sf(abs(t), df=5))


def test_infer_gives_each_population_its_own_sample_size():
    """A severe bottleneck fixes many alleles, so one founded chromosome says nearly as much as
    twenty, while twenty of the reference are seldom all derived."""
    model = {"two_n0": 100, "two_nb": 4, "t_b": 20, "s": 0.05, "h": 0}
    with_all_sites = expect(**model, generations=0, times=[0])["b_r"].item()

    def shift(sizes):
        table = infer(b_r=1, se=1, sample_size=sizes, t_obs=0, **model)
        return abs(table["expected"].item() - with_all_sites)

    assert shift((20, 1)) < shift((1, 20)) / 2
