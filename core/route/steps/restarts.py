"""Cuts and restarts that are too short to pay for a jump, but show in the time that the music takes."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.evidence.listen import Evidence
from scorelink.matching.odds import COARSE_RATE, POOL
from scorelink.route.played import Candidate, Played
from scorelink.route.steps.steady import is_accompanied
from scorelink.score.model import Score
from scorelink.system.arrays import Floats

AROUND = 8  # bars on either side that give the usual pace
CRAMMED, STRETCHED = 0.35, 1.6  # of the usual pace
LONGEST = 3  # bars that a player goes back without stopping
SHORT_JUMP = 7  # the cost of a jump that the length of the bars suggests
AFTER_SILENCE = 1.0  # of going back a little, once the sound has broken off
LULL = 0.5  # seconds without an attack, and lost against the tempo, in which a player may have stopped
HUSH = 0.03  # of the level before: the sound has broken off
REPLAYED = 3.0  # seconds after a lull in which the time is lost


def with_restarts(best: Candidate, evidence: Evidence) -> Candidate:
    """Let the player go back a little where they lose time, and one who is heard to go back wherever they stop."""
    graph, played = best.graph, best.played
    if graph.hints.route is not None or graph.pulse or played.timed.indices.size < 2:
        return best
    jumps = played.rough_seconds[played.route.jumped][1:].tolist()
    practising = bool(np.any(np.diff(played.route.places)[played.route.jumped[1:]] <= 0))
    restarts = (*_hesitations(played, evidence, practising), *((max(at - 3, 0), at + 3, SHORT_JUMP) for at in jumps))
    if not restarts:
        return best
    if is_accompanied(best):  # unlisted parts may seem to play any note or two again
        restarts = tuple((start, end, SHORT_JUMP) for start, end, _ in restarts)
    other = Candidate.of(replace(graph, restarts=restarts), played.frames, thorough=False)
    if other.gain <= best.gain + 0.01:
        return best
    return other if graph.restarts or practising else with_restarts(other, evidence)


def with_short_jumps(best: Candidate) -> Candidate:
    """Try short jumps between bar lines. Where one helps, any jump becomes cheap, since it may be inside a bar."""
    graph, frames = best.graph, best.played.frames
    if graph.hints.route is not None or graph.pulse or not (jumps := _possible_jumps(best.played)):
        return best
    rough = Candidate.of(replace(graph, short_jumps=frozenset((*j, SHORT_JUMP) for j in jumps)), frames, thorough=False)
    if rough.gain <= best.gain + 1 or not (seconds := _unwritten_jumps(graph.score, rough.played)).size:
        return best
    return Candidate.of(replace(graph, jump_seconds=tuple(seconds.tolist())), frames)


def _hesitations(played: Played, evidence: Evidence, practising: bool) -> list[tuple[float, float, float]]:
    """The start, end and cost of each time in which a player who has stopped may start again."""
    timed, frames = played.timed, played.frames
    seconds, quarters = played.rough_seconds[timed.indices], np.cumsum(timed.lengths) - timed.lengths
    paces = timed.median_beat_periods(seconds)
    attacks = np.flatnonzero(frames.onsets.max(axis=0) > 0)
    found = []
    for lull in np.flatnonzero(np.diff(attacks) >= LULL * COARSE_RATE):
        first, end = attacks[lull : lull + 2]
        before, after = np.searchsorted(seconds, np.array([first - 1, end]) / COARSE_RATE + [0, REPLAYED])
        before, after = max(before - 1, 0), min(after, seconds.size - 1)
        lost = seconds[after] - seconds[before] - (quarters[after] - quarters[before]) * paces[before]
        levels = evidence.levels[max(first - COARSE_RATE, 0) * POOL : end * POOL]
        silent = levels[(first - end) * POOL :].min() < HUSH * levels.max()
        if lost > LULL or practising:
            cost = AFTER_SILENCE if silent and lost > LULL else SHORT_JUMP / (1 + silent)
            found.append(((end - 2) / COARSE_RATE, (end + 1) / COARSE_RATE, cost))
    return found


def _possible_jumps(played: Played) -> set[tuple[int, int]]:
    """Jumps from the end of a bar to the start of another that would explain bars of an unlikely length."""
    chords = played.chords
    opens = np.flatnonzero(played.opens_bar)
    if opens.size < 4 or not played.notes.written.size:
        return set()
    bars, quarters = chords.bar[opens].tolist(), np.add.reduceat(chords.length, opens)
    paces = np.diff(played.rough_seconds[opens]) / np.maximum(quarters[:-1], 1e-3)
    usual = np.nanmedian(sliding_window_view(np.pad(paces, AROUND, constant_values=np.nan), 2 * AROUND + 1), axis=1)
    saved = (usual - paces) * quarters[:-1]
    jumps = set()
    runs = np.flatnonzero(np.diff(paces < CRAMMED * usual, prepend=False, append=False))
    for first, end in runs.reshape(-1, 2):
        if saved[max(first - 1, 0) : end + 1].sum() < 0.5 * saved[first:end].sum():
            continue  # soft bars, whose time has only gone to their neighbours
        ends = product(bars[max(first - 2, 0) : first + 1], bars[end - 1 : end + 2])
        jumps |= {(left, reached) for left, reached in ends if reached > left + 1}
    for long in np.flatnonzero(paces > STRETCHED * usual):
        jumps |= {(left, left - back) for left in bars[max(long - 1, 0) : long + 2] for back in range(LONGEST)}
    return jumps


def _unwritten_jumps(score: Score, played: Played) -> Floats:
    """The seconds at which a bar follows another that the score does not lead to."""
    bars, opens = played.chords.bar, np.flatnonzero(played.chords.opens_bar & ~played.route.jumped)
    return played.rough_seconds[[i for i in opens if bars[i] not in score.successors(bars[i - 1])]]
