"""Semitone bands from windows that end at the present sample. Training uses the same code."""

from functools import cache

import numpy as np

from scorelink.evidence.spectra import WINDOWS, bands_of
from scorelink.system.arrays import Singles

AGES = (2, 4, 6)  # frames since an onset, for each of which the network has an output; its last is for sounding notes
FALL = 5  # a window falls in its last fifth, so that it weighs most what has just been played
TYPICAL_SHARE = 0.5  # a typical loud partial, relative to the recent loudest
LEVEL_DECAY = 0.998  # for each frame: to a third in ten seconds
MIN_LEVEL_SHARE = 0.05  # of the highest level so far, so that a long pause does not turn the room's noise into music
MIN_LEVEL = 1e-6  # of full scale


def latest_bands(segments: Singles, cents: int) -> Singles:
    """Return magnitudes [window, band, frame], from the samples [frame, sample] that lead up to each frame."""
    return np.array([bands_of(segments[:, -size:] * _taper(size), cents) for size in WINDOWS])


class LoudLevel:
    """Tracks the magnitude of a typical loud partial, by which the network's input is normalised."""

    def __init__(self, expected: float = MIN_LEVEL) -> None:
        self._level, self._floor = expected, MIN_LEVEL

    def after(self, bands: Singles) -> float:
        """Return the level after one more frame [window, band]."""
        self._level = max(TYPICAL_SHARE * float(bands[1].max()), LEVEL_DECAY * self._level, self._floor)
        self._floor = max(self._floor, MIN_LEVEL_SHARE * self._level)
        return self._level


@cache
def _taper(size: int) -> Singles:
    fall = size // FALL
    rise = size - fall
    taper = np.append(np.hanning(2 * rise + 1)[:rise], np.hanning(2 * fall + 1)[fall:-1])
    return (taper * 4 / size).astype(np.float32)
