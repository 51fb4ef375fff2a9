"""Sounds that General MIDI fonts lack: true legato, slides, vibrato, vowels, sections, and pianos of every make."""

import numba
import numpy as np
from compose import Stem
from numpy.random import Generator
from scipy import ndimage, signal

from scorelink.audio.recording import RATE

STEP = 32  # samples between control points
CONTROL_RATE = RATE // STEP
VOWELS = np.array([[730, 1090, 2440], [530, 1840, 2480], [290, 2250, 3000], [520, 880, 2410], [320, 800, 2240]])  # Hz


def hertz(pitch: np.ndarray) -> np.ndarray:
    return 440 * 2 ** ((pitch - 69) / 12)


def wander(rng: Generator, size: int, seconds: float) -> np.ndarray:
    """Return a smooth random curve at the control rate, with unit spread."""
    knots = rng.normal(size=int(size / CONTROL_RATE / seconds) + 3)
    curve = np.interp(np.arange(size) / CONTROL_RATE / seconds, np.arange(knots.size), knots)
    return ndimage.uniform_filter1d(curve, max(int(seconds * CONTROL_RATE / 2), 1))


def sustained(track: Stem, rng: Generator, seconds: float) -> np.ndarray:
    """Synthesise a bowed, blown or sung line. A slurred note's onset is the middle of the change of pitch."""
    size, notes, sung = int(seconds * CONTROL_RATE), track.notes, track.sound == "voice"
    times, out = np.arange(size) / CONTROL_RATE, np.zeros(size * STEP)
    body = ndimage.gaussian_filter1d(rng.normal(size=512), 2.5) * (2.4 if track.sound == "string" else 0.9)
    body += ndimage.gaussian_filter1d(rng.normal(size=512), 25) * 5
    body -= np.logaddexp(0, (np.log2(rng.uniform(80, 500)) - np.linspace(4, 13, 512)) * 4) / 2.5  # weak fundamentals
    slope, corner = rng.uniform(0.3, 1.5), rng.uniform(1200, 6000)
    even = rng.uniform(0.03, 0.4) if track.sound == "wind" and rng.random() < 0.3 else 1
    depth = rng.uniform(0, {"wind": 0.15, "string": 0.4, "voice": 0.9}[track.sound]) * (rng.random() < 0.85)
    slide = rng.uniform(0.03, 0.14) if sung else rng.uniform(0.008, 0.05)
    attack, slurs = np.exp(rng.uniform(np.log(0.015), np.log(0.13))), rng.uniform(0.2, 0.95)
    joined = np.append(False, (notes["onset"][1:] - notes["offset"][:-1] < 0.05) & (np.diff(notes["pitch"]) != 0))
    joined &= rng.random(notes.size) < slurs
    vowels = VOWELS[rng.integers(5, size=notes.size)] * rng.uniform(0.95, 1.25)
    glides = sung or rng.random() < 0.5
    for _ in range(track.players):
        lag = rng.normal(0, 0.018 * (track.players > 1), notes.size)
        onsets = notes["onset"] + lag
        offsets = np.where(np.roll(joined, -1), np.roll(onsets, -1), notes["offset"] + lag)
        tuned = notes["pitch"] + rng.normal(0, rng.uniform(0.04, 0.2 if sung else 0.14), notes.size)
        changes = np.maximum.accumulate(np.where(joined, onsets, onsets - slide))
        current = np.maximum(np.searchsorted(changes, times) - 1, 0)
        age = np.maximum(times - onsets[current], 0)
        cycle = 2 * np.pi * np.cumsum(rng.uniform(4.6, 7) + 0.4 * wander(rng, size, 0.5)) / CONTROL_RATE
        vibrato = np.sin(cycle) * np.minimum(age / rng.uniform(0.05, 0.5) + 0.2, 1)
        scoop = rng.normal(-0.5, 0.7, notes.size) * ~joined * (1 if sung else 0.3)
        wobble = depth * vibrato + wander(rng, size, 0.15) * (0.1 if sung else 0.04) + 0.025 * wander(rng, size, 0.012)
        wobble += scoop[current] * np.exp(-age / rng.uniform(0.02, 0.08))
        melody = ndimage.gaussian_filter1d(tuned[current], slide * CONTROL_RATE / 4)
        swell = np.exp(rng.uniform(0.1, 0.4) * wander(rng, size, 0.35) + rng.uniform(0, 0.2) * vibrato)
        swell *= np.exp(rng.uniform(0, 0.1) * wander(rng, size, 0.03))
        paths = np.cumsum(hertz(melody + wobble)) * 2 * np.pi / CONTROL_RATE
        for i, (onset, offset) in enumerate(zip(onsets, offsets, strict=True)):
            rise = min(slide if joined[i] else attack * rng.uniform(0.5, 1.5), 0.8 * (offset - onset)) + 0.004
            fall = slide * 0.5 if i + 1 < notes.size and joined[i + 1] else rng.uniform(0.012, 0.06)
            begin = onset - rise * (0.5 if joined[i] else 0.3)  # heard as begun once it is well under way
            ends = offset - (rng.uniform(0, 0.05) if fall != slide * 0.5 else 0)
            span = slice(max(int(begin * CONTROL_RATE), 0), min(int((offset + 5 * fall) * CONTROL_RATE), size))
            if span.stop - span.start < 3:
                continue
            t = times[span]
            f0 = hertz((melody[span] if glides else tuned[i]) + wobble[span])
            phase = paths[span] if glides else np.cumsum(f0) * 2 * np.pi / CONTROL_RATE
            shape = np.clip((t - begin) / rise, 0, 1) ** 1.3 * np.exp(-np.maximum(t - ends, 0) / fall)
            shape *= swell[span] * np.exp(rng.normal(-0.15, 0.45) * np.clip((t - onset) / (offset - onset), 0, 1))
            order = np.arange(1, int(np.clip(7600 / hertz(tuned[i]), 1, 36)) + 1)
            partials = f0[:, None] * order
            gains = np.interp(np.log2(partials), np.linspace(4, 13, 512), body) + rng.normal(0, 0.35, order.size)
            gains += np.log(order) * (0.35 * np.log(shape + 0.02)[:, None] - slope) - np.log1p((partials / corner) ** 3)
            gains = np.exp(gains) * np.where(order % 2, 1, even) * (partials < 7900)
            if sung:
                gains *= 0.12 + sum(1 / (1 + ((partials - f) / (60 + f / 16)) ** 2) for f in vowels[i])
            level = (notes["velocity"][i] / 90) ** 1.5
            gains *= (shape * level / (np.linalg.norm(gains, axis=1).mean() + 1e-9))[:, None]
            add_harmonics(out[span.start * STEP :], phase, gains)
            if not joined[i] and rng.random() < 0.6:  # a consonant comes before its note, a bow's bite with it
                length = rng.uniform(0.03, 0.1) if sung else rng.uniform(0.01, 0.05)
                _add_noise(out, rng, onset - length * sung, length, level * rng.uniform(0.01, 0.15), rng.uniform(-1, 1))
    breath = signal.lfilter([1], [1, -rng.uniform(0, 0.9)], rng.normal(size=out.size))
    return out + breath * ndimage.uniform_filter1d(np.abs(out), 400) * 10 ** rng.uniform(-2.6, -1.3)


