"""Mixing: a site's frequency in each deme becomes a weighted mean of its parents' frequencies.

A node's weight goes to the mixed frequencies, and is spread from there onto the nodes around them.
With three demes those are 14³ nodes. So wherever it can be, the mixing is factored into moves of
one deme's frequency towards another's, each of which spreads along a single axis.
"""

from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from burdenratio.engines.exact._bands import Interpolator
from burdenratio.engines.exact.flow._moves import move_among_three, move_among_two
from burdenratio.model.arrays import Floats, Ints

# A move with a negative share can take a frequency below 0, where interpolation is safe only for a
# fraction of one copy.
_OVERSHOOT_COPIES = 0.05
_LEAST_KEPT = (
    1e-3  # a deme that keeps less of its own frequency cannot tell later moves what it was
)
_ROUNDING = 1e-17


class Move(NamedTuple):
    """A deme's frequency x becomes x + share·(y − x), where y is the source's. Both are axes."""

    deme: int
    source: int
    share: float


class Mixer:
    """For tensors on these ``nodes``, and demes of at most ``largest`` chromosomes."""

    def __init__(self, nodes: Floats, interpolator: Interpolator, largest: int) -> None:
        self._nodes = nodes
        self._interpolator = interpolator
        self._largest = largest
        # Migration repeats the same few moves, whatever the selection.
        self._stencils = lru_cache(maxsize=16)(self._compute_stencils)

    def mix(self, weights: Floats, shares: Floats) -> Floats:
        """The tensor with an axis for each row of ``shares``, from one with an axis a column."""
        moves = as_moves(shares, self._largest)
        if moves is None:
            return self._mix_at_once(weights, shares)
        for move in moves:
            weights = self._move(weights, move)
        return weights

    def _mix_at_once(self, weights: Floats, shares: Floats) -> Floats:
        before = np.array(np.meshgrid(*[self._nodes] * weights.ndim, indexing="ij"))
        after = shares @ before.reshape(weights.ndim, -1)
        return self._interpolator.scatter(weights.ravel(), after.clip(0, 1))

    def _move(self, weights: Floats, move: Move) -> Floats:
        bystanders = [axis for axis in range(weights.ndim) if axis not in (move.deme, move.source)]
        order = [move.source, move.deme, *bystanders]
        kernel = move_among_three if bystanders else move_among_two
        moved = kernel(weights.transpose(order), *self._stencils(move.share))
        return moved.transpose([order.index(axis) for axis in range(weights.ndim)])

    def _compute_stencils(self, share: float) -> tuple[Ints, Floats]:
        """[the source's node, the deme's node]: the first node to go to, and the weights."""
        count = len(self._nodes)
        x, y = self._nodes, self._nodes[:, np.newaxis]
        first, stencils = self._interpolator.stencils((x + share * (y - x)).ravel())
        return first.reshape(count, count), stencils.reshape(count, count, -1)


def as_moves(shares: Floats, largest: int) -> tuple[Move, ...] | None:
    """Moves that together mix by ``shares``, or None if there are no safe ones.

    There are none when the number of demes changes, when a deme is replaced outright, or when
    strong migration runs one way round three demes.
    """
    demes, parents = shares.shape
    if demes != parents:
        return None
    moves = _best_moves(shares.tobytes(), demes)
    if moves is None or _overshoot(moves) * largest > _OVERSHOOT_COPIES:
        return None
    return moves


@lru_cache(maxsize=1024)
def _best_moves(entries: bytes, demes: int) -> tuple[Move, ...] | None:
    shares = np.frombuffer(entries).reshape(demes, demes)
    candidates = (_moves_in_order(shares, order) for order in permutations(range(demes)))
    return min((moves for moves in candidates if moves is not None), key=_overshoot, default=None)


def _overshoot(moves: tuple[Move, ...]) -> float:
    return sum(-move.share for move in moves if move.share < 0)


def _moves_in_order(shares: Floats, order: tuple[int, ...]) -> tuple[Move, ...] | None:
    """Each deme in turn takes its mixture, from demes of which some have moved already."""
    moves = []
    present = np.eye(len(shares))  # each deme's frequency, in terms of those before any move
    for deme in order:
        mixture = np.linalg.solve(present.T, shares[deme])  # in terms of the present frequencies
        taken = mixture[deme]
        if taken < _LEAST_KEPT:
            return None
        for source, share in enumerate(mixture):
            if source != deme and abs(share) > _ROUNDING:
                taken += share
                if taken < _LEAST_KEPT:
                    return None
                moves.append(Move(deme, source, float(share / taken)))
        present[deme] = shares[deme]
    return tuple(moves)
