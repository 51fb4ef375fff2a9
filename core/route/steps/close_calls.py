"""Where another route explains the recording nearly as well."""

from typing import NamedTuple

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.moves import best_route
from scorelink.route.played import Candidate, Played
from scorelink.system.arrays import Ints


class Rival(NamedTuple):
    """Another reading of some of the route's chords."""

    first: int  # index along the route
    last: int
    bars: tuple[int, ...]  # indices into Score.bars; empty for "not this music"


def find_rivals(best: Candidate) -> tuple[Rival, ...]:
    """Search again with a small cost on each frame spent near the route. What then moves was a close call."""
    graph, played = best.graph, best.played
    if graph.hints.route is not None or graph.whole or not played.timed.indices.size or _is_plain(best):
        return ()
    frames = np.arange(played.frames.null_score.size)
    at = _chord_at(played, frames)
    bar_starts = np.append(np.flatnonzero(graph.chords.opens_bar[graph.order]), graph.order.size)
    bars = np.searchsorted(bar_starts, played.route.places[at], "right") - 1
    near = bar_starts[np.column_stack([bars - 1, bars + 2]).clip(0, bar_starts.size - 1)]
    near[~played.route.covers(frames.size)] = 0
    # With no pins, a route is always found.
    route = best_route(graph, played.frames, shunned=near) or played.route
    other = Played.of(graph, route, played.frames)

    starts = (played.rough_seconds * COARSE_RATE).astype(np.int64).clip(0, frames.size - 1)
    instead = _chord_at(other, starts)
    place, inside = route.places[instead], route.covers(frames.size)
    inside = np.convolve(inside, np.ones(COARSE_RATE + 1))[COARSE_RATE // 2 :][starts] > 0
    differs = ~inside | (place < near[starts, 0]) | (place >= near[starts, 1])
    differs &= near[starts, 1] > 0
    rivals = []
    for first, end in np.flatnonzero(np.diff(differs, prepend=False, append=False)).reshape(-1, 2).tolist():
        if starts[end - 1] - starts[first] >= COARSE_RATE and not any(first <= i < end for i in played.anchored):
            read = other.chords.bar[instead[first:end][inside[first:end]]]
            rivals.append(Rival(first, end - 1, tuple(read[np.diff(read, prepend=-1) != 0].tolist())))
    return tuple(rivals)


def _is_plain(best: Candidate) -> bool:
    """Whether the route goes from the first bar to the last, as notated."""
    route, bars = best.played.route, best.played.chords.bar
    return not route.jumped[1:].any() and (bars[0], bars[-1]) == (best.graph.bars[0], best.graph.bars[-1])


def _chord_at(played: Played, frames: Ints) -> Ints:
    return (np.searchsorted(played.rough_seconds, (frames + 1) / COARSE_RATE) - 1).clip(0)
