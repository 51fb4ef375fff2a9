"""Which playing of its place each of the user's anchors means, and the route that holds them all."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from scorelink.alignment.anchors import anchor_places, describe_anchor
from scorelink.alignment.model import SLACK, Anchor
from scorelink.errors import InputError
from scorelink.matching.chords import Chords
from scorelink.route.decoding.transitions import Scope, best_route
from scorelink.route.model import Route
from scorelink.route.posterior import Candidate
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats, Ints

MAX_MOVE = 5.0  # seconds; an anchor that moves its chord further may mean another route
MAX_STEADY_MOVE = 0.5  # the same at a steady tempo, where the chords beside it have less room


def with_anchors(best: Candidate) -> tuple[Candidate, dict[int, float]]:
    """Return the candidate, on another route if the anchors ask for one, and their seconds by index along it."""
    hypothesis, anchors = best.hypothesis, best.hypothesis.hints.anchors
    if not anchors:
        return best, {}
    score, numbering = hypothesis.score, Numbering(hypothesis.score)
    targets = [written_chords(hypothesis.chords, anchor_places(score, anchor, numbering)) for anchor in anchors]

    def match(route: Route, first: int = len(anchors)) -> tuple[dict[int, float], float]:
        return match_anchors(anchors[:first], targets[:first], route.written, route.seconds)

    anchored, furthest = match(best.route)
    if furthest > (MAX_STEADY_MOVE if hypothesis.beat_period else MAX_MOVE):
        pins = [(anchor.seconds, chords) for anchor, chords in zip(anchors, targets, strict=True)]
        route = best_route(hypothesis, best.costs, Scope(wide=True, pins=pins))
        if route and (held := match(route)[0]):
            return replace(best, route=route), held
    if not anchored:
        unmet = next(anchors[n - 1] for n in count(1) if not match(best.route, n)[0])
        raise InputError(
            f"The anchor for {describe_anchor(unmet)} fits no route that can be heard in the recording.",
            "Check its occurrence, or give the order of the bars with $route.",
        )
    return best, anchored


def written_chords(chords: Chords, places: Sequence[tuple[int, float]]) -> list[int]:
    """Return the chord at each (bar, quarter), not counting grace notes."""
    return [
        int(np.flatnonzero((chords.bar == bar) & (chords.quarter <= quarter + SLACK) & ~chords.grace)[-1])
        for bar, quarter in places
    ]


def match_anchors(
    anchors: Sequence[Anchor], targets: Sequence[Sequence[int]], written: Ints, seconds: Floats
) -> tuple[dict[int, float], float]:
    """Return the anchors' times by index along a route, and the furthest that any moves its chord (inf: no fit).

    `targets` are the written chords that each anchor may mean; `written` and `seconds` are the route's.
    """
    paths: list[tuple[float, float, tuple[int, ...]]] = [(0.0, 0.0, ())]  # all moves, the furthest, the indices
    for anchor, chords in zip(anchors, targets, strict=True):
        playings = [np.flatnonzero(written == chord) for chord in chords]
        if anchor.occurrence:
            playings = [indices[anchor.occurrence - 1 : anchor.occurrence] for indices in playings]
        longer = []
        for index in np.concatenate(playings).tolist():
            if earlier := [path for path in paths if not path[2] or path[2][-1] < index]:
                total, furthest, indices = min(earlier)
                move = abs(seconds[index] - anchor.seconds)
                longer.append((total + move, max(furthest, move), (*indices, index)))
        if not (paths := longer):
            return {}, np.inf
    _, furthest, indices = min(paths)
    return {index: anchor.seconds for index, anchor in zip(indices, anchors, strict=True)}, furthest
