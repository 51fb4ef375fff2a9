"""Generated takes for fitting the route: a score, a recording of it with some kind of trouble, and the true onsets.

A piece is one generated clip. Its score repeats sections of the clip, so that passages have twins, and its take is
spliced from the clip's sound. Each take is made from its number alone.
"""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import rooms
from generate import clip, song
from numpy.random import Generator
from soloists import chart, ornamented_line, sight_singing, speech

from scorelink import Bar, Note, Score
from scorelink.audio.recording import RATE
from scorelink.score.model import Harmony

FIRST_TAKE = 1_000_000  # far from the clips that the network has heard
SECONDS = 30
KINDS = (
    "plain", "surrounded", "stumbles", "ornamented", "fragments", "cut", "song", "amateur", "excerpt", "pupil",
    "faint", "chart", "movements", "melody", "ornamented", "amateur",
)  # fmt: skip
FORMS = ("ABCD", "ABCD", "ABAC", "AABC", "ABCB")  # of sections
Span = tuple[float, float, float]  # the first and the end quarter, and the seconds of silence after them


@dataclass(frozen=True)
class GeneratedTake:
    kind: str
    score: Score
    samples: np.ndarray
    truth: dict[tuple[str, int], float]  # seconds by note id and occurrence; NaN where no time is right


