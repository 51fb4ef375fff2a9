"""Random music: who plays which notes when. It has music's textures and timing, and none of its sense."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

NOTE = np.dtype(
    [("onset", "f8"), ("offset", "f8"), ("pitch", "i4"), ("velocity", "i4"), ("beat", "f8"), ("beats", "f8")]
)


class NoteEvent(NamedTuple):
    """A note as played, in seconds, and as written, in beats."""

    onset: float
    offset: float
    pitch: int
    velocity: float
    beat: float
    beats: float

    def doubled(self, semitones: int, delay: float = 0.0, accent: float = 0.0) -> "NoteEvent":
        velocity = max(self.velocity + accent, 15)
        return self._replace(onset=self.onset + delay, pitch=self.pitch + semitones, velocity=velocity)


# General MIDI programs, counted from 0, with the range in which each is played.
MELODIC = {
    40: (55, 98), 41: (48, 84), 42: (36, 76), 43: (28, 58), 56: (54, 84), 57: (40, 72), 58: (28, 58), 60: (41, 77),
    64: (56, 87), 65: (49, 81), 66: (44, 76), 67: (37, 68), 68: (58, 90), 69: (52, 81), 70: (34, 72), 71: (50, 91),
    72: (74, 105), 73: (60, 96), 74: (60, 93), 110: (55, 90), 22: (55, 88), 59: (55, 82),
}  # fmt: skip
SECTIONS = (44, 45, 48, 48, 48, 49, 50, 52, 53, 54, 61)
KEYBOARDS = (4, 5, 6, 6, 6, 7, 8, 9, 11, 12, 13, 15, 16, 17, 18, 19, 19, 19, 20, 21, 23, 24, 24, 25, 46, 46, 104, 105)
COMPING = (0, 1, 2, 3, 4, 5, 16, 17, 18, 24, 25, 26, 27, 28, 29, 30, 48, 50, 61, 62, 88, 89, 90)
LEADS = (11, 22, 26, 29, 30, 56, 59, 61, 65, 66, 73, 79, 80, 81, 82, 84, 87)
SCALES = ([0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11], [0, 2, 3, 5, 7, 9, 10], list(range(12)))


@dataclass(frozen=True)
class Stem:
    """One player. `sound` is "font", "drums", or a model of synthesis.py: "string", "wind", "voice" or "struck"."""

    sound: str
    notes: np.ndarray
    program: int = 0
    players: int = 1
    pedal: list[tuple[float, float]] = field(default_factory=list)


class Composer:
    """The pulse and harmony of one clip, and textures over them."""

    def __init__(self, rng: Generator, seconds: float) -> None:
        self.rng, self.seconds = rng, seconds
        self.beat_seconds = np.exp(rng.uniform(np.log(0.33), np.log(1.1)))
        self.beats = int(seconds / self.beat_seconds)
        rubato = np.convolve(rng.normal(0, rng.uniform(0.02, 0.3), self.beats + 24), np.ones(4) / 2, "valid")
        self.beat_times = rng.uniform(0.1, 1.5) + np.append(0, np.cumsum(self.beat_seconds * np.exp(rubato)))
        key, scale = rng.integers(12), SCALES[rng.choice(4, p=[0.45, 0.3, 0.15, 0.1])]
        self.scale = np.array([p for p in range(128) if (p - key) % 12 in scale])
        self.harmony_beats = int(rng.choice([1, 1, 2, 4]))
        self.roots = rng.integers(len(scale), size=self.beats + 24)
        swell = np.convolve(rng.normal(0, rng.uniform(3, 17), self.beats + 30), np.ones(6) / 6**0.5, "valid")
        self.dynamics = rng.uniform(45, 90) + swell

    def note(self, beat: float, length: float, pitch: int, accent: float, delay: float) -> NoteEvent:
        onset, offset = np.interp([beat, beat + length], np.arange(self.beat_times.size), self.beat_times) + delay
        velocity = self.dynamics[int(beat)] + accent + self.rng.normal(0, 6)
        return NoteEvent(onset, max(offset, onset + 0.035), pitch, np.clip(velocity, 18, 127), beat, length)

    def chord_tones(self, beat: float, low: int, high: int) -> np.ndarray:
        degrees = np.count_nonzero(self.scale < 12)
        third = (np.arange(self.scale.size) - self.roots[int(beat) // self.harmony_beats]) % degrees
        tones = self.scale[np.isin(third, [0, 2, 4] if degrees == 7 else [0, 4, 7, 10])]
        return tones[(tones >= low) & (tones <= high)]

    def rhythm(self, note_seconds: float) -> list[tuple[float, float]]:
        """Return starts and lengths in beats, of about `note_seconds` seconds each, with rests."""
        rng, events, beat = self.rng, [], 0.0
        lengths = np.array([1 / 12, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 1, 2, 3, 4])
        spread = rng.uniform(0.25, 0.8)
        odds = np.exp(-0.5 * (np.log(lengths * self.beat_seconds / note_seconds) / spread) ** 2) + 1e-4
        odds *= lengths * self.beat_seconds > 0.046
        while beat < self.beats:
            length = rng.choice(lengths, p=odds / odds.sum())
            if rng.random() > 0.07:
                events += [(beat + i * length, length) for i in range(max(1, round(1 / length)))]
            beat += max(length, 1)
        return events

    def line(
        self, low: int, high: int, note_seconds: float, accent: float = 0, looseness: float = 0.015
    ) -> list[NoteEvent]:
        """Return a melody: steps, leaps, repeated notes, and now and then a trill."""
        rng, rows = self.rng, []
        tones = self.scale[(self.scale >= low) & (self.scale <= high)]
        place, direction, repeats = rng.integers(tones.size), 1, rng.choice([0.08, 0.15, 0.4])
        touch = 1.0
        for beat, length in self.rhythm(note_seconds):
            if rng.random() < 0.1:
                touch = rng.choice([1.0, 1.0, 1.0, 0.95, 0.8, 0.45])
            direction *= -1 if rng.random() < 0.3 else 1
            if rng.random() > repeats:
                place += direction * rng.choice([1, 2, 3, 4, 5, 7], p=[0.6, 0.17, 0.08, 0.06, 0.04, 0.05])
            if not 0 <= place < tones.size:
                place, direction = np.clip(place - 4 * direction, 0, tones.size - 1), -direction
            if beat % 1 == 0 and (chord := self.chord_tones(beat, low, high)).size and rng.random() < 0.7:
                place = np.searchsorted(tones, chord[np.abs(chord - tones[place]).argmin()])
            if length >= 1 and rng.random() < 0.07:
                count, step = int(length * self.beat_seconds * rng.uniform(8, 13)), rng.integers(1, 3)
                for i in range(count):
                    part = length / count
                    rows.append(self.note(beat + i * part, part, tones[place] + step * (i % 2), accent - 8, 0))
            else:
                rows.append(self.note(beat, length * touch, tones[place], accent, rng.normal(0, looseness)))
        return rows

    def chords(self, low: int, high: int, note_seconds: float, accent: float = -8) -> list[NoteEvent]:
        rng, rows, held = self.rng, [], np.empty(0, int)
        size, touch = rng.integers(1, 6), rng.choice([1.0, 0.95, 0.8, 0.4])
        looseness, repeats = rng.uniform(0.003, 0.02), rng.random() * 0.7
        for beat, length in self.rhythm(note_seconds):
            if not held.size or rng.random() > repeats:
                tones = self.chord_tones(beat, low, high)
                held = np.sort(rng.choice(tones, min(size, tones.size), replace=False))
            roll = rng.uniform(0.02, 0.08) if length >= 1 and rng.random() < 0.1 else 0
            for i, pitch in enumerate(held):
                rows.append(self.note(beat, length * touch, pitch, accent, rng.normal(i * roll, looseness)))
        return rows

    def figuration(self, low: int, high: int, note_seconds: float) -> list[NoteEvent]:
        rng, rows = self.rng, []
        shape = rng.random(rng.integers(2, 7)) if rng.random() < 0.5 else abs(np.linspace(-1, 1, rng.integers(5, 17)))
        touch, accent = rng.choice([0.6, 1, 1.3, 2]), rng.uniform(-22, 0)
        for i, (beat, length) in enumerate(self.rhythm(note_seconds)):
            if (tones := self.chord_tones(beat, low, high)).size:
                pitch = tones[int(shape[i % shape.size] * (tones.size - 0.01))]
                rows.append(self.note(beat, length * touch, pitch, accent, rng.normal(0, 0.008)))
        return rows

    def random_duration(self, fastest: float, slowest: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(fastest), np.log(slowest))))

    def track(self, sound: str, rows: list[NoteEvent], program: int = 0, players: int = 1, pedal: bool = False) -> Stem:
        """Sort the notes, and end each before the same key, or a one-voiced model's next note, starts."""
        notes = np.sort(np.array([r for r in rows if 0 < r[0] < self.seconds - 1 and 21 <= r[2] <= 108], NOTE))
        voices = np.zeros(notes.size) if sound in ("string", "wind", "voice") else notes["pitch"]
        for voice in np.unique(voices):
            same = np.flatnonzero(voices == voice)
            notes["offset"][same[:-1]] = np.minimum(notes["offset"][same[:-1]], notes["onset"][same[1:]] - 0.002)
        changes = self.beat_times[:: self.harmony_beats * self.rng.integers(1, 3)] + 0.04
        spans = [(a + 0.08, b) for a, b in pairwise(changes) if self.rng.random() < 0.85]
        return Stem(sound, notes[notes["offset"] - notes["onset"] > 0.03], program, players, spans if pedal else [])

    def hands(self, low: int = 24, high: int = 104) -> list[NoteEvent]:
        rng = self.rng
        middle = int(np.clip(rng.normal(61, 7), low + 14, high - 16))
        top = self.line(
            middle - 3, min(high, middle + rng.integers(18, 48)), self.random_duration(0.06, 0.7), rng.uniform(0, 16)
        )
        if high > 100 and rng.random() < 0.3:  # filigree at the top of the keyboard
            top = (self.line if rng.random() < 0.6 else self.figuration)(
                rng.integers(66, 92), 107, self.random_duration(0.055, 0.2)
            )
            top = [row.doubled(0, accent=-8) for row in top]
        if rng.random() < 0.3:
            step = rng.choice([-12, -12, 12, -3, -4, -8, -9])
            top += [row.doubled(step, rng.normal(0.005, 0.008), -10) for row in top]
        bottom = max(low, middle - rng.integers(15, 40))
        textures = [
            lambda: self.chords(bottom, middle + 5, self.random_duration(0.12, 1.5)),
            lambda: self.chords(middle - 8, middle + 24, self.random_duration(0.11, 1.0)),
            lambda: self.figuration(bottom, middle + rng.integers(0, 20), self.random_duration(0.06, 0.35)),
            lambda: self.line(bottom, middle, self.random_duration(0.1, 1.2), -4),
        ]
        return top + [row for i in rng.permutation(4)[: rng.choice([0, 1, 1, 1, 2, 2, 2, 3])] for row in textures[i]()]

    def piano(self) -> list[Stem]:
        sound = "struck" if self.rng.random() < 0.3 else "font"
        return [self.track(sound, self.hands(), self.rng.choice([0, 0, 0, 0, 1, 3]), pedal=self.rng.random() < 0.65)]

    def keyboard(self) -> list[Stem]:
        return [self.track("font", self.hands(36, 90), self.rng.choice(KEYBOARDS))]

    def soloist(self, note_seconds: float) -> Stem:
        program = self.rng.choice([*MELODIC, 40, 40, 40, 42])
        sound = "font" if self.rng.random() < 0.45 else "string" if program < 44 else "wind"
        return self.track(sound, self.line(*MELODIC[program], note_seconds, looseness=0.025), program)

    def chamber(self) -> list[Stem]:
        note_seconds = self.random_duration(0.16, 1.0)
        return [self.soloist(note_seconds * self.random_duration(0.7, 1.8)) for _ in range(self.rng.integers(2, 6))]

    def solo(self) -> list[Stem]:
        tracks = [self.soloist(self.random_duration(0.08, 0.8))]
        if self.rng.random() < 0.3:  # double stops
            rows = [NoteEvent(*note) for note in tracks[0].notes.tolist() if self.rng.random() < 0.4]
            stops = [row.doubled(-self.rng.integers(3, 17), self.rng.normal(-0.02, 0.02)) for row in rows]
            tracks.append(self.track(tracks[0].sound, stops, tracks[0].program))
        return tracks

    def singer(self, players: int = 1) -> Stem:
        low = self.rng.integers(40, 64)
        return self.track("voice", self.line(low, low + 21, self.random_duration(0.22, 1.0), 12, 0.03), players=players)

    def song(self) -> list[Stem]:
        return [
            self.singer() if self.rng.random() < 0.6 else self.soloist(self.random_duration(0.12, 0.9)),
            *self.piano(),
        ]

    def choir(self) -> list[Stem]:
        players = self.rng.choice([1, 3, 5])
        return [self.singer(players) for _ in range(self.rng.integers(1, 5))]

    def orchestra(self) -> list[Stem]:
        rng, tracks, note_seconds = self.rng, [], self.random_duration(0.15, 1.0)
        for low in (30, 46, 54, 62)[rng.integers(2) :]:
            rows = self.line(low, low + 26, note_seconds * self.random_duration(0.6, 2), looseness=0.012)
            sound = "string" if rng.random() < 0.4 else "font"
            tracks.append(self.track(sound, rows, rng.choice(SECTIONS), players=4))
            if rng.random() < 0.5:
                octave = rng.choice([0, 12])
                fits = [g for g, (a, b) in MELODIC.items() if a - 3 <= low + octave and low + octave + 20 <= b] or [48]
                tracks.append(self.track("font", [row.doubled(octave) for row in rows], rng.choice(fits)))
        tracks.append(self.track("font", self.chords(41, 76, note_seconds * 2), rng.choice([60, 61, 57, 71, 48, 46])))
        if rng.random() < 0.25:
            tracks.append(self.track("font", self.chords(38, 52, 1.5, 0), 47))
        return tracks + ([self.singer()] if rng.random() < 0.25 else [])

    def band(self) -> list[Stem]:
        rng = self.rng
        tracks = [
            self.track("font", self.line(26, 52, self.random_duration(0.11, 0.6), 15, 0.005), rng.integers(32, 40))
        ]
        for _ in range(rng.integers(1, 4)):
            texture = self.chords if rng.random() < 0.7 else self.figuration
            tracks.append(self.track("font", texture(40, 80, self.random_duration(0.11, 1.5)), rng.choice(COMPING)))
        lead = self.track("font", self.line(55, 90, self.random_duration(0.1, 0.6), 12, 0.008), rng.choice(LEADS))
        hits = [
            self.note(beat, 0.2, key, 15, 0)
            for key in (rng.choice([35, 36]), rng.choice([38, 40]), rng.choice([42, 46, 51]), rng.integers(37, 82))
            for beat, _ in self.rhythm(self.random_duration(0.15, 1.0))
        ]
        return [*tracks, lead if rng.random() < 0.7 else self.singer(), self.track("drums", hits)]


ENSEMBLES = {
    Composer.piano: 33, Composer.chamber: 18, Composer.solo: 10, Composer.song: 10, Composer.orchestra: 9,
    Composer.band: 9, Composer.keyboard: 6, Composer.choir: 5,
}  # fmt: skip


def compose(rng: Generator, seconds: float) -> list[Stem]:
    ensemble = list(ENSEMBLES)[rng.choice(len(ENSEMBLES), p=np.array(list(ENSEMBLES.values())) / 100)]
    return [track for track in ensemble(Composer(rng, seconds)) if track.notes.size]
