"""The nodes of a joint spectrum, and all that depends on neither the history nor selection."""

from functools import lru_cache

import numpy as np

from burdenratio.engines.exact._bands import Interpolator
from burdenratio.engines.exact.cache import remembered
from burdenratio.engines.exact.chain import NODES, RATE, Chain
from burdenratio.engines.exact.epochs import anchor_sizes
from burdenratio.engines.exact.flow.mixing import Mixer
from burdenratio.engines.exact.joint.samples import from_counts, from_gametes
from burdenratio.engines.exact.nodes import END_COPIES, place_nodes
from burdenratio.model.arrays import Floats, Ints
from burdenratio.model.selection import Selection

_NEIGHBOURS = 6  # anchors in one interpolation
_FINER_COUNTS = 3  # levels; a sample of most of a population needs nearly every count


class JointGrid:
    """For demes of at most ``largest`` chromosomes, and samples of at most ``sample_size``."""

    def __init__(self, largest: int, level: float, sample_size: int) -> None:
        self._largest, self._level, self._sample_size = largest, level, sample_size
        self._neutral = Chain(Selection(s=0, h=0), largest, level, sample_size)
        self._anchors = anchor_sizes(max(level, 0))
        self.nodes = self._neutral.nodes
        self.cached = self._neutral.cached
        self._interpolator = Interpolator(self.nodes, END_COPIES / largest)
        self.mixer = Mixer(self.nodes, self._interpolator, largest)

    def drift(self, two_n: int | float) -> Floats:
        """The matrix of one neutral generation, in the layout of ``chain``.

        For a float it is interpolated in 1/2N between anchors, and so is smooth in the size.
        """
        if isinstance(two_n, int):
            return self._neutral.transition(two_n)
        first = max(int(self._anchors.searchsorted(two_n)) - _NEIGHBOURS // 2, 0)
        points = 1 / self._anchors[first : first + _NEIGHBOURS]
        itself = np.eye(_NEIGHBOURS, dtype=bool)
        gaps = np.where(itself, 1, points[:, np.newaxis] - points)
        shares = np.where(itself, 1, (1 / two_n - points) / gaps).prod(axis=1)
        return np.asarray(shares @ self._at_anchors(first)).reshape(len(self.nodes) + 1, -1)

    @remembered
    def _at_anchors(self, first: int) -> Floats:
        """[anchor, entry of its matrix]."""
        anchors = self._anchors[first : first + _NEIGHBOURS].tolist()
        return np.array([self._neutral.transition(two_n).ravel() for two_n in anchors])

    def on_nodes(self, frequencies: Floats) -> Floats:
        """[..., node]: a site at each of these frequencies, as weights on the nodes."""
        rows = _full_rows(*self._interpolator.stencils(frequencies.ravel()), len(self.nodes))
        return rows.reshape(*frequencies.shape, -1)

    def ancestral_gene(self, selection: Selection, two_n: int) -> Floats:
        """The weights of one gene at balance, before selection."""
        chain = Chain(selection, self._largest, self._level, self._sample_size)
        return chain.ancestor(two_n)[NODES]

    @remembered
    def sample(self, size: int) -> Floats:
        """[entry, count]: the matrix from a deme's gametes to a sample of its next generation."""
        return from_gametes(self.nodes, size)

    def sample_and_draw(self, size: int, two_n: int) -> tuple[Floats, Floats, Floats]:
        """For a sample of a generation that goes on to have offspring.

        The two then have chromosomes in common, so the generation is drawn first. A sample's
        chances are defined only at whole counts, so here some of those take the place of the nodes.
        Gives their frequencies, the draw as [entry, frequency], and [count, frequency].
        """
        nodes = place_nodes(self._largest, self._level + _FINER_COUNTS, self._sample_size)
        counts = np.unique(np.rint(nodes * two_n))
        interpolator = Interpolator(counts / two_n, END_COPIES / two_n)
        draw = np.empty((len(self.nodes) + 1, len(counts)))
        draw[RATE] = two_n * interpolator.weights(1 / two_n)
        draw[NODES] = _full_rows(*interpolator.binomial_rows(self.nodes, two_n), len(counts))
        return counts / two_n, draw, from_counts(counts, two_n, size)


def _full_rows(first_nodes: Ints, bands: Floats, nodes: int) -> Floats:
    """Rows with all their zeros, from bands that may run past the last node."""
    rows, width = bands.shape
    padded = np.zeros((rows, nodes + width))
    starts = np.arange(rows) * (nodes + width) + first_nodes
    padded.put(starts[:, np.newaxis] + np.arange(width), bands)
    return padded[:, :nodes]


grid_for = lru_cache(maxsize=8)(JointGrid)
