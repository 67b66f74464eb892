"""One linked replicate. Its numbers depend only on the model, the request and its number."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from burdenratio.engines import NUMERICS
from burdenratio.engines.columns import (
    FOUNDED,
    POPULATIONS,
    REFERENCE,
    Summaries,
    spectrum_columns,
    summary_columns,
)
from burdenratio.engines.interface import Outcome, Progress, RunRequest
from burdenratio.engines.linked import cost, settling
from burdenratio.engines.linked.populations import LinkedPopulations
from burdenratio.engines.simulate.seeds import Seeds
from burdenratio.model.arrays import Floats
from burdenratio.model.model import Model, Sampling

_NO_SAMPLING = Sampling(np.empty(0, dtype=np.int64), 0)
_STRIDE_SECONDS = 0.1  # between two calls of a Progress, or two chances of a checkpoint


class _Measurements(NamedTuple):
    """Filled in as the run goes on."""

    ancestor: Floats  # [look, moment]: the unfixed sites' ⟨x⟩ and ⟨x²⟩ while it settles
    summaries: Floats  # [summary, population, time]
    by_range: Floats  # [range of s, summary, population, time]
    fitness: Floats  # [population, time]
    spectra: Floats  # [population, time, count − 1]

    @classmethod
    def empty(cls, looks: int, times: int, ranges: int, sampling: Sampling) -> Self:
        return cls(
            ancestor=np.zeros((looks, 2)),
            summaries=np.zeros((len(Summaries._fields), 2, times)),
            by_range=np.zeros((ranges, len(Summaries._fields), 2, times)),
            fitness=np.zeros((2, times)),
            spectra=np.zeros((2, len(sampling.times), sampling.size)),
        )


class LinkedReplicate:
    def __init__(self, model: Model, request: RunRequest, replicate: int) -> None:
        assert request.seed is not None
        self._model, self._request = model, request
        self._seeds = Seeds.of(model, request.seed, replicate)
        self._name = json.dumps(
            [NUMERICS["linked"], model.identity(), request.identity(), replicate], sort_keys=True
        )
        self._times = model.recorded_times(request.recorded_times)
        self._sampling = request.spectra or _NO_SAMPLING
        self._settling = settling.generations(model, request.burn_in)
        self._looks = settling.looks(self._settling)
        self._measured = _Measurements.empty(
            len(self._looks), len(self._times), len(model.s_ranges), self._sampling
        )
        self._populations = LinkedPopulations(
            model, self._seeds, threads=request.threads, most_tiles=cost.most_tiles(model)
        )

    def run(self, progress: Progress) -> Outcome:
        model, populations, checkpoint = self._model, self._populations, self._request.checkpoint
        if not self._resume():
            populations.begin(-self._settling, at_balance=self._request.burn_in is None)
            self._measure()
        progress(populations.generation + self._settling)

        times = np.concatenate([self._times, self._sampling.times, [self._request.end(model)]])
        stops = np.union1d(self._looks, model.demography.origin + times)
        stride = 1 + int(_STRIDE_SECONDS / cost.longest_generation(model))
        for stop in stops.tolist():
            while populations.generation < stop:
                done = populations.advance_towards(min(stop, populations.generation + stride))
                self._measure()
                if checkpoint is not None and checkpoint.is_due():
                    checkpoint.save(self._name, populations.state() | self._measured._asdict())
                progress(done)
        return self._outcome()

    def _resume(self) -> bool:
        if self._request.checkpoint is None:
            return False
        with self._request.checkpoint.saved(self._name) as arrays:
            if arrays is not None:
                self._restore(arrays)
            return arrays is not None

    def _restore(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self._populations.restore(arrays.__getitem__)
        self._measured = _Measurements(*(arrays[name] for name in _Measurements._fields))

    def _measure(self) -> None:
        """Whatever is wanted of the present generation. Nothing here changes the populations."""
        populations, measured = self._populations, self._measured
        t = populations.generation - self._model.demography.origin
        if (now := self._looks == populations.generation).any():
            ancestor = Summaries(*np.sum(populations.summaries(REFERENCE), axis=1))
            measured.ancestor[now] = ancestor.burden - ancestor.fixed, ancestor.x2 - ancestor.fixed
        for side in (REFERENCE, FOUNDED):
            for row in np.flatnonzero(self._times == t):
                by_class = np.array(populations.summaries(side))
                measured.summaries[:, side, row] = by_class.sum(axis=1)
                for sums, s_range in zip(measured.by_range, self._model.s_ranges, strict=True):
                    sums[:, side, row] = by_class[:, s_range.holds(populations.genome.s)].sum(
                        axis=1
                    )
                measured.fitness[side, row] = populations.mean_fitness(side)
            for row in np.flatnonzero(self._sampling.times == t):
                rng = (self._seeds / f"spectra at {t}" / side).generator()
                spectrum = populations.sample_spectrum(side, self._sampling.size, rng)
                measured.spectra[side, row] = spectrum

    def _outcome(self) -> Outcome:
        measured, request = self._measured, self._request
        summaries = summary_columns(self._times, Summaries(*measured.summaries))
        for population, fitness in zip(POPULATIONS, measured.fitness, strict=True):
            summaries[f"fitness_{population}"] = fitness
        settled = settling.has_settled(self._model, request.burn_in, *measured.ancestor.T)
        by_range = tuple(
            summary_columns(self._times, Summaries(*each)) for each in measured.by_range
        )
        for columns in (summaries, *by_range):
            columns["settled"] = np.full(len(self._times), settled)
        # With one seed, the joint spectrum is that of the very sample whose sites are reported.
        phased, joint, seeds = None, None, self._seeds / "sites"
        if request.sites:
            phased = self._populations.sample_sites(request.sites, seeds.generator())
        if request.joint:
            joint = self._populations.sample_joint_spectrum(request.joint, seeds.generator())
        spectra = spectrum_columns(self._sampling.times, measured.spectra)
        return Outcome(
            summaries=summaries, spectra=spectra, phased=phased, by_range=by_range, joint=joint
        )
