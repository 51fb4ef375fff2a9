"""Marks from a scorelink that numbered upbeats, and other bars that print no number, by their position."""

import math
from collections import Counter, defaultdict
from dataclasses import replace

from scorelink.alignment.anchors import Place, anchor_places
from scorelink.alignment.mark_labels import beat_label, label_to_anchor
from scorelink.bridge.layers import Feature, Layer
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering


def with_present_labels(layer: Layer, score: Score, numbering: Numbering) -> Layer:
    """Return a layer whose labels name the same music by the score's present bar numbers."""
    former = numbering.former
    if former is None or layer.renumbered or not (layer.aligned or _looks_former(layer, score, numbering, former)):
        return layer
    # A former label may name two bars. The mark after it tells which one is meant.
    known, following = defaultdict[str, list[tuple[float, Place]]](list), (len(score.bars), 0.0)
    times = defaultdict[int, list[float]](list)  # of the marks in each bar
    for mark in reversed(layer.aligned or layer.features):
        if places := _places(mark, score, former):
            following = max((place for place in places if place < following), default=places[-1])
            known[mark.label].append((mark.seconds, following))
            times[following[0]].append(mark.seconds)

    def relabelled(mark: Feature) -> Feature:
        options = known.get(mark.label) or [
            (seconds, place) for place in _places(mark, score, former) for seconds in times[place[0]] or [math.inf]
        ]
        if not options or not (anchor := label_to_anchor(mark.label, mark.seconds, former)):
            return mark
        _, (index, quarter) = min(options, key=lambda option: abs(option[0] - mark.seconds))
        bar, label = score.bars[index], numbering.label(index)
        if anchor.beat is not None or (index and bar.missing and score.bars[index - 1].number == bar.number):
            label = beat_label(label, bar.quarter_to_beat(quarter))
        return replace(mark, label=f"{label} ({anchor.occurrence})" if anchor.occurrence else label)

    features, aligned, anchors = (
        tuple(map(relabelled, each)) for each in (layer.features, layer.aligned, layer.anchors)
    )
    if origin := layer.origin:
        bars = {note.id: numbering.label(note.bar) for note in score.notes}
        held = tuple(replace(anchor, bar=bars.get(anchor.note_id or "", anchor.bar)) for anchor in origin.anchors)
        origin = replace(origin, anchors=held)
    return replace(layer, features=features, aligned=aligned, anchors=anchors, origin=origin, renumbered=True)


def _places(mark: Feature, score: Score, numbering: Numbering) -> list[Place]:
    anchor = label_to_anchor(mark.label, mark.seconds, numbering)
    return anchor_places(score, anchor, numbering) if anchor and numbering.has(anchor.bar) else []


def _looks_former(layer: Layer, score: Score, numbering: Numbering, former: Numbering) -> bool:
    """Return whether marks with no record show the former numbers: a name that only these have, or one for two bars."""
    anchors = filter(None, (label_to_anchor(mark.label, 0, former) for mark in layer.features))
    counts = Counter(anchor for anchor in anchors if former.has(anchor.bar))
    labels = {numbering.label(bar).casefold() for bar in range(len(score.bars))}
    return any(
        anchor.bar not in labels or (count > 1 and len(former.find(anchor.bar)[0]) > len(numbering.find(anchor.bar)[0]))
        for anchor, count in counts.items()
    )
