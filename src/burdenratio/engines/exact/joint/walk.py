"""Several classes of mutations, taken through the steps of a history together."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import reduce

import numpy as np

from burdenratio.engines.columns import REFERENCE
from burdenratio.engines.exact.cache import ArrayCache, remembered
from burdenratio.engines.exact.chain import NODES, RATE
from burdenratio.engines.exact.joint.grid import JointGrid
from burdenratio.engines.exact.joint.samples import inbred_counts
from burdenratio.engines.exact.joint.steps import CountFixed, Evolve, Mix, Route, Spell, TakeSample
from burdenratio.model.arrays import Floats
from burdenratio.model.selection import Selection

_TINY = 1e-150  # added to every entry of a power, or far ones become subnormal, which is slow
_INSIDE = slice(2, -1)  # the entries of a state that are neither the rate, nor lost, nor fixed

_Setting = tuple[int | float, float]


class Walk:
    """For a mutation rate of 1, or for one gene. Every array's first axis is the class."""

    def __init__(self, grid: JointGrid, route: Route, classes: Sequence[Selection]) -> None:
        self._grid = grid
        self._route = route
        self._classes = classes
        self._are_genes = classes[0].recurrence > 0
        self.cached = ArrayCache().get

        # By size and F: the lengths of its spells, how many are to come, and their matrices.
        self._lengths: dict[_Setting, set[float]] = defaultdict(set)
        self._uses: Counter[_Setting] = Counter()
        self._kept: dict[_Setting, dict[float, Floats]] = {}
        for step in route.steps:
            for two_n, inbreeding, generations in step.spells if isinstance(step, Evolve) else ():
                self._lengths[two_n, inbreeding].add(generations)
                self._uses[two_n, inbreeding] += 1

    def spectra(self, sizes: tuple[int, int]) -> Floats:
        """[class, reference count, founded count], less the sites that were fixed at the split."""
        weights = self._ancestor(self._route.two_n0)
        samples = []
        for step in self._route.steps:
            match step:
                case Evolve(axis, spells):
                    weights = self._apply(self._through(spells), weights, axis)
                case Mix(shares):
                    weights = self._mix(weights, shares)
                case CountFixed(axis, two_n):
                    fixed_at_split = self._fixed(weights, axis, two_n)
                case TakeSample():
                    sampled = self._sample(weights, step, sizes[step.side])
                    samples.append(step)  # its counts join those before the demes' axes
                    weights = np.moveaxis(sampled, step.axis - step.offspring, len(samples))

        for axis, sample in enumerate(samples, start=-2):
            if sample.inbreeding:
                doubling = inbred_counts(sizes[sample.side], sample.inbreeding)
                weights = _along(doubling, weights, axis)
        weights[:, 0, 0] = 0
        weights[:, -1, -1] -= fixed_at_split
        return weights if samples[0].side == REFERENCE else weights.swapaxes(1, 2)

    def _ancestor(self, two_n: int | float) -> Floats:
        """The gametes at balance. ``Chain.ancestor`` explains it."""
        inbreeding = self._classes[0].inbreeding
        if self._are_genes:
            genes = [self._grid.ancestral_gene(each, int(two_n)) for each in self._classes]
            return _along(self._selecting(inbreeding)[:, NODES, NODES], np.array(genes), -1)
        matrices = self._one_generation(two_n, inbreeding)
        within = matrices[:, _INSIDE, _INSIDE]
        leaving = np.eye(within.shape[-1]) - within.swapaxes(1, 2)
        weights = np.zeros((len(self._classes), len(self._grid.nodes)))
        weights[:, 1:-1] = np.linalg.solve(leaving, matrices[:, RATE, _INSIDE, np.newaxis])[..., 0]
        return weights

    def _apply(self, matrices: Floats, weights: Floats, axis: int) -> Floats:
        """Move one axis by [..., entry, target]. New mutations enter where all others are at 0."""
        moved = _along(matrices[..., NODES, :], weights, axis)
        if not self._are_genes:
            place: list[int | slice] = [0] * moved.ndim
            place[0] = place[axis] = slice(None)
            moved[tuple(place)] += matrices[..., RATE, :]
        return moved

    def _through(self, spells: list[Spell]) -> Floats:
        """[class, entry, node]: the product of the spells' matrices."""
        return reduce(_product, map(self._matrix, spells))[..., NODES]

    def _matrix(self, spell: Spell) -> Floats:
        """The powers of one size are computed together, and kept until the last has been used."""
        setting = spell.two_n, spell.inbreeding
        if setting not in self._kept:
            self._kept[setting] = _powers(self._one_generation(*setting), self._lengths[setting])
        self._uses[setting] -= 1
        powers = self._kept[setting] if self._uses[setting] else self._kept.pop(setting)
        return powers[spell.generations]

    def _one_generation(self, two_n: int | float, inbreeding: float) -> Floats:
        return self._grid.drift(two_n) @ self._selecting(inbreeding)

    @remembered
    def _selecting(self, inbreeding: float) -> Floats:
        """The matrix from the state of a generation with this F to that of its gametes."""
        entries = len(self._grid.nodes) + 1
        matrices = np.zeros((len(self._classes), entries, entries))
        matrices[:, RATE, RATE] = 1
        matrices[:, NODES, NODES] = self._gametes(self._grid.nodes, inbreeding)
        return matrices

    def _gametes(self, frequencies: Floats, inbreeding: float) -> Floats:
        """[class, frequency, node]."""
        selected = [each.inbred(inbreeding).next_frequency(frequencies) for each in self._classes]
        return self._grid.on_nodes(np.array(selected))

    def _mix(self, weights: Floats, shares: Floats) -> Floats:
        demes, parents = shares.shape
        leading, nodes = weights.shape[:-parents], len(self._grid.nodes)
        tensors = weights.reshape(-1, *(nodes,) * parents)
        if np.count_nonzero(shares) > demes:
            mixed = np.array([self._grid.mixer.mix(tensor, shares) for tensor in tensors])
        else:  # each deme copies one parent, so copies of the same parent lie on a diagonal
            copied = "".join("ijk"[parent] for parent in shares.argmax(axis=1))
            kept = "".join(sorted(set(copied)))
            mixed = np.zeros((len(tensors), *(nodes,) * demes))
            diagonal = np.einsum(f"c{copied}->c{kept}", mixed)  # a view
            diagonal[...] = np.einsum(f"c{'ijk'[:parents]}->c{kept}", tensors)
        return mixed.reshape(*leading, *(nodes,) * demes)

    def _fixed(self, weights: Floats, axis: int, two_n: int) -> Floats:
        fixed = _along(self._grid.nodes[:, np.newaxis] ** two_n, weights, axis)
        can_fix = [each.can_fix for each in self._classes]
        return np.asarray(fixed.reshape(len(fixed), -1).sum(axis=1) * can_fix)

    def _sample(self, weights: Floats, step: TakeSample, size: int) -> Floats:
        """The counts take the place of the deme's axis, or lie just before it if it goes on."""
        if not step.offspring:
            return self._apply(self._grid.sample(size), weights, step.axis)
        two_n = max(step.two_n, size)  # a fit may try a deme that is smaller than its sample
        frequencies, draw, chances = self._grid.sample_and_draw(size, two_n)
        drawn = self._apply(draw, weights, step.axis)
        gametes = self._gametes(frequencies, step.inbreeding)
        by_count = [_along(row[:, np.newaxis] * gametes, drawn, step.axis) for row in chances]
        return np.stack(by_count, axis=step.axis - 1)


