"""The waveform and the spectrogram, a tile at a time and at any zoom. static/tiles.js draws them."""

from functools import cache

import numpy as np

from scorelink.audio.recording import RATE
from scorelink.system.arrays import Ints, Singles

COLUMNS = 256
FINEST_HOP = 16  # samples in a column at level 0; each level has twice as many
LEVELS = 16
LOWEST, HIGHEST, STEPS = 20, 107, 3  # pitches, and rows to a semitone
WINDOWS = {4096: 48, 2048: 62, 1024: 76, 512: HIGHEST}  # samples, and the pitch up to which each is used
FLOOR, RANGE = -68.0, 56.0  # dB, from a sine at the recording's peak
LIFT = 0.65  # the power of a sample that is drawn, so that a soft passage shows too


def tile(samples: Singles, level: int, index: int) -> bytes:
    """Return rows of bytes: each column's lowest and highest sample about 128, then its levels from the top."""
    hop = FINEST_HOP << level
    starts = (index * COLUMNS + np.arange(COLUMNS)) * hop
    inside = starts[starts < samples.size]
    rows = np.zeros((2 + (HIGHEST - LOWEST) * STEPS, COLUMNS))
    rows[:2] = 0.5
    if inside.size:
        stretch = samples[: inside[-1] + hop]
        extremes = np.array([extreme.reduceat(stretch, inside) for extreme in (np.minimum, np.maximum)])
        rows[:2, : inside.size] += 0.5 * np.sign(extremes) * np.abs(extremes) ** LIFT
        rows[2:, : inside.size] = _levels(samples, inside + hop // 2)[::-1]
    return np.asarray(np.round(255 * rows.clip(0, 1)), np.uint8).tobytes()


def _levels(samples: Singles, centres: Ints) -> Singles:
    """[row, column], from 0 to 1. Long windows part the low pitches, and short ones keep the high attacks sharp."""
    pitches = LOWEST + (np.arange((HIGHEST - LOWEST) * STEPS) + 0.5) / STEPS
    magnitudes = np.zeros((pitches.size, centres.size), np.float32)
    for size, top in reversed(WINDOWS.items()):
        frames = samples.take(centres[:, None] + np.arange(size) - size // 2, mode="clip")
        spectra = np.abs(np.fft.rfft(frames * _window(size))).T
        bins = 440 * 2 ** ((pitches[pitches < top] - 69) / 12) * size / RATE
        below, share = bins.astype(np.int64), (bins % 1)[:, None]
        magnitudes[: bins.size] = spectra[below] * (1 - share) + spectra[below + 1] * share
    levels: Singles = (20 * np.log10(magnitudes + 1e-9) - FLOOR) / RANGE
    return levels


@cache
def _window(size: int) -> Singles:
    return (np.hanning(size) * 4 / size).astype(np.float32)
