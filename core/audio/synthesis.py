"""A plain struck-string sound for a MIDI take, so that every output which needs sound has some."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from scorelink.audio.midi_take import SUSTAIN, MidiTake
from scorelink.audio.sound import BLOCK, Block, Sound
from scorelink.system.arrays import Floats, Singles

RATE = 22050  # Hz
MAX_RING_SECONDS = 6.0  # seconds for which a string can be heard
DAMPING = 0.04  # seconds in which a damped string falls to a third
TAIL = 0.5  # seconds after the last release of a key or a pedal
PARTIALS = 10
MAX_AMPLITUDE = 0.2  # the amplitude of a note at velocity 127, which leaves room for a chord


def synthesise(take: MidiTake) -> Sound:
    ends = np.minimum(_damped(take), take.onsets + MAX_RING_SECONDS)
    duration = float(max(ends.max(), take.offsets.max(), *(seconds for seconds, _, _ in take.pedals))) + TAIL
    return Sound(rate=RATE, channels=1, duration=duration, blocks=_blocks(take, ends, round(duration * RATE)))


def _damped(take: MidiTake) -> Floats:
    """Return when each note's damper falls: when its key rises or, under the sustain pedal, when the pedal rises."""
    moves = [(0.0, 0), *((seconds, value) for seconds, controller, value in take.pedals if controller == SUSTAIN)]
    times, values = np.array(moves).T
    held = values[np.searchsorted(times, take.offsets, "right") - 1] >= 64
    lifts = np.append(times[values < 64], np.inf)
    return np.where(held, lifts[np.searchsorted(lifts, take.offsets)], take.offsets)


def _blocks(take: MidiTake, ends: Floats, frames: int) -> Iterator[Block]:
    starts, stops = np.round(take.onsets * RATE).astype(int), np.round(ends * RATE).astype(int)
    fading = np.exp(-np.arange(round(6 * DAMPING * RATE), dtype=np.float32) / (DAMPING * RATE))
    for first in range(0, frames, BLOCK):
        block = np.zeros(min(BLOCK, frames - first), np.float32)
        for note in np.flatnonzero((starts < first + block.size) & (stops + fading.size > first)):
            held, at = stops[note] - starts[note], starts[note] - first
            tone = _tone(take.pitches[note])[: held + fading.size] * np.float32((take.velocities[note] / 127) ** 2)
            tone[held:] *= fading[: tone[held:].size]
            inside = tone[max(-at, 0) : block.size - at]
            block[max(at, 0) :][: inside.size] += inside
        yield np.tanh(block)[:, None]


@lru_cache(128)
def _tone(pitch: int) -> Singles:
    """Return the samples of one note. High partials and high strings decay faster."""
    hertz, seconds = (
        440 * 2 ** ((int(pitch) - 69) / 12),
        np.arange(round(MAX_RING_SECONDS * RATE), dtype=np.float32) / RATE,
    )
    tone = np.zeros_like(seconds)
    for partial in range(1, min(PARTIALS, int(RATE / 2 / hertz)) + 1):
        decay = 0.7 + partial * hertz / 700  # nepers a second
        tone += np.sin(2 * np.pi * partial * hertz * seconds) * np.exp(-decay * seconds) / partial**1.3
    return np.asarray(tone * np.minimum(seconds / 0.003, 1) * MAX_AMPLITUDE, np.float32)
