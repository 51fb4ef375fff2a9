"""Along a route, every time for a chord that is nearly as good as the best: the pruning of Joder and others (2010)."""

import numpy as np

from scorelink.matching.odds import Lattice
from scorelink.system.arrays import Floats, Ints
from scorelink.system.compiling import kernel

NEAR = 7.0  # how far below the best path a kept one may be


def corridor(lattice: Lattice, skip_cost: Floats) -> tuple[Ints, Ints, Ints]:
    """For each chord, the first frame, the best frame and the last frame at which it starts on a good path."""
    forward, backward = np.full((2, lattice.entered.size), -np.inf)
    spans = np.empty((3, skip_cost.size), np.int64)
    _sweep(lattice, skip_cost, forward, backward, spans)
    return spans[0], spans[1], spans[2]


@kernel
def _sweep(lattice: Lattice, skip_cost: Floats, forward: Floats, backward: Floats, spans: Ints) -> None:
    """`forward` becomes the best gain up to and including each start, and `backward` the best after it."""
    first, end, origin, entered, stayed = lattice
    last = first.size - 1
    for i in range(end[0] - first[0]):
        forward[i] = entered[i]
    for chord in range(last):
        here, there, best = origin[chord], origin[chord + 1], -np.inf
        for t in range(first[chord], end[chord + 1]):
            start = forward[here + t] - stayed[here + t]
            if t >= first[chord + 1]:
                hasty = start - skip_cost[chord] - max(entered[here + t], 0)
                forward[there + t] = max(best, hasty) + stayed[here + t] + entered[there + t]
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
            if forward[here + t] + backward[here + t] >= top - NEAR:
                spans[0, chord], spans[2, chord] = min(spans[0, chord], t), max(spans[2, chord], t)
