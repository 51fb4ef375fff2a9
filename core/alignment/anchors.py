"""Anchors: reading them from a table, finding their places in the score, and naming those that cannot hold."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from scorelink.alignment.hints import Hints
from scorelink.alignment.mark_labels import label_to_anchor
from scorelink.alignment.model import SLACK, Anchor
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.tables import MissingColumnError, NoHeaderError, read_table, read_text
from scorelink.text.timed_rows import timed_rows
from scorelink.text.times import seconds_to_text

Place = tuple[int, float]  # the index of a bar, and a position as written within it
Origins = Mapping[Anchor, str]  # where the user gave each anchor, such as "marks.csv, line 3"; or ""


def read_anchors(path: Path, score: Score | None = None) -> dict[Anchor, str]:
    """Return the anchors in a table with the columns bar and seconds, and optionally beat and occurrence.

    Given the score, a table of seconds and labels such as 17.2 is read too, as Sonic Visualiser exports it.
    """
    if score and (timed := timed_rows(read_text(path), path)) is not None:
        return _labels_to_anchors(path, [(line, seconds, "".join(cells[-1:])) for line, seconds, cells in timed], score)
    try:
        rows = read_table(path, ("bar", "seconds"), ("beat", "occurrence"))
    except NoHeaderError:
        cause = (
            "has no header that names its columns. Put the line bar,seconds above the rows; "
            "or seconds,label if each row has its time first, and then a bar such as 17 or a beat such as 17.2."
        )
        raise InputError(cause, file=path) from None
    except MissingColumnError as error:
        if score is None:
            raise
        with suppress(NoHeaderError, MissingColumnError):
            marks = read_table(path, ("seconds", "label"), ignored=("duration", "value", "layer"))
            labels = [(row.line, row.seconds("seconds"), row.cells["label"]) for row in marks]
            return _labels_to_anchors(path, labels, score)
        raise error from None
    origins: dict[Anchor, str] = {}
    former = Numbering(score).kept_labels([row.cells["bar"] for row in rows]) if score else {}
    for row in rows:
        if row.cells["seconds"]:  # a list of all bars, with times beside only some, is natural
            anchor = Anchor(
                bar=former.get(row.text("bar"), row.text("bar")),
                seconds=row.seconds("seconds"),
                beat=row.number("beat") if row.cells["beat"] else None,
                occurrence=row.integer("occurrence") if row.cells["occurrence"] else None,
            )
            origins.setdefault(anchor, f"{path}, line {row.line}")
    if not origins:
        raise InputError("holds no anchors. Below the header, add rows such as 17,83.4.", file=path)
    if untimed := [row.line for row in rows if not row.cells["seconds"]]:
        message = f"{path}: rows without a time are passed over, the first of them on line {untimed[0]}."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return origins


def _labels_to_anchors(path: Path, marks: list[tuple[int, float, str]], score: Score) -> dict[Anchor, str]:
    """Return an anchor for each (line, seconds, label) that names a bar."""
    numbering, origins, skipped = Numbering(score), dict[Anchor, str](), []
    for line, seconds, label in marks:
        if anchor := label_to_anchor(label, seconds, numbering):
            origins.setdefault(anchor, f"{path}, line {line}")
        else:
            skipped.append(line)
    if not origins:
        raise InputError("holds no bar or beat marks. Label each with its bar, as 17, or its beat, as 17.2.", file=path)
    if skipped:
        message = f"{path}: rows whose label names no bar are passed over, the first of them on line {skipped[0]}."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)
    return origins


def anchor_places(score: Score, anchor: Anchor, numbering: Numbering | None = None) -> list[Place]:
    """Return where an anchor may stand: one place, unless its bar number is printed more than once."""
    places = []
    for printed in (numbering or Numbering(score)).find(anchor.bar):
        for index in printed:
            bar = score.bars[index]
            quarter = bar.quarter if anchor.beat is None else bar.beat_to_quarter(anchor.beat)
            later_half = anchor.beat is None and index > printed.start and bar.missing > 0
            if bar.quarter - SLACK <= quarter < bar.quarter + bar.duration - SLACK and not later_half:
                places.append((index, max(quarter, bar.quarter)))
    return places


def check_anchors(score: Score, origins: Origins, hints: Hints) -> tuple[Anchor, ...]:
    """Return the anchors by time, checked against the score, the other options and each other."""
    numbering, places = Numbering(score), {}
    for anchor in sorted(origins, key=lambda anchor: anchor.seconds):
        try:
            places[anchor] = _allowed_places(score, anchor, numbering, hints)
        except InputError as error:
            raise error.within(_name(anchor, origins)) from None
    anchors: list[Anchor] = []
    for anchor in places:
        if anchors and anchors[-1].seconds == anchor.seconds and places[anchors[-1]] == places[anchor]:
            anchors.append(max(anchors.pop(), anchor, key=lambda twin: twin.occurrence or 0))
        else:
            anchors.append(anchor)
    last_counted: dict[tuple[Place, ...], Anchor] = {}
    for anchor in (anchor for anchor in anchors if anchor.occurrence):
        earlier = last_counted.get(key := tuple(places[anchor]))
        if earlier and len(key) == 1 and (earlier.occurrence or 0) >= (anchor.occurrence or 0):
            raise _contradiction(earlier, anchor, origins, "a later playing needs a higher occurrence")
        last_counted[key] = anchor
    for earlier, later in pairwise(anchors):
        if earlier.seconds == later.seconds:
            raise _contradiction(earlier, later, origins, "two places cannot sound at one time")
        if not any(_may_follow(score, a, b, later, hints) for a in places[earlier] for b in places[later]):
            cause = "the music would run backwards, where no repeat or occurrence says that it was played again"
            raise _contradiction(earlier, later, origins, cause)
    return tuple(anchors)


def check_anchor_times(origins: Origins, hints: Hints, duration: float) -> None:
    """Refuse an anchor that lies outside the recording, or outside the stretch that is to be aligned."""
    for anchor in origins:
        if anchor.seconds > duration:
            cause = f"the recording ends at {seconds_to_text(duration)}. Correct the time."
            raise InputError(cause, context=_name(anchor, origins))
        if not hints.start <= anchor.seconds <= (hints.end or duration):
            cause = "it lies outside the time that is aligned, and times count from the start of the file. Correct it."
            raise InputError(cause, "Or change $start and $end.", context=_name(anchor, origins))


def _allowed_places(score: Score, anchor: Anchor, numbering: Numbering, hints: Hints) -> list[Place]:
    if not 0 <= anchor.seconds < math.inf:
        raise InputError("times count from 0, at the start of the recording. Correct the time.")
    if anchor.occurrence is not None and anchor.occurrence < 1:
        raise InputError("occurrences count from 1. Correct it, or leave it empty.")
    if not (places := anchor_places(score, anchor, numbering)):
        raise InputError("the bar has no such beat. Beats count from 1, and are dotted in meters such as 6/8.")
    if hints.bars is not None:
        places = [place for place in places if place[0] in hints.bars]
    if hints.route is not None:
        places = [place for place in places if hints.route.count(place[0]) >= (anchor.occurrence or 1)]
    if not places:
        raise InputError(
            "this is not among the bars that were given.", f"Change it, or ${'route' if hints.route else 'bars'}."
        )
    return places


def _may_follow(score: Score, earlier: Place, later: Place, anchor: Anchor, hints: Hints) -> bool:
    if earlier[0] == later[0] and earlier[1] < later[1] - SLACK:
        return True
    if hints.route is not None:
        return later[0] in hints.route[hints.route.index(earlier[0]) + 1 :]
    if earlier[0] < later[0]:
        return True  # by a cut, if need be
    if anchor.occurrence is not None:
        return anchor.occurrence > 1
    reached, frontier = set[int](), {earlier[0]}
    while frontier and later[0] not in reached:
        frontier = {bar for left in frontier for bar in score.successors(left)} - reached
        reached |= frontier
    return later[0] in reached


def describe_anchor(anchor: Anchor) -> str:
    beat = "" if anchor.beat is None else f", beat {anchor.beat:g}"
    occurrence = "" if anchor.occurrence is None else f", occurrence {anchor.occurrence}"
    return f"bar {anchor.bar}{beat}{occurrence} at {anchor.seconds:.10g} s"


def _name(anchor: Anchor, origins: Origins) -> str:
    return f"{origins[anchor] or 'The anchor'} ({describe_anchor(anchor)})"


def _contradiction(earlier: Anchor, later: Anchor, origins: Origins, cause: str) -> InputError:
    second = f"{origins[later].rpartition(', ')[2] or 'the anchor'} ({describe_anchor(later)})"
    return InputError(f"{_name(earlier, origins)} and {second} contradict each other: {cause}. Correct one of them.")
