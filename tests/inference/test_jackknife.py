import numpy as np
import pandas as pd
import pytest
from scipy import stats

from burdenratio import observe
from burdenratio.inference.texts.observed import conclusions


@pytest.fixture
def sites():
    rng = np.random.default_rng(1)
    columns = {
        "chrom": rng.choice(["1", "2"], 300),
        "pos": rng.integers(1, 6_000_001, 300),
        "class": rng.choice(["lof", "synonymous"], 300, p=[0.06, 0.94]),
    }
    return pd.DataFrame({**columns, "A": rng.random(300), "B": rng.random(300)})


@pytest.fixture
def observed(tmp_path):
    def observed(sites, reference="A", founded="B", **options):
        sites.to_parquet(tmp_path / "sites.parquet")
        return observe(tmp_path / "sites.parquet", reference=reference, founded=founded, **options)

    return observed


def b_r(sites):
    return sites["A"].sum() / sites["B"].sum()


def r_xy(sites):
    return (sites["A"] * (1 - sites["B"])).sum() / (sites["B"] * (1 - sites["A"])).sum()


def by_deleting_blocks(sites, statistic):
    blocks = sites.groupby([sites["chrom"], (sites["pos"] - 1) // 10**6])
    without = np.array([statistic(sites.drop(block.index)) for _, block in blocks])
    g = len(without)
    return statistic(sites), np.sqrt((g - 1) / g * ((without - without.mean()) ** 2).sum())


def test_errors_agree_with_deleting_each_block(sites, observed):
    row = observed(sites).iloc[0]
    assert row[["b_r", "b_r_se"]].tolist() == pytest.approx(by_deleting_blocks(sites, b_r))
    assert row[["r_xy", "r_xy_se"]].tolist() == pytest.approx(by_deleting_blocks(sites, r_xy))
    assert row["b_d"] == pytest.approx(sites["A"].sum() - sites["B"].sum())
    logarithm = stats.t(11, np.log(row["b_r"]), row["b_r_se"] / row["b_r"])
    assert row["p_value"] == pytest.approx(2 * min(logarithm.cdf(0), logarithm.sf(0)))
    assert row[["b_r_low", "b_r_high"]].tolist() == pytest.approx(np.exp(logarithm.interval(0.95)))


@pytest.mark.parametrize("statistic", [b_r, r_xy])
def test_a_relative_ratio_loses_each_block_from_both_sets(sites, observed, statistic):
    def relative(rows):
        lof = rows["class"] == "lof"
        return statistic(rows[lof]) / statistic(rows[~lof])

    row = observed(sites, neutral="Synonymous").set_index("set").loc["lof"]
    name = f"{statistic.__name__}_relative"
    assert row["blocks"] < 12
    assert row[[name, f"{name}_se"]].tolist() == pytest.approx(by_deleting_blocks(sites, relative))


def test_sites_fixed_in_both_change_b_r_but_not_r_xy(sites, observed):
    before = observed(sites).iloc[0]
    after = observed(pd.concat([sites, sites.assign(A=1.0, B=1.0)])).iloc[0]
    assert abs(after["b_r"] - 1) < abs(before["b_r"] - 1) / 2
    assert after[["r_xy", "r_xy_se"]].tolist() == pytest.approx(
        before[["r_xy", "r_xy_se"]].tolist()
    )


def test_too_few_blocks_give_the_ratio_and_say_so(sites, observed):
    table = observed(sites, block_size="chromosome")
    assert table.loc[0, "b_r"] == pytest.approx(b_r(sites))
    assert table.loc[0, ["b_r_se", "r_xy_se", "p_value", "b_r_low"]].isna().all()
    (paragraph,) = conclusions(table, "A", "B")
    assert "no error estimate" in paragraph


def test_the_interpretation_claims_only_what_the_test_shows(sites, observed):
    def words(table):
        return " ".join(conclusions(table, "A", "B"))

    assert "cannot be told from 1" in words(observed(sites))
    above = words(observed(sites.assign(B=sites["B"] / 2)))
    assert all(part in above for part in ("above 1", "outgrown A", "only if B really was"))
    assert "below 1" in words(observed(sites.assign(A=sites["A"] / 2)))
    marginal = observed(sites, by="consequence").assign(p_value=0.03)
    assert "cannot be told from 1 at p < 0.05 after allowing for 3 tests" in words(marginal)


@pytest.mark.parametrize(("last", "blocks"), [(40, 4), (41, 5)])
def test_a_block_ends_on_its_last_base_and_five_blocks_give_an_error(last, blocks):
    positions = [1, 10, 11, 21, 31, last]
    sites = pd.DataFrame({"chrom": 1, "pos": positions, "A": np.linspace(0.1, 0.6, 6), "B": 0.2})
    row = observe(sites, reference="A", founded="B", block_size=10).iloc[0]
    assert row["blocks"] == blocks
    assert np.isnan(row["b_r_se"]) == (blocks < 5)
