"""The input features of the evidence network. Training uses the same code."""

import numpy as np

from scorelink.evidence.spectra import BANDS, LOWEST, WINDOWS
from scorelink.system.arrays import Ints, Singles

PITCHES = 88
# Semitones from a pitch: the notes that it could be a partial of, its neighbours, and its own partials with theirs.
INTERVALS = np.array([-24, -19, -12, -2, -1, 0, 1, 2, 11, 12, 13, 18, 19, 20, 24, 28, 31, 36])
REGISTER_STARTS = np.array([0, 30, 54, 78])  # bands; the spectral flux of each register reveals drums and clicks
COMPRESSION = 1000  # partials 60 dB below a loud one still count

_SILENT = len(WINDOWS) * BANDS  # the row that stands for bands beyond the spectrum
_RISES = _SILENT + 1
_REGISTERS = _RISES + 2 * REGISTER_STARTS.size


def pitches_to_rows(pitches: Ints) -> Ints:
    """Return the evidence's row for each MIDI pitch. A pitch beyond the piano is folded into its range by octaves."""
    rows = pitches - LOWEST
    return np.where(rows < 0, rows % 12, rows - 12 * np.maximum((rows - PITCHES) // 12 + 1, 0))


def feature_rows(bands: Singles) -> Singles:
    """Return the features [row, frame] of magnitudes [window, band, frame] that are relative to the loud level."""
    frames = bands.shape[2]
    rows = np.zeros((_REGISTERS + PITCHES, frames), np.float32)
    levels = rows[:_SILENT].reshape(bands.shape)
    np.log(1 + np.float32(COMPRESSION) * bands, out=levels)
    levels *= np.float32(0.25)
    rises = np.maximum(np.diff(levels[1:], axis=2), 0)
    sums = [zone.sum(axis=1) for zone in np.split(rises, REGISTER_STARTS[1:], axis=1)]
    rows[_RISES:_REGISTERS, 1:] = np.concatenate(sums) * np.float32(0.2)
    rows[_REGISTERS:] = np.linspace(-1, 1, PITCHES)[:, None]
    return rows


def _rows_of_pitches() -> Ints:
    pitch = np.arange(PITCHES)[:, None]
    band = pitch + INTERVALS
    stacked = [np.where((band >= 0) & (band < BANDS), band + i * BANDS, _SILENT) for i in range(len(WINDOWS))]
    return np.hstack([*stacked, np.tile(np.arange(_RISES, _REGISTERS), (PITCHES, 1)), _REGISTERS + pitch])


INPUTS = _rows_of_pitches()  # [pitch, input]: the rows that each pitch sees
