"""Distributions of effects: their quadrature, their presets and their tables."""

import numpy as np
import pytest
from scipy import stats

from burdenratio import InputError
from burdenratio.model.dfe import read_dfe
from burdenratio.model.model import Model

TABLE = "s,h,weight\n0.001,0.45,6\n0.02,0.1,3\n1,0,1\n"


def classes(spec, h=None):
    effects = Model(two_nb=100, t_b=1, dfe=read_dfe(spec), h=h).effects()
    return np.array([(selection.s, selection.h, share) for selection, share in effects]).T


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ("gamma:0.186,0.013148", stats.gamma(0.186, scale=0.013148 / 0.186)),
        ("Gamma: 400, 0.01", stats.gamma(400, scale=0.01 / 400)),
        ("exponential:0.7", stats.expon(scale=0.7)),
        ("lognormal:-6.7,4.58", stats.lognorm(4.58, scale=np.exp(-6.7))),
    ],
)
def test_quadrature_matches_a_fine_grid_of_quantiles(spec, law):
    s, _, share = classes(spec, 0)
    fine = np.minimum(law.ppf((np.arange(100_000) + 0.5) / 100_000), 1)
    assert share.sum() == pytest.approx(1)
    for function in (np.log1p, lambda s: 1 / np.sqrt(1 + 2e4 * s), lambda s: np.exp(-300 * s)):
        assert share @ function(s) == pytest.approx(function(fine).mean(), rel=2e-4)


def test_kim2017_is_additive_unless_told_otherwise():
    s, h, share = classes("kim2017")
    assert (s @ share, set(h)) == (pytest.approx(0.013148, rel=1e-5), {0.5})
    s, h, _ = classes("kim2017", "henn2016")
    assert h == pytest.approx(0.5 / (1 + 7071.07 * s))


def test_kyriazis2023_has_its_steps_and_lethals():
    s, h, share = classes("kyriazis2023")
    mass = 0.997 * np.diff(
        stats.gamma.cdf([0, 0.001, 0.01, 0.1, np.inf], 0.186, scale=0.0131 / 0.186)
    )
    found = [share[h == level].sum() for level in (0.45, 0.2, 0.05, 0)]
    assert found == pytest.approx(mass + np.array([0, 0, 0, 0.003]))
    assert share[s == 1].sum() == pytest.approx(0.003, rel=1e-4)


@pytest.mark.parametrize(
    "saved",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "Effets estimés;;\n\nS;H;Weight\n0,001;0,45;6\n;;\n0,02;0,1;3\n1;0;1\n".encode("cp1252"),
        b"weight,h,s\n.1,0,1\n.3,.1,2e-2\n.3,.45,.001\n.3,.45,.001\n0,0,0.5\n",
    ],
)
def test_a_table_is_read_however_it_was_saved(tmp_path, saved):
    (tmp_path / "effects.csv").write_bytes(saved)
    expected = [[0.001, 0.02, 1], [0.45, 0.1, 0], [0.6, 0.3, 0.1]]
    np.testing.assert_allclose(classes(tmp_path / "effects.csv"), expected)


@pytest.mark.parametrize(
    ("text", "h", "message"),
    [
        (TABLE.replace("0.02", "-0.02"), None, "line 3: s is -0.02.*opposite sign"),
        (TABLE.replace(",3", ","), None, "line 3: weight is empty"),
        ("s,h\n0.1,0\n", None, "needs a column 'weight'"),
        ("s,weight\n0.1,0\n", 0, "weight above 0"),
        ("s,weight\n0.1,1\n", None, "h is missing"),
        (TABLE, 0, "cannot be given with effects.csv"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, text, h, message):
    (tmp_path / "effects.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        classes(tmp_path / "effects.csv", h)


@pytest.mark.parametrize(
    ("spec", "message"),
    [("gamma:0.2", "gamma:SHAPE,MEAN"), ("gamma:0.2,-0.01", "positive s"), ("kim", "kim2017")],
)
def test_a_bad_specification_is_explained(spec, message):
    with pytest.raises(InputError, match=message):
        read_dfe(spec)
