"""The smooth pulse behind the times of the chords, in music with a steady tempo."""

import numpy as np

from scorelink.system.arrays import Bools, Floats
from scorelink.timing.local_line import local_line, neighbours

WIDTHS = (4, 10, 25, 60)  # chords over which the tempo may be taken as constant
EXCLUDED_NEIGHBOURS = 2  # chords on either side, whose errors are correlated with the chord's own
MIN_SPREAD = 1.5  # frames; the least spread about the pulse


def fit_pulse(quarters: Floats, frames: Floats, breaks: Bools) -> tuple[Floats, float]:
    """Return the frame that its neighbours predict for each chord (NaN if too few), and the spread of the errors.

    The pulse starts again after each of `breaks`. The window width that predicts the chords best is used.
    """
    runs = np.split(np.arange(frames.size), np.flatnonzero(breaks[:-1]) + 1)
    fits = [np.concatenate([_robust_fit(quarters[run], frames[run], width) for run in runs]) for width in WIDTHS]
    if np.isnan(fits[0]).all():
        return fits[0], np.inf
    due = min(fits, key=lambda fit: np.nanmean(np.log1p(((frames - fit) / MIN_SPREAD) ** 2)))
    return due, max(1.5 * float(np.nanmedian(np.abs(frames - due))), MIN_SPREAD)


def _robust_fit(x: Floats, y: Floats, width: int) -> Floats:
    """Return a robust local line fit of `y`, which leaves out each point and those next to it."""
    if x.size <= 4 * EXCLUDED_NEIGHBOURS:
        return np.full(x.size, np.nan)
    steps = np.arange(-3 * width, 3 * width + 1)
    window = np.exp(-0.5 * (steps / width) ** 2) * (np.abs(steps) > EXCLUDED_NEIGHBOURS)
    robustness = np.ones(x.size)
    for _ in range(3):
        residuals, _precision = local_line(x, y, window * neighbours(robustness, 3 * width))
        robustness = 1 / (1 + (residuals / max(2 * np.median(np.abs(residuals)), MIN_SPREAD)) ** 2)
    return y - residuals
