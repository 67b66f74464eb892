"""Epochs: runs of generations at a constant or a changing size. States and functions cross them.

``chain`` says what states and functions are. Several of either are the rows of an array.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import Protocol

import numpy as np

from burdenratio.engines.exact._bands import Blend
from burdenratio.engines.exact.chain import Chain
from burdenratio.engines.exact.nodes import REFINEMENT
from burdenratio.model.arrays import Floats, Ints

_EVERY_SIZE_BELOW = 128  # smaller populations are all anchors, and need no interpolation
_DOUBLINGS = 24  # anchors reach 128·2²⁴ chromosomes, above the largest size allowed
_NEIGHBOURS = 4  # anchors in one interpolation
_SHORT_DOUBLINGS = 4  # an epoch is short if it has under 2⁴ generations
_FEW_FUNCTIONS = 4  # as many as the moments


class Epoch(Protocol):
    """``length`` generations of one population.

    ``state`` is always that of the generation before the epoch. ``steps`` is a rising array of
    generations, in which 1 is the epoch's first. All its generations have one F, ``inbreeding``,
    and all their parents have that of its chain.
    """

    length: int

    def advance(self, state: Floats) -> Floats:
        """The state of the epoch's last generation."""

    def states(self, state: Floats, steps: Ints) -> Floats:
        """[step, entry]: the state at each of ``steps``, which may begin with 0."""

    def observe(self, state: Floats, steps: Ints) -> Floats:
        """[step, observable]: the chain's observables at each of ``steps``."""

    def burdens(self, state: Floats) -> Floats:
        """The burden in every generation."""

    def take_back(self, functions: Floats, steps: Ints, later: Floats) -> Floats:
        """Functions taken back to the generation before the epoch.

        The rows are all of ``functions`` from each of ``steps`` in turn, and then the functions
        ``later`` from the epoch's last generation. Those come from the epochs that follow.
        """


class ConstantEpoch:
    """Generations of one size, crossed in jumps of 1, 2, 4, ... by powers of their matrix."""

    def __init__(self, chain: Chain, two_n: int, length: int, inbreeding: float) -> None:
        self.length = length
        self._inbreeding = inbreeding
        self._chain = chain
        self._two_n = two_n

    def advance(self, state: Floats) -> Floats:
        for _, matrix in self._jumps(self.length):
            state = state @ matrix
        return state

    def states(self, state: Floats, steps: Ints) -> Floats:
        return self._move_each(np.tile(state, (len(steps), 1)), steps, forward=True)

    def observe(self, state: Floats, steps: Ints) -> Floats:
        observables = self._chain.observables(self._two_n, self._inbreeding)
        parent_steps = steps - 1  # observables are functions of the parents
        if self._chain.sample_size:
            # A sample has an observable for each count, so it is cheaper to move the state.
            return self.states(state, parent_steps) @ observables.T
        return self._taken_back(observables, parent_steps) @ state

    def burdens(self, state: Floats) -> Floats:
        """The burden in every generation, without computing every generation's state.

        With the matrix M and the burden function f, the burden in generation a + b + 1 is
        (state·Mᵃ)·(Mᵇ·f). So the epoch is cut into blocks. It takes a state for the start a of each
        block, a function for each place b within a block, and one product of the two arrays.
        """
        # Blocks of 256 or 16 generations: with only two choices, models share the functions.
        doublings = 8 if self.length > 1024 else _SHORT_DOUBLINGS
        burden_function = self._chain.burden_function()[np.newaxis]
        functions = self._every_step_back(burden_function, doublings)[:, 0]
        states = self._block_starts(state, doublings)
        return (states @ functions.T).ravel()[: self.length]

    def take_back(self, functions: Floats, steps: Ints, later: Floats) -> Floats:
        if len(later):
            for _, matrix in self._jumps(self.length):
                later = later @ matrix.T
        _, entries = functions.shape
        own = self._taken_back(functions, steps).reshape(-1, entries)
        return np.concatenate([own, later])

    def _every_step_back(self, functions: Floats, doublings: int) -> Floats:
        """[step, function, entry]: functions taken back 0, 1, ..., 2**doublings − 1 generations."""

        def compute() -> Floats:
            rows = functions
            for doubling in range(doublings):
                further_back = rows @ self._chain.transition(self._two_n, doubling).T
                rows = np.concatenate([rows, further_back])
            return rows.reshape(-1, *functions.shape)

        key = ("every step back", self._two_n, functions.tobytes(), doublings)
        return self._chain.cached(key, compute)

    def _block_starts(self, state: Floats, doublings: int) -> Floats:
        """The state at the start of each block of 2**doublings generations."""
        blocks = (self.length - 1) // 2**doublings + 1
        states = np.empty((blocks, len(state)))
        states[0] = state
        known = 1
        while known < blocks:  # a jump over all the known blocks gives as many again
            jump = self._chain.transition(self._two_n, doublings)
            new = min(known, blocks - known)
            np.matmul(states[:new], jump, out=states[known : known + new])
            known += new
            doublings += 1
        return states

    def _taken_back(self, functions: Floats, steps: Ints) -> Floats:
        """[step, function, entry]: each function taken back each number of generations.

        Unlike a state, this does not depend on what came before the epoch, so models share it.
        Short epochs of one size even share it whatever their lengths.
        """
        if self.length < 2**_SHORT_DOUBLINGS and len(functions) <= _FEW_FUNCTIONS:
            return self._every_step_back(functions, _SHORT_DOUBLINGS)[steps]

        def compute() -> Floats:
            rows = np.tile(functions, (len(steps), 1))
            rows = self._move_each(rows, steps.repeat(len(functions)), forward=False)
            return rows.reshape(len(steps), *functions.shape)

        key = ("taken back", self._two_n, functions.tobytes(), steps.tobytes())
        return self._chain.cached(key, compute)

    def _move_each(self, rows: Floats, generations: Ints, *, forward: bool) -> Floats:
        """Move states forward, or functions back, each by its own ``generations``, in place."""
        any_rows_jumps = int(np.bitwise_or.reduce(generations))
        for jump, matrix in self._jumps(any_rows_jumps):
            (jumping,) = (generations & jump).nonzero()
            rows[jumping] = rows[jumping] @ (matrix if forward else matrix.T)
        return rows

    def _jumps(self, generations: int) -> Iterator[tuple[int, Floats]]:
        """The powers of two that add up to ``generations``, each with its matrix."""
        for doublings in range(generations.bit_length()):
            jump = 1 << doublings
            if generations & jump:
                yield jump, self._chain.transition(self._two_n, doublings)