def _powers(one: Floats, exponents: set[float]) -> dict[float, Floats]:
    """By repeated squaring. A fraction of a generation is that share of the way to a whole one."""
    powers = {}
    for exponent in exponents:
        if (fraction := exponent % 1) or not exponent:
            powers[exponent] = fraction * one + (1 - fraction) * np.eye(one.shape[-1])
    square = one
    for doublings in range(int(max(exponents)).bit_length()):
        if doublings:
            square = _product(square, square)
        for exponent in exponents:
            if int(exponent) & (1 << doublings):
                so_far = powers.get(exponent)
                powers[exponent] = square if so_far is None else _product(so_far, square)
    return powers


def _product(first: Floats, second: Floats) -> Floats:
    product = first @ second
    product += _TINY
    return product


def _along(matrices: Floats, weights: Floats, axis: int) -> Floats:
    """``weights @ matrix`` on an axis from the end, with one matrix or with one for each class."""
    before, after = weights.shape[:axis], weights.shape[axis:][1:]
    if after:
        blocks = weights.reshape(len(weights), -1, weights.shape[axis], math.prod(after))
        moved = matrices.swapaxes(-1, -2)[..., np.newaxis, :, :] @ blocks
    else:
        moved = weights.reshape(len(weights), -1, weights.shape[axis]) @ matrices
    return moved.reshape(*before, -1, *after)
