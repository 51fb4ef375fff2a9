"""The corridor: the frames at which each chord may start, after the pruning of Joder, Essid and Richard (2010)."""

import numpy as np

from scorelink.matching.odds import Lattice
from scorelink.system.arrays import Floats, Ints
from scorelink.system.compiling import kernel

PRUNING_THRESHOLD = 7.0  # how far the score of a kept path may lie below the best


def corridor(lattice: Lattice, skip_cost: Floats) -> tuple[Ints, Ints, Ints]:
    """Return the first, best and last frame at which each chord starts on a path that is nearly the best.

    Args:
        lattice: the scores of the chords along a route.
        skip_cost: [chord] the cost of leaving a chord in the frame in which it was entered.
    """
    forward, backward = np.full((2, lattice.entered.size), -np.inf)
    spans = np.empty((3, skip_cost.size), np.int64)
    _sweep(lattice, skip_cost, forward, backward, spans)
    return spans[0], spans[1], spans[2]


@kernel
def _sweep(lattice: Lattice, skip_cost: Floats, forward: Floats, backward: Floats, spans: Ints) -> None:
    """Fill `forward` with the best score up to and including each start, and `backward` with the best after it."""
    first, end, origin, entered, stayed = lattice
    last = first.size - 1
    for i in range(end[0] - first[0]):
        forward[i] = entered[i]
    for chord in range(last):
        here, there, best = origin[chord], origin[chord + 1], -np.inf
        for t in range(first[chord], end[chord + 1]):
            start = forward[here + t] - stayed[here + t]
            if t >= first[chord + 1]:
                skipped = start - skip_cost[chord] - max(entered[here + t], 0)
                forward[there + t] = max(best, skipped) + stayed[here + t] + entered[there + t]
            best = max(best, start)

    for chord in range(last, -1, -1):
        here, best, top = origin[chord], (stayed[-1] if chord == last else -np.inf), -np.inf
        for t in range(end[min(chord + 1, last)] - 1, first[chord] - 1, -1):
            leave = -np.inf
            if chord < last and t >= first[chord + 1]:
                leave = backward[origin[chord + 1] + t] + entered[origin[chord + 1] + t] + stayed[here + t]
            if t < end[chord]:
                backward[here + t] = max(best, leave - skip_cost[chord] - max(entered[here + t], 0)) - stayed[here + t]
                if forward[here + t] + backward[here + t] >= top:
                    top, spans[1, chord] = forward[here + t] + backward[here + t], t
            best = max(best, leave)
        spans[0, chord] = spans[2, chord] = spans[1, chord]
        for t in range(first[chord], end[chord]):
            if forward[here + t] + backward[here + t] >= top - PRUNING_THRESHOLD:
                spans[0, chord], spans[2, chord] = min(spans[0, chord], t), max(spans[2, chord], t)
