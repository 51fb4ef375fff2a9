"""The notes to measure, as arrays: those of the score, and attacks that it does not explain."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from scorelink.alignment.model import Alignment
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE, LOWEST
from scorelink.system.arrays import Bools, Floats, Ints

GRACE_DURATION = 0.1  # seconds
MAX_DURATION = 30.0  # seconds of a note that are analysed
NEARBY = np.arange(-5, 6)  # frames about an onset in which its attack is sought
MIN_PROBABILITY = 0.35  # of an onset or a sounding note, for an unwritten attack to be examined
MAX_UNWRITTEN_FRAMES = 2 * FRAME_RATE  # frames


@dataclass(frozen=True, slots=True, eq=False)
class NoteArrays:
    """Notes as parallel arrays, with times in seconds."""

    rows: Ints  # of the evidence
    onsets: Floats
    written_ends: Floats
    written: Bools  # whether it is the score's

    def __len__(self) -> int:
        return self.rows.size

    def __getitem__(self, chosen: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(np.append(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)))

    @property
    def frames(self) -> Ints:
        return np.round(self.onsets * FRAME_RATE).astype(np.int64)

    def next_onsets(self) -> Floats:
        """Return when each note's pitch starts again, or infinity if it never does."""
        order, following = np.lexsort((self.onsets, self.rows)), np.full(len(self), np.inf)
        again = np.diff(self.rows[order]) == 0
        following[order[:-1][again]] = self.onsets[order[1:][again]]
        return following


def lowest_pitch(alignment: Alignment, evidence: Evidence) -> int:
    """Return the pitch of the evidence's row 0 in the alignment, whose tuning may differ by a semitone."""
    cents = np.median(evidence.cents[int(alignment.bars[0].start) : int(alignment.bars[-1].end) + 1])
    return LOWEST + round((float(cents) - alignment.tuning_cents) / 100)


def played_notes(alignment: Alignment, lowest: int = LOWEST) -> NoteArrays:
    """Return `Alignment.notes` as arrays, with their written ends in seconds. `lowest` is the pitch of row 0."""
    bars, notes = alignment.bars, alignment.notes
    starts = np.cumsum([0, *(bar.quarters[-1] - bar.quarters[0] for bar in bars)])[:-1]
    shifts = starts - [bar.quarters[0] for bar in bars]  # from as written to along the route
    positions = np.repeat(shifts, [len(bar.quarters) for bar in bars]) + [q for bar in bars for q in bar.quarters]
    ends = shifts[[n.played_bar for n in notes]] + [n.note.quarter + n.note.duration for n in notes]
    # A note ends before any pause that follows it.
    written_ends = np.interp(ends - 1e-3, positions, [time for bar in bars for time in bar.seconds])
    ringing = min([region.start for region in alignment.regions if region.start >= bars[-1].end - 1e-3], default=0)
    last = ends > positions[-1] - 1e-3
    written_ends[last] = np.maximum(written_ends[last], ringing or alignment.audio.duration)
    onsets = np.array([n.onset for n in notes])
    written_ends = np.where([n.note.duration > 0 for n in notes], written_ends, onsets + GRACE_DURATION)
    rows = np.array([alignment.sounding_pitch(n) for n in notes]) - lowest
    return NoteArrays(rows, onsets, written_ends.clip(onsets + 0.04, onsets + MAX_DURATION), np.ones(len(notes), bool))


def distinct_attacks(notes: NoteArrays, evidence: Evidence) -> tuple[NoteArrays, Ints]:
    """Merge unisons and move each note to a nearby attack. Also return the index of each of `notes` in the result."""
    rows = notes.rows.clip(0, evidence.onsets.shape[0] - 1)
    near = (notes.frames[:, None] + NEARBY).clip(0, evidence.frames - 1)
    steps = NEARBY[((evidence.onsets[rows[:, None], near] + 0.1) * np.exp(-((NEARBY / 4) ** 2))).argmax(axis=1)]
    onsets = (notes.onsets + np.where(np.abs(steps) > 1, steps / FRAME_RATE, 0)).clip(0)
    order = np.lexsort((onsets, rows))
    opens = np.append(True, (np.diff(rows[order]) > 0) | (np.diff(onsets[order]) > 0.03))
    first, ends = order[opens], np.maximum.reduceat(notes.written_ends[order], np.flatnonzero(opens))
    attacks = NoteArrays(rows[first], onsets[first], np.maximum(ends, onsets[first] + 0.04), notes.written[first])
    return attacks, (np.cumsum(opens) - 1)[np.argsort(order)]


def unwritten_attacks(written: NoteArrays, alignment: Alignment, evidence: Evidence) -> NoteArrays:
    """Return the clear attacks within the music that belong to no written note or ornament."""
    rows, frames = np.divmod(np.flatnonzero(evidence.onsets > MIN_PROBABILITY), evidence.frames)
    around = evidence.onsets[rows[:, None], (frames[:, None] + np.arange(-2, 3)).clip(0, evidence.frames - 1)]
    peaks = around.argmax(axis=1) == 2
    rows, frames = rows[peaks], frames[peaks]

    explained = np.zeros(evidence.onsets.shape, bool)
    explained[written.rows[:, None], (written.frames[:, None] + NEARBY[2:-2]).clip(0, evidence.frames - 1)] = True
    explained[:, : max(int(alignment.bars[0].start * FRAME_RATE) - 3, 0)] = True
    explained[:, int(alignment.bars[-1].end * FRAME_RATE) :] = True
    for region in alignment.regions:
        explained[:, int(region.start * FRAME_RATE) : max(int(region.end * FRAME_RATE) - 3, 0)] = True
    lowest = lowest_pitch(alignment, evidence)
    for played in alignment.notes:
        if played.note.ornament not in (None, "arpeggio"):
            row, bar = alignment.sounding_pitch(played) - lowest, alignment.bars[played.played_bar]
            end = max(played.offset, bar.quarter_to_seconds(played.note.quarter + played.note.duration))
            span = slice(max(int((played.onset - 0.25) * FRAME_RATE), 0), int(end * FRAME_RATE) + 3)
            explained[max(row - 2, 0) : max(row + 3, 0), span] = True
    rows, frames = (each[~explained[rows, frames]] for each in (rows, frames))

    later = (frames[:, None] + np.arange(3, MAX_UNWRITTEN_FRAMES)).clip(0, evidence.frames - 1)
    sounding = evidence.sounding[rows[:, None], later] > MIN_PROBABILITY
    lengths = 3 + np.logical_and.accumulate(sounding, axis=1).sum(axis=1)
    return NoteArrays(rows, frames / FRAME_RATE, (frames + lengths) / FRAME_RATE, np.zeros(rows.size, bool))
