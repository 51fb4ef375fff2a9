"""Random lead sheets, and a band that plays them."""

from dataclasses import replace
from importlib import import_module

import numpy as np
from needs import ROOT
from playing import RATE, RHYTHMS, SCALE, Player, piece, score_of

from scorelink.score.model import Harmony

TRIADS = [(0, 4, 7), (5, 9, 0), (7, 11, 2), (9, 0, 4), (2, 5, 9), (4, 7, 11)]


def lead_sheet(bars=16, rests=(), seed=0):
    """A tune with a chord symbol in each bar, no two running alike. The bars `rests` have only the symbol."""
    rng, rows, harmonies = np.random.default_rng(seed), [], []
    for bar, degree in enumerate(np.cumsum(rng.integers(1, len(TRIADS), bars)) % len(TRIADS)):
        triad, rhythm = TRIADS[degree], RHYTHMS[rng.integers(len(RHYTHMS))]
        harmonies.append(Harmony(bar=bar, quarter=4.0 * bar, duration=4.0, pitch_classes=triad, bass=triad[0]))
        starts = 4 * bar + np.cumsum(rhythm) - rhythm
        rows += [(*note, SCALE[rng.integers(16, 25)]) for note in zip(starts, rhythm, strict=True) if bar not in rests]
    return replace(score_of(rows, bars, parts=("Tune",)), harmonies=tuple(harmonies))


class Band(Player):
    """Strums each chord on every beat, louder than the tune, and keeps the beats' times in `beats`."""

    def __init__(self, score, *, capo=0, rubato=0.0):
        super().__init__(score)
        self.capo, self.rubato, self.beats = capo, rubato, []

    def play(self, bars=None, *, tune=True, pace=0.4):
        for bar in range(len(self.score.bars)) if bars is None else bars:
            harmony, quarter = self.score.harmonies[bar], pace * np.exp(self.rng.normal(0, self.rubato))
            pitches = [36 + harmony.bass, *(52 + (pitch - 4) % 12 for pitch in harmony.pitch_classes)]
            for beat in self.clock + quarter * np.arange(4):
                self.beats.append(beat)
                for pitch in [*pitches, pitches[1] + 12]:
                    self.tone(pitch + self.capo, beat + self.rng.normal(0, 0.005), 0.9 * quarter)
            for note in self.score.notes:
                if tune and note.bar == bar:
                    self.counts[note.id] += 1
                    onset = self.truth[note.id, self.counts[note.id]] = self.clock + (note.quarter - 4 * bar) * quarter
                    self.tone(note.pitch, onset, 0.9 * note.duration * quarter)
                    self.sounds[-1] = onset, 0.7 * self.sounds[-1][1]
            self.clock += 4 * quarter
        return self


def doubled_song(monkeypatch, octave=0, bars=8):
    """A song whose tune the piano doubles as written, sung `octave` semitones away. Returns its score and samples."""
    monkeypatch.syspath_prepend(ROOT / "training")
    rows = [(note.quarter, note.duration, note.pitch, {"part": 1}) for note in piece(bars).notes]
    tune = [(n.quarter, n.duration, n.pitch, {"lyrics": ("la",)}) for n in piece(bars).notes if n.part == 0]
    player, sung = Player(score_of(rows + tune, parts=("Voice", "Piano"))), []

    def sing(note, onset, length):
        if note.part == 0:
            sung.append((onset, onset + length, note.pitch + octave, 90, note.quarter, note.duration))
        return note.part == 0

    piano = player.play(pace=0.6, sound=sing).samples()
    notes = np.array(sung, import_module("compose").NOTE)
    voice = import_module("singing").sing(notes, np.random.default_rng(0), piano.size / RATE + 1)[: piano.size]
    return player.score, piano / piano.std() + 1.5 * voice / voice.std()
