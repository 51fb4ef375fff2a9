"""The ten feature functions of section 4."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import savgol_filter

from scorelink.evidence.features import COMPRESSION, PITCHES
from scorelink.evidence.spectra import BANDS, FRAME_RATE, loud_level, semitone_bands
from scorelink.system.arrays import Floats, Ints, Singles

HARMONICS = np.array([0, 12, 19])  # semitones from a pitch to the bands of its first three harmonics
TEMPLATES = 9  # for each harmonic its energy, then the first derivatives, then the second
DERIVATIVE_FRAMES = 5  # frames under the parabola whose derivatives are taken
WINDOW = 1  # which of `spectra.WINDOWS` the filters are made from
MIN_LOUDNESS = 0.05  # of the loud level; what is softer still is not raised further
CHORD_FRAMES = 3  # frames; tau: a shorter written interval has no tempo
TEMPOS = 2 ** np.arange(-2, 3.1, 0.5)  # the set M: played over written intervals
# The tempo that each is remembered as. One far from the mean is not carried on, or a repetitive passage could be rushed
# through for nothing, to spend its notes on clearer onsets elsewhere.
REMEMBERED_TEMPO = np.arange(TEMPOS.size).clip(*np.searchsorted(TEMPOS, [0.7, 1.4]))
TEMPO_CHANGES = np.log2(TEMPOS / TEMPOS[REMEMBERED_TEMPO, None]) ** 2  # the tenth template [from, to]


def band_energies(samples: Singles, cents: Floats) -> Singles:
    """Return compressed energy and its two derivatives [derivative, band, frame]. Bands above the spectrum are 0.

    Energy is relative to the seconds around it, or loud passages would draw the notes of soft ones to themselves.
    """
    bands = semitone_bands(samples, cents)
    loudness = uniform_filter1d(maximum_filter1d(bands[WINDOW].max(axis=0), FRAME_RATE), 2 * FRAME_RATE)
    levels = np.log1p(COMPRESSION * bands[WINDOW] / np.maximum(loudness, MIN_LOUDNESS * loud_level(bands)))
    levels = np.pad(levels, ((0, PITCHES + HARMONICS[-1] - BANDS), (0, 0)))
    return np.stack([levels, *(savgol_filter(levels, DERIVATIVE_FRAMES, 2, deriv=n, mode="constant") for n in (1, 2))])


def templates_at(energies: Singles, rows: Ints, frames: Ints) -> Singles:
    """Return the nine local templates [..., template] of pitches at frames."""
    picked = energies[:, rows[..., None] + HARMONICS, frames[..., None]]
    return np.concatenate(list(picked), axis=-1)


def weighted_templates(energies: Singles, weights: Floats) -> Singles:
    """Return the weighted sum [pitch, frame] of the nine templates of every pitch at every frame."""
    harmonics = np.tensordot(weights.reshape(3, 3).T.astype(np.float32), energies, 1)
    total: Singles = np.sum([bands[step : step + PITCHES] for step, bands in zip(HARMONICS, harmonics, strict=True)], 0)
    return total


def relative_tempos(intervals: Floats, frames: Ints) -> Ints:
    """Return the relative tempos of equation 6, as indices into TEMPOS, for the notes that do not share a chord."""
    has_tempo = intervals > CHORD_FRAMES
    ratios = np.diff(frames, prepend=frames[0])[has_tempo] / intervals[has_tempo]
    return np.searchsorted(np.sqrt(TEMPOS[1:] * TEMPOS[:-1]), ratios)
