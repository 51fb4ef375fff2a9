"""Resampling and framing of a stream that comes in blocks of any size and rate."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from scorelink.audio.recording import RATE
from scorelink.system.arrays import Ints, Singles
from scorelink.system.compiling import kernel

LOBES = 12  # on each side of the resampling filter, which delays by as many samples at the lower rate
PASSBAND = 0.97  # of the band that the lower rate can hold


class Framer:
    """Cuts a stream into frames, which do not depend on how the samples were split into blocks.

    A streaming resampler such as soxr's would hold back tens of milliseconds, and release them in bursts.
    """

    def __init__(self, rate: int, frame_rate: int, size: int) -> None:
        """A frame is the last `size` samples at `RATE`."""
        self._rate, self._frame_rate, self._frames = rate, frame_rate, 0
        self._reach = _taps(rate, frame_rate, 0)[1].shape[1]
        self._waiting = np.zeros(self._reach, np.float32)  # the filter's past, then what is not in a frame yet
        self._frame = np.zeros(size, np.float32)
        _resample(np.zeros(rate, np.float32), *_taps(rate, frame_rate, 0), self._frame)  # compiled before it is needed

    def frames(self, samples: Singles) -> Iterator[tuple[float, Singles]]:
        """Yield the seconds consumed and the frame, for each that these samples complete. The array is reused."""
        self._waiting = np.concatenate([self._waiting, samples])
        while True:
            start, phase = divmod(self._frames * self._rate, self._frame_rate)
            count = (phase + self._rate) // self._frame_rate
            if self._waiting.size < self._reach + count:
                self._waiting = self._waiting.copy()  # lets go of a large block
                return
            _resample(self._waiting, *_taps(self._rate, self._frame_rate, phase), self._frame)
            self._waiting, self._frames = self._waiting[count:], self._frames + 1
            yield (start + count) / self._rate, self._frame


@lru_cache(128)
def _taps(rate: int, frame_rate: int, phase: int) -> tuple[Ints, Singles]:
    """Return a windowed sinc filter: for each new sample of a frame, its first input and the weights from there."""
    ratio = max(rate / RATE, 1)
    half = math.ceil(LOBES * ratio)
    centres = phase / frame_rate + np.arange(RATE // frame_rate) * rate / RATE + half - 1
    firsts = np.floor(centres).astype(np.int64) - half + 1
    distances = firsts[:, None] + np.arange(2 * half) - centres[:, None]
    weights = np.sinc(PASSBAND * distances / ratio) * np.cos(np.pi / 2 * distances / half) ** 2
    return firsts, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


@kernel
def _resample(samples: Singles, firsts: Ints, weights: Singles, frame: Singles) -> None:
    kept, later = frame.size - firsts.size, frame[firsts.size :]
    for i in range(kept):
        frame[i] = later[i]
    for i in range(firsts.size):
        inputs, total = samples[firsts[i] :], np.float32(0)
        for tap in range(weights.shape[1]):
            total += inputs[tap] * weights[i, tap]
        frame[kept + i] = total
