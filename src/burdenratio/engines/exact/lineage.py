"""One population's history of sizes, as a sequence of epochs."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from burdenratio.engines.exact.chain import Chain
from burdenratio.engines.exact.epochs import ChangingEpoch, ConstantEpoch, Epoch
from burdenratio.model.arrays import Floats, Ints

# Each constant epoch needs matrices of its own. So in a history with many sizes, only the long
# runs at one size are constant epochs, and all that lies between two of them is one changing epoch.
_MANY_BOUNDARIES = 24
_LONG_RUN = 128


class Lineage:
    """A population whose generations 1, 2, ... have ``sizes``, and 0, 1, ... have ``inbreeding``.

    ``state`` is always that of generation 0, and ``steps`` is a rising array of generations.
    An epoch also ends at generation ``boundary``, even if the size stays the same. With that at the
    end of a bottleneck, models that differ only in their bottleneck share the work after it.
    """

    def __init__(
        self, chain: Chain, sizes: Ints, inbreeding: Floats | None, boundary: int = 0
    ) -> None:
        self.length = len(sizes)
        changes, boundaries = changes_and_boundaries(sizes, boundary)
        if inbreeding is not None:
            # The first generation with a new F is an epoch by itself: its parents have the old one.
            before = np.flatnonzero(np.diff(inbreeding))
            boundaries = sorted({*boundaries, *before.tolist(), *(before + 1).tolist()})

        self._starts = boundaries[:-1]  # the generation before each epoch
        self._epochs: list[Epoch] = []
        for start, end in pairwise(boundaries):
            changes_inside = bisect_left(changes, end) - bisect_right(changes, start)
            own = 0.0
            if inbreeding is not None:
                chain, own = chain.inbred(float(inbreeding[start])), float(inbreeding[end])
            if changes_inside:
                self._epochs.append(ChangingEpoch(chain, sizes[start:end], own))
            else:
                self._epochs.append(ConstantEpoch(chain, int(sizes[start]), end - start, own))

    def advance(self, state: Floats) -> Floats:
        """The state of the last generation."""
        for epoch in self._epochs:
            state = epoch.advance(state)
        return state

    def observe(self, state: Floats, steps: Ints) -> list[Floats]:
        """The chain's observables at those ``steps`` above 0: [step, observable] for each epoch."""
        return [epoch.observe(start, own) for epoch, start, own in self._visit(state, steps)]

    def states(self, state: Floats, steps: Ints) -> Floats:
        """[step, entry]: the state at each of ``steps``."""
        blocks = [epoch.states(start, own) for epoch, start, own in self._visit(state, steps)]
        return np.vstack([state, *blocks] if steps[0] == 0 else blocks)

    def burdens(self, state: Floats) -> list[Floats]:
        """The burden in every generation from 1 on: an array for each epoch."""
        blocks = []
        for epoch in self._epochs:
            blocks.append(epoch.burdens(state))
            if epoch is not self._epochs[-1]:
                state = epoch.advance(state)
        return blocks

    def take_back(self, functions: Floats, steps: Ints) -> Floats:
        """[step, function, entry]: a function's mean at a step, given generation 0's frequency."""
        rows = functions[:0]  # none yet: each epoch adds its own, from the last to the first
        for epoch, its_steps in reversed(self._share_out(steps)):
            rows = epoch.take_back(functions, its_steps, later=rows)
        if steps[0] == 0:
            rows = np.concatenate([functions, rows])
        return rows.reshape(len(steps), *functions.shape)

    def _visit(self, state: Floats, steps: Ints) -> Iterator[tuple[Epoch, Floats, Ints]]:
        """Each epoch that has any of ``steps``, with the state before it, and its own steps."""
        previous = None
        for epoch, its_steps in self._share_out(steps):
            if previous is not None:  # only now, so that the last epoch is not crossed in vain
                state = previous.advance(state)
            if len(its_steps):
                yield epoch, state, its_steps
            previous = epoch

    def _share_out(self, steps: Ints) -> list[tuple[Epoch, Ints]]:
        """The epochs up to the last of ``steps``, each with its own, counted from its start."""
        listed = steps.tolist()
        shared_out = []
        for start, epoch in zip(self._starts, self._epochs, strict=True):
            if start < listed[-1]:
                first = bisect_right(listed, start)
                stop = bisect_right(listed, start + epoch.length)
                shared_out.append((epoch, steps[first:stop] - start))
        return shared_out


def changes_and_boundaries(sizes: Ints, boundary: int = 0) -> tuple[list[int], list[int]]:
    """The indices at which the size changes, and those at which an epoch begins or ends."""
    changes = ((sizes[1:] != sizes[:-1]).nonzero()[0] + 1).tolist()
    boundaries = sorted({0, boundary, *changes, len(sizes)})
    if len(boundaries) > _MANY_BOUNDARIES:
        boundaries = _around_long_runs(boundaries)
    return changes, boundaries


def _around_long_runs(boundaries: list[int]) -> list[int]:
    """The two ends, and the boundaries on either side of each long run."""
    kept = {boundaries[0], boundaries[-1]}
    for start, end in pairwise(boundaries):
        if end - start >= _LONG_RUN:
            kept.update((start, end))
    return sorted(kept)
