"""Doubt about the route: the posterior of other routes that explain a passage nearly as well."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.decoding.transitions import SHUNNED, Scope, best_route
from scorelink.route.model import Route
from scorelink.route.posterior import Candidate
from scorelink.system.arrays import Floats, Ints

TEMPERATURE = 3.0  # divides differences of score, since neighbouring frames are not independent
CLOSE_CALL = 0.2  # the least posterior of a rival that is reported


class Rival(NamedTuple):
    """Another explanation for some of the route's chords."""

    first: int  # index along the route
    last: int
    bars: tuple[int, ...]  # indices into Score.bars; empty for "not this music"
    posterior: float


def find_rivals(best: Candidate, anchored: Collection[int], another_piece: float) -> tuple[Rival, ...]:
    """Return the close calls: other bars for some passage, or with the posterior `another_piece`, none for all."""
    hints = best.hypothesis.hints
    if another_piece > CLOSE_CALL and not (hints.force or hints.anchors):
        return (Rival(0, best.route.places.size - 1, (), another_piece),)
    return _other_passages(best, anchored)


def _other_passages(best: Candidate, anchored: Collection[int]) -> tuple[Rival, ...]:
    """Search again with a small cost on each frame spent near the route, and weigh each passage that then moves."""
    hypothesis, route = best.hypothesis, best.route
    if hypothesis.given or hypothesis.whole or best.is_plain:
        return ()
    frames = np.arange(hypothesis.observations.weights.size)
    bar_starts = np.append(np.flatnonzero(hypothesis.chords.opens_bar[hypothesis.order]), hypothesis.order.size)
    bars = np.searchsorted(bar_starts, route.places[_chord_at(route, frames)], "right") - 1
    near = bar_starts[np.column_stack([bars - 1, bars + 2]).clip(0, bar_starts.size - 1)]
    near[~route.covers(frames.size)] = 0
    other = best_route(hypothesis, best.costs, Scope(shunned=near)) or route

    places, inside = other.places[_chord_at(other, frames)], other.covers(frames.size)
    agrees = inside & (places >= near[:, 0]) & (places < near[:, 1])
    shunning = np.append(0, SHUNNED * np.cumsum(agrees))
    differs = ~agrees & (inside | route.covers(frames.size))
    differs = np.convolve(differs, np.ones(2 * COARSE_RATE + 1))[COARSE_RATE:-COARSE_RATE] > 0
    starts, rivals = np.round(route.seconds * COARSE_RATE).astype(np.int64), []
    for start, end in np.flatnonzero(np.diff(differs, prepend=False, append=False)).reshape(-1, 2).tolist():
        chords = np.flatnonzero((starts >= start) & (starts < end) & ~agrees[starts])
        if (
            not chords.size
            or np.ptp(starts[chords]) < COARSE_RATE
            or any(chords[0] <= i <= chords[-1] for i in anchored)
        ):
            continue
        edges = np.array([start, end])
        lead = np.diff(_score_at(route, edges, frames.size) - _score_at(other, edges, frames.size) - shunning[edges])[0]
        posterior = float(1 / (1 + np.exp(np.clip(lead / TEMPERATURE, 0, 50))))
        if posterior > CLOSE_CALL:
            instead = hypothesis.chords.bar[hypothesis.order[places[starts[chords]][inside[starts[chords]]]]]
            bars = instead[np.diff(instead, prepend=-1) != 0]
            rivals.append(Rival(int(chords[0]), int(chords[-1]), tuple(bars.tolist()), posterior))
    return tuple(rivals)


def _chord_at(route: Route, frames: Ints) -> Ints:
    return (np.searchsorted(route.seconds, (frames + 0.5) / COARSE_RATE) - 1).clip(0)


def _score_at(route: Route, frames: Ints, count: int) -> Floats:
    """Return the score of a path up to these frames, of `count`."""
    scores: Floats = np.interp(
        frames, [0, *(route.seconds * COARSE_RATE + 0.01), count], [0, *route.scores, route.score]
    )
    return scores
