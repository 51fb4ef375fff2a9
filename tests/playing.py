"""Random scores, and a plain synthesiser that plays them with every liberty that real takes have."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import signal

import scorelink
from scorelink import Bar, Note, Score

RATE = 16000
SCALE = np.array([pitch for pitch in range(36, 96) if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)])
RHYTHMS = ([1, 1, 1, 1], [0.5, 0.5, 1, 2], [1.5, 0.5, 1, 1], [1, 0.5, 0.5, 0.5, 0.5, 1], [2, 1, 0.5, 0.5])


def score_of(rows, bars=None, parts=("Piano",)):
    """A score in 4/4 from (quarter, duration, pitch) or (quarter, duration, pitch, {further fields})."""
    notes = [
        Note(id="", bar=int(quarter // 4), quarter=float(quarter), duration=duration, pitch=int(pitch), **dict(*more))
        for quarter, duration, pitch, *more in rows
    ]
    notes.sort(key=lambda note: (note.quarter, -note.grace))
    count = bars or notes[-1].bar + 1
    return Score(
        notes=tuple(replace(note, id=f"n{i}") for i, note in enumerate(notes)),
        bars=tuple(Bar(number=str(i + 1), quarter=4.0 * i, duration=4.0, final=i == count - 1) for i in range(count)),
        parts=parts,
    )


def piece(bars=12, seed=0):
    """A tune (part 0) over a bass (part 1), in which no two bars are alike."""
    rng, rows = np.random.default_rng(seed), []
    for bar in range(bars):
        rhythm = RHYTHMS[rng.integers(len(RHYTHMS))]
        starts = 4 * bar + np.cumsum(rhythm) - rhythm
        rows += [(start, length, SCALE[rng.integers(15, 27)]) for start, length in zip(starts, rhythm, strict=True)]
        rows += [(4 * bar + half, 2, SCALE[rng.integers(4, 13)], {"part": 1}) for half in (0, 2)]
    return score_of(rows, parts=("Tune", "Bass"))


def rearranged(score, bars, other=None):
    """The score's bars in another order, numbered anew. A negative index is a bar of `other`."""
    rows = [
        (note.quarter % 4 + 4 * new, note.duration, note.pitch, {"part": note.part})
        for new, old in enumerate(bars)
        for note in (other if old < 0 else score).notes
        if note.bar == abs(old)
    ]
    return score_of(rows, len(bars), score.parts)


def marked(score, **marks):
    """The score with fields of some bars changed: bar3={"jumps": (0,)} names the bar of index 3."""
    return replace(score, bars=tuple(replace(bar, **marks.get(f"bar{i}", {})) for i, bar in enumerate(score.bars)))


