"""Two invariants of every method's result: no beat is too fast to play, and no note is much surer than its bar."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scorelink.alignment.anchors import anchor_places, describe_anchor
from scorelink.alignment.model import SLACK, Alignment, Region
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Bools, Floats

MAX_TEMPO = 1000.0  # quarters a minute; the fastest scherzos reach half of it
MAX_BORROWED = 8  # beats on either side that may give up time to those that have too little
RETIMED_CONFIDENCE = 0.2
MAX_BAR_MARGIN = 0.3  # by which the confidences of a bar and of any of its notes may differ
MIN_NOTE_SECONDS = 0.02


class BeatSpans(NamedTuple):
    """The beats of an alignment. A position is in quarters along the played bars."""

    positions: Floats  # [beat, start or end]
    seconds: Floats  # [beat, start or end]
    tempi: Floats
    movable: Bools  # whether neither a region nor an anchor lies inside it
    joined: Bools  # whether it follows the beat before at once, at a time that no anchor holds


def make_playable(alignment: Alignment) -> Alignment:
    """Return the alignment with every impossible beat re-timed, or else its bar left out, and with capped confidences.

    Only the user's anchors overrule this: a bar that holds one is kept, and an anchored note is certain.
    """
    if any(beat.tempo > MAX_TEMPO for beat in alignment.beats):
        alignment = _without_impossible_bars(_retimed(alignment))
    limits = [round(bar.confidence + MAX_BAR_MARGIN, 3) for bar in alignment.bars]
    anchored = {anchor.seconds for anchor in alignment.anchors}
    notes = (
        replace(note, confidence=limits[note.played_bar])
        if note.confidence > limits[note.played_bar] and note.onset not in anchored
        else note
        for note in alignment.notes
    )
    return replace(alignment, notes=tuple(notes))


def _retimed(alignment: Alignment) -> Alignment:
    """Give each run of impossible beats an even tempo, with as much of its neighbours' time as it needs."""
    lengths = np.array([bar.quarters[-1] - bar.quarters[0] for bar in alignment.bars])
    origins = np.cumsum(lengths) - lengths - [bar.quarters[0] for bar in alignment.bars]  # from written to positions
    beats, bars, notes = _beat_spans(alignment, origins), list(alignment.bars), list(alignment.notes)
    places = np.array([origins[played.played_bar] + played.note.quarter for played in notes])
    for first, last in _windows(beats):
        span, seconds = (
            np.array([beats.positions[first, 0], beats.positions[last, 1]]),
            beats.seconds[[first, last], [0, 1]],
        )
        for index in range(alignment.beats[first].played_bar, alignment.beats[last].played_bar + 1):
            bar, inside = bars[index], span - origins[index]
            edges = inside.clip(bar.quarters[0], bar.quarters[-1])
            knots = [
                knot
                for knot in zip(bar.quarters, bar.seconds, strict=True)
                if not edges[0] - SLACK < knot[0] < edges[1] + SLACK
            ]
            knots += zip(edges.round(9).tolist(), np.interp(edges, inside, seconds).round(6).tolist(), strict=True)
            quarters, times = zip(*sorted(knots), strict=True)
            bars[index] = replace(
                bar, quarters=quarters, seconds=times, confidence=min(bar.confidence, RETIMED_CONFIDENCE)
            )
        for index in np.flatnonzero((places > span[0] + SLACK) & (places < span[1] - SLACK)).tolist():
            onset, end = (
                np.interp(places[index] + np.array([0, notes[index].note.duration]), span, seconds).round(4).tolist()
            )
            end = max(end, round(onset + MIN_NOTE_SECONDS, 4))
            notes[index] = replace(
                notes[index], onset=onset, offset=min(end, alignment.audio.duration), confidence=RETIMED_CONFIDENCE
            )
    return replace(alignment, bars=tuple(bars), notes=tuple(notes))


