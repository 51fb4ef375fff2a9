"""The modified constant-Q spectrum (section 4.1), and how it changes at an onset (section 4.2)."""

from functools import lru_cache

import librosa
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.audio.recording import RATE
from scorelink.system.arrays import Ints, Singles

FRAME_RATE = 100  # frames a second; frame i is centred on i / FRAME_RATE
HOP = RATE // FRAME_RATE
BANDWIDTH = 2 ** (1 / 12) - 1  # of a bin, relative to its frequency: a semitone
SPAN = 20  # frames on each side of an onset that are compared
NOISE = 1 / 20  # of the largest rise; equation 1
FULL_SCALE = 2**15  # equation 3 depends on the unit, and the paper's recordings have 16 bits
BLOCK = 5 * FRAME_RATE  # frames at a time, which bounds the memory


def blocks(frames: int) -> list[tuple[int, int]]:
    """Return the first frame and the size of each block."""
    return [(first, min(BLOCK, frames - first)) for first in range(0, frames, BLOCK)]


def constant_q(samples: Singles, pitches: range, cents: float, first: int, count: int) -> Singles:
    """Return magnitudes [frame, pitch] of `count` frames from frame `first`. Beyond the samples there is silence."""
    octaves = []
    for lowest in pitches[::12]:
        waves = _waves(lowest, min(lowest + 12, pitches.stop), round(cents))
        start = first * HOP - len(waves) // 2
        wanted = np.arange(start, start + (count - 1) * HOP + len(waves))
        stretch = samples.take(wanted, mode="clip") * ((wanted >= 0) & (wanted < samples.size))
        windows = np.ascontiguousarray(sliding_window_view(stretch, len(waves))[::HOP])
        octaves.append(np.abs((windows @ waves).view(np.complex64)))
    return np.hstack(octaves)


def modified_constant_q(samples: Singles, pitches: range, cents: float, first: int, count: int) -> Singles:
    """Return `constant_q` with only the bins that stand above both their neighbours."""
    wider = constant_q(samples, range(pitches.start - 1, pitches.stop + 1), cents, first, count)
    inner = wider[:, 1:-1]
    peaks: Singles = inner * ((inner > wider[:, :-2]) & (inner >= wider[:, 2:]))
    return peaks


def rises_at(spectrum: Singles, onsets: Ints) -> Singles:
    """Return the mean spectrum after each onset minus that before [onset, pitch], up to the neighbouring onsets."""
    sums = np.vstack([np.zeros(spectrum.shape[1]), np.cumsum(spectrum, axis=0, dtype=float)])
    start = np.maximum(onsets - SPAN, np.append(0, onsets[:-1]))
    end = np.minimum(onsets + SPAN, np.append(onsets[1:], len(spectrum)))
    before = (sums[onsets] - sums[start]) / np.maximum(onsets - start, 1)[:, None]
    after = (sums[end] - sums[onsets]) / np.maximum(end - onsets, 1)[:, None]
    rises: Singles = (after - before).astype(np.float32)
    return rises


def difference_vectors(rises: Singles, sdv: int) -> Singles:
    """Return the spectrum difference vectors [..., pitch] of equation 1, 2 or 3."""
    clear = rises > NOISE * rises.max(axis=-1, keepdims=True, initial=0)
    kept = rises * clear
    vectors: Singles = (kept, clear.astype(np.float32), np.log1p(FULL_SCALE * kept))[sdv - 1]
    return vectors


@lru_cache(maxsize=64)
def _waves(lowest: int, end: int, cents: int) -> Singles:
    """Return a cosine and a sine for each pitch [sample, 2 * pitch], under Hamming windows with one centre."""
    hertz = librosa.midi_to_hz(np.arange(lowest, end) + cents / 100)
    waves = librosa.filters.wavelet(freqs=hertz, sr=RATE, window="hamming", alpha=BANDWIDTH, pad_fft=False)[0]
    return np.ascontiguousarray(2 * waves.T).view(np.float32)
