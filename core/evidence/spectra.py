"""Three short-time spectra, folded into semitone bands that follow the tuning."""

from functools import cache
from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from scorelink.audio.recording import RATE
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import even_slices, in_threads, kernel

FRAME_RATE = 50  # frames a second; frame i is centred on i / FRAME_RATE
HOP = RATE // FRAME_RATE
WINDOWS = (3072, 1536, 512)  # samples: the longest resolves low pitches, the shortest locates attacks
LOWEST = 21  # MIDI number of the first band and the first pitch: the bottom of the piano
BANDS = 98  # up to 7.5 kHz
BLOCK = 2  # seconds that are transformed at a time, if they share their tuning


def frame_count(samples: Singles) -> int:
    return samples.size // HOP + 1


def fourier(samples: Singles, size: int, first: int, count: int, hop: int = HOP) -> NDArray[np.complex64]:
    """Return spectra [frame, bin] of `count` windows, centred from sample `first` on. A full-scale sine peaks at 1."""
    spectra: NDArray[np.complex64] = scipy.fft.rfft(_windows(samples, size, first, count, hop))
    return spectra


def _windows(samples: Singles, size: int, first: int, count: int, hop: int) -> Singles:
    start = first - size // 2
    end = start + (count - 1) * hop + size
    segment = samples[max(start, 0) : max(end, 0)]
    if segment.size < end - start:
        before = min(max(-start, 0), end - start)
        segment = np.pad(segment, (before, end - start - before - segment.size))
    return as_strided(segment, (count, size), (hop * segment.strides[0], segment.strides[0])) * _taper(size)


def semitone_bands(samples: Singles, cents: Floats) -> Singles:
    """Return magnitudes [window, band, frame] of samples at `RATE`, given the tuning of each second in cents."""
    frames = frame_count(samples)
    bands = np.empty((len(WINDOWS), BANDS, frames), np.float32)
    seconds = np.arange(-(-frames // FRAME_RATE))
    tunings = cents.take(seconds, mode="clip").round().astype(np.int64)
    firsts = FRAME_RATE * np.flatnonzero((seconds % BLOCK == 0) | (np.diff(tunings, prepend=0) != 0))
    blocks = list(pairwise([*firsts.tolist(), frames]))

    def fill(part: slice) -> None:
        for first, end in blocks[part]:
            for out, size in zip(bands, WINDOWS, strict=True):
                windows = _windows(samples, size, first * HOP, end - first, HOP)
                out[:, first:end] = bands_of(windows, int(tunings[first // FRAME_RATE]))

    list(in_threads(fill, even_slices(len(blocks), 6)))
    return bands


def bands_of(windows: Singles, cents: int) -> Singles:
    """Return magnitudes [band, frame], from tapered windows [frame, sample]."""
    return fold(scipy.fft.rfft(windows.T, axis=0), cents)


def fold(spectra: NDArray[np.complex64], cents: int) -> Singles:
    """Return magnitudes [band, frame], from spectra [bin, frame]."""
    squares = np.zeros((BANDS, 2 * spectra.shape[1]), np.float32)
    _add_squares(np.ascontiguousarray(spectra).view(np.float32), *_filters(2 * len(spectra) - 2, cents), squares)
    magnitudes: Singles = np.sqrt(squares[:, ::2] + squares[:, 1::2])
    return magnitudes


def loud_level(bands: Singles) -> float:
    """Return the magnitude of a typical loud partial, by which the network's input is normalised."""
    peaks = bands[1].max(axis=0)
    heard = peaks[peaks > 1e-3 * peaks.max()]
    return float(np.percentile(heard, 80)) if heard.size else 1.0


@cache
def _taper(size: int) -> Singles:
    return (np.hanning(size + 1)[:-1] * 4 / size).astype(np.float32)


@cache
def _filters(size: int, cents: int) -> tuple[Ints, Ints, Singles]:
    """Return the triangular filter bank as a sparse matrix: the band, the bin and the weight of each entry."""
    centres = 440 * 2 ** ((np.arange(BANDS) + LOWEST - 69 + cents / 100) / 12) * size / RATE
    reach = np.maximum(centres * (2 ** (1 / 12) - 1), 1)  # a band narrower than a bin interpolates
    first = np.ceil(centres - reach).clip(0, size // 2).astype(np.int64)
    count = np.floor(centres + reach).clip(0, size // 2).astype(np.int64) - first + 1
    band = np.repeat(np.arange(BANDS), count)
    bins = first[band] + np.arange(band.size) - (np.cumsum(count) - count)[band]
    weights = np.maximum(1 - np.abs(bins - centres[band]) / reach[band], 0)
    return band, bins, weights.astype(np.float32)


@kernel
def _add_squares(parts: Singles, bands: Ints, bins: Ints, weights: Singles, squares: Singles) -> None:
    """Add up the weighted squares of parts[bin, real and imaginary of each frame]."""
    for point in range(len(weights)):
        band, bin_, weight = bands[point], bins[point], weights[point]
        for i in range(parts.shape[1]):
            squares[band, i] += weight * parts[bin_, i] * parts[bin_, i]
