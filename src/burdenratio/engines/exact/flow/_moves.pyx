"""The inner loops of a move, in which one deme's frequency goes towards a source's.

The weight at the source's node j and the deme's node i is spread along the deme's axis: the part
``stencils[j, i, k]`` goes to node ``first[j, i] + k``.
"""

import numpy as np


cdef extern from "row_sums.h" nogil:
    enum: BR_ROW_BLOCK
    void br_sum_rows(
        double* sum, const double* rows, Py_ssize_t width, const double* factors, Py_ssize_t count
    )


def move_among_two(
    const double[:, :] weights, const Py_ssize_t[:, ::1] first, const double[:, :, ::1] stencils
):
    """``weights[source, deme]`` after the move."""
    cdef Py_ssize_t nodes = weights.shape[0], i, j, k
    cdef double[:, ::1] moved = np.zeros((nodes, nodes))
    cdef double mass
    cdef double* targets
    cdef const double* stencil
    for i in range(nodes):
        for j in range(nodes):  # innermost, so that consecutive stencils do not overlap
            mass, stencil, targets = weights[j, i], &stencils[j, i, 0], &moved[j, first[j, i]]
            for k in range(stencils.shape[2]):
                targets[k] += mass * stencil[k]
    return np.asarray(moved)


def move_among_three(
    const double[:, :, :] weights, const Py_ssize_t[:, ::1] first, const double[:, :, ::1] stencils
):
    """``weights[source, deme, bystander]`` after the move.

    All of the bystander's nodes go alike, as one row. ``first[j]`` must not fall, so that each new
    row is a weighted sum of consecutive old ones.
    """
    cdef Py_ssize_t nodes = weights.shape[0], points = stencils.shape[2]
    cdef Py_ssize_t width = (nodes + BR_ROW_BLOCK - 1) // BR_ROW_BLOCK * BR_ROW_BLOCK
    cdef double[:, :, ::1] moved = np.empty((nodes, nodes, width))
    cdef double[:, ::1] rows = np.zeros((nodes + 1, width))
    cdef double[::1] factors = np.empty(nodes)
    cdef Py_ssize_t i, j, k, target, low, high
    for j in range(nodes):
        for i in range(nodes):
            for k in range(nodes):
                rows[i, k] = weights[j, i, k]
        low = high = 0
        for target in range(nodes):
            # The rows from low up to high have stencils that reach the target.
            while high < nodes and first[j, high] <= target:
                high += 1
            while low < high and first[j, low] + points <= target:
                low += 1
            for i in range(low, high):
                factors[i - low] = stencils[j, i, target - first[j, i]]
            br_sum_rows(&moved[j, target, 0], &rows[low, 0], width, &factors[0], high - low)
    return np.asarray(moved)[..., :nodes]
