"""The loudness of spans of a recording, with the K-weighting of ITU-R BS.1770 and no gate."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.signal import bilinear, sosfilt

from scorelink.alignment.model import Alignment
from scorelink.analysis.tempo import beat_quarters
from scorelink.audio.decode import decoding
from scorelink.system.arrays import Floats

STEP = 0.005  # seconds
OFFSET = -0.691  # dB; undoes the weighting's gain at 1 kHz
FLOOR = -120.0  # LUFS, for digital silence
# The standard gives its two filters for 48 kHz. These are the analogue filters that lead to them.
SHELF_HERTZ, SHELF_Q, SHELF_GAIN = 1681.9745, 0.70717524, 10 ** (3.99984385 / 20)
CUT_HERTZ, CUT_Q, CUT_GAIN = 38.135471, 0.50032704, 1.0049949


class LoudnessMeter:
    """A recording, decoded once, that gives the loudness of any span. All channels have the same weight."""

    def __init__(self, path: Path, channels: Sequence[int] = ()) -> None:
        """Measure the given channels, counted from 1, or else all."""
        frames, energies = [np.zeros(1)], [np.zeros(1)]  # running totals, at every step
        with decoding(path) as sound:
            channels = channels if max(channels, default=0) <= sound.channels else ()  # a copy may be mixed down
            sections, state = _weighting(sound.rate), np.zeros((2, 2, len(channels) or sound.channels))
            for whole in filter(len, sound.blocks):
                block = whole[:, np.subtract(channels, 1)] if channels else whole
                weighted, state = sosfilt(sections, np.nan_to_num(block, posinf=0, neginf=0), axis=0, zi=state)
                edges = np.arange(0, len(block), max(round(STEP * sound.rate), 1))
                steps = np.add.reduceat(np.einsum("tc,tc->t", weighted, weighted), edges)
                frames.append(frames[-1][-1] + np.append(edges[1:], len(block)))
                energies.append(energies[-1][-1] + np.cumsum(steps))
        self._rate, self._frames, self._energies = sound.rate, np.concatenate(frames), np.concatenate(energies)

    def between(self, starts: Floats, ends: Floats) -> Floats:
        """Return the loudness in LUFS from each start to its end, which are in seconds."""
        spans = np.array([starts, np.maximum(ends, starts + STEP)]) * self._rate
        before, after = np.interp(spans, self._frames, self._energies)
        power = (after - before) / (spans[1] - spans[0])
        loudness: Floats = OFFSET + 10 * np.log10(np.maximum(power, 10 ** ((FLOOR - OFFSET) / 10)))
        return loudness

    def per_beat(self, alignment: Alignment) -> Floats:
        """Return the loudness in LUFS of each of `Alignment.beats`, up to the next."""
        lengths = zip(alignment.beats, beat_quarters(alignment), strict=True)
        ends = [alignment.bars[beat.played_bar].quarter_to_seconds(beat.quarter + length) for beat, length in lengths]
        return self.between(np.array([beat.seconds for beat in alignment.beats]), np.array(ends))


def _weighting(rate: int) -> Floats:
    """Return the K-weighting, a high shelf and a low cut, as second-order sections."""
    filters = (
        ([SHELF_GAIN, SHELF_GAIN**0.5 / SHELF_Q, 1], SHELF_HERTZ, SHELF_Q),
        ([CUT_GAIN, 0, 0], CUT_HERTZ, CUT_Q),
    )
    sections = []
    for numerator, hertz, q in filters:
        warped = np.tan(np.pi * min(hertz / rate, 0.45))
        sections.append(np.concatenate(bilinear(numerator, [1, 1 / q, 1], fs=0.5 / warped)))
    return np.array(sections)
