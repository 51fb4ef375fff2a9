"""Turning the user's drags and taps into anchors. Of two that contradict each other, the newer is kept."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from scorelink.alignment.model import SLACK, Alignment, Anchor
from scorelink.correcting.placed_anchors import PlacedAnchor, Playings, place_anchors

MAX_CHORD_SPREAD = 0.15  # seconds that a note may be moved within its chord. Beyond it, the chord moves too
TIME_DIGITS = 3  # decimals of a second


@dataclass(frozen=True, slots=True, kw_only=True)
class Correction:
    """The time that the user gives to a bar line, a beat or a single note."""

    bar: int  # index into Score.bars
    quarter: float  # as written
    seconds: float
    occurrence: int | None = None  # of the bar; None for a place that the alignment does not play
    note_id: str | None = None


def anchors_after(alignment: Alignment, moves: Iterable[Correction]) -> list[Anchor]:
    """Return the alignment's anchors and those of the moves, without any that a later move contradicts."""
    playings, placed, unplayed = Playings(alignment), place_anchors(alignment), list[Anchor]()
    indices = {(played.bar, played.occurrence): index for index, played in enumerate(alignment.bars)}
    for move in moves:
        index = indices.get((move.bar, move.occurrence or 0))
        for anchor in _anchors_of(move, index, alignment, playings):
            if index is None:
                unplayed.append(anchor)
            else:
                new = PlacedAnchor(anchor, index, move.quarter)
                placed = [*(old for old in placed if not _overrules(new, old)), new]
    return [*(each.anchor for each in placed), *unplayed]


def anchors_without(alignment: Alignment, moves: Iterable[Correction]) -> list[Anchor]:
    """Return the alignment's anchors, without those that fix these positions at these times."""
    gone = {(move.bar, round(move.quarter, 5), move.seconds) for move in moves}
    return [
        placed.anchor
        for placed in place_anchors(alignment)
        if (alignment.bars[placed.played_bar].bar, placed.position[1], placed.anchor.seconds) not in gone
    ]


def anchors_along(anchors: Iterable[Anchor], reordered: Alignment) -> list[Anchor]:
    """Return the anchors with their occurrences in another order of bars. Those that do not fit are dropped."""
    playings, placed = Playings(reordered), list[PlacedAnchor]()
    for new in filter(None, map(playings.nearest, anchors)):
        if not any(_overrules(new, old) for old in placed):
            placed.append(new)
    return [
        replace(each.anchor, occurrence=_occurrence(reordered.bars[each.played_bar].bar, each, playings))
        for each in placed
    ]


def _anchors_of(move: Correction, index: int | None, alignment: Alignment, playings: Playings) -> list[Anchor]:
    """Return an anchor for the position, an anchor for the single note, or both."""
    bar = alignment.score.bars[move.bar]
    on_bar_line = abs(move.quarter - bar.quarter) < SLACK and not bar.missing
    place = Anchor(
        bar=playings.numbering.label(move.bar),
        beat=None if on_bar_line else round(bar.quarter_to_beat(move.quarter), 9),
        seconds=round(min(max(move.seconds, 0), alignment.audio.duration - 10**-TIME_DIGITS), TIME_DIGITS),
    )
    single = replace(place, note_id=move.note_id)
    if index is not None:
        place = replace(place, occurrence=_occurrence(move.bar, PlacedAnchor(place, index, move.quarter), playings))
    if move.note_id is None:
        return [place]
    if playings.notes[move.note_id].grace:  # it has no place of its own
        return [single]
    others = [
        played.onset
        for played in alignment.notes
        if played.played_bar == index and abs(played.note.quarter - move.quarter) < SLACK
        if played.note.id != move.note_id and not played.note.grace
    ]
    return [single] if any(abs(onset - move.seconds) <= MAX_CHORD_SPREAD for onset in others) else [place, single]


def _occurrence(bar: int, placed: PlacedAnchor, playings: Playings) -> int | None:
    """Return the occurrence to store in an anchor. That of a single note has none: its time selects the playing."""
    found = playings.of((bar, placed.quarter))
    return found.index(placed.played_bar) + 1 if placed.played_bar in found and placed.anchor.note_id is None else None


def _overrules(new: PlacedAnchor, old: PlacedAnchor) -> bool:
    tolerance = 0 if new.anchor.note_id is None and old.anchor.note_id is None else MAX_CHORD_SPREAD
    later = new.anchor.seconds - old.anchor.seconds
    if new.position == old.position:
        return new.anchor.note_id == old.anchor.note_id or (new.anchor.note_id is None and abs(later) > tolerance)
    return later <= -tolerance if new.position > old.position else later >= tolerance
