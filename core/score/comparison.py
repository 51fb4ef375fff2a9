"""Comparing two versions of a score, to find where each bar and note of the old one stands in the new one."""

import hashlib
import json
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from scorelink.score.model import Note, Score
from scorelink.system.arrays import Floats, Ints

MIN_BAR_SIMILARITY = 0.3  # of two bars that are paired for their notes
MAX_REWRITTEN_BARS = 4  # in a row, that are paired only because their neighbours are
MIN_PIECE_SIMILARITY = 0.5  # of two versions of one piece
DIGITS = 4  # of quarters

Place = tuple[int, float]  # the index of a bar, and a position as written within it
Event = tuple[float, int]  # a position in a bar, and a pitch


def music_digest(score: Score) -> str:
    """Return a digest that two scores share if every anchor, label and order of bars means the same in both."""
    bars = [(bar.number, float(bar.quarter), float(bar.duration), bar.meter, bar.jumps) for bar in score.bars]
    notes = [(note.id, float(note.quarter), float(note.duration), note.pitch, note.part) for note in score.notes]
    if score.printed:  # a recording may settle pitches and jumps that the picture left in doubt
        bars, notes = [(*bar[:4], ()) for bar in bars], [(*note[:3], 0, note[4]) for note in notes]
    chords = [(float(chord.quarter), chord.pitch_classes) for chord in score.harmonies]
    return hashlib.sha256(json.dumps([bars, notes, chords], default=int).encode()).hexdigest()[:16]


def are_one_reference(one: Score, other: Score) -> bool:
    """Return whether two scores were heard in one recording, and differ at most in their marks."""
    are_references = bool(one.reference_times and other.reference_times)
    return are_references and [note.pitch for note in one.notes] == [note.pitch for note in other.notes]


class ReferenceComparison:
    """Pairs the places of one reference recording under two sets of marks, by their times in it."""

    is_same_piece = True

    def __init__(self, old: Score, new: Score) -> None:
        self._old, self._new, self._notes = old, new, {note.id: note for note in new.notes}
        self._quarters, self._seconds = np.array(new.reference_times).T
        self._starts = [bar.quarter for bar in new.bars]

    def bars(self, bar: int) -> list[int]:
        """Return the new bars whose middles lie in an old bar, or else the one that holds its own middle."""
        old = self._old.bars[bar]
        (first, start), (last, end) = (self.place(bar, old.quarter + each) for each in (0, old.duration))
        middles = {i: self._starts[i] + self._new.bars[i].duration / 2 for i in range(first, last + 1)}
        inside = [index for index, middle in middles.items() if start <= middle < end]
        return inside or [self.place(bar, old.quarter + old.duration / 2)[0]]

    def note(self, note_id: str) -> Note | None:
        return self._notes.get(note_id)

    def place(self, _bar: int, quarter: float) -> Place:
        moved = float(np.interp(self._old.reference_seconds(quarter) or 0.0, self._seconds, self._quarters))
        index = max(bisect_right(self._starts, moved + 10**-DIGITS) - 1, 0)
        return index, max(moved, self._starts[index])


class ScoreComparison:
    """Pairs the bars of two versions by their notes, in order, as a diff pairs lines.

    Bar numbers and note ids play no part, since an inserted bar changes all that follow it.
    """

    def __init__(self, old: Score, new: Score) -> None:
        self._old, self._new = _PrintedBars(old), _PrintedBars(new)
        self._semitones = 0
        self._pairs, self.similarity = _pair_bars(self._old.events(0), self._new.events(0))
        if semitones := _likely_transposition(old, new):
            pairs, similarity = _pair_bars(self._old.events(semitones), self._new.events(0))
            if similarity > self.similarity:
                self._pairs, self.similarity, self._semitones = pairs, similarity, semitones
        self._notes = {note.id: note for note in old.notes}

    @property
    def is_same_piece(self) -> bool:
        return self.similarity >= MIN_PIECE_SIMILARITY

    def bars(self, bar: int) -> list[int]:
        """Return the new bars that hold an old bar's music: none if it is gone, two if a repeat sign divides it."""
        if (printed := self._pairs.get(self._old.printed_of[bar])) is None:
            return []
        start, end = self._old.span(bar)
        spans = {index: self._new.span(index) for index in self._new.bars[printed]}
        return [index for index, (first, last) in spans.items() if first < end and start < last] or [*spans][:1]

    def note(self, note_id: str) -> Note | None:
        """Return an old note as the new score has it, perhaps at another pitch or beat."""
        note = self._notes.get(note_id)
        return note and self._paired_notes(self._old.printed_of[note.bar]).get(note_id)

    def place(self, bar: int, quarter: float) -> Place | None:
        """Return an old place in the new score. It goes with the notes that start there, if they all move together."""
        old = self._old.printed_of[bar]
        if (new := self._pairs.get(old)) is None:
            return None
        paired, position = self._paired_notes(old), self._old.position(bar, quarter)
        here = (note for note in self._old.notes[old] if self._old.position(note.bar, note.quarter) == position)
        places = {(paired[note.id].bar, paired[note.id].quarter) for note in here if note.id in paired}
        if len(places) == 1:
            return places.pop()
        for index in self._new.bars[new]:
            start, end = self._new.span(index)
            if start <= position < end:
                offset = quarter - self._old.score.bars[bar].quarter + self._old.span(bar)[0] - start
                return index, self._new.score.bars[index].quarter + offset
        return None

    def _paired_notes(self, printed: int) -> dict[str, Note]:
        """Return the new note for each old note of a printed bar. The surest pairs are made first."""
        if printed not in self._pairs:
            return {}
        old = {note: self._old.event(note, self._semitones) for note in self._old.notes[printed]}
        new = {note: self._new.event(note, 0) for note in self._new.notes[self._pairs[printed]]}
        keys: Sequence[Callable[[Note, Event], Hashable]] = (
            lambda note, event: (event, note.grace, note.part, note.staff, note.voice),
            lambda note, event: (event, note.grace),
            lambda note, event: (event[1], note.part, note.staff),  # its rhythm was changed
            lambda note, event: (event[0], note.part, note.staff),  # its pitch was changed
        )
        paired = {}
        for key in keys:
            for note, event in list(old.items()):
                fitting = [(other, at) for other, at in new.items() if key(other, at) == key(note, event)]
                if fitting:
                    distances = [abs(at[0] - event[0]) + abs(at[1] - event[1]) for _, at in fitting]
                    paired[note.id] = nearest = fitting[int(np.argmin(distances))][0]
                    del old[note], new[nearest]
        return paired


