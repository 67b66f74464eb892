"""Linked genomes, as an ``Engine``."""

from burdenratio.engines.interface import Engine, Outcome, Progress, RunRequest
from burdenratio.engines.linked import cost, settling
from burdenratio.engines.linked.replicates import LinkedReplicate
from burdenratio.errors import InputError, argument
from burdenratio.model.model import Model


class Linked(Engine):
    name = "linked"
    independent_sites = False
    resumes = True

    def takes(self, model: Model) -> bool:
        return model.morgans is not None

    def check(self, model: Model, request: RunRequest) -> None:
        if model.gene_mutation_rate is not None:
            raise _not_covered(argument("gene_mutation_rate"), "each mutation is a new site")
        if model.x_linked:
            raise _not_covered(argument("x_linked", True), "individuals have no sexes")
        if request.coupled:
            raise _not_covered(argument("coupled", True), "individuals cannot share their noise")
        if request.genomes != 1:
            raise _not_covered("a multiple of the genome", "its sites are not independent")
        cost.check(model, request)

    def seconds(self, model: Model, request: RunRequest) -> float:
        return cost.seconds(model, request)

    def megabytes(self, model: Model, request: RunRequest) -> float:
        return cost.megabytes(model, request)

    def cores(self, model: Model, request: RunRequest) -> int:
        return cost.cores(model)

    def generations(self, model: Model, request: RunRequest) -> int:
        before = settling.generations(model, request.burn_in)
        return before + model.demography.origin + request.end(model)

    def run(self, model: Model, request: RunRequest, replicate: int, progress: Progress) -> Outcome:
        self.check(model, request)
        try:
            return LinkedReplicate(model, request, replicate).run(progress)
        except MemoryError:
            raise cost.outgrown(model) from None


def _not_covered(what: str, reason: str) -> InputError:
    return InputError(
        f"{what} cannot be given with {argument('morgans')}: in a linked model {reason}"
    )


ENGINE = Linked()
