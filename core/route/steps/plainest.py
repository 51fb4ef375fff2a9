"""Whole routes weighed against plainer ones: with no cut that saves no time, and no scraps of other music."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.played import Candidate
from scorelink.route.steps.recognition import STEADY, Luck, irregularity, richest_run

BESIDE = 2  # bars on either side of a cut, which may have taken up the time of what it skips
IN_TIME = 0.5  # of the time that skipped chords are due, for which there must be sound
SOUNDING = 0.015  # the weight of a frame in which some pitch is still heard
THEIRS = 0.5  # the share of that which lies on the pitches of the passage; in applause it is less
LONGEST = 30.0  # seconds of music that may pass with no onset to hear
WEAKER, OUT_OF_RHYTHM = 0.45, 0.15  # the share of the main passage's fit that another may lack, and still be no luck
APART = 10.0  # what a passage must gain beyond that, if other sounds part it from the main one
ROOM = 2 * COARSE_RATE  # frames


def with_faint_passages(best: Candidate) -> Candidate:
    """The same reading, or one that plays what it skipped, where the time for that has passed.

    Soft last bars and a tremolo on one harmony have few onsets to hear, so that only what sounds can speak for them.
    """
    graph, played = best.graph, best.played
    if played.timed.indices.size < 2:
        return best
    omissions = [(skipped, beside) for skipped, beside in _omissions(best) if _had_time(best, skipped, beside)]
    if not omissions:
        return best
    faint = frozenset(chord for skipped, _ in omissions for chord in graph.order[skipped].tolist())
    spans = [played.rough_seconds.take([beside.start, beside.stop], mode="clip") for _, beside in omissions]
    cheap = [at for at in graph.jump_seconds if not any(start - 3 < at < end + 3 for start, end in spans)]
    return Candidate.of(replace(graph, faint=faint, jump_seconds=tuple(cheap)), played.frames)


def without_stray_passages(best: Candidate, luck: Luck) -> Candidate:
    """The same reading, or one without the passages that are far less like the score than the main one.

    In the other movements of a sonata, something will always fit the score of the finale for a while.
    """
    graph, played = best.graph, best.played
    route, count = played.route, played.frames.null_score.size
    opens = route.jumped | (np.diff(route.places, prepend=0) == 1 - graph.order.size)  # or from the top
    if (edges := np.append(np.flatnonzero(opens), opens.size)).size < 3 or graph.pulse or not played.timed.indices.size:
        return best
    starts = (played.rough_seconds[edges[:-1]] * COARSE_RATE).astype(np.int64).clip(0, count - 1)
    sizes = np.add.reduceat(played.frames.weights * route.covers(count), starts)
    gains = np.add.reduceat(played.frame_gains, starts)
    in_rhythm = np.array([irregularity(played, range(*ends)) < STEADY for ends in pairwise(edges)])
    main = int(np.argmax(gains * np.where(in_rhythm, 1, 0.1)))
    # How far the main passage fits above a recording's usual luck, or above this one's if that is less.
    fit = gains[main] / max(sizes[main], 1)
    below = np.where(in_rhythm | ~in_rhythm[main], WEAKER, OUT_OF_RHYTHM) * max(fit + min(luck.level, 0), fit / 2)
    surplus = gains - (fit - below) * sizes

    kept = np.zeros(surplus.size, bool)
    for run in np.split(np.arange(surplus.size), np.flatnonzero(~np.isnan(route.stops[edges[1:-1] - 1])) + 1):
        kept[run[richest_run(surplus[run] - APART * (main not in run))]] = True
    if kept.all() or not kept[main]:
        return best
    inside = kept[(np.searchsorted(starts, np.arange(count), "right") - 1).clip(0)] & route.covers(count)
    inside = np.convolve(inside, np.ones(2 * ROOM + 1))[ROOM:-ROOM] > 0
    return Candidate.of(replace(graph, inside=inside), played.frames)


def _omissions(best: Candidate) -> list[tuple[slice, slice]]:
    """For a late start, an early stop and each cut: what is skipped of the graph's order, and the route about it."""
    route, graph = best.played.route, best.graph
    places, size = route.places, route.places.size
    bars = graph.chords.bar[graph.order]
    finals = np.flatnonzero(np.array([bar.final for bar in graph.score.bars])[bars] & (np.diff(bars, append=-1) != 0))
    ends = np.array([0, *(finals + 1), graph.order.size])
    opening, closing = ends[ends <= places[0]].max(), ends[ends > places[-1]].min()
    opens = np.flatnonzero(best.played.opens_bar)
    before, after = (opens.take(np.arange(opens.size) + step, mode="clip") for step in (-BESIDE, BESIDE))
    found = [
        (slice(opening, places[0]), slice(-1, after[0])),
        (slice(places[-1] + 1, closing), slice(before[-1], size)),
    ]
    for bar in np.flatnonzero(route.jumped[opens])[1:]:
        found.append((slice(places[opens[bar] - 1] + 1, places[opens[bar]]), slice(before[bar], after[bar])))
    return [(skipped, beside) for skipped, beside in found if skipped.start < skipped.stop]


def _had_time(best: Candidate, skipped: slice, beside: slice) -> bool:
    """Whether there is sound about an omission, and on its pitches, for about as long as it would have taken."""
    played, chords = best.played, best.graph.chords
    seconds, size = played.rough_seconds, len(played.chords)
    first, last = max(beside.start, 0), min(beside.stop, size - 1)
    pace = float(
        np.interp(first, played.timed.indices, played.timed.median_beat_periods(seconds[played.timed.indices]))
    )
    due = pace * float(chords.length[best.graph.order[skipped]].sum())
    start = seconds[first] - (2 * due + 2) * (beside.start < 0)
    end = seconds[last] + (2 * due + 2) * (beside.stop >= size)
    sounding = played.frames.sounding[:, int(max(start, 0) * COARSE_RATE) : int(end * COARSE_RATE)]
    pitches = np.concatenate([chords.starting[best.graph.order[skipped]], played.chords.starting[first:last]]).any(
        axis=0
    )
    heard = (sounding.sum(axis=0) > SOUNDING) & (sounding[pitches].sum(axis=0) > THEIRS * sounding.sum(axis=0))
    spare = np.count_nonzero(heard) / COARSE_RATE - pace * played.chords.length[first:last].sum()
    return bool(IN_TIME * due < spare and due < LONGEST)
