"""A steady tempo, for a score that lists only some of what is heard: a melody against the record.

There the notes alone say too little, and any intro can be warped to fit some verse. Their rhythm says the rest.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scorelink.alignment.options import OCTAVE
from scorelink.matching.odds import COARSE_RATE, Frames
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.observations import Observations
from scorelink.route.posterior import Candidate

PHRASE, PHRASES = 24, 6  # chords in a phrase, and how many phrases are looked for
LISTED = 0.45  # the share of what sounds that a whole score accounts for, at the least
SAME_TEMPO = 0.04  # a log ratio
SPAN = 40  # chords over which a tempo is measured
GAPS = np.geomspace(0.1, 1.2, 64)  # the seconds that the score's usual note may take


def melody_in_record(written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose that a score of one line is played in time, among much else."""
    if written.chords.is_tune and not written.observations.is_solo:
        yield from _at_steady_tempo(written.heard_as(Observations.of_melody(written.observations.of_tune)), best)


def steady_band(written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose the same for any other score, if most of what sounds is not among its notes."""
    if written.observations.model == "chart":
        if period := _usual_period(best):
            yield replace(best.hypothesis, beat_period=period)
    elif not written.chords.is_tune and _is_accompanied(best):
        yield from _at_steady_tempo(written.heard_as(Observations.of_melody(written.observations.heard)), best)


def _at_steady_tempo(hypothesis: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Yield the key and tempo at which a few phrases fit best, and those of the best route so far."""
    guesses = _survey_tempi(hypothesis, hypothesis.observations.frames)
    if best.share_of_score > 0.5 and (period := _usual_period(best)):
        same = [
            key == best.hypothesis.transposition and abs(np.log(period / guess)) < SAME_TEMPO for key, guess in guesses
        ]
        guesses = [(best.hypothesis.transposition, period), *([] if any(same) else guesses)]
    for key, guess in guesses:
        yield replace(hypothesis.in_key(key), beat_period=guess)


def _is_accompanied(best: Candidate) -> bool:
    played, frames = best.played, best.hypothesis.observations.plain
    chords = (np.searchsorted(best.route.seconds * COARSE_RATE, np.arange(frames.null_score.size) + 0.5) - 1).clip(0)
    listed = np.einsum("tp,pt->t", (played.chords.sounding > 0.1)[chords], frames.sounding)
    return bool(listed[best.route.covers(listed.size)].sum() <= LISTED * best.weight)


def _usual_period(best: Candidate) -> float | None:
    """Return the median seconds per quarter of a route, or None if it has no unbroken stretch to tell by."""
    route, quarters = best.route, best.played.chords.positions
    span = min(SPAN, quarters.size // 2 + 1)
    runs = np.cumsum(route.jumped | np.roll(~np.isnan(route.stops), 1))
    kept = (runs[span:] == runs[:-span]) & (quarters[span:] > quarters[:-span])
    periods = (route.seconds[span:] - route.seconds[:-span])[kept] / (quarters[span:] - quarters[:-span])[kept]
    return float(np.median(periods)) if periods.size else None


def _survey_tempi(hypothesis: Hypothesis, contrast: Frames) -> list[tuple[int, float]]:
    """Return the key and beat period, if any, at which a few phrases of the top line fit best when strictly in time."""
    chords = hypothesis.chords.take(hypothesis.order)
    tune = chords.pitched & ~chords.grace & ~chords.strummed
    if np.count_nonzero(tune) < PHRASE // 2:
        return []
    quarters = chords.positions[tune]
    rows = chords.starting.shape[1] - 1 - chords.starting[tune, ::-1].argmax(axis=1)
    odds = contrast.onsets + 1.5 * (contrast.sounding + np.roll(contrast.sounding, -1, axis=1))
    odds = np.pad((odds * 8).clip(-127, 127).astype(np.int16), ((OCTAVE, OCTAVE), (0, 0)))
    keys = np.arange(-OCTAVE, OCTAVE + 1) if hypothesis.hints.transposition is None else np.zeros(1, np.int64)
    periods = GAPS / max(float(np.median(np.diff(quarters))), 1e-3)
    totals = np.zeros((periods.size, keys.size))
    for first in np.unique(np.linspace(0, max(quarters.size - PHRASE, 0), PHRASES).astype(np.int64)):
        phrase = slice(first, first + PHRASE)
        for total, period in zip(totals, periods, strict=True):
            ticks = np.round((quarters[phrase] - quarters[first]) * period * COARSE_RATE).astype(np.int64)
            if (starts := odds.shape[1] - ticks[-1]) > 0:
                sums = np.zeros((keys.size, starts), np.int16)
                for tick, row in zip(ticks.tolist(), (rows[phrase] + OCTAVE + keys[0]).tolist(), strict=True):
                    sums += odds[row : row + keys.size, tick : tick + starts]
                total += sums.max(axis=1).clip(0)
    best, key = np.unravel_index(totals.argmax(), totals.shape)
    return [(hypothesis.transposition + int(keys[key]), float(periods[best]))]
