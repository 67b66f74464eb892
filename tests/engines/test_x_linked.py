"""Sites on the X. ``tests/verification/x_vs_two_sexes.py`` has the long comparison."""

import numpy as np
import pandas as pd
import pytest
from verification.x_vs_two_sexes import Genotypes, Individuals, compare

from burdenratio import InputError, Model, expect, power, simulate, spectra
from burdenratio.model.caveats import SMALL_X, STRONG_X, caveats

BOTTLENECK = {"two_n0": 800, "two_nb": 200, "t_b": 20, "generations": 0}
SELFING = """
demes:
- {name: A, epochs: [{start_size: 50, end_time: 9, selfing_rate: 0.5}, {start_size: 9}]}
"""


@pytest.mark.parametrize(("kind", "h", "u_d"), [(Genotypes, 0, 0.3), (Individuals, 0.25, 0.1)])
def test_a_simulation_with_two_sexes_agrees(kind, h, u_d):
    """The bound allows 3% for the approximation. On autosomes every sum would be far outside it."""
    model = Model(**BOTTLENECK, s=0.05, h=h, u_d=u_d, x_linked=True)
    exact, mean, se = compare(kind, model, replicates=5, burn_in=200, bottlenecks=6)
    assert (np.abs(exact - mean) < 4 * se + 0.03 * mean).all()
    assert (se < 0.04 * mean).all()


def test_neutral_sites_and_their_samples_are_those_of_three_quarters_of_the_size():
    on_x = BOTTLENECK | {"s": 0, "h": 0, "x_linked": True}
    smaller = on_x | {"two_n0": 600, "two_nb": 150, "x_linked": None}
    for table, column in (
        (expect, "r_xy"),
        (expect, "b_r_sd"),
        (lambda **model: spectra(**model, sample_size=6), "sites_founded"),
    ):
        assert list(table(**on_x)[column]) == pytest.approx(list(table(**smaller)[column]), 1e-9)


@pytest.mark.parametrize("h", [0, 0.5])
def test_haldanes_load_of_one_and_a_half_times_the_mutation_rate(h):
    row = expect(two_nb=20_000, t_b=1, s=0.05, h=h, u_d=0.1, x_linked=True, times=[0]).iloc[0]
    assert row["load_reference"] == pytest.approx(0.15, rel=0.01)
    assert row["burden_reference"] == pytest.approx(3 * 0.1 / (0.05 * (1 + 2 * h)), rel=0.01)


def test_not_x_linked_is_the_same_cell_as_not_saying():
    model = BOTTLENECK | {"s": 0.01, "h": 0}
    assert Model(**model, x_linked=False).identity() == Model(**model).identity()
    assert Model(**model, x_linked=True).identity() != Model(**model).identity()


def test_the_vcf_is_of_an_x_chromosome(tmp_path):
    path = tmp_path / "x.vcf"
    simulate(**BOTTLENECK, s=0.01, h=0, x_linked=True, vcf=path, sample_size=4)
    assert set(pd.read_csv(path, sep="\t", comment="#", header=None)[0]) == {"X"}


def test_a_sample_cannot_have_more_than_all_x_chromosomes():
    model = {"two_nb": 200, "t_b": 20, "s": 0.01, "h": 0, "x_linked": True, "sample_size": 151}
    with pytest.raises(InputError, match=r"1 to 150\..*three quarters"):
        spectra(**model, generations=0)
    with pytest.raises(InputError, match=r"1 to 150\..*three quarters"):
        power(**model, t_obs=0)


def test_a_history_with_selfing_is_refused(demes_file):
    with pytest.raises(InputError, match="x_linked cannot be given with inbreeding or a selfing"):
        Model(demes=demes_file(SELFING), s=0.01, h=0, x_linked=True)


@pytest.mark.parametrize(
    ("two_nb", "s", "notes"), [(400, 0.09, []), (396, 0.09, [SMALL_X]), (400, 0.1, [STRONG_X])]
)
def test_the_user_is_told_where_the_approximation_is_rough(two_nb, s, notes):
    assert caveats([Model(two_nb=two_nb, t_b=5, s=s, h=0, x_linked=True)]) == notes
