"""A model's replicates, spread over threads, with a progress bar."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from burdenratio.engines import cost
from burdenratio.engines.interface import Outcome, RunRequest, SampledSites, simulator_for
from burdenratio.errors import InputError, argument
from burdenratio.model.arrays import Floats
from burdenratio.model.keywords import Number
from burdenratio.model.model import Model, Sampling
from burdenratio.model.parameters import MAX_GENERATIONS
from burdenratio.model.times import Times
from burdenratio.model.values import switch, whole
from burdenratio.prediction.frames import numbered, simulated_frame, trajectories, unsettled_note
from burdenratio.prediction.vcf_writer import check_sample, write_phased, write_sample
from burdenratio.progress import Screen, State
from burdenratio.workers import cores

MAX_REPLICATES = 10**5
MAX_ROWS = 2 * 10**7

_log = logging.getLogger("burdenratio")


class Simulation(NamedTuple):
    trajectories: pd.DataFrame
    spectra: pd.DataFrame
    sites: int  # in the VCF
    joint: Floats | None  # the mean joint spectrum


def run_replicates(
    model: Model,
    times: Times,
    *,
    replicates: Number,
    seed: Number,
    burn_in: Number | None = None,
    coupled: bool = False,
    threads: Number | None = None,
    spectra: Sampling | None = None,
    joint: tuple[int, int] | None = None,
    vcf: Path | None = None,
    sample_size: object = None,
    progress: bool = False,
) -> Simulation:
    """Check every argument and limit, and only then simulate.

    The ``vcf`` gets ``sample_size`` chromosomes of each population, with all replicates' sites.
    """
    in_vcf = model.sample(check_sample(vcf, sample_size)).size if vcf else 0
    recorded = model.reported_times(times)
    count, seed = checked_runs(replicates, seed)
    burn_in = None if burn_in is None else whole("burn_in", burn_in, 0, MAX_GENERATIONS)
    threads = cores() if threads is None else whole("threads", threads, 1, 1024)
    progress = switch("progress", progress)
    coupled = switch("coupled", coupled)
    if coupled and (vcf or joint):
        raise InputError(
            f"{argument('vcf' if vcf else 'joint_spectrum')} cannot be given with "
            f"{argument('coupled', True)}: coupled populations share most of their sites, so a "
            "sample of them would not look like real data"
        )
    _check_rows(count, len(recorded) * max(len(model.s_ranges), 1), spectra)
    _check_cells(count, joint)
    settings: dict[str, Any] = {"seed": seed, "burn_in": burn_in, "coupled": coupled}
    request = RunRequest(
        tuple(recorded.tolist()), spectra=spectra, sites=in_vcf, joint=joint, **settings
    )
    engine = simulator_for(model)
    engine.check(model, request)

    fit_in_memory = int(cost.memory_limit() / engine.megabytes(model, request))
    at_once = min(threads, count, fit_in_memory)
    request = request._replace(threads=min(threads // at_once, engine.cores(model, request)))
    generations = engine.generations(model, request)
    one = partial(engine.run, model, request)
    outcomes = _in_threads(one, count, at_once, generations=generations, progress=progress)
    table = simulated_frame(model, trajectories(model, outcomes), **settings)
    if unsettled := unsettled_note(table):
        _log.warning(unsettled)
    if vcf and model.s_bins:
        _log.warning("the VCF has the sites of every range of s together, and does not label them")
    return Simulation(
        trajectories=table,
        spectra=simulated_frame(model, numbered([each.spectra for each in outcomes]), **settings),
        sites=_write_vcf(vcf, model, outcomes, in_vcf, seed) if vcf else 0,
        joint=np.array([each.joint for each in outcomes]).mean(axis=0) if joint else None,
    )


def checked_runs(replicates: object, seed: object) -> tuple[int, int]:
    return whole("replicates", replicates, 1, MAX_REPLICATES), whole("seed", seed, 0)


def _write_vcf(
    path: Path, model: Model, outcomes: list[Outcome], sample_size: int, seed: int
) -> int:
    """Returns the number of sites."""
    if genomes := [each.phased for each in outcomes if each.phased is not None]:
        write_phased(path, genomes, sample_size=sample_size, seed=seed)
        return sum(len(each.positions) for each in genomes)
    copies, homozygotes = SampledSites.joined([each.sites for each in outcomes])
    write_sample(
        path,
        copies,
        homozygotes=homozygotes,
        sample_size=sample_size,
        seed=seed,
        x_linked=bool(model.x_linked),
    )
    return len(copies)


def _check_rows(replicates: int, summaries: int, spectra: Sampling | None) -> None:
    rows = replicates * summaries
    if spectra is not None:
        rows += replicates * len(spectra.times) * spectra.size
    if rows > MAX_ROWS:
        raise InputError(
            f"{replicates:,} replicates make {rows:,} rows, but the limit is {MAX_ROWS:,}; "
            "choose fewer times, or run a sweep"
        )


def _check_cells(replicates: int, joint: tuple[int, int] | None) -> None:
    if joint and (cells := replicates * (joint[0] + 1) * (joint[1] + 1)) > MAX_ROWS:
        raise InputError(
            f"the joint spectra of {replicates:,} replicates have {cells:,} cells, but the limit "
            f"is {MAX_ROWS:,}; choose fewer replicates, or smaller samples"
        )


def _in_threads(
    one: Callable[..., Outcome], count: int, threads: int, *, generations: int, progress: bool
) -> list[Outcome]:
    """Run ``count`` replicates of so many ``generations`` each."""
    stopped, counting, done = threading.Event(), threading.Lock(), 0

    def advance(further: int) -> None:
        nonlocal done
        if stopped.is_set():
            raise CancelledError
        if progress and further:
            with counting:
                done += further
                screen.show(State("simulating", done / (count * generations)))

    with Screen() as screen, ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(lambda i: one(replicate=i, progress=advance), range(count)))
        finally:  # after Ctrl-C or an error, running replicates end at their next report
            stopped.set()
