"""Viterbi decoding of the chord times, with a tempo carried along each path.

The cost of a duration has heavy tails, so a fermata or a sudden change of tempo is costly only once.
"""

from typing import NamedTuple

import numpy as np

from scorelink.matching.odds import Lattice
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import inner_kernel, kernel

DURATION_OFFSET = 3.0  # frames added to both durations of a ratio, since short ones are less exact
EARLY_SPREAD, LATE_SPREAD = 0.18, 0.22  # of the log ratio; players linger more often than they hurry
TEMPO_MEMORY = 30.0  # frames over which the tempo follows the player
MAX_TEMPO_STEP = 0.5  # the largest log ratio that moves the tempo
GRACE_FRAMES = 4.0
MIN_RESTRIKE_FRAMES = 3  # frames; a pitch that starts again sooner would count one onset twice
BEAM = 9.0  # a start that is this much worse than an earlier one is dropped
TEMPERATURES = np.array([0.6, 2.0])  # of the posteriors: for a small error, and for one over a whole run
TOLERANCES = np.array([4, 8])  # frames, for each

_STEPS = 64  # entries of the table of costs for each unit of log ratio
_RATIOS = np.arange(-12 * _STEPS, 12 * _STEPS) / _STEPS
_COSTS = np.log1p((_RATIOS / np.where(_RATIOS < 0, EARLY_SPREAD, LATE_SPREAD)) ** 2)


class Rhythm(NamedTuple):
    """The expected time from each chord to the next."""

    lengths: Floats  # quarters; 0 for a grace note
    weights: Floats  # of the cost of straying; 0 for a free duration
    inertias: Floats  # 1 for a duration that tells the tempo, down to 0
    restrikes: Floats  # the cost of a duration below MIN_RESTRIKE_FRAMES
    periods: Floats  # rough frames per quarter; the tempo at the start, and after a free duration


def follow_tempo(lattice: Lattice, rhythm: Rhythm) -> tuple[Ints, Floats]:
    """Return each chord's frame, and the posterior [chord, temperature] that it lies within `TOLERANCES` of that.

    Args:
        lattice: the scores of the chords in their corridor, at `FRAME_RATE`.
        rhythm: [chord] the written durations and their weights.
    """
    logs = np.log(np.arange((lattice.end[1:] - lattice.first[:-1]).max(initial=1)) + DURATION_OFFSET) * _STEPS
    path, through = _backward(lattice, rhythm, logs, _COSTS, *_forward(lattice, rhythm, logs, _COSTS))
    starts = lattice.origin + lattice.first
    chords = np.repeat(np.arange(path.size), np.diff(starts, append=through.size))
    cells = np.flatnonzero(np.isfinite(through))
    chords, through = chords[cells], through[cells] - np.maximum.reduceat(through, starts)[chords[cells]]
    off = np.abs(cells - (lattice.origin + path)[chords])
    shares = [np.exp(through / temperature) for temperature in TEMPERATURES]
    posteriors = [
        np.bincount(chords, share * (off <= close), path.size) / np.bincount(chords, share, path.size).clip(1e-9)
        for share, close in zip(shares, TOLERANCES, strict=True)
    ]
    return path, np.column_stack(posteriors)


@kernel
def _forward(lattice: Lattice, rhythm: Rhythm, logs: Floats, costs: Floats) -> tuple[Floats, Ints, Singles]:
    """Return for every start the best score so far, the start before it, and its log duration (NaN if pruned)."""
    first, end, origin, entered, stayed = lattice
    scores, came_from = np.full(entered.size, -np.inf), np.zeros(entered.size, np.int64)
    dues = np.full(entered.size, np.nan, np.float32)
    for i in range(end[0] - first[0]):
        scores[i] = entered[i]
    periods = np.full(end[0] - first[0], rhythm.periods[0])
    for chord in range(first.size - 1):
        here, there, leader, length = origin[chord], origin[chord + 1], -np.inf, rhythm.lengths[chord]
        weight, restrike = rhythm.weights[chord], rhythm.restrikes[chord]
        for t in range(first[chord], end[chord]):
            start = scores[here + t] - stayed[here + t]
            leader = max(leader, start)
            if start > leader - BEAM:
                frames = length * periods[t - first[chord]] if length else GRACE_FRAMES
                dues[here + t] = due = min(np.log(frames + DURATION_OFFSET), 11) * _STEPS
                for u in range(max(t, first[chord + 1]), end[chord + 1]):
                    score = start - weight * costs[_entry(logs[u - t] - due)] - restrike * (u - t < MIN_RESTRIKE_FRAMES)
                    if score > scores[there + u]:
                        scores[there + u], came_from[there + u] = score, t
        before, periods = periods, np.full(end[chord + 1] - first[chord + 1], rhythm.periods[chord + 1])
        for u in range(first[chord + 1], end[chord + 1]):
            scores[there + u] += stayed[here + u] + entered[there + u]
            if scores[there + u] > -np.inf and weight:
                t = came_from[there + u]
                carried = before[t - first[chord]]
                log_ratio = min(max((logs[u - t] - dues[here + t]) / _STEPS, -MAX_TEMPO_STEP), MAX_TEMPO_STEP)
                frames = length * carried * rhythm.inertias[chord]
                share = (frames + DURATION_OFFSET) / (frames + TEMPO_MEMORY) if frames else 0
                periods[u - first[chord + 1]] = carried * np.exp(share * log_ratio)
    return scores, came_from, dues


@kernel
def _backward(
    lattice: Lattice, rhythm: Rhythm, logs: Floats, costs: Floats, scores: Floats, came_from: Ints, dues: Singles
) -> tuple[Ints, Floats]:
    """Return the best path, and the score of the best path through every start."""
    first, end, origin, entered, stayed = lattice
    last = first.size - 1
    path, later = np.zeros(first.size, np.int64), np.full(entered.size, -np.inf)  # the best score after each start
    through = np.full(entered.size, -np.inf)
    for chord in range(last, -1, -1):
        here, top = origin[chord], -np.inf
        weight, restrike = rhythm.weights[chord], rhythm.restrikes[chord]
        for t in range(first[chord], end[chord]):
            best, due = (stayed[-1] if chord == last else -np.inf), dues[here + t]
            if not np.isnan(due):
                for u in range(max(t, first[chord + 1]), end[chord + 1]):
                    score = later[origin[chord + 1] + u] + entered[origin[chord + 1] + u] + stayed[here + u]
                    best = max(
                        best,
                        score - weight * costs[_entry(logs[u - t] - due)] - restrike * (u - t < MIN_RESTRIKE_FRAMES),
                    )
            later[here + t] = best - stayed[here + t]
            through[here + t] = scores[here + t] + later[here + t]
            if through[here + t] > top:
                top, path[chord] = through[here + t], t
        if chord < last:
            path[chord] = came_from[origin[chord + 1] + path[chord + 1]]
    return path, through


@inner_kernel
def _entry(steps: float) -> int:
    """Return the index of a log ratio in the table of costs."""
    return int(min(steps + 12 * _STEPS, 24 * _STEPS - 1))
