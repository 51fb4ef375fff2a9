"""A reading at a steady tempo, for a score that lists only some of what is heard: a melody against the record.

There the notes alone say too little, and any intro can be bent to fit some verse. Their rhythm says the rest.
"""

from dataclasses import replace

import numpy as np

from scorelink.alignment.options import OCTAVE
from scorelink.evidence.listen import Evidence
from scorelink.matching.contrast import contrast_frames
from scorelink.matching.odds import COARSE_RATE, Frames
from scorelink.route.graph import BarGraph, Pulse
from scorelink.route.played import Candidate, Played

PHRASE, PHRASES = 24, 6  # chords in a phrase, and how many phrases are looked for
GAPS = np.geomspace(0.1, 1.2, 64)  # the seconds that the score's usual note may take
LARGEST = 1e8  # frames x states beyond which no steady reading is tried
LISTED = 0.45  # the share of what sounds that a whole score accounts for, at the least
LUCKY, LUCKY_CHORD = 25.0, 0.3  # a gain that other music was not seen to reach: in all, and more for each chord
SAME, ALIKE = 0.004, 0.04  # log ratios of paces
IN_TIME = 0.03  # the share of its time by which a band that plays to a click seems to stray
NEARLY_ALL = 0.97
SPAN = 12  # chords over which a pace is measured


def is_accompanied(best: Candidate) -> bool:
    """Whether most of what sounds is not among the score's notes."""
    played, frames = best.played, best.played.frames
    if not played.timed.indices.size:
        return True
    covered = played.route.covers(frames.null_score.size)
    listed = (played.chords.sounding[played.timed.indices] > 0.1)[played.timed.chord_at_frames]
    return bool(np.einsum("tp,pt->t", listed, frames.sounding)[covered].sum() < LISTED * frames.weights[covered].sum())


def at_steady_tempo(
    listed: BarGraph, frames: Frames, evidence: Evidence, free: Candidate | None = None
) -> Candidate | None:
    """The best steady reading, unless luck could have done as well. A `free` one suggests a key and a pace."""
    if frames.null_score.size * listed.order.size > LARGEST / 3:
        return None
    contrast = contrast_frames(evidence)
    guesses = _survey_paces(listed, contrast)
    if (
        free
        and (pace := _usual_pace(free.played))
        and not any(key == free.graph.transposition and abs(np.log(pace / guess)) < ALIKE for key, guess in guesses)
    ):
        guesses.append((free.graph.transposition, pace))
    seconds = listed.chords.length[listed.order].sum() * np.array([pace for _, pace in guesses])
    found = [
        Candidate.of(replace(listed.in_key(key), pulse=Pulse(pace, contrast)), frames)
        for (key, pace), length in zip(guesses, seconds, strict=True)
        if length * COARSE_RATE * frames.null_score.size < LARGEST
    ]
    if not found:
        return None
    best = max(found, key=lambda candidate: candidate.gain)
    lucky = LUCKY + LUCKY_CHORD * best.played.timed.indices.size
    if best.gain > lucky / 2:
        best = _at_own_pace(best)
    return best if best.gain > lucky else None


def keeps_time(steady: Candidate) -> bool:
    """Whether it goes through with no jump and hardly leaves its pulse, so that no free reading need be tried."""
    played, pulse = steady.played, steady.graph.pulse
    seconds = played.rough_seconds[played.timed.indices]
    if not pulse or played.route.jumped[1:].any() or seconds.size <= SPAN:
        return False
    strayed = (np.diff(seconds) - played.timed.lengths[:-1] * pulse.pace) * (played.timed.strictness[:-1] > 0)
    return bool(np.abs(np.convolve(strayed, np.full(SPAN, 1 / SPAN), "valid")).sum() < IN_TIME * np.ptp(seconds))


def is_plainer(steady: Candidate, free: Candidate) -> bool:
    """Whether it needs fewer jumps, or as many and plays as much of the score."""
    jumps, reach = zip(
        *((each.played.route.jumped.sum(), np.unique(each.played.route.written).size) for each in (steady, free)),
        strict=True,
    )
    return bool(jumps[0] < jumps[1] or (jumps[0] == jumps[1] and reach[0] >= NEARLY_ALL * reach[1]))


def _at_own_pace(found: Candidate) -> Candidate:
    """The same, or a better reading at the pace that this one has turned out to keep."""
    pulse, pace = found.graph.pulse, _usual_pace(found.played)
    if not (pulse and pace) or abs(np.log(pace / pulse.pace)) < SAME:
        return found
    again = Candidate.of(replace(found.graph, pulse=pulse._replace(pace=pace)), found.played.frames)
    return max(found, again, key=lambda candidate: candidate.gain)


def _usual_pace(played: Played) -> float | None:
    """The median seconds a quarter."""
    timed = played.timed
    if timed.indices.size <= SPAN:
        return None
    quarters, seconds = np.cumsum(timed.lengths) - timed.lengths, played.rough_seconds[timed.indices]
    breaks = np.cumsum(timed.strictness == 0) - (timed.strictness == 0)
    kept = (breaks[SPAN:] == breaks[:-SPAN]) & (quarters[SPAN:] > quarters[:-SPAN])
    if not kept.any():
        return None
    paces = (seconds[SPAN:] - seconds[:-SPAN])[kept] / (quarters[SPAN:] - quarters[:-SPAN])[kept]
    near = np.abs(paces - np.median(paces)) <= 0.1 * np.median(paces)
    return float(paces[near].mean()) if near.any() else None


def _survey_paces(graph: BarGraph, contrast: Frames) -> list[tuple[int, float]]:
    """The transposition and pace, if any, at which a few phrases of the top line fit best when strictly in time."""
    chords = graph.chords.take(graph.order)
    tune = chords.pitched & ~chords.grace & ~chords.strummed
    if np.count_nonzero(tune) < PHRASE // 2:
        return []
    quarters = chords.positions[tune]
    rows = chords.starting.shape[1] - 1 - chords.starting[tune, ::-1].argmax(axis=1)
    odds = contrast.onsets + 1.5 * (contrast.sounding + np.roll(contrast.sounding, -1, axis=1))
    odds = np.pad((odds * 8).clip(-127, 127).astype(np.int16), ((OCTAVE, OCTAVE), (0, 0)))
    keys = np.arange(-OCTAVE, OCTAVE + 1) if graph.hints.transposition is None else np.zeros(1, np.int64)
    paces = GAPS / max(float(np.median(np.diff(quarters))), 1e-3)
    totals = np.zeros((paces.size, keys.size))
    for first in np.unique(np.linspace(0, max(quarters.size - PHRASE, 0), PHRASES).astype(np.int64)):
        phrase = slice(first, first + PHRASE)
        for total, pace in zip(totals, paces, strict=True):
            ticks = np.round((quarters[phrase] - quarters[first]) * pace * COARSE_RATE).astype(np.int64)
            if (starts := odds.shape[1] - ticks[-1]) > 0:
                sums = np.zeros((keys.size, starts), np.int16)
                for tick, row in zip(ticks.tolist(), (rows[phrase] + OCTAVE + keys[0]).tolist(), strict=True):
                    sums += odds[row : row + keys.size, tick : tick + starts]
                total += sums.max(axis=1).clip(0)
    best, key = np.unravel_index(totals.argmax(), totals.shape)
    return [(graph.transposition + int(keys[key]), float(paces[best]))]
