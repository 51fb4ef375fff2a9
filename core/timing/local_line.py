"""Local linear regression: a weighted line through the neighbours of each point."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.system.arrays import Floats


def neighbours(values: Floats, radius: int) -> Floats:
    """Return [point, 2 * radius + 1]: each value between its neighbours, with 0 beyond the ends."""
    return sliding_window_view(np.pad(values, radius), 2 * radius + 1)


def local_line(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return how far each `y` lies above its neighbours' line, and that line's precision there in units of weight.

    `weights` is [point, neighbour], laid out as by `neighbours`.
    """
    dx, dy = (neighbours(values, weights.shape[1] // 2) - values[:, None] for values in (x, y))
    total, sx, sxx, sy, sxy = (np.sum(weights * each, axis=1) for each in (1, dx, dx * dx + 1e-9, dy, dx * dy))
    precision = np.maximum(total - sx**2 / (sxx + 1e-18), 0)
    return (sx * sxy / (sxx + 1e-18) - sy) / (precision + 1e-9), precision
