"""Generated pupils: a score played a little unsteadily, with faults whose kinds and bars are known."""

import subprocess
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import mido
import numpy as np

from scorelink import Note, Score

FAULTS = (
    "wrong_note",
    "wrong_note",
    "left_out",
    "hand",
    "extra_note",
    "restart",
    "skip",
    "hesitation",
    "rhythm",
    "tempo",
)
BARS_PER_FAULT = 4
TICKS = 1000  # in a second


@dataclass(frozen=True)
class Fault:
    kind: str
    first: int  # index into Score.bars
    last: int


class Pupil:
    """Plays some bars of a score once through. Written fermatas and ritardandos are observed, and are no faults."""

    def __init__(self, score: Score, bars: list[int], tempo: float, seed: int) -> None:
        self.score, self.rng, self.faults = score, np.random.default_rng(seed), list[Fault]()
        self.route, self.period = list(bars), 60 / tempo * self.rng.uniform(0.85, 1.2)
        self.notes = defaultdict(list)
        for note in score.notes:
            self.notes[note.bar].append(note)
        self.pitches: dict[str, list[int]] = {}  # what is played in place of a note, by its id
        self.pauses, self.shifts = {}, {}  # by position: seconds before it, and quarters by which it is moved
        self.speeds, self.stops = {}, {}  # by bar: a factor; and by step of the route: the seconds before it
        slots = [bars[at : at + BARS_PER_FAULT] for at in range(1, len(bars) - BARS_PER_FAULT - 1, BARS_PER_FAULT)]
        kinds = np.resize(self.rng.permutation(FAULTS), len(slots))
        for kind, slot in zip(kinds, slots, strict=True):
            if slot == list(range(slot[0], slot[-1] + 1)) and not any(score.bars[bar].flexible for bar in slot):
                getattr(self, f"_{kind}")(slot)

    def write(self, path: Path, font: str) -> None:
        """Render the performance on a piano of this sound font."""
        track, now = mido.MidiTrack(), 0
        for seconds, velocity, pitch in sorted(self._events()):
            track.append(mido.Message("note_on", note=pitch, velocity=velocity, time=round(seconds * TICKS) - now))
            now = round(seconds * TICKS)
        track.append(mido.MetaMessage("end_of_track", time=TICKS))
        mido.MidiFile(ticks_per_beat=TICKS // 2, tracks=[track]).save(midi := path.with_suffix(".mid"))
        options = ["-niq", "-r", "22050", "-o", "synth.dynamic-sample-loading=1"]  # or it unpacks every instrument
        subprocess.run(["fluidsynth", *options, "-F", path, font, midi], check=True, capture_output=True)

    def _events(self):
        now, drift = 1.0, 0.0
        for step, index in enumerate(self.route):
            bar, drift = self.score.bars[index], 0.7 * drift + self.rng.normal(0, 0.025)
            closing = 1.15 if step >= len(self.route) - 2 else 1.3 if bar.flexible else 1
            period = self.period * np.exp(drift) * closing / self.speeds.get(index, 1)
            now += self.stops.get(step, 0)
            pauses = {at: seconds for at, seconds in self.pauses.items() if 0 <= at - bar.quarter < bar.duration}
            unsteadiness = {note.quarter: self.rng.normal(0, 0.018) for note in self.notes[index]}
            for note in self.notes[index]:
                waited = sum(seconds for at, seconds in pauses.items() if at <= note.quarter)
                onset = now + waited + (note.quarter + self.shifts.get(note.quarter, 0) - bar.quarter) * period
                onset += unsteadiness[note.quarter] + self.rng.normal(0, 0.008) - 0.08 * note.grace
                length = max((note.duration - max(self.shifts.get(note.quarter, 0), 0)) * period * 0.85, 0.06)
                for pitch in self.pitches.get(note.id, [note.pitch]):
                    yield onset, int(np.clip(self.rng.normal(74 if note.staff == 1 else 62, 7), 30, 110)), pitch
                    yield onset + length, 0, pitch
            now += bar.duration * period + sum(pauses.values()) + 1.2 * any(n.fermata for n in self.notes[index])

    def _plain(self, bar: int) -> list[Note]:
        return [note for note in self.notes[bar] if not note.grace and not note.ornament]

    def _change_note(self, kind: str, bar: int, keep: bool, add: bool) -> None:
        """Change one note that no other doubles, and avoid the pitches that are written at the same time."""
        for note in self.rng.permutation(np.array(self._plain(bar), object)):
            others = {other.pitch for other in self.notes[bar] if other is not note and other.quarter == note.quarter}
            pitch = note.pitch + int(self.rng.choice([-2, -1, 1, 2]))
            if not others & {note.pitch, pitch}:
                self.pitches[note.id] = [note.pitch] * keep + [pitch] * add
                self.faults.append(Fault(kind, bar, bar))
                return

    def _wrong_note(self, slot):
        self._change_note("wrong_note", slot[1], keep=False, add=True)

    def _left_out(self, slot):
        self._change_note("left_out", slot[1], keep=False, add=False)

    def _extra_note(self, slot):
        self._change_note("extra_note", slot[1], keep=True, add=True)

    def _hand(self, slot):
        lowest = max(((note.part, note.staff) for note in self.notes[slot[1]]), default=None)
        if 0 < len(hand := [n for n in self.notes[slot[1]] if (n.part, n.staff) == lowest]) < len(self.notes[slot[1]]):
            self.pitches |= {note.id: [] for note in hand}
            self.faults.append(Fault("left_out", slot[1], slot[1]))

    def _restart(self, slot):
        again, step = slot[self.rng.integers(3) : 3], self.route.index(slot[3])
        self.route[step:step] = again
        self.stops[step] = self.rng.uniform(0.5, 2.5)
        self.faults.append(Fault("restart", again[0], again[-1]))

    def _skip(self, slot):
        if self.notes[slot[1]]:
            self.route = [bar for bar in self.route if bar not in slot[1:3]]
            self.faults.append(Fault("skip", slot[1], slot[2]))

    def _hesitation(self, slot):
        if notes := self._plain(slot[1]):
            self.pauses[self.rng.choice([note.quarter for note in notes])] = self.rng.uniform(0.6, 2.0)
            self.faults.append(Fault("hesitation", slot[1], slot[1]))

    def _rhythm(self, slot):
        """Play a bar's even pairs of eighths or quarters as dotted, or its dotted pairs evenly."""
        bar, shifts = self.score.bars[slot[1]], {}
        onsets = [*sorted({note.quarter for note in self._plain(slot[1])}), bar.quarter + bar.duration]
        for (first, middle), (_, last) in pairwise(pairwise(onsets)):
            share = (middle - first) / (last - first)
            if 1 <= last - first <= 2 and share in (0.5, 0.75) and first not in shifts and first % 0.5 == 0:
                shifts[middle] = (1.25 - 2 * share) * (last - first)
        if shifts:
            self.shifts |= shifts
            self.faults.append(Fault("rhythm", slot[1], slot[1]))

    def _tempo(self, slot):
        speed = self.rng.uniform(1.25, 1.5) ** self.rng.choice([-1, 1])
        self.speeds |= dict.fromkeys(slot[:3], speed)
        self.faults.append(Fault("faster" if speed > 1 else "slower", slot[0], slot[2]))
