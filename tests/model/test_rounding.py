"""Rounding a history to whole generations loses no event, and keeps their order."""

import demes
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from burdenratio import expect
from burdenratio.model.history import read_history

FOUNDERS = """
demes:
- {name: root, epochs: [{start_size: 100, end_time: 60}]}
- {name: A, ancestors: [root], epochs: [{start_size: 100}]}
- {name: founders, ancestors: [root], epochs: [{start_size: 5, end_time: 20}]}
- {name: B, ancestors: [founders], epochs: [{start_size: 100}]}
"""
PULSE = "pulses: [{sources: [A], dest: founders, proportions: [0.5], time: %s}]"
SHARES = st.floats(0.1, 0.9)


def test_a_pulse_just_before_its_deme_leaves_a_descendant_is_kept(demes_file):
    def b_r(text):
        path = demes_file(FOUNDERS + text)
        table = expect(demes=path, reference="A", founded="B", s=0.05, h=0, times=[60])
        return table["b_r"].item()

    without, same_generation, one_earlier = b_r(""), b_r(PULSE % 20.4), b_r(PULSE % 20.6)
    # The two pulses differ by one generation of drift among the ten founding chromosomes.
    assert abs(same_generation - one_earlier) < 0.1 * abs(without - one_earlier)


@st.composite
def crowded_events(draw):
    """(dest, source, share) from the oldest on. A share of None founds the dest."""
    alive, events = ["d0", "d1"], []
    for _ in range(draw(st.integers(2, 7))):
        dest, source = draw(st.permutations(alive))[:2]
        if draw(st.booleans()):
            events.append((dest, source, draw(SHARES)))
        else:
            alive.append(f"d{len(alive)}")
            events.append((alive[-1], source, None))
    return events


def graph_of(events, times):
    builder = demes.Builder(defaults={"epoch": {"start_size": 10}})
    builder.add_deme("d0")
    builder.add_deme("d1", ancestors=["d0"], start_time=times[0] + 5)
    for (dest, source, share), time in zip(events, times, strict=True):
        if share is None:
            builder.add_deme(dest, ancestors=[source], start_time=time)
        else:
            builder.add_pulse(sources=[source], dest=dest, proportions=[share], time=time)
    return builder.resolve()


def share_from_d1(graph, name):
    """Of a deme's genes at the end, those that were in d1 two generations after it began."""
    demography = read_history(graph, reference="d0", founded=name).demography
    genes = None
    for generation in range(3, len(demography.sizes)):
        shares = [each.shares for each in demography.descents if each.first <= generation][-1]
        if genes is None:  # d0 is deme 0, and only d1 is alive beside it
            genes = (demography.sizes[2] > 0) * (np.arange(len(shares)) > 0)
        genes = shares @ genes
    return genes[demography.lineages[1, -1]]


@given(crowded_events(), st.sampled_from([0.01, 0.13, 0.5, 3]), st.floats(0, 1))
def test_ancestry_is_that_of_continuous_time_however_close_the_events(events, gap, shift):
    from_d1 = {"d0": 0.0, "d1": 1.0}
    for dest, source, share in events:
        share = share or 1
        from_d1[dest] = (1 - share) * from_d1.get(dest, 0) + share * from_d1[source]
    graph = graph_of(events, [30 + shift - gap * i for i in range(len(events))])
    for name in list(from_d1)[1:]:
        assert share_from_d1(graph, name) == pytest.approx(from_d1[name], abs=1e-12)


@pytest.mark.parametrize(("start", "end", "noted"), [(11.4, 9.6, True), (31.4, 9.6, False)])
def test_a_migration_that_rounding_changes_much_gets_a_note(demes_file, start, end, noted):
    flow = f"migrations: [{{source: A, dest: B, rate: 0.3, start_time: {start}, end_time: {end}}}]"
    path = demes_file(FOUNDERS.replace("end_time: 20", "end_time: 40") + flow)
    notes = read_history(path, reference="A", founded="B").notes
    assert notes == ("migration from A to B lasts 1.8 generations, and is run for 1",) * noted


def test_such_a_pulse_is_an_admixture_of_the_descendant(demes_file):
    """It comes after the founders' last generation is born, and before they have offspring."""
    admixed = FOUNDERS.replace(
        "[founders],", "[founders, A], proportions: [0.5, 0.5], start_time: 20,"
    )
    model = {"reference": "A", "founded": "B", "s": 0.05, "h": 0, "times": [60]}
    pulse, admixture = (
        expect(demes=demes_file(text), **model)["b_r"].item()
        for text in (FOUNDERS + PULSE % 20.4, admixed)
    )
    assert pulse == pytest.approx(admixture, 1e-9)
