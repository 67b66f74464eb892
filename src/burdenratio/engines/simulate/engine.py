"""The simulator of unlinked sites, as an ``Engine``."""

from typing import Any

from burdenratio.engines import COUPLING, cost, coupled_cost, forecast, simulate
from burdenratio.engines.interface import Engine, Outcome, Progress, RunRequest
from burdenratio.model.model import Model


class Simulator(Engine):
    name = "simulate"
    independent_sites = True

    def takes(self, model: Model) -> bool:
        return True

    def check(self, model: Model, request: RunRequest) -> None:
        if request.coupled:
            simulate.check_coupling(model)
        cost.check(model, request.burn_in, joint=request.pairs_sites, sampled=bool(request.spectra))

    def seconds(self, model: Model, request: RunRequest) -> float:
        return forecast.seconds(model, request)

    def shared_seconds(self, model: Model, request: RunRequest) -> float:
        return forecast.shared_seconds(model)

    def nominal_seconds(self, model: Model, request: RunRequest) -> float:
        """The longer of simulating and recording, so that a cheap sample changes no effort."""
        if request.coupled:
            simulating = coupled_cost.seconds(model, request.genomes, request.burn_in)
        else:
            enlarged = cost.enlarged(model, request.genomes)
            simulating = cost.seconds(enlarged, request.burn_in, joint=request.pairs_sites)
        return max(simulating, cost.recording_seconds(model, request))

    def megabytes(self, model: Model, request: RunRequest) -> float:
        enlarged = cost.enlarged(model, request.genomes)
        return cost.megabytes(enlarged, joint=request.pairs_sites, sampled=bool(request.spectra))

    def identity(self, request: RunRequest) -> dict[str, Any]:
        identity = super().identity(request)
        if identity.pop("coupled", False):
            identity["coupling"] = COUPLING
        return identity

    def run(self, model: Model, request: RunRequest, replicate: int, progress: Progress) -> Outcome:
        assert request.seed is not None
        return simulate.run(
            model,
            times=request.recorded_times,
            seed=request.seed,
            replicate=replicate,
            burn_in=request.burn_in,
            spectra=request.spectra,
            sites=request.sites,
            joint=request.joint,
            coupled=request.coupled,
            genomes=request.genomes,
            progress=progress,
        )


ENGINE = Simulator()