def generate_take(number: int) -> GeneratedTake:
    rng, kind = np.random.default_rng([FIRST_TAKE, number]), KINDS[number % len(KINDS)]
    samples, notes, symbols = _piece(kind, FIRST_TAKE + number, rng)
    beats, first = np.unique(notes["beat"], return_index=True)
    times = np.maximum.accumulate(np.minimum.reduceat(notes["onset"], first))
    total = 4 * (int(beats[-1] // 4) + 1)
    edges = 4 * np.round(np.linspace(0, total // 4, 5))
    form = "ABCD" if kind in ("ornamented", "chart", "song") else rng.choice(FORMS)
    sections = [(edges[i], edges[i + 1]) for i in map("ABCD".index, form)]
    sources = np.concatenate([np.arange(*section, 4) for section in sections])  # the clip's beat for each bar
    key = int(rng.integers(-5, 6)) if rng.random() < 0.2 else 0
    key += int(rng.choice([0, 12, 12, 19])) if kind in ("ornamented", "amateur") else 0
    written = _as_written(notes, kind, rng)
    score, origins = _score(written, sources, symbols, key)

    def clock(beat: float) -> float:
        return float(np.interp(beat, [beats[0] - 1e-6, *beats, beats[-1] + 1], [0, *times - 0.03, samples.size / RATE]))

    sounds, truth, counts = [_other_sound(kind, samples, number, rng)], {}, Counter()
    for start, end, pause in _spans(kind, 4.0 * sources.size, rng):
        for bar in range(int(start // 4), int(np.ceil(end / 4))):
            low, high = max(start, 4 * bar), min(end, 4 * bar + 4)
            opens, closes = (clock(sources[bar] + quarter - 4 * bar) for quarter in (low, high))
            now = sum(sound.size for sound in sounds) / RATE
            sounds.append(samples[round(opens * RATE) : round(closes * RATE)].copy())
            for note, origin in zip(score.notes or _bar_lines(score), origins, strict=True):
                if note.bar == bar and low <= 4 * bar + notes["beat"][origin] - sources[bar] < high:
                    counts[note.id] += 1
                    truth[note.id, counts[note.id]] = now + written["onset"][origin] - opens
        fade = sounds[-1][-int(rng.choice([0.01, 0.1]) * RATE) :]
        fade *= np.linspace(1, 0, fade.size)
        sounds.append(rooms.noise(rng, int(pause * RATE) + 2) * samples.std() * 10 ** rng.uniform(-2.7, -1.7))
    sounds.append(_other_sound(kind, samples, number + 1, rng))
    return GeneratedTake(kind, score, np.concatenate(sounds).astype(np.float32), truth)


def _piece(kind: str, number: int, rng: Generator) -> tuple[np.ndarray, np.ndarray, list]:
    """Return a clip's samples, the notes of its score by beat, and the pitch classes of each bar if it is a chart."""
    symbols = []
    if kind == "chart":
        samples, notes, symbols = chart(rng, SECONDS)
    elif kind in ("ornamented", "amateur"):
        samples, notes = ornamented_line(rng) if kind == "ornamented" else sight_singing(rng, SECONDS)
    else:
        samples, notes = song(number, 2 * SECONDS) if kind == "song" else clip(number, SECONDS)
        notes = notes[notes["track"] == 0] if kind == "song" else notes
    if kind == "melody":
        notes = np.sort(notes, order=["beat", "pitch"])
        notes = notes[(np.diff(notes["beat"], append=np.inf) > 0) & (notes["pitch"] >= np.median(notes["pitch"]))]
    if kind == "faint":
        wet = np.fft.irfft(np.fft.rfft(samples, 2 * samples.size) * np.fft.rfft(rooms.church(rng), 2 * samples.size))
        samples = wet[: samples.size] + rooms.noise(rng, samples.size) * wet.std() * rng.uniform(0.1, 0.5)
    notes["beat"] = notes["beat"].round(6)
    return samples / samples.std(), np.sort(notes, order=["beat", "pitch"]), symbols


def _as_written(notes: np.ndarray, kind: str, rng: Generator) -> np.ndarray:
    """Return the notes as the score has them, which a player follows only loosely."""
    written, beats = notes.copy(), notes["beat"]
    wrong = rng.random(notes.size) < (0.1 if kind == "pupil" else 0.01)
    written["pitch"] += wrong * rng.choice([-2, -1, 1, 2], notes.size)
    if kind == "pupil":  # even notes are played dotted in one bar
        dotted = (beats // 4 == rng.integers(beats.max() // 4 + 1)) & (beats % 1 == 0.5)
        written["beat"] -= 0.25 * dotted
    if kind in ("plain", "pupil", "faint") and rng.random() < 0.5:  # a passage is not the one written
        first = rng.uniform(0, beats.max())
        garbled = (beats > first) & (beats < first + rng.uniform(2, 6))
        written["pitch"][garbled] += rng.integers(-7, 8, garbled.sum())
        written["onset"][garbled] = np.nan
    return written


def _score(notes: np.ndarray, sources: np.ndarray, symbols: list, key: int) -> tuple[Score, list[int]]:
    """Return the score whose bars start at these beats of the clip, and the index in `notes` of each of its notes."""
    rows = sorted(
        (4 * bar + notes["beat"][i] - beat, bar, i)
        for bar, beat in enumerate(sources)
        for i in np.flatnonzero((notes["beat"] >= beat) & (notes["beat"] < beat + 4))
    )
    lengths, pitches = notes["beats"].tolist(), (notes["pitch"] + key).tolist()
    written = tuple(
        Note(id=f"n{n}", bar=bar, quarter=float(quarter), duration=lengths[i], pitch=pitches[i])
        for n, (quarter, bar, i) in enumerate(rows)
    )
    bars = tuple(Bar(number=str(i + 1), quarter=4.0 * i, duration=4.0) for i in range(sources.size))
    harmonies = tuple(
        Harmony(bar, 4.0 * bar, 4.0, tuple(sorted((pitch + key) % 12 for pitch in chord)), (chord[0] + key) % 12)
        for bar, chord in enumerate(symbols[: sources.size])
    )
    score = Score(
        notes=() if symbols else written, bars=(*bars[:-1], replace(bars[-1], final=True)), harmonies=harmonies
    )
    return score, [i for _, _, i in rows]


def _bar_lines(score: Score) -> list[Note]:
    """Return stand-ins for the bar lines of a chart, which has no notes to hold a truth."""
    return [Note(id=bar.number, bar=i, quarter=bar.quarter, duration=4, pitch=0) for i, bar in enumerate(score.bars)]


def _spans(kind: str, total: float, rng: Generator) -> list[Span]:
    """Return the stretches of the score in the order played."""
    if kind == "excerpt":
        return [(float(rng.integers(total * 0.15, total * 0.4)), float(rng.integers(total * 0.7, total)), 0.5)]
    if kind == "cut":
        left = 4.0 * rng.integers(1, max(total // 8, 2))
        return [(0, left, rng.choice([0, 0, 1.0])), (min(left + 4 * rng.choice([-1, 1, 2, 3]), total - 4), total, 0.5)]
    if kind not in ("stumbles", "fragments", "pupil") and not (kind == "amateur" and rng.random() < 0.25):
        return [(0, total, 0.5)]
    spans, start = [], 0.0
    while len(spans) < 14 and (end := start + rng.integers(*(4, 10) if kind == "fragments" else (10, 24))) < total:
        spans.append((start, float(end), rng.uniform(0.6, 2)))
        back = rng.integers(0, 12) if kind == "fragments" else rng.choice([0, 0, 1, 2, 4, 6])
        start = max(4 * ((end - back) // 4) if back > 3 else end - back, 0.0)
    return [*spans, (start, min(total, start + 8) if kind == "fragments" else total, 0.5)]


def _other_sound(kind: str, samples: np.ndarray, number: int, rng: Generator) -> np.ndarray:
    """Return what is heard before or after the take."""
    if kind == "movements":
        sound = clip(2 * FIRST_TAKE + number, SECONDS // 2)[0]
    elif kind == "surrounded":
        sound = speech(rng, 8) if rng.random() < 0.7 else rooms.applause(rng, 8 * RATE)
    else:
        return np.zeros(0)
    return np.append(sound / (sound.std() + 1e-9) * samples.std() * rng.uniform(0.4, 1), np.zeros(RATE // 2))
