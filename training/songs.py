"""Records of songs: a sung line over a band that is often the louder, mixed as in a studio."""

import fonts
import numpy as np
import rooms
from compose import COMPING, LEADS, Composer, NoteEvent, Stem
from numpy.random import Generator
from scipy import ndimage, signal
from singing import sing

from scorelink.audio.recording import RATE

GUITARS = (24, 25, 25, 25, 26, 27, 27, 28, 29, 29, 30, 30, 105)


class Songwriter(Composer):
    def __init__(self, rng: Generator, seconds: float) -> None:
        super().__init__(rng, seconds)
        self.harmony_beats = int(rng.choice([2, 4, 4]))
        self.dynamics = 85 + 0.4 * (self.dynamics - self.dynamics.mean())
        self.pulse = 0.5 if self.beat_seconds < 0.65 else 0.25  # beats: the shortest common note

    def tune(self) -> list[NoteEvent]:
        """Return phrases of syllables, many of them on one pitch, with room to breathe."""
        rng, rows = self.rng, []
        low = rng.choice([rng.integers(43, 57), rng.integers(50, 65)])
        tones = self.scale[(self.scale >= low) & (self.scale <= low + 17)]
        place, repeats, beat = rng.integers(tones.size), rng.uniform(0.15, 0.55), self.pulse * rng.integers(4)
        odds = rng.dirichlet([6, 3, 1, 0.6])
        while beat < self.beats:
            lengths = self.pulse * np.append(rng.choice([1, 2, 3, 4], rng.integers(3, 13), p=odds), rng.integers(1, 8))
            for length in lengths[beat + np.cumsum(lengths) < self.beats]:
                if rng.random() > repeats:
                    step = rng.choice([-1, 1]) * rng.choice([1, 2, 3, 4, 5], p=[0.62, 0.22, 0.08, 0.05, 0.03])
                    place += step if 0 <= place + step < tones.size else -step
                    place = np.clip(place, 0, tones.size - 1)
                held = length * (1.1 if rng.random() < 0.8 else rng.uniform(0.5, 0.9))
                rows.append(self.note(beat, held, tones[place], 0, rng.normal(0, 0.02))._replace(beats=length))
                beat += length
            beat += self.pulse * rng.integers(1, 7)
        return rows

    def second_voice(self, tune: list[NoteEvent]) -> list[NoteEvent]:
        degrees = self.rng.choice([2, 2, -2, -3, 4])
        steps = [self.scale[np.searchsorted(self.scale, row.pitch) + degrees] - row.pitch for row in tune]
        return [row.doubled(step, self.rng.normal(0, 0.015)) for row, step in zip(tune, steps, strict=True)]

    def groove(self, fill: float) -> list[tuple[float, float]]:
        """Return starts and lengths in beats: one bar's pattern, over and over."""
        struck = np.append(True, self.rng.random(7) < fill)
        starts = self.pulse * np.flatnonzero(np.resize(struck, int(self.beats / self.pulse)))
        return list(zip(starts, np.diff(starts), strict=False))

    def strumming(self) -> list[NoteEvent]:
        rng, rows = self.rng, []
        low, strings, touch = rng.integers(40, 53), rng.integers(2, 7), rng.choice([1, 1, 0.9, 0.5])
        for beat, length in self.groove(rng.uniform(0.2, 1)):
            tones, roll = self.chord_tones(beat, low, low + 26)[:strings], rng.uniform(0.002, 0.012)
            upwards = beat / self.pulse % 2
            for i, pitch in enumerate(tones[::-1][:4] if upwards else tones):
                rows.append(self.note(beat, length * touch, pitch, -10 * upwards, i * roll - 0.01))
        return rows

    def backing(self) -> list[Stem]:
        rng, tracks = self.rng, []
        for _ in range(rng.choice([1, 2, 2, 3])):
            if rng.random() < 0.55:
                tracks.append(self.track("font", self.strumming(), rng.choice(GUITARS)))
            else:
                texture = self.chords if rng.random() < 0.6 else self.figuration
                tracks.append(
                    self.track(
                        "font", texture(43, 79, self.random_duration(0.16, 1.5)), rng.choice([0] * 7 + [*COMPING])
                    )
                )
        if rng.random() < 0.25:
            tracks.append(
                self.track("font", self.line(55, 88, self.random_duration(0.15, 0.8), 0, 0.008), rng.choice(LEADS))
            )
        if rng.random() < 0.8:
            tones = [(*event, self.chord_tones(event[0], 28, 45)) for event in self.groove(rng.uniform(0.2, 1))]
            bass = [self.note(beat, 0.95 * length, low[int(rng.random() < 0.2)], 20, 0) for beat, length, low in tones]
            tracks.append(self.track("font", bass, rng.integers(32, 40)))
        if rng.random() < 0.75:
            kit = {36: 0.3, rng.choice([38, 40, 39]): 0.25, rng.choice([42, 42, 46, 51, 54]): 0.9, 49: 0.0}
            hits = [
                self.note(beat + 2 * self.pulse * (37 < key < 41), 0.2, key, rng.uniform(0, 30), 0)
                for key, fill in kit.items()
                for beat, _ in self.groove(fill)[:: 1 if fill else 4]
            ]
            tracks.append(self.track("drums", hits))
        return tracks


def record_song(rng: Generator, seconds: int) -> tuple[np.ndarray, list[Stem]]:
    """Return the samples of a song and its tracks, of which the first is the tune."""
    writer = Songwriter(rng, seconds)
    tune = writer.tune()
    voices, band = [writer.track("voice", tune)], [track for track in writer.backing() if track.notes.size]
    vocal = sing(voices[0].notes, rng, seconds)
    if rng.random() < 0.25:  # sung twice
        vocal += rng.uniform(0.3, 1) * np.roll(sing(voices[0].notes, rng, seconds), rng.integers(-200, 400))
    if rng.random() < 0.25:
        voices.append(writer.track("voice", writer.second_voice(tune)))
        vocal += rng.uniform(0.3, 0.8) * sing(voices[1].notes, rng, seconds)
    if rng.random() < 0.25:  # an echo
        vocal += rng.uniform(0.1, 0.35) * np.roll(vocal, int(rng.uniform(0.08, 0.4) * RATE))
    backing = fonts.play(band, rng, seconds)
    if rng.random() < 0.2:  # overdriven
        backing = np.tanh(backing / backing.std() * rng.uniform(0.3, 1.2))
    backing += rng.uniform(0, 2) * signal.lfilter(*signal.butter(1, 250, fs=RATE), backing)  # records favour the bass
    vocal = signal.lfilter([1, -rng.uniform(0, 0.8)], [1], vocal)  # and the voice's treble
    mix = _in_studio(vocal, rng) * 10 ** (rng.uniform(-9, 4) / 20) + _in_studio(backing, rng)
    mix /= (ndimage.uniform_filter1d(mix**2, RATE // 10) + 0.1) ** rng.uniform(0, 0.35)  # a compressor
    return mix / mix.std() + rooms.noise(rng, mix.size) * 10 ** (rng.uniform(-55, -20) / 20), voices + band


def _in_studio(samples: np.ndarray, rng: Generator) -> np.ndarray:
    """Add some reverberation, and normalise to an RMS of 1."""
    response = rooms.hall(rng)
    response[1:] *= rng.uniform(0.1, 0.8)
    samples = signal.oaconvolve(samples, response)[: samples.size]
    return samples / (samples.std() + 1e-9)
