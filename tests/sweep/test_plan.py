import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from burdenratio.engines import forecast
from burdenratio.sweep.packing import Cost, Part, pack
from burdenratio.sweep.plan import Plan, PlannedPacks, read_batch
from burdenratio.sweep.store import Block, uncovered

SPANS = st.tuples(st.integers(0, 20), st.integers(1, 8)).map(lambda pair: (pair[0], sum(pair)))


@settings(derandomize=True, deadline=None)
@given(spans=st.lists(SPANS, max_size=6), wanted=SPANS)
def test_gaps_are_the_replicates_that_no_block_holds(spans, wanted):
    gaps = uncovered([Block("key", *span) for span in spans], range(*wanted))
    held = {replicate for span in spans for replicate in range(*span)}
    assert [replicate for gap in gaps for replicate in gap] == sorted({*range(*wanted)} - held)
    assert all(gaps)


@settings(derandomize=True, deadline=None)
@given(seconds=st.lists(st.floats(0.001, 10), min_size=1, max_size=60), target=st.floats(0.1, 100))
def test_packing_keeps_every_part_in_order_and_near_the_target(seconds, target):
    parts = [Part("expected", (), i, i + 1, each, 0) for i, each in enumerate(seconds)]
    batches = list(pack(parts, sum(seconds), target))
    assert [part for batch in batches for part in batch] == parts
    assert len(batches) <= sum(seconds) / target + 1
    assert max(sum(part.seconds for part in b) for b in batches) <= target + max(seconds) + 1e-6


def test_a_cell_too_costly_for_one_job_is_split_by_replicate(sweeps, monkeypatch):
    monkeypatch.setattr(forecast, "seconds", lambda *_, **__: 300)
    run, _ = sweeps.plan(grid={"two_nb": 20, "s": 0.1}, replicates=12, job_minutes=20.1)
    plan = Plan.read(run.plan_file)
    assert [batch.seconds for batch in plan.batches] == pytest.approx([1200] * 3, abs=1)
    simulated = [
        [t.first for t in read_batch(run, n)[0].parts if t.kind == "trajectories"] for n in range(3)
    ]
    assert simulated == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]


def test_a_batch_opens_only_its_own_packs_and_other_sweeps_new_ones():
    packs = PlannedPacks("ours", frozenset({"old-1-a.pack"}))
    names = ["old-1-a.pack", "ours-1-a.pack", "ours-10-a.pack", "ours-2-a.pack", "new-2-a.pack"]
    assert [name for name in names if packs.may_hold_batch(name, 1)] == [names[1], names[4]]


def test_resources_exceed_the_prediction_and_double_on_each_retry():
    job = Cost(seconds=1800, megabytes=200)
    assert [job.runtime(attempt) for attempt in (1, 2, 3)] == [93, 186, 372]
    assert [job.mem_mb(attempt) for attempt in (1, 2, 3)] == [700, 1400, 2800]
