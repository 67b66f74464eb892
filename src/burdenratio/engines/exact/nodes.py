"""The nodes: the frequencies on which the exact engine holds a spectrum."""

import math
from functools import lru_cache

import numpy as np

from burdenratio.model.arrays import Floats

REFINEMENT = 1.4  # each level of accuracy has this many times the nodes of the last
END_COPIES = 4.0  # within about this many copies of loss or fixation, drift sets the spacing
_SPACING = 0.155  # between nodes at level 0, on the scale of ``position`` below


@lru_cache(maxsize=16)
def place_nodes(two_n: int, level: float, sample_size: int) -> Floats:
    """Frequencies from 0 to 1, for populations of at most ``two_n`` chromosomes.

    Within a few copies of either end they lie evenly in √p or √q, the scale of drift. Between
    the ends they lie evenly in ln(p/q), the scale of selection, so their number grows only as
    ln 2N and does not depend on s. A sample's spectrum needs more of them, even in arcsin √p.
    """
    # A fine table of frequencies, as Fisher's angle: √p is its sine and √q its cosine.
    # It reaches p = e^(-34), far below one copy in the largest population.
    angle = np.arctan(np.exp(np.linspace(-17, 17, 4001)))
    angle[0], angle[-1] = 0, math.pi / 2

    # The scale on which the nodes are even. arcsinh is linear near 0 and a logarithm far from it.
    scale = math.sqrt(two_n / END_COPIES)
    position = np.arcsinh(scale * np.sin(angle)) - np.arcsinh(scale * np.cos(angle))
    position += (1 + 0.7 * math.sqrt(sample_size)) * angle  # constants found by trial

    intervals = math.ceil(np.ptp(position) / _SPACING * REFINEMENT**level)
    node_positions = np.linspace(position[0], position[-1], intervals + 1)
    node_angles = np.interp(node_positions, position, angle)
    return np.asarray(np.sin(node_angles) ** 2)