class ChangingEpoch:
    """Generations of changing size, crossed one by one.

    A matrix for every size would be slow to build. But what a matrix does to a smooth function is
    a rapidly converging series in 1/2N. So matrices are built only at some sizes, the anchors, and
    each generation's is interpolated in 1/2N between the four nearest.
    """

    def __init__(self, chain: Chain, sizes: Ints, inbreeding: float) -> None:
        self.length = len(sizes)
        self._inbreeding = inbreeding
        self._chain = chain
        self._sizes = sizes
        self._anchors = anchor_sizes(chain.level)
        # For each generation: the first of its anchors, and the share of each in its matrix.
        self._first_anchor = (self._anchors.searchsorted(sizes) - _NEIGHBOURS // 2).clip(min=0)
        neighbours = self._anchors[self._first_anchor[:, None] + np.arange(_NEIGHBOURS)]
        self._shares = lagrange_weights(1 / sizes, 1 / neighbours)

    def advance(self, state: Floats) -> Floats:
        for _, blend, shares in self._matrices(range(self.length)):
            state = blend.forward(shares, state)
        return state

    def states(self, state: Floats, steps: Ints) -> Floats:
        wanted = set(steps.tolist())
        rows = [state] if 0 in wanted else []
        for index, blend, shares in self._matrices(range(steps[-1])):
            state = blend.forward(shares, state)
            if index + 1 in wanted:
                rows.append(state)
        return np.array(rows)

    def observe(self, state: Floats, steps: Ints) -> Floats:
        sizes = self._sizes[steps - 1].tolist()
        rows = [
            self._chain.observables(two_n, self._inbreeding) @ parents
            for two_n, parents in zip(sizes, self.states(state, steps - 1), strict=True)
        ]
        return np.array(rows)

    def burdens(self, state: Floats) -> Floats:
        burden_function = self._chain.burden_function()
        burdens = np.empty(self.length)
        for index, blend, shares in self._matrices(range(self.length)):
            burdens[index] = state @ burden_function
            state = blend.forward(shares, state)
        return burdens

    def take_back(self, functions: Floats, steps: Ints, later: Floats) -> Floats:
        wanted = set(steps.tolist())
        last_step = self.length if len(later) else steps[-1]
        columns = np.ascontiguousarray(later.T)  # a Blend takes functions as columns
        for index, blend, shares in self._matrices(range(last_step - 1, -1, -1)):
            if index + 1 in wanted:
                columns = np.ascontiguousarray(np.hstack([functions.T, columns]))
            columns = blend.backward(shares, columns)
        return columns.T

    def _matrices(self, indices: range) -> Iterator[tuple[int, Blend, Floats]]:
        """Each index into the sizes, with its anchors' matrices and their shares."""
        first = None
        for index in indices:
            if self._first_anchor[index] != first:
                first = self._first_anchor[index]
                anchors = self._anchors[first : first + _NEIGHBOURS].tolist()
                blend = Blend([self._chain.transition(two_n) for two_n in anchors])
            yield index, blend, self._shares[index]


def anchor_sizes(level: float) -> Ints:
    """Every small size, and then a geometric series that is denser at a higher level."""
    per_doubling = 4 * REFINEMENT**level
    doublings = np.arange(_DOUBLINGS * per_doubling + _NEIGHBOURS) / per_doubling
    large = (_EVERY_SIZE_BELOW * 2**doublings).astype(np.int64)
    return np.unique(np.append(np.arange(1, _EVERY_SIZE_BELOW), large))


def lagrange_weights(x: Floats, points: Floats) -> Floats:
    """[row, point]: the weights that interpolate a polynomial from ``points[row]`` to x[row]."""
    weights = np.ones_like(points)
    for i, j in permutations(range(points.shape[1]), 2):
        weights[:, i] *= (x - points[:, j]) / (points[:, i] - points[:, j])
    return weights
