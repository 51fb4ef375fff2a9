"""SuperFlux and ComplexFlux, the onset detection functions of Böck and Widmer (2013); sections 2.1 and 2.2."""

from functools import cache

import librosa
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import fourier
from scorelink.methods.onset_cqt.spectrum import HOP
from scorelink.system.arrays import Ints, Singles

SHORT, LONG = 736, 1472  # samples in a window: 46 and 92 ms; section 3.3.1
FULL_SCALE = 512  # what a full-scale sine measures in the detectors' own transform, of 2048 samples
Spectra = NDArray[np.complex64]


def spectra_of(samples: Singles, size: int, first: int, count: int) -> Spectra:
    """Return the spectra [frame, bin] of `count` frames from frame `first`, under a window of `size` samples."""
    return fourier(samples, size, first * HOP, count, HOP)


def lag_of(size: int) -> int:
    """Return the frames between the two spectra that are compared: a quarter of the window."""
    return max(round(size / 4 / HOP), 1)


def superflux(spectra: Spectra) -> Singles:
    """Return SuperFlux [frame]. The first `lag_of` frames have no earlier spectrum, and are 0."""
    flux: Singles = _rises(spectra).sum(axis=1)
    return flux


def complexflux(spectra: Spectra) -> Singles:
    """Return ComplexFlux [frame]: SuperFlux with less weight on steady tones, whose local group delay is small."""
    # The sign moves the origin of time to the middle of the window.
    delays = np.abs(np.angle(-spectra[:, 1:] * spectra[:, :-1].conj())) / np.float32(np.pi)
    delays = maximum_filter1d(delays, 3, axis=0)
    steps = np.minimum.reduceat(delays, _corners(spectra.shape[1])[:-1], axis=1)
    flux: Singles = (_rises(spectra) * np.minimum(steps[:, :-1], steps[:, 1:])).sum(axis=1)
    return flux


def _rises(spectra: Spectra) -> Singles:
    """Return the rise [frame, band] of each band over its neighbours' maximum, which suppresses vibrato."""
    bins = spectra.shape[1]
    levels, lag = np.log10(1 + FULL_SCALE * np.abs(spectra) @ _triangles(bins)), lag_of(2 * bins - 2)
    return librosa.onset.onset_strength_multi(S=levels.T, lag=lag, max_size=3, center=False, aggregate=False).T


@cache
def _corners(bins: int) -> Ints:
    """Return the bins nearest to the quarter tones, from the bottom of the piano."""
    hertz = 27.5 * 2 ** np.arange(0, np.log2(RATE / 2 / 27.5), 1 / 24)
    corners: Ints = np.unique(np.round(hertz / (RATE / 2) * (bins - 1)).astype(np.int64))
    return corners


@cache
def _triangles(bins: int) -> Singles:
    corners = _corners(bins)
    triangles = [np.interp(np.arange(bins), corners[i : i + 3], [0, 1, 0]) for i in range(corners.size - 2)]
    return np.column_stack(triangles).astype(np.float32)