class Player:
    """Builds a take from left to right, and keeps each note's true onset in `truth[id, occurrence]`."""

    def __init__(self, score, *, semitones=0.0, drift=0.0, seed=0):
        self.score, self.semitones, self.drift = score, semitones, drift  # drift: semitones a second
        self.rng = np.random.default_rng(seed)
        self.clock, self.sounds, self.truth, self.counts = 0.4, [], {}, Counter()

    def play(self, bars=None, *, pace=0.4, parts=None, octaves=None, sound=None):
        """Play bars by index, at `pace` seconds a quarter. `sound(note, onset, length)` may play a note instead."""
        for bar in range(len(self.score.bars)) if bars is None else bars:
            quarter = pace * np.exp(self.rng.normal(0, 0.06))
            for note in self.score.notes:
                if note.bar == bar and (parts is None or note.part in parts):
                    onset = self.clock + (note.quarter - 4 * bar) * quarter - 0.08 * note.grace
                    onset += self.rng.normal(0, 0.008)
                    length = max(note.duration * quarter * 0.9, 0.07)
                    self.counts[note.id] += 1
                    self.truth[note.id, self.counts[note.id]] = onset
                    if not (sound and sound(note, onset, length)):
                        self.tone(note.pitch + (octaves or {}).get(note.part, 0), onset, length)
            self.clock += 4 * quarter
        return self

    def tone(self, pitch, onset, length):
        t = np.arange(int((length + 0.1) * RATE)) / RATE
        hertz = 440 * 2 ** ((pitch + self.semitones + self.drift * onset - 69) / 12)
        partials = (
            np.sin(2 * np.pi * hertz * k * t) * np.exp(-0.7 * k * t) / k**1.3 for k in range(1, 7) if hertz * k < 7800
        )
        self.sounds.append(
            (onset, sum(partials) * np.minimum(t / 0.004, 1) * np.exp(-np.maximum(t - length, 0) / 0.02))
        )

    def wait(self, seconds):
        self.clock += seconds
        return self

    def add(self, samples):
        self.sounds.append((self.clock, samples))
        return self.wait(samples.size / RATE)

    def applaud(self, seconds):
        claps = signal.lfilter([1], [1, -0.99], self.rng.random(int(seconds * RATE)) < 0.004)
        return self.add(0.6 * claps * self.rng.normal(size=claps.size))

    def tune_up(self, seconds):
        t = np.arange(int(seconds * RATE)) / RATE
        return self.add(0.4 * sum(np.sin(2 * np.pi * f * k * t) / k for f in (293.7, 440) for k in range(1, 5)))

    def talk(self, seconds):
        """Syllables: a buzz that glides in pitch, through changing vowels."""
        for _ in range(int(seconds / 0.25)):
            hertz = np.geomspace(*self.rng.uniform(95, 170, 2), RATE // 5)
            buzz = signal.sawtooth(2 * np.pi * np.cumsum(hertz) / RATE) * np.hanning(hertz.size)
            vowel = sum(
                signal.lfilter(*signal.iirpeak(f, 5, RATE), buzz) for f in self.rng.uniform([300, 900], [800, 2200])
            )
            self.add(3 * vowel).wait(0.05)
        return self

    def improvise(self, seconds):
        for _ in range(int(seconds / 0.3)):
            for pitch in self.rng.integers(45, 84, 2):
                self.tone(pitch, self.clock, 0.3)
            self.wait(self.rng.uniform(0.15, 0.45))
        return self

    def samples(self):
        out = np.zeros(int((self.clock + 0.4) * RATE))
        for onset, sound in self.sounds:
            stretch = out[int(onset * RATE) :][: sound.size]
            stretch += sound[: stretch.size]
        return out

    def align(self, score=None, samples=None, **options):
        return scorelink.align(score or self.score, (self.samples() if samples is None else samples, RATE), **options)

    def within(self, alignment, seconds=0.05):
        """The share of the notes played that the alignment has this close."""
        found = {(played.note.id, played.occurrence): played.onset for played in alignment.notes}
        return np.mean([abs(found.get(key, np.inf) - onset) <= seconds for key, onset in self.truth.items()])


def bars_played(alignment):
    return [played.bar for played in alignment.bars]


def random_tones(seed, rate, partials=4, decay=5):
    """Seven and a half seconds of music that no score has."""
    pitches, times = np.random.default_rng(seed).integers(50, 85, 30), np.arange(rate // 4) / rate
    phases = 2 * np.pi * 440 * 2 ** ((pitches[:, None] - 69) / 12) * times
    return (0.2 * sum(np.sin(n * phases) / n for n in range(1, partials + 1)) * np.exp(-decay * times)).ravel()


def assert_playable(alignment):
    """No beat is too fast to play and no note much surer than its bar, but for what an anchor holds."""
    anchored = {anchor.bar for anchor in alignment.anchors}
    for beat in alignment.beats:
        assert beat.tempo <= 1000 or alignment.score.bars[alignment.bars[beat.played_bar].bar].number in anchored
    held = {anchor.seconds for anchor in alignment.anchors}
    for played in alignment.notes:
        assert played.confidence <= alignment.bars[played.played_bar].confidence + 0.301 or played.onset in held
