"""The score as a sequence of chords, stored in arrays. These are the states of every decoder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from scorelink.evidence.features import PITCHES, pitches_to_rows
from scorelink.evidence.spectra import LOWEST
from scorelink.score.model import Score
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

CHORD_TOLERANCE = 0.055  # quarters; closer notes, as in a MIDI file played by hand, form one chord
DECAY_QUARTERS = 1.0  # time constant with which an ended note fades, under the pedal or in the hall
MAX_MELODY_POLYPHONY = 1.2  # mean notes per chord
SYMBOLS = -1  # the part index that stands for the chord symbols
VOICING, BASS = range(48, 72), range(36, 48)  # the MIDI pitches at which a chord symbol and its bass are listened for
NEIGHBOUR_ORNAMENTS = ("trill", "turn", "mordent")  # ornaments that sound the neighbours of their note


@dataclass(frozen=True, slots=True, eq=False)
class Chords:
    """A chord is a set of notes that start together.

    Each bar line, anchor and chord symbol also gets a chord, which may have no notes. So does each beat under a
    chord symbol where no note sounds.
    """

    bar: Ints  # index into Score.bars
    quarter: Floats  # as written
    length: Floats  # quarters to the next chord; 0 for grace notes
    opens_bar: Bools
    grace: Bools
    free: Bools  # has a fermata or an arpeggio, so its duration is free
    strummed: Bools  # a beat on which only a chord symbol is played
    first_note: Ints  # its notes are Score.notes[first_note:end_note]
    end_note: Ints
    starting: Singles  # [chord, pitch]: 1 where a note starts
    sounding: Singles  # [chord, pitch]: 1 where a note starts or is held, less where it may linger
    backing: Singles  # [chord, pitch]: each pitch's share of the chord symbol in force

    def __len__(self) -> int:
        return self.bar.size

    @property
    def pitched(self) -> Bools:
        """Return whether each chord starts a note that can be heard."""
        return np.asarray(self.starting.any(axis=1))

    @property
    def is_tune(self) -> bool:
        """Return whether the score has about one note at a time, not counting chord symbols."""
        notes = self.starting[~self.strummed].sum(axis=1)
        return bool(0 < notes.sum() <= MAX_MELODY_POLYPHONY * np.count_nonzero(notes))

    @property
    def positions(self) -> Floats:
        """Return the quarters from the first chord to each chord."""
        return np.cumsum(self.length) - self.length

    def bar_edges(self, score: Score) -> Ints:
        """Return `edges`, such that the written chords of bar k are edges[k]:edges[k + 1]."""
        return np.searchsorted(self.bar, np.arange(len(score.bars) + 1))

    def take(self, indices: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[indices] for field in fields(self)))

    def sounding_of(self, score: Score, rows: Ints) -> Singles:
        """Return the `sounding` array that the written chords would have if the notes had these rows."""
        return _note_rolls(score, self.quarter, self.first_note, self.end_note, rows)[1]

    def raised(self, semitones: Ints) -> Self:
        """Return the chords, each transposed by its own number of semitones."""
        starting, sounding, backing = (raise_rows(x, semitones) for x in (self.starting, self.sounding, self.backing))
        return replace(self, starting=starting, sounding=sounding, backing=backing)

    @classmethod
    def of(cls, score: Score, rows: Ints, places: Iterable[tuple[int, float]] = (), symbols: int | None = None) -> Self:
        """Return the chords of a score, in written order.

        Args:
            rows: [note] each note's row in the evidence, from `pitch_rows`.
            places: further (bar index, quarter) pairs that need a chord, such as anchors.
            symbols: the semitones by which the chord symbols are transposed; None if they are not played.
        """
        beats = _strummed_beats(score)  # whether heard or not, so that a chord keeps its index
        keys = [(note.bar, note.quarter, -note.grace, i) for i, note in enumerate(score.notes)]
        marks = [*((i, bar.quarter) for i, bar in enumerate(score.bars)), *places, *beats]
        marks += [(harmony.bar, harmony.quarter) for harmony in score.harmonies]
        table: list[list[float]] = []  # bar, quarter, minus grace, first note, end note
        taken = 0
        for bar, quarter, rank, note in sorted([*keys, *((bar, quarter, 0, -1) for bar, quarter in marks)]):
            if not table or table[-1][0] != bar or table[-1][2] != rank or quarter - table[-1][1] > CHORD_TOLERANCE:
                table.append([bar, quarter, rank, taken, taken])
            if note >= 0:
                table[-1][4] = taken = taken + 1
        bars, quarters, ranks, first_note, end_note = np.array(table).T
        bars, first_note, end_note = (column.astype(np.int64) for column in (bars, first_note, end_note))
        opens_bar = np.diff(bars, prepend=-1) != 0
        bar_ends = np.array([bar.quarter + bar.duration for bar in score.bars])[bars]
        length = np.maximum(np.where(np.roll(opens_bar, -1), bar_ends, np.roll(quarters, -1)) - quarters, 0)
        free_notes = np.cumsum([0, *(note.fermata or note.ornament == "arpeggio" for note in score.notes)])
        quarters = quarters.copy()
        starting, sounding = _note_rolls(score, quarters, first_note, end_note, rows)
        backing = _backing(score, quarters, symbols)
        strummed = np.isin(quarters, [quarter for _, quarter in beats]) & backing.any(axis=1) & ~starting.any(axis=1)
        starting[strummed] = backing[strummed] > 0
        free = free_notes[end_note] > free_notes[first_note]
        return cls(
            bars, quarters, length, opens_bar, ranks < 0, free, strummed, first_note, end_note, starting, sounding,
            backing,
        )  # fmt: skip


def raise_rows(rows: Singles, semitones: Ints) -> Singles:
    """Return `rows` [chord, pitch], with each chord transposed by its own number of semitones."""
    if not semitones.any():
        return rows
    return np.take_along_axis(rows, (np.arange(PITCHES) - semitones[:, None]) % PITCHES, axis=1)


def _strummed_beats(score: Score) -> list[tuple[int, float]]:
    """Return the (bar, quarter) of each chord symbol and of the beats under it, where no note sounds."""
    if not score.harmonies:
        return []
    starts = np.array([-np.inf, *(note.quarter for note in score.notes)])
    ends = np.maximum.accumulate([-np.inf, *(note.quarter + note.duration for note in score.notes)])
    beats = []
    for harmony in score.harmonies:
        bar, end = score.bars[harmony.bar], harmony.quarter + harmony.duration - CHORD_TOLERANCE
        if ends[np.searchsorted(starts, end) - 1] <= harmony.quarter + CHORD_TOLERANCE:
            later = np.arange(
                bar.beat_to_quarter(int(bar.quarter_to_beat(harmony.quarter)) + 1), end, bar.beat_quarters
            )
            beats += [(harmony.bar, quarter) for quarter in (harmony.quarter, *later.tolist())]
    return beats


def _backing(score: Score, quarters: Floats, semitones: int | None) -> Singles:
    backing = np.zeros((quarters.size, PITCHES), np.float32)
    for harmony in score.harmonies if semitones is not None else ():
        pitches = [pitch for pitch in VOICING if (pitch - (semitones or 0)) % 12 in harmony.pitch_classes]
        pitches += [pitch for pitch in BASS if (pitch - (semitones or 0)) % 12 == harmony.bass]
        span = np.searchsorted(
            quarters, np.array([harmony.quarter, harmony.quarter + harmony.duration]) - CHORD_TOLERANCE
        )
        backing[slice(*span)] = np.isin(np.arange(PITCHES) + LOWEST, pitches) / max(len(pitches), 1)
    return backing


def pitch_rows(score: Score, shifts: Mapping[int, int]) -> Ints:
    """Return each note's row in the evidence, or -1 if its part is not in `shifts` (semitones by part)."""
    rows = pitches_to_rows(np.array([note.pitch + shifts.get(note.part, 0) for note in score.notes], np.int64))
    return np.where(np.array([note.part in shifts for note in score.notes], bool), rows, -1)