def struck(track: Stem, rng: Generator, seconds: float) -> np.ndarray:
    """Synthesise stiff strings in pairs that beat and decay at two rates, with the knock of the hammer."""
    out = np.zeros(int(seconds * CONTROL_RATE) * STEP)
    stiffness, point, life = np.exp(rng.normal(-8, 0.5)), rng.uniform(0.08, 0.15), rng.uniform(0.6, 1.8)
    board = ndimage.gaussian_filter1d(rng.normal(size=512), 1.5) * 1.5
    hardness, knock, stretch = rng.uniform(500, 2200), rng.uniform(0.02, 0.25), rng.uniform(0, 0.25)
    for (onset, _, pitch, velocity, *_), end in zip(track.notes.tolist(), damped(track), strict=True):
        f0 = hertz(pitch + stretch * ((pitch - 64) / 40) ** 3 + rng.normal(0, 0.02))
        order = np.arange(1, 25)
        partials = f0 * order * np.sqrt(1 + stiffness * 2 ** (max(pitch - 55, 0) / 9) * (order**2 - 1))
        order, partials = order[partials < 7800], partials[partials < 7800]
        gains = (0.1 + np.abs(np.sin(np.pi * point * order))) / order**0.7 / (1 + (110 / partials) ** 2)
        gains /= 1 + (partials / (hardness * (0.3 + velocity / 80) + f0 / 2)) ** 2
        gains *= np.exp(np.interp(np.log2(partials), np.linspace(4, 13, 512), board))
        level = (velocity / 90) ** 1.8
        gains *= level / np.linalg.norm(gains)
        decays = (0.5 + partials / 700 + f0 / 400) / life * np.exp(rng.normal(0, 0.3, order.size))
        poles = np.append(2j * np.pi * partials - 1.8 * decays, 2j * np.pi * partials * 1.0007 - 0.3 * decays) / RATE
        starts = np.append(gains, gains * rng.uniform(0.1, 0.5)) * np.exp(2j * np.pi * rng.random(poles.size))
        held = int(min(end - onset, 4) * RATE)
        _add_modes(out[int(onset * RATE) :], starts, np.exp(poles), held, rng.uniform(0.02, 0.1) * RATE)
        _add_noise(out, rng, onset, rng.uniform(0.02, 0.09), 2 * level * knock, rng.uniform(0.85, 0.98))
    return out


