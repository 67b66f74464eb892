"""From demes files to sizes and parentage in whole generations."""

import numpy as np
import pytest

from burdenratio import InputError
from burdenratio.model.history import read_history

TWO = """
demes:
- {name: a, epochs: [{start_size: 50}]}
- {name: b, ancestors: [a], start_time: 4, epochs: [{start_size: 5}]}
"""
THREE = (
    TWO
    + """\
- {name: c, ancestors: [b, a], proportions: [0.7, 0.3], start_time: 2, epochs: [{start_size: 9}]}
"""
)


def shares_in(demography, generation):
    return [d.shares for d in demography.descents if d.first <= generation][-1]


def test_one_deme_is_compared_with_its_ancestor_held_constant(demes_file):
    history = read_history(
        demes_file("""
demes:
- name: only
  epochs:
  - {start_size: 10, end_time: 6.4}
  - {start_size: 10, end_size: 80, end_time: 2.6}
  - {start_size: 5, end_size: 20, size_function: linear}
""")
    )
    sizes = history.demography.lineage_sizes.tolist()
    assert sizes == [[20] * 7, [20, 40, 80, 160, 20, 30, 40]]
    assert (history.reference, history.founded, history.demography.origin) == (None, "only", 0)
    assert not history.demography.has_gene_flow


def test_years_and_generations_give_one_history(demes_file):
    years = demes_file("", "years.yaml")
    text = "# Modèle\ntime_units: years\ngeneration_time: 25" + TWO.replace("time: 4", "time: 100")
    years.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    pair = {"reference": "a", "founded": "b"}
    assert read_history(years, **pair) == read_history(demes_file(TWO), **pair)
    assert read_history(years, **pair) != read_history(years, reference="b", founded="a")


def test_admixture_pulses_and_migration_act_in_the_right_generations(demes_file):
    text = THREE + "migrations: [{source: a, dest: b, rate: 0.01, end_time: 2}]\n"
    text += "pulses: [{sources: [c], dest: a, time: 1, proportions: [0.2]}]"
    history = read_history(demes_file(text), reference="a", founded="c")
    demography = history.demography
    assert demography.sizes.tolist() == [
        [100, 0, 0],
        [100, 10, 0],
        [100, 10, 0],
        *[[100, 0, 18]] * 2,
    ]
    assert demography.lineages.tolist() == [[0] * 5, [0, 1, 1, 2, 2]]
    for generation, deme, expected in [
        (1, 1, [1, 0, 0]),
        (2, 1, [0.01, 0.99, 0]),
        (3, 2, [0.3, 0.7, 0]),
        (3, 0, [1, 0, 0]),
        (4, 0, [0.8, 0, 0.2]),
        (4, 2, [0, 0, 1]),
    ]:
        np.testing.assert_allclose(shares_in(demography, generation)[deme], expected)


def test_whatever_is_left_out_is_noted(demes_file):
    text = THREE + "migrations: [{demes: [a, b], rate: 0.01}]"
    history = read_history(demes_file(text), reference="a", founded="c", migration=False)
    assert not history.demography.has_gene_flow
    assert history.notes == (
        "migrations left out: 2",
        "admixture left out: c descends from b alone",
    )
    history = read_history(demes_file(THREE), reference="a", founded="b")
    assert history.notes == ("the run leaves out c, whose genes never reach the two populations",)
    assert history == read_history(demes_file(TWO), reference="a", founded="b")


@pytest.mark.parametrize(
    ("text", "founded", "message"),
    [
        (TWO, "z", "founded is z, but must be a deme alive at time 0: a, b"),
        (TWO, None, "founded is missing"),
        (TWO, "a", "both a"),
        (
            TWO.replace("5}", "5, end_time: 1}")
            + "- {name: c, ancestors: [b], epochs: [{start_size: 2}]}",
            "z",
            "time 0: a, c; or one that ends earlier: b",
        ),
        (TWO.replace("5}", "5, cloning_rate: 0.1}"), "b", "cloning is not supported"),
        (TWO.replace("ancestors: [a], start_time: 4,", ""), "b", r"several roots \(a, b\)"),
        (TWO.replace("time: 4", "time: 0.3"), "b", "at least one generation"),
        (TWO.replace("time: 4", "time: 1e9"), "b", "2,000,000 generations"),
        (TWO.replace("size: 5}", "size: 1e12}"), "b", "500,000,000 individuals"),
        (TWO.replace("start_time", "start_tim"), "b", "not a valid demes model.*start_tim"),
        ("", "b", "no list of demes"),
        ("demes: [", "b", "not a valid demes model"),
    ],
)
def test_an_unusable_model_is_explained(demes_file, text, founded, message):
    with pytest.raises(InputError, match=message):
        read_history(demes_file(text), reference="a", founded=founded)


def test_without_migration_an_admixed_deme_descends_from_its_main_ancestor(demes_file):
    text = THREE.replace("[0.7, 0.3]", "[0.3, 0.7]")
    history = read_history(demes_file(text), reference="b", founded="c", migration=False)
    assert "admixture left out: c descends from a alone" in history.notes


def test_the_time_of_a_pulse_is_part_of_a_historys_identity(demes_file):
    def digest(time):
        pulse = f"pulses: [{{sources: [a], dest: b, time: {time}, proportions: [0.2]}}]"
        text = TWO.replace("start_time: 4", "start_time: 9") + pulse
        return read_history(demes_file(text), reference="a", founded="b").digest

    assert digest(4) != digest(5)
