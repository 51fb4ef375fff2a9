"""A singer of words, close to the microphone: consonants, moving vowels, scoops, falls and inexact intonation.

A note's onset is that of its vowel, as singers time it. The consonant comes before.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal
from synthesis import CONTROL_RATE, STEP, add_harmonics, hertz, wander

from scorelink.audio.recording import RATE

# The first three formants of a man's vowels, in Hz
VOWELS = np.array([
    [270, 2290, 3010], [390, 1990, 2550], [530, 1840, 2480], [660, 1720, 2410], [730, 1090, 2440], [570, 840, 2410],
    [440, 1020, 2240], [300, 870, 2240], [640, 1190, 2390], [490, 1350, 1690], [500, 1500, 2500],
])  # fmt: skip
HISSES = ((4000, 7800), (2000, 5500), (500, 3500))  # Hz: as in s, in sh, and in h or a breath


class Consonant(NamedTuple):
    share: float
    seconds: float
    voicing: float  # amplitude, relative to a vowel's
    muffled: float  # from 0 to 1: how far the mouth is closed
    noise: float  # amplitude
    burst: bool = False  # the noise comes only as the mouth opens


CONSONANTS = (
    Consonant(0.16, 0.10, 0.0, 0.3, 0.35),  # s, sh, f, h
    Consonant(0.19, 0.09, 0.0, 0.5, 0.35, burst=True),  # p, t, k
    Consonant(0.13, 0.06, 0.2, 1.0, 0.15, burst=True),  # b, d, g
    Consonant(0.10, 0.06, 0.35, 0.7, 0.12),  # v, z, th
    Consonant(0.15, 0.08, 0.6, 0.9, 0.0),  # m, n
    Consonant(0.19, 0.08, 0.7, 0.45, 0.0),  # l, r, w, y
    Consonant(0.08, 0.04, 0.15, 0.0, 0.02),  # a catch in the throat
)


class Mouth(NamedTuple):
    """Curves at the control rate."""

    voicing: np.ndarray
    muffled: np.ndarray
    formants: np.ndarray  # [point, formant]: Hz
    hisses: np.ndarray  # [point, one of HISSES]


def sing(notes: np.ndarray, rng: Generator, seconds: float) -> np.ndarray:
    return sing_with_pitch(notes, rng, seconds)[0]


def sing_with_pitch(notes: np.ndarray, rng: Generator, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples, and the pitch that was sung as a MIDI number at the control rate."""
    size = int(seconds * CONTROL_RATE)
    mouth, pitch = _articulate(notes, rng, size), _intone(notes, rng, size)
    pitch -= rng.uniform(0, 1.2) * mouth.muffled**2  # a closed mouth pulls the pitch down
    f0 = hertz(pitch)
    order = np.arange(1, min(int(7600 / hertz(notes["pitch"].min())), 56) + 1, dtype=np.float32)
    partials = f0.astype(np.float32)[:, None] * order
    tract = rng.uniform(0.92, 1.08) + 0.009 * np.clip(np.median(notes["pitch"]) - 52, 0, 22)  # shorter in high voices
    formants = mouth.formants * tract
    formants[:, 0] = np.maximum(formants[:, 0], 1.05 * f0)
    gains = order ** -rng.uniform(0.3, 1.4) * np.exp(rng.normal(0, 0.25, order.size)) * (partials < 7900)
    gains[:, 0] *= np.exp(rng.normal(-0.2, 0.6))  # pressed or breathy
    width = rng.uniform(0.8, 2)
    for centre in (*formants.T[:, :, None].astype(np.float32), *(np.arange(3400, 8000, 1000) * tract).tolist()):
        ratio = partials / centre
        gains /= np.sqrt((1 - ratio**2) ** 2 + (ratio * width * (0.04 + 60 / centre)) ** 2)
    gains /= 1 + mouth.muffled[:, None] ** 2 * (partials / 550) ** 2
    gains /= 1 + (partials / rng.uniform(2500, 6000)) ** 4
    loudness = mouth.voicing * np.exp(rng.uniform(0.1, 0.35) * wander(rng, size, 0.25) + 0.07 * wander(rng, size, 0.01))
    gains *= (loudness / np.linalg.norm(gains, axis=1))[:, None]
    out = np.zeros(size * STEP)
    add_harmonics(out, np.cumsum(f0) * 2 * np.pi / CONTROL_RATE, gains)
    mouth.hisses[:, 1:] += loudness[:, None] * 10 ** rng.uniform(-2.2, -0.9, 2)
    for band, level in zip(HISSES, mouth.hisses.T, strict=True):
        hiss = signal.lfilter(*signal.butter(2, band, "bandpass", fs=RATE), rng.normal(size=out.size))
        out += hiss / hiss.std() * np.repeat(level, STEP)
    return out, pitch


def _span(start: float, end: float) -> slice:
    return slice(max(round(start * CONTROL_RATE), 0), max(round(end * CONTROL_RATE), 0))


