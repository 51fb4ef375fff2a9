"""Changing the bar lines and beats of a reference that has been heard: by tapping, moving and removing them."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from scorelink.alignment.model import SLACK, Anchor
from scorelink.reference.notes import HeardNote
from scorelink.reference.read import notes_to_score
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering

SNAP = 0.1  # seconds within which a tap goes to the nearest onset; people tap some 50 ms off
CHORD_SPREAD = 0.04  # seconds; the first onset of a chord stands for it
LONE_TAP_INTERVAL = 0.6  # seconds that are assumed between taps where there is only one
DIGITS = 3  # of seconds


def marks_of(score: Score) -> dict[Anchor, int]:
    """Return a reference's marks by time, each with the index of its bar."""
    marks, starts = {}, [bar.quarter - SLACK for bar in score.bars]
    for quarter, seconds in score.reference_times[:-1]:
        if (bar := score.bars[index := bisect_left(starts, quarter) - 1]).number:
            beat = round(bar.quarter_to_beat(quarter), 6)
            marks[Anchor(bar=bar.number, beat=None if beat == 1 else beat, seconds=seconds)] = index
    return marks


def marks_as_anchors(score: Score) -> list[Anchor]:
    """Return the anchors that hold the reference recording itself to its marks."""
    numbering = Numbering(score)
    return [replace(mark, bar=numbering.label(index)) for mark, index in marks_of(score).items()]


def with_marks(score: Score, marks: Sequence[Anchor]) -> Score:
    """Return a reference with other marks, which are in order of time. Its recording is not heard again."""
    return replace(notes_to_score(_heard_notes(score), marks), title=score.title)


def marks_after_taps(score: Score, taps: Sequence[float], beats: int, first_bar: int | None = None) -> list[Anchor]:
    """Return the marks with a run of taps in place of those that it covers. Later bars are counted on from it.

    Args:
        taps: Their seconds. The first is a bar line.
        beats: The taps in a bar.
        first_bar: The number of the first bar. Without it, that of the bar line which it replaces, or else the next.
    """
    onsets = _chord_onsets(score)
    times = sorted({_snapped(tap, onsets, taps) for tap in taps})
    reach = median([b - a for a, b in pairwise(times)] or [LONE_TAP_INTERVAL]) / 2
    marks = list(marks_of(score))
    before = [mark for mark in marks if mark.seconds < times[0] - reach]
    after = [mark for mark in marks if mark.seconds > times[-1] + reach]
    covered = marks[len(before) : len(marks) - len(after)]
    if first_bar is None:
        replaced = covered and covered[0].beat is None and covered[0].seconds < times[0] + reach
        first_bar = _number(covered[0]) if replaced else _number(before[-1]) + 1 if before else 1
    tapped = [
        Anchor(bar=str(first_bar + i // beats), beat=i % beats + 1 if i % beats else None, seconds=seconds)
        for i, seconds in enumerate(times)
    ]
    if after:
        last, following = _number(tapped[-1]), _number(after[0])
        shift = last - _number(covered[-1]) if covered else max(last + 1 - following, 0)
        after = [replace(mark, bar=str(int(mark.bar) + shift)) if mark.bar.isdecimal() else mark for mark in after]
        while after and after[0].bar == tapped[-1].bar and (after[0].beat or 1) <= (tapped[-1].beat or 1):
            after.pop(0)
    return [*before, *tapped, *after]


def marks_after_move(marks: Sequence[Anchor], moved: Anchor, seconds: float) -> list[Anchor]:
    """Return the marks with one at another time, and without those that it has passed."""
    seconds = round(max(seconds, 0), DIGITS)
    before = [mark for mark in marks if mark.seconds < min(moved.seconds, seconds)]
    after = [mark for mark in marks if mark.seconds > max(moved.seconds, seconds)]
    return [*before, replace(moved, seconds=seconds), *after]


def _heard_notes(score: Score) -> list[HeardNote]:
    def seconds(quarter: float) -> float:
        return round(score.reference_seconds(quarter) or 0.0, 6)

    return [HeardNote(seconds(note.quarter), seconds(note.quarter + note.duration), note.pitch) for note in score.notes]


def _chord_onsets(score: Score) -> list[float]:
    onsets = [note.onset for note in _heard_notes(score)]
    return [onset for onset, before in zip(onsets, [-1.0, *onsets], strict=False) if onset - before > CHORD_SPREAD]


def _snapped(tap: float, onsets: Sequence[float], taps: Sequence[float]) -> float:
    nearest = min(onsets[max(bisect_left(onsets, tap) - 1, 0) :][:2], key=lambda onset: abs(onset - tap))
    is_its_tap = min(taps, key=lambda other: abs(other - nearest)) == tap
    return round(nearest if abs(nearest - tap) <= SNAP and is_its_tap else max(tap, 0), DIGITS)


def _number(mark: Anchor) -> int:
    """Return the number of a mark's bar, also of one such as 12a."""
    return int("".join(filter(str.isdecimal, mark.bar)) or 0)
