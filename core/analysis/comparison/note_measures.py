"""Velocity, articulation and asynchrony, gathered from a take's notes for each beat."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean, median

from scorelink.alignment.model import SLACK, Alignment, PlayedNote

Place = tuple[int, int]  # the index of a played bar, and the number of a beat in it
Sample = tuple[str, float]  # a key of AVERAGES, and its value for one note or chord

# How each is averaged, and its digits. A median, where one misplaced note would give a wild value.
AVERAGES: dict[str, tuple[Callable[[list[float]], float], int]] = {
    "velocity": (fmean, 1),
    "note_loudness": (fmean, 2),
    "articulation": (median, 3),
    "asynchrony": (median, 4),
    "spread": (median, 4),
}


def gather(alignment: Alignment, notes: Iterable[PlayedNote]) -> dict[Place, list[Sample]]:
    """Return the measures of these notes, by the beat in which each starts. Notes that were left out have none."""
    heard = [played for played in notes if not played.left_out]
    samples = defaultdict(list)
    for played, name, value in (*_of_notes(alignment, heard), *_of_chords(heard)):
        if value is not None:
            beat = alignment.score.bars[played.note.bar].quarter_to_beat(played.note.quarter)
            samples[played.played_bar, math.floor(beat + SLACK)].append((name, value))
    return dict(samples)


def average(samples: Iterable[Sample]) -> dict[str, float]:
    """Return the average of each measure that has samples."""
    values = defaultdict(list)
    for name, value in samples:
        values[name].append(value)
    return {name: round(float(how(values[name])), digits) for name, (how, digits) in AVERAGES.items() if values[name]}


def _of_notes(alignment: Alignment, notes: Sequence[PlayedNote]) -> Iterator[tuple[PlayedNote, str, float | None]]:
    for played in notes:
        yield played, "velocity", played.velocity
        yield played, "note_loudness", played.loudness
        release_measured = played.heard is not None or played.velocity is not None
        if release_measured and _is_plain(played) and (written := _written_seconds(alignment, played)):
            yield played, "articulation", (played.offset - played.onset) / written


def _of_chords(notes: Sequence[PlayedNote]) -> Iterator[tuple[PlayedNote, str, float]]:
    """Yield the asynchrony and spread of each chord. A staff starts at the median onset of its notes."""
    chords = defaultdict(list)
    for played in filter(_is_plain, notes):
        chords[played.played_bar, round(played.note.quarter, 4)].append(played)
    if all(played.onset == chord[0].onset for chord in chords.values() for played in chord):
        return  # its method times whole chords
    top, bottom = min(map(_staff, notes)), max(map(_staff, notes))
    for chord in chords.values():
        onsets = {staff: median(p.onset for p in chord if _staff(p) == staff) for staff in set(map(_staff, chord))}
        if len(onsets) > 1:
            yield chord[0], "spread", max(onsets.values()) - min(onsets.values())
            if top in onsets and bottom in onsets:
                yield chord[0], "asynchrony", onsets[bottom] - onsets[top]


def _staff(played: PlayedNote) -> tuple[int, int]:
    return played.note.part, played.note.staff


def _is_plain(played: PlayedNote) -> bool:
    """Return whether a note is meant to start where it is written, and to last as long."""
    return not played.note.grace and not played.note.ornament


def _written_seconds(alignment: Alignment, played: PlayedNote) -> float | None:
    """Return the seconds of a note's written value at the tempo played; None if the music jumps or stops in it."""
    bars, index, end = alignment.bars, played.played_bar, played.note.quarter + played.note.duration
    while end > bars[index].quarters[-1] + SLACK:
        index += 1
        if index == len(bars) or bars[index].bar != bars[index - 1].bar + 1:
            return None
        if bars[index].start > bars[index - 1].end + SLACK:
            return None
    return bars[index].quarter_to_seconds(end) - bars[played.played_bar].quarter_to_seconds(played.note.quarter)