def damped(track: Stem) -> np.ndarray:
    """Return when each note's string is damped, which the pedal delays."""
    ends = track.notes["offset"].copy()
    for down, up in track.pedal:
        ends[(track.notes["offset"] > down) & (track.notes["offset"] < up)] = up
    return ends


def _add_noise(out: np.ndarray, rng: Generator, start: float, length: float, level: float, colour: float) -> None:
    stretch = out[max(int(start * RATE), 0) :][: int(length * RATE)]
    if stretch.size > 1:
        burst = signal.lfilter([1], [1, -0.99 * colour], rng.normal(size=stretch.size))
        stretch += level * burst / burst.std() * np.linspace(1, 0, stretch.size) ** 2


@numba.njit(cache=True, fastmath=True)
def add_harmonics(out: np.ndarray, phase: np.ndarray, gains: np.ndarray) -> None:
    share = np.arange(STEP) / STEP
    for point in range(phase.size - 1):
        angle = phase[point] + share * (phase[point + 1] - phase[point])
        twice, sine, before = 2 * np.cos(angle), np.sin(angle), np.zeros(STEP)
        for order in range(gains.shape[1]):
            gain, change = gains[point, order], gains[point + 1, order] - gains[point, order]
            for i in range(STEP):
                out[point * STEP + i] += sine[i] * (gain + change * share[i])
                sine[i], before[i] = twice[i] * sine[i] - before[i], sine[i]


@numba.njit(cache=True, fastmath=True)
def _add_modes(out: np.ndarray, starts: np.ndarray, poles: np.ndarray, held: int, release: float) -> None:
    real, imaginary, cosine, sine = starts.real.copy(), starts.imag.copy(), poles.real.copy(), poles.imag.copy()
    gain, fade = 1.0, np.exp(-1 / release)
    for i in range(min(out.size, held + int(5 * release))):
        total = 0.0
        for k in range(real.size):
            real[k], imaginary[k] = (
                real[k] * cosine[k] - imaginary[k] * sine[k],
                real[k] * sine[k] + imaginary[k] * cosine[k],
            )
            total += real[k]
        gain *= fade if i > held else 1.0
        out[i] += total * gain * min(i / 60, 1.0)