def _articulate(notes: np.ndarray, rng: Generator, size: int) -> Mouth:
    voicing, muffled, hisses = np.zeros(size), np.zeros(size), np.zeros((size, len(HISSES)))
    formants = np.tile(VOWELS[-1].astype(float), (size, 1))
    melismas, diction = rng.choice([0.05, 0.12, 0.4]), np.exp(rng.normal(0, 0.5))

    def pronounce(end: float, longest: float, level: float) -> float:
        """Put a consonant before `end`, and return its start."""
        sound = CONSONANTS[rng.choice(len(CONSONANTS), p=[each.share for each in CONSONANTS])]
        start = end - min(sound.seconds * np.exp(rng.normal(0, 0.3)), longest)
        span = _span(start, end)
        voicing[span], muffled[span] = level * sound.voicing * rng.uniform(0.6, 1.4), sound.muffled
        formants[span] = 300, rng.uniform(700, 2200), rng.uniform(1700, 2900)
        noisy = _span(max(start, end - rng.uniform(0.01, 0.05)), end) if sound.burst else span
        hisses[noisy, rng.integers(len(HISSES))] = diction * sound.noise * rng.uniform(0.3, 1.3)
        return start

    before = None
    for note in notes:
        onset, offset, level = note["onset"], note["offset"], (note["velocity"] / 90) ** 0.8 * rng.uniform(0.7, 1.2)
        span, joined = _span(onset, offset + 0.01), before is not None and onset - before["offset"] < 0.04
        count = voicing[span].size
        voicing[span] = level * np.exp(np.linspace(0, rng.normal(-0.35, 0.4), count))
        muffled[span] = 0
        if joined and note["pitch"] != before["pitch"] and rng.random() < melismas:
            formants[span] = formants[span.start - 10]
        else:
            first, second = VOWELS[rng.integers(len(VOWELS), size=2)] * rng.normal(1, 0.05, (2, 3))
            formants[span] = first + (second - first) * (rng.random() < 0.4) * np.linspace(0, 1, count)[:, None] ** 3
            room = 0.3 * (onset - before["onset"]) if before is not None else 0.2
            start = pronounce(onset, room, level)
            if before is not None and rng.random() < 0.45:  # the end of the syllable before, or a cluster
                pronounce(min(start, before["offset"] + 0.04), 0.2 * (before["offset"] - before["onset"]), 0.7 * level)
            if before is not None and onset - before["offset"] > 0.5:
                hisses[_span(onset - 0.4, onset - 0.15), -1] = rng.uniform(0, 0.08)  # a breath
        before = note

    def smooth(curve: np.ndarray, seconds: float) -> np.ndarray:
        return ndimage.gaussian_filter1d(curve, seconds * CONTROL_RATE, axis=0)

    voicing = smooth(voicing, rng.uniform(0.005, 0.018))
    return Mouth(voicing, smooth(muffled, 0.01), smooth(formants, rng.uniform(0.012, 0.03)), smooth(hisses, 0.005))


def _intone(notes: np.ndarray, rng: Generator, size: int) -> np.ndarray:
    """Return the sung pitch at the control rate, as a MIDI number."""
    times, lengths = np.arange(size) / CONTROL_RATE, notes["offset"] - notes["onset"]
    freedom = rng.uniform(0.3, 1.3)  # from a trained singer to one who half speaks
    rests = np.append(1, notes["onset"][1:] - notes["offset"][:-1])
    changes = notes["onset"] + np.where(rests > 0.15, -0.14, rng.normal(-0.015, 0.022, notes.size))
    current = np.maximum(np.searchsorted(np.maximum.accumulate(changes), times) - 1, 0)
    age, left = np.maximum(times - notes["onset"][current], 0), np.maximum(notes["offset"][current] - times, 0)
    aimed = notes["pitch"] + freedom * rng.normal(0, 0.14 + 0.025 / (lengths + 0.03)).clip(-0.8, 0.8)
    scoops = -rng.exponential(1.2 * freedom, notes.size).clip(0, 4) * (
        rng.random(notes.size) < 0.35 + 0.4 * (rests > 0.1)
    )
    scoops += rng.normal(0, 0.35, notes.size)
    falls = -rng.exponential(1.3 * freedom, notes.size).clip(0, 5) * (rng.random(notes.size) < 0.4)
    rising, falling = np.minimum(rng.uniform(0.025, 0.11, (2, notes.size)), 0.3 * lengths)
    pitch = aimed[current] + scoops[current] * np.exp(-age / rising[current])
    pitch += falls[current] * np.exp(-left / falling[current])
    pitch = ndimage.gaussian_filter1d(pitch, rng.uniform(0.012, 0.035) * CONTROL_RATE)
    pitch += rng.uniform(0, 0.5) * (pitch - ndimage.gaussian_filter1d(pitch, 0.06 * CONTROL_RATE))  # overshoot
    cycle = 2 * np.pi * np.cumsum(rng.uniform(4.6, 6.8) + 0.4 * wander(rng, size, 0.5)) / CONTROL_RATE
    depth = rng.choice([0.1, 0.3, 0.6, 1.0]) * np.clip((age - rng.uniform(0, 0.3)) / 0.3, 0, 1)
    pitch += np.sin(cycle) * ndimage.gaussian_filter1d(depth, 10) + 0.17 * freedom * wander(rng, size, 0.12)
    return pitch + rng.uniform(0.04, 0.2) * wander(rng, size, 0.008)
