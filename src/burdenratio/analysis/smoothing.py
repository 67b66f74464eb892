"""Local quadratic regression, and the top of a sampled curve."""

import numpy as np

from burdenratio.model.arrays import Floats


def spacing(x: Floats) -> Floats:
    """The stretch of x that each point stands for: the mean of the gaps beside it."""
    gaps = x[1:] - x[:-1]
    return np.concatenate([gaps[:1], (gaps[:-1] + gaps[1:]) / 2, gaps[-1:]])


def local_quadratic(x: Floats, bandwidth: float) -> Floats:
    """The matrix that takes values at the ascending points x to their local quadratic fits.

    Each fit has Gaussian weights of that standard deviation, widened where the points are too
    sparse to fix a parabola. Points count by the stretch of x that they stand for.
    """
    offsets = x - x[:, None]
    third_nearest = np.partition(np.abs(offsets), 2, axis=1)[:, 2:3]
    scaled = offsets / np.maximum(bandwidth, third_nearest / 2)
    # Far weights would be denormal numbers, which are slow.
    weights = np.exp(-np.minimum(scaled**2 / 2, 100)) * spacing(x)
    # Weighted least squares around each point; the fit's value there is its intercept.
    powers = np.array([np.ones_like(scaled), scaled, scaled**2]).swapaxes(0, 1)
    weighted = powers * weights[:, None]
    intercept = np.linalg.inv(weighted @ powers.transpose(0, 2, 1))[:, :1]
    matrix: Floats = (intercept @ weighted)[:, 0]
    return matrix


def summit(x: Floats, curves: Floats) -> tuple[Floats, Floats]:
    """The position and height of each row's maximum, from a parabola through three points.

    A maximum at either end stays exactly there.
    """
    best = curves.argmax(axis=1)
    middle = np.minimum(np.maximum(best, 1), len(x) - 2)
    left, right = middle - 1, middle + 1
    rows = np.arange(len(curves))
    rise = (curves[rows, middle] - curves[rows, left]) / (x[middle] - x[left])
    fall = (curves[rows, right] - curves[rows, middle]) / (x[right] - x[middle])
    # The parabola is y = y_middle + slope × shift + bend × shift², with shift = x - x_middle.
    bend = (fall - rise) / (x[right] - x[left])
    slope = rise + bend * (x[middle] - x[left])
    shift = np.divide(-slope, 2 * bend, out=np.zeros_like(slope), where=best == middle)
    return x[best] + shift, curves.max(axis=1) + slope * shift / 2