class _PrintedBars:
    """A score's bars as they are printed, where one that a repeat sign divides is still one bar."""

    def __init__(self, score: Score) -> None:
        self.score = score
        self.bars: list[list[int]] = []  # indices into Score.bars
        self.printed_of: list[int] = []  # the reverse
        for index, bar in enumerate(score.bars):
            if not (index and bar.missing and bar.number == score.bars[index - 1].number):
                self.bars.append([])
            self.bars[-1].append(index)
            self.printed_of.append(len(self.bars) - 1)
        self.notes: defaultdict[int, list[Note]] = defaultdict(list)
        for note in score.notes:
            self.notes[self.printed_of[note.bar]].append(note)

    def position(self, bar: int, quarter: float) -> float:
        """Return the quarters from the first beat of the printed bar."""
        return round(quarter - self.score.bars[bar].quarter + self.score.bars[bar].missing, DIGITS)

    def span(self, bar: int) -> tuple[float, float]:
        written = self.score.bars[bar]
        return self.position(bar, written.quarter), self.position(bar, written.quarter + written.duration)

    def event(self, note: Note, semitones: int) -> Event:
        return self.position(note.bar, note.quarter), note.pitch + semitones

    def events(self, semitones: int) -> list[frozenset[Event]]:
        """Return what sounds in each printed bar. All bars of rest hold one and the same event."""
        events = [{self.event(note, semitones) for note in self.notes[index]} for index in range(len(self.bars))]
        for chord in self.score.harmonies:
            position = self.position(chord.bar, chord.quarter)
            events[self.printed_of[chord.bar]] |= {(position, (each + semitones) % 12) for each in chord.pitch_classes}
        return [frozenset(each or [(-1.0, 0)]) for each in events]


def _likely_transposition(old: Score, new: Score) -> int:
    before, after = (Counter(note.pitch for note in score.notes) for score in (old, new))
    shifts = sorted(range(-12, 13), key=abs)
    return max(shifts, key=lambda shift: sum(min(count, after[pitch + shift]) for pitch, count in before.items()))


def _pair_bars(old: Sequence[frozenset[Event]], new: Sequence[frozenset[Event]]) -> tuple[dict[int, int], float]:
    """Return the new bar for each old bar that has one, and the pairs' similarity per bar of the shorter score."""
    shorter = min(len(old), len(new))
    head = next((i for i in range(shorter) if old[i] != new[i]), shorter)
    tail = next((i for i in range(shorter - head) if old[-1 - i] != new[-1 - i]), shorter - head)
    middle = _best_pairs(old[head : len(old) - tail], new[head : len(new) - tail])
    pairs = {i: i for i in range(head)} | {len(old) - i: len(new) - i for i in range(1, tail + 1)}
    pairs |= {head + i: head + j for i, j in middle}
    similarity = sum(_similarity(len(old[i] & new[j]), len(old[i]), len(new[j])) for i, j in pairs.items()) / shorter
    for (i, j), (next_i, next_j) in pairwise([(-1, -1), *sorted(pairs.items()), (len(old), len(new))]):
        if next_i - i == next_j - j <= MAX_REWRITTEN_BARS + 1 and similarity:
            pairs |= {i + step: j + step for step in range(1, next_i - i)}
    return pairs, float(similarity)


def _similarity(shared: int | Floats, size: int, other_size: int | Ints) -> Floats:
    """Return the mean of the shares that two bars have in common. It stays above a half where a part was added."""
    return np.asarray((shared / size + shared / other_size) / 2)


def _best_pairs(old: Sequence[frozenset[Event]], new: Sequence[frozenset[Event]]) -> Iterator[tuple[int, int]]:
    """Yield the pairs, in reverse order, whose similarities above the minimum have the largest sum."""
    holders = defaultdict(list)
    for index, events in enumerate(new):
        for event in events:
            holders[event].append(index)
    sizes, totals = np.array([len(events) for events in new]), np.zeros((len(old) + 1, len(new) + 1), np.float32)
    for i, events in enumerate(old):
        shared = np.zeros(len(new))
        for event in events:
            shared[holders[event]] += 1
        paired = totals[i, :-1] + _similarity(shared, len(events), sizes) - MIN_BAR_SIMILARITY
        totals[i + 1, 1:] = np.maximum.accumulate(np.maximum(paired, totals[i, 1:]))
    i, j = len(old), len(new)
    while i and j:
        if totals[i, j] == totals[i - 1, j]:
            i -= 1
        elif totals[i, j] == totals[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            yield i, j
