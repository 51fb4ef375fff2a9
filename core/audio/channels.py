"""Comparing a recording's channels, to find one that holds no music or that cancels another."""

import numpy as np

from scorelink.system.arrays import Floats, Singles

STRIDE = 61  # one frame in this many is enough to compare the channels; a prime, so as to follow no pitch
MIN_MIX_POWER = 0.5  # a mix with less than this share of the power of the best mix has a channel out of phase
WINDOW_SECONDS = 0.1
DENSE_SPECTRA, DENSE_SPACING, SPARSE_SPACING = 64, 4, 32  # windows from one spectrum to the next: at first, and later
BAND_RANGE = (50, 5000)  # Hz
MIN_BAND_BINS = 4  # so that the spectrum of noise looks steady
MIN_SPECTRA = 8
# The Bhattacharyya coefficient between a channel's spectra and their mean, which is 1 for a sound that never changes.
MIN_STEADINESS, MAX_MUSIC_STEADINESS = 0.92, 0.85
MIN_DISTURBING_POWER = 0.1  # as a share of the music's; a weaker channel does no harm in the mix


class ChannelStatistics:
    """How the channels of a sound vary together, and how much the spectrum of each changes with time."""

    def __init__(self, channels: int, rate: int) -> None:
        self.covariance = np.zeros((channels, channels))
        self.peak_to_peak = np.zeros(channels)
        self._window = np.hanning(2 ** round(np.log2(WINDOW_SECONDS * rate))).astype(np.float32)
        low, high = (min(hertz, rate / 2) * self._window.size / rate for hertz in BAND_RANGE)
        self._edges = [round(low)]  # the first bin of each band, a semitone apart
        while (edge := max(self._edges[-1] + MIN_BAND_BINS, round(self._edges[-1] * 2 ** (1 / 12)))) <= high:
            self._edges.append(edge)
        self._count = 0
        self._amplitudes, self._shares = np.zeros((2, channels, len(self._edges) - 1))

    def add(self, block: Singles) -> None:
        """Take in samples of shape (frames, channels)."""
        sparse = np.array(block[::STRIDE].T, np.float64, order="C")
        sparse -= sparse.mean(axis=1, keepdims=True)
        self.covariance += np.einsum("it,jt->ij", sparse, sparse)
        self.peak_to_peak = np.maximum(self.peak_to_peak, np.ptp(sparse, axis=1))
        size = self._window.size
        if block.shape[1] > 1 and len(block) >= size:
            spacing = DENSE_SPACING if self._count < DENSE_SPECTRA else SPARSE_SPACING
            windows = np.lib.stride_tricks.sliding_window_view(block, size, axis=0)[:: spacing * size]
            spectra = np.abs(np.fft.rfft(windows * self._window)[..., : self._edges[-1]]).astype(np.float64) ** 2
            powers = np.add.reduceat(spectra, self._edges[:-1], axis=-1)  # [window, channel, band]
            # Each spectrum counts by its amplitude: silence then does not count, and one bang does not decide.
            self._amplitudes += spacing * np.sqrt(powers).sum(axis=0)
            self._shares += spacing * (powers / np.sqrt(powers.sum(axis=-1, keepdims=True) + 1e-30)).sum(axis=0)
            self._count += len(windows)

    def steadiness(self) -> Floats:
        """Return, for each channel, how alike its spectra are: near 1 for timecode, a tone, noise or a click track."""
        total = self._shares.sum(axis=1, keepdims=True) + 1e-30
        return np.asarray((self._amplitudes / total * np.sqrt(self._shares / total)).sum(axis=1))

    def without_music(self) -> list[int]:
        """Return the indices of the channels that never change, and that would disturb the music of the others."""
        steadiness, powers = self.steadiness(), np.diag(self.covariance)
        music = powers[(steadiness < MAX_MUSIC_STEADINESS) & (steadiness > 0)].sum()
        if self._count < MIN_SPECTRA or not music:
            return []
        return np.flatnonzero((steadiness > MIN_STEADINESS) & (powers > MIN_DISTURBING_POWER * music)).tolist()

    def mixing_weights(self, used: Singles) -> Singles:
        """Return 0 for each channel that is 0 in `used`, -1 for one that cancels the others, and otherwise 1."""
        covariance = self.covariance * np.outer(used, used)
        signs = np.where(np.linalg.eigh(covariance)[1][:, -1] < 0, -used, used)
        return signs if covariance.sum() < MIN_MIX_POWER * (signs @ covariance @ signs) else used