def _beat_spans(alignment: Alignment, origins: Floats) -> BeatSpans:
    rows = []
    for beat in alignment.beats:
        bar = alignment.bars[beat.played_bar]
        until = min(beat.quarter + alignment.score.bars[bar.bar].beat_quarters, bar.quarters[-1])
        origin = origins[beat.played_bar]
        rows.append((origin + beat.quarter, origin + until, beat.seconds, bar.quarter_to_seconds(until), beat.tempo))
    table, anchors = np.array(rows), np.array([anchor.seconds for anchor in alignment.anchors])
    positions, seconds = table[:, :2], table[:, 2:4]
    fixed = np.array([*anchors, *((region.start + region.end) / 2 for region in alignment.regions)])
    movable = ~((fixed > seconds[:, :1] + SLACK) & (fixed < seconds[:, 1:] - SLACK)).any(axis=1)
    joined = (np.abs(table[:, [0, 2]] - np.roll(table[:, [1, 3]], 1, axis=0)) < 1e-3).all(axis=1)
    joined &= ~(np.abs(anchors - seconds[:, :1]) <= SLACK).any(axis=1)
    return BeatSpans(positions, seconds, table[:, 4], movable, joined & movable & np.roll(movable, 1))


def _windows(beats: BeatSpans) -> list[tuple[int, int]]:
    """Return the first and last beat of each stretch around impossible beats that is playable at an even tempo."""
    impossible, count = beats.tempi > MAX_TEMPO, beats.tempi.size
    wanted = min(4 * float(np.median(beats.tempi)), 0.8 * MAX_TEMPO)

    def tempo(first: int, last: int) -> float:
        quarters, seconds = (each[last, 1] - each[first, 0] for each in (beats.positions, beats.seconds))
        return float(60 * quarters / max(seconds, 1e-6))

    windows, free = [], 0
    for beat in np.flatnonzero(impossible & beats.movable).tolist():
        if beat < free:
            continue
        first = last = latest = beat
        while True:
            onward = last + 1 < count and beats.joined[last + 1]
            if onward and impossible[last + 1]:
                last = latest = last + 1
                continue
            options = [(first - 1, last)] * bool(first > max(free, beat - MAX_BORROWED) and beats.joined[first])
            options += [(first, last + 1)] * bool(onward and last < latest + MAX_BORROWED)
            if tempo(first, last) <= wanted or not options:
                break
            first, last = min(options, key=lambda option: tempo(*option))
        if tempo(first, last) <= 0.99 * MAX_TEMPO:
            windows.append((first, last))
        free = last + 1
    return windows


def _without_impossible_bars(alignment: Alignment) -> Alignment:
    """Leave out the bars that still have an impossible beat, and say so."""
    impossible = {beat.played_bar for beat in alignment.beats if beat.tempo > MAX_TEMPO}
    numbering = Numbering(alignment.score)
    for anchor in alignment.anchors:
        named = {bar for bar, _ in anchor_places(alignment.score, anchor, numbering)}
        impossible -= {
            i for i, bar in enumerate(alignment.bars) if bar.bar in named and bar.start <= anchor.seconds <= bar.end
        }
    if not impossible:
        return alignment
    kept = [i for i in range(len(alignment.bars)) if i not in impossible]
    new = {old: index for index, old in enumerate(kept)}
    notes = tuple(replace(note, played_bar=new[note.played_bar]) for note in alignment.notes if note.played_bar in new)
    if not kept or (alignment.notes and not notes):
        if alignment.anchors:
            raise InputError(
                f"The anchor for {describe_anchor(alignment.anchors[0])} leaves the music no time. Check it."
            )
        raise InputError("The recording is too short for this score.", "Say which bars it has with $bars.")
    lost = [alignment.bars[i] for i in sorted(impossible)]
    names = numbering.route_label([bar.bar for bar in lost])
    warnings.warn(
        f"These bars get no times, since nobody could play them in the time that is left: {names}.", ScorelinkWarning, 2
    )
    gaps = [Region(start=bar.start, end=bar.end, kind="other") for bar in lost if bar.end > bar.start]
    regions = [r for r in alignment.regions if not any(gap.start < r.end and r.start < gap.end for gap in gaps)]
    calls = (
        replace(c, first=new[c.first], last=new[c.last])
        for c in alignment.close_calls
        if c.first in new and c.last in new
    )
    return replace(
        alignment, bars=tuple(alignment.bars[i] for i in kept), notes=notes, close_calls=tuple(calls),
        regions=tuple(sorted([*regions, *gaps], key=lambda region: region.start)),
    )  # fmt: skip
