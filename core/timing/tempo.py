"""From chord to chord with a carried tempo.

Each way of reaching a chord at a frame keeps the tempo that it has implied so far. The cost of a duration has heavy
tails, so a fermata or a sudden change of tempo is dear once, and then forgotten.
"""

from typing import NamedTuple

import numpy as np

from scorelink.matching.odds import Lattice
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import inner_kernel, kernel

JITTER = 3.0  # frames added to both durations before their ratio is taken, since short ones are less exact
EARLY, LATE = 0.18, 0.22  # the spread of the log ratio; players linger more readily than they hurry
MEMORY = 30.0  # frames over which the tempo follows the player
SURPRISE = 0.5  # the largest log ratio that moves the tempo
GRACE_FRAMES = 4.0
RESTRIKE = 3  # frames; a pitch that starts again sooner would count one onset twice
BEAM = 9.0  # a start that is this much worse than an earlier one is dropped
TEMPERATURES = np.array([0.6, 2.0])  # turn gains into odds: for a small slip, and for one that misleads a whole run
CLOSE = np.array([4, 8])  # frames, for each

_STEPS = 64  # entries of the table of costs for each unit of log ratio
_RATIOS = np.arange(-12 * _STEPS, 12 * _STEPS) / _STEPS
_COSTS = np.log1p((_RATIOS / np.where(_RATIOS < 0, EARLY, LATE)) ** 2)


class Rhythm(NamedTuple):
    """What is expected of the time from each chord to the next."""

    lengths: Floats  # quarters; 0 for a grace note
    weights: Floats  # of the cost of straying; 0 for a free duration
    inertias: Floats  # 1 for a duration that tells the tempo, down to 0
    restrikes: Floats  # the cost of a duration below RESTRIKE
    paces: Floats  # rough frames a quarter, from which the tempo starts, and starts again after a free duration


def follow_tempo(lattice: Lattice, rhythm: Rhythm) -> tuple[Ints, Floats]:
    """Each chord's frame, and the posteriors [chord, temperature] that it lies within `CLOSE` frames of that."""
    logs = np.log(np.arange((lattice.end[1:] - lattice.first[:-1]).max(initial=1)) + JITTER) * _STEPS
    path, through = _backward(lattice, rhythm, logs, _COSTS, *_forward(lattice, rhythm, logs, _COSTS))
    starts = lattice.origin + lattice.first
    chords = np.repeat(np.arange(path.size), np.diff(starts, append=through.size))
    cells = np.flatnonzero(np.isfinite(through))
    chords, through = chords[cells], through[cells] - np.maximum.reduceat(through, starts)[chords[cells]]
    off = np.abs(cells - (lattice.origin + path)[chords])
    shares = [np.exp(through / temperature) for temperature in TEMPERATURES]
    posteriors = [
        np.bincount(chords, share * (off <= close), path.size) / np.bincount(chords, share, path.size).clip(1e-9)
        for share, close in zip(shares, CLOSE, strict=True)
    ]
    return path, np.column_stack(posteriors)


@kernel
def _forward(lattice: Lattice, rhythm: Rhythm, logs: Floats, costs: Floats) -> tuple[Floats, Ints, Singles]:
    """For every start: the best gain so far, the start before it, and the log duration due (NaN if dropped)."""
    first, end, origin, entered, stayed = lattice
    gains, came_from = np.full(entered.size, -np.inf), np.zeros(entered.size, np.int64)
    dues = np.full(entered.size, np.nan, np.float32)
    for i in range(end[0] - first[0]):
        gains[i] = entered[i]
    paces = np.full(end[0] - first[0], rhythm.paces[0])
    for chord in range(first.size - 1):
        here, there, leader, length = origin[chord], origin[chord + 1], -np.inf, rhythm.lengths[chord]
        weight, restrike = rhythm.weights[chord], rhythm.restrikes[chord]
        for t in range(first[chord], end[chord]):
            start = gains[here + t] - stayed[here + t]
            leader = max(leader, start)
            if start > leader - BEAM:
                frames = length * paces[t - first[chord]] if length else GRACE_FRAMES
                dues[here + t] = due = min(np.log(frames + JITTER), 11) * _STEPS
                for u in range(max(t, first[chord + 1]), end[chord + 1]):
                    gain = start - weight * costs[_entry(logs[u - t] - due)] - restrike * (u - t < RESTRIKE)
                    if gain > gains[there + u]:
                        gains[there + u], came_from[there + u] = gain, t
        before, paces = paces, np.full(end[chord + 1] - first[chord + 1], rhythm.paces[chord + 1])
        for u in range(first[chord + 1], end[chord + 1]):
            gains[there + u] += stayed[here + u] + entered[there + u]
            if gains[there + u] > -np.inf and weight:
                t = came_from[there + u]
                carried = before[t - first[chord]]
                surprise = min(max((logs[u - t] - dues[here + t]) / _STEPS, -SURPRISE), SURPRISE)
                frames = length * carried * rhythm.inertias[chord]
                share = (frames + JITTER) / (frames + MEMORY) if frames else 0
                paces[u - first[chord + 1]] = carried * np.exp(share * surprise)
    return gains, came_from, dues


@kernel
def _backward(
    lattice: Lattice, rhythm: Rhythm, logs: Floats, costs: Floats, gains: Floats, came_from: Ints, dues: Singles
) -> tuple[Ints, Floats]:
    """The best path; and, by going back over the same durations, the gain of the best path through every start."""
    first, end, origin, entered, stayed = lattice
    last = first.size - 1
    path, later = np.zeros(first.size, np.int64), np.full(entered.size, -np.inf)  # the best gain after each start
    through = np.full(entered.size, -np.inf)
    for chord in range(last, -1, -1):
        here, top = origin[chord], -np.inf
        weight, restrike = rhythm.weights[chord], rhythm.restrikes[chord]
        for t in range(first[chord], end[chord]):
            best, due = (stayed[-1] if chord == last else -np.inf), dues[here + t]
            if not np.isnan(due):
                for u in range(max(t, first[chord + 1]), end[chord + 1]):
                    gain = later[origin[chord + 1] + u] + entered[origin[chord + 1] + u] + stayed[here + u]
                    best = max(best, gain - weight * costs[_entry(logs[u - t] - due)] - restrike * (u - t < RESTRIKE))
            later[here + t] = best - stayed[here + t]
            through[here + t] = gains[here + t] + later[here + t]
            if through[here + t] > top:
                top, path[chord] = through[here + t], t
        if chord < last:
            path[chord] = came_from[origin[chord + 1] + path[chord + 1]]
    return path, through


@inner_kernel
def _entry(steps: float) -> int:
    """The place of a log ratio in the table of costs."""
    return int(min(steps + 12 * _STEPS, 24 * _STEPS - 1))
