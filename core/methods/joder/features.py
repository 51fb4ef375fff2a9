"""The audio features: chroma, spectral flux, and the cyclic tempogram (section IV)."""

from dataclasses import dataclass
from typing import Self

import librosa
import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, percentile_filter, uniform_filter1d

from scorelink.evidence.spectra import FRAME_RATE, HOP, fourier, frame_count, semitone_bands
from scorelink.system.arrays import Floats, Ints, Singles

CLASSES = 12  # class 0 is that of the lowest band, A
CHROMA_BANDS = slice(12, 84)  # six octaves from A1
SHORT_FROM = 36  # the band of A3, from which a window of half the length parts the semitones
FLUX_WINDOW = 2 * HOP  # samples: 40 ms
COMPRESSION = 200  # partials 46 dB below full scale still count in the flux
RANK, RANK_FRAMES = 67, 11  # the local threshold: a percentile over 200 ms
LAGS = np.arange(10, 161)  # frames: 0.2 to 3.2 s
TEMPO_WINDOW = 5 * FRAME_RATE
BLOCK = 20 * FRAME_RATE  # frames at a time, which bounds the memory


@dataclass(frozen=True, slots=True, eq=False)
class Features:
    """The features of the frames that hold music."""

    chroma: Floats  # [frame, class]: each frame sums to 1
    flux: Floats  # [frame]: at most 1

    def __len__(self) -> int:
        return self.flux.size

    @classmethod
    def of(cls, samples: Singles, cents: Floats, frames: Ints) -> Self:
        """Compute the features of these frames of the recording. `cents` is the tuning of each second."""
        flux = _flux(samples)[frames]
        return cls(_chroma(samples, cents)[frames], flux / max(flux.max(), 1e-9))

    def onsets(self) -> Floats:
        """Return the onset feature: the spectral flux minus its local threshold."""
        threshold: Floats = percentile_filter(self.flux, RANK, RANK_FRAMES)
        return self.flux - threshold

    def local_flux(self) -> Floats:
        """Return the spectral flux divided by its maximum within 2 s (2010, section 4.2)."""
        peaks: Floats = maximum_filter1d(self.flux, 2 * FRAME_RATE + 1)
        return self.flux / np.maximum(peaks, 1e-9)

    def tempogram(self, periods: Floats, blur: float = 0.0) -> Floats:
        """Return the cyclic tempogram [frame, period] (equation 15). The periods and the blur are in frames."""
        octaves = (periods[:, None] * 2.0 ** np.arange(-8, 9)).ravel()
        shares = np.maximum(1 - np.abs(octaves - LAGS[:, None]), 0) * ((octaves >= LAGS[0]) & (octaves < LAGS[-1]))
        shares = shares.reshape(LAGS.size, periods.size, -1).sum(axis=2)
        if blur:
            shares = gaussian_filter1d(shares, blur, axis=0)
        padded = np.pad(self.flux, LAGS[-1])

        def correlation(lag: int) -> Floats:
            early, late = (padded[LAGS[-1] + step :][: len(self)] for step in (-(lag // 2), lag - lag // 2))
            mean: Floats = uniform_filter1d(early * late, TEMPO_WINDOW, mode="constant")
            return mean

        sums: Floats = np.array([correlation(lag) for lag in LAGS.tolist()]).T @ shares
        return sums / np.maximum(correlation(0), 1e-9)[:, None]


def _chroma(samples: Singles, cents: Floats) -> Floats:
    """Return chroma [frame, class] from spectral peaks. Square roots keep one loud part from hiding the others."""
    long, short, _ = semitone_bands(samples, cents)
    bands = np.concatenate([long[:SHORT_FROM], short[SHORT_FROM:]])
    peaks = np.sqrt(bands * (bands == maximum_filter1d(bands, 3, axis=0)))[CHROMA_BANDS]
    chroma = peaks.reshape(-1, CLASSES, bands.shape[1]).sum(axis=0, dtype=float).T + 1e-9
    return np.ascontiguousarray(chroma / chroma.sum(axis=1, keepdims=True))


def _flux(samples: Singles) -> Floats:
    """Return the spectral flux: the summed rise of the compressed spectrum since the frame before."""
    count, rises = frame_count(samples), []
    for first in range(0, count, BLOCK):
        spectra = fourier(samples, FLUX_WINDOW, (first - 1) * HOP, min(BLOCK, count - first) + 1)
        levels = np.log1p(COMPRESSION * np.abs(spectra.T), dtype=float)
        rises.append(librosa.onset.onset_strength(S=levels, center=False, aggregate=np.sum)[1:])
    return np.concatenate(rises)