def _note_rolls(
    score: Score, quarters: Floats, first_note: Ints, end_note: Ints, rows: Ints
) -> tuple[Singles, Singles]:
    ends = np.array([note.quarter + note.duration for note in score.notes], float)
    ornamented = np.array([note.ornament in NEIGHBOUR_ORNAMENTS for note in score.notes], bool)
    return _rolls(quarters, first_note, end_note, rows, ends, ornamented)


@kernel
def _rolls(
    quarters: Floats, first_note: Ints, end_note: Ints, rows: Ints, ends: Floats, ornamented: Bools
) -> tuple[Singles, Singles]:
    starting = np.zeros((quarters.size, PITCHES), np.float32)
    sounding = np.zeros((quarters.size, PITCHES), np.float32)
    held_until, ornamented_until = np.full(PITCHES, -1e9), np.full(PITCHES, -1e9)
    for chord in range(quarters.size):
        quarter = quarters[chord]
        for note in range(first_note[chord], end_note[chord]):
            row = rows[note]
            if row >= 0:
                starting[chord, row] = 1
                held_until[row] = max(held_until[row], ends[note])
                if ornamented[note]:
                    ornamented_until[max(row - 2, 0) : row + 3] = ends[note]
        for row in range(PITCHES):
            since = quarter + CHORD_TOLERANCE - held_until[row]
            if starting[chord, row] > 0 or since < 0:
                sounding[chord, row] = 1
            elif quarter + CHORD_TOLERANCE < ornamented_until[row]:
                sounding[chord, row] = 0.4
            elif since < 4 * DECAY_QUARTERS:
                sounding[chord, row] = 0.25 * np.exp(-since / DECAY_QUARTERS)
    return starting, sounding
