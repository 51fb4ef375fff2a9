"""Performers who depart from their score: singers who ornament or stray, a speaker, and a band that plays a chart.

Each function returns samples, and the notes as written with the times at which they were performed.
"""

import fonts
import numpy as np
import rooms
from compose import LEADS, NOTE
from numpy.random import Generator
from singing import sing
from songs import GUITARS, Songwriter

from scorelink.audio.recording import RATE

MODES = ([0, 2, 3, 5, 7, 8, 10], [0, 1, 4, 5, 7, 8, 10], [0, 2, 4, 5, 7, 9, 10])
FIGURES = (
    [1],
    [1],
    [1.5, 0.5],
    [2],
    [0.5, 0.5],
    [0.5, 0.5],
    [0.75, 0.25],
    [0.25] * 4,
    [0.5, 0.25, 0.25],
    [3],
)  # quarters
SUNG = np.dtype([(name, "f8" if name == "pitch" else kind) for name, kind in NOTE.descr])  # pitches between the keys


def ornamented_line(rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return one line of an art song in a modal tradition: degrees between the keys, turns, and free variants."""
    seconds, period, low = int(rng.integers(10, 18)), rng.uniform(0.55, 1.2), rng.integers(45, 62)
    scale = np.array([pitch for pitch in range(128) if (pitch - low) % 12 in MODES[seconds % len(MODES)]])
    lengths = np.concatenate([FIGURES[i] for i in rng.integers(len(FIGURES), size=40)])
    steps = rng.choice([-2, -1, 0, 1, 2, 3], lengths.size, p=[0.05, 0.42, 0.15, 0.3, 0.05, 0.03])
    pitches = scale[np.searchsorted(scale, low) + np.abs((np.cumsum(steps) + rng.integers(14)) % 14 - 7)]
    edges = np.append(0, np.cumsum(lengths))
    times = rng.uniform(0.2, 1) + np.append(0, np.cumsum(period * lengths * np.exp(rng.normal(0, 0.25, lengths.size))))
    ends = times[1:] - 0.35 * ((lengths >= 1.5) & (rng.random(lengths.size) < 0.6))  # breaths
    notes = np.rec.fromarrays([times[:-1], ends, pitches, 80 + 0 * pitches, edges[:-1], lengths], dtype=NOTE)
    notes = np.array(notes[notes["offset"] < seconds - 0.2])
    degrees = rng.normal(0, 0.15, 12) + (rng.random(12) < 0.4) * rng.uniform(-0.7, 0.7, 12)
    sung, richness, liberty, variant = [], rng.uniform(0.3, 0.9), rng.uniform(0.05, 0.35), 0
    for note, following in zip(notes, [*notes["onset"][1:], np.inf], strict=True):
        variant = rng.choice([-1, 1]) if rng.random() < liberty else variant * (rng.random() < 0.4)
        end = min(note["offset"] + 0.03, following - 0.002)
        turns = rng.integers(1, 4) * (rng.random() < richness)
        cuts = note["onset"] + np.unique(0.12 * rng.integers(1, max((end - note["onset"]) // 0.12, 1) + 1, turns))
        edges = [note["onset"], *cuts[cuts < end - 0.08], end]
        steps = rng.choice([-1, 1, 1, 2], len(edges) - 1)
        steps[np.argmax(np.diff(edges))] = variant
        for step, start, stop in zip(steps, edges, edges[1:], strict=False):
            pitch = scale[np.searchsorted(scale, note["pitch"]) + step]
            sung.append((start, stop, pitch + degrees[pitch % 12], note["velocity"], 0, 0))
    return _recorded(np.array(sung, SUNG), rng, seconds), notes


def sight_singing(rng: Generator, seconds: int) -> tuple[np.ndarray, np.ndarray]:
    """Return an amateur who misses intervals, stays off for a while, drifts, and sings some notes quite wrong."""
    notes, _ = _tune(rng, seconds, slower=rng.uniform(1.2, 1.8))
    sung, skill, error = notes.astype(SUNG), rng.uniform(0.15, 0.5), 0.0
    for note, drift in zip(sung, np.linspace(0, rng.normal(0, 0.6), sung.size), strict=True):
        error = 0.6 * error + rng.normal(0, skill)
        note["pitch"] += error + drift + (rng.random() < 0.06) * rng.integers(-5, 6)
    return _recorded(sung, rng, seconds), notes


def speech(rng: Generator, seconds: int) -> np.ndarray:
    """Return syllables on a few pitches of one speaker's range."""
    edges = 0.3 + np.cumsum(rng.uniform(0.12, 0.3, 4 * seconds) + 0.4 * (rng.random(4 * seconds) < 0.12))
    edges = edges[edges < seconds - 0.5]
    pitches = rng.uniform(43, 58) + rng.normal(0, 1.5, edges.size)
    rows = [
        (a, min(b - 0.01, a + 0.3), pitch, 80, 0, 0) for a, b, pitch in zip(edges, edges[1:], pitches, strict=False)
    ]
    return _recorded(np.array(rows, SUNG), rng, seconds)


def chart(rng: Generator, seconds: int) -> tuple[np.ndarray, np.ndarray, list[tuple[int, ...]]]:
    """Return a band that adds tensions and anticipates the changes, a note for each bar line, and each bar's chord."""
    band = Songwriter(rng, seconds)
    band.beat_seconds = rng.uniform(0.3, 0.6)
    band.beats = 4 * int((seconds - 2) / band.beat_seconds / 4)
    band.beat_times = 0.5 + np.cumsum(band.beat_seconds * rng.normal(1, 0.015, band.beats + 24))
    band.dynamics, major = np.full(band.beats + 30, 85), rng.integers(12) + np.array([0, 2, 4, 5, 7, 9, 11])
    band.scale = np.array([pitch for pitch in range(128) if pitch % 12 in major % 12])
    band.harmony_beats, band.roots = 4, np.repeat(rng.integers(7, size=band.beats), rng.choice([1, 1, 2], band.beats))
    classes = np.sort(major % 12)
    chords = [tuple(classes[(root + np.arange(0, 11, 2)) % 7].tolist()) for root in band.roots]  # up to the eleventh
    comping, bass, jazz, early = [], [], rng.random() < 0.6, rng.choice([0, 0.5, 0.9])
    for bar in range(band.beats // 4):
        tones = [52 + (pitch - 4) % 12 for pitch in (chords[bar][1:5] if jazz else chords[bar][:3])]
        hits = [-0.5 * (bar and rng.random() < early), *np.sort(rng.choice([1, 1.5, 2, 2.5, 3], 2, replace=False))]
        comping += [band.note(4 * bar + hit, rng.uniform(0.4, 1), tone, 0, 0) for hit in hits for tone in tones]
        for beat in range(0, 4, 1 if jazz else 2):
            pitch = chords[bar][beat and rng.integers(3)] + (beat == 3) * rng.integers(-1, 2)
            bass.append(band.note(4 * bar + beat, 0.95, 36 + pitch % 12, 15, 0))
    stems = [band.track("font", comping, rng.choice([0, 0, 4, *GUITARS[:6]])), band.track("font", bass, 32)]
    if jazz:
        stems.append(band.track("font", band.line(58, 84, band.random_duration(0.15, 0.4), 5), rng.choice(LEADS[:9])))
    lines = np.array([band.note(beat, 4, 60, 0, 0) for beat in range(0, band.beats, 4)], NOTE)
    return rooms.record(fonts.play(stems, rng, seconds), rng), lines, [chord[: 4 if jazz else 3] for chord in chords]


def _tune(rng: Generator, seconds: int, slower: float) -> tuple[np.ndarray, np.ndarray]:
    writer = Songwriter(rng, seconds)
    while np.count_nonzero(writer.scale < 12) > 7:
        writer = Songwriter(rng, seconds)
    writer.beat_times = writer.beat_times[0] + slower * (writer.beat_times - writer.beat_times[0])
    notes = writer.track("voice", writer.tune()).notes
    return notes[notes["offset"] < seconds - 0.3], writer.scale


def _recorded(sung: np.ndarray, rng: Generator, seconds: int) -> np.ndarray:
    """Return the notes sung close to a microphone."""
    samples = sing(sung, rng, seconds)[: seconds * RATE]
    return samples + rooms.noise(rng, samples.size) * samples.std() * 10 ** rng.uniform(-2.5, -1.3)
