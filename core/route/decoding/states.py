"""The score's side of the search: for each chord, its expected duration, and what it costs to enter or leave it."""

from itertools import pairwise

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.matching.voice import syllables
from scorelink.route.costs import RouteCosts
from scorelink.route.decoding.beam_search import STATE, Records
from scorelink.route.hypothesis import Hypothesis
from scorelink.system.arrays import Bools

UNKNOWN_TEMPO = 0.5  # the variance of the log beat period at the start of a movement
FREE_RUBATO, ROUGH_RUBATO = 0.5, 0.3  # the spread of a fermata or a rest, and in a bar whose rhythm is not known
GRACE_SLACK = 2.0  # frames squared; the variance that a grace note adds to itself and to the chord before it
LEAST_MISS, RESTRUCK_MISS = 0.4, 0.03  # see `beam_search.BRIEF`; the second is for a tremolo


def states_of(hypothesis: Hypothesis, costs: RouteCosts) -> Records:
    """Return a `STATE` for each chord of `hypothesis.order`, without its jumps."""
    order, bars = hypothesis.order, [hypothesis.score.bars[bar] for bar in hypothesis.bars]
    states, opens = np.zeros(order.size, STATE), hypothesis.chords.opens_bar[order]
    states["chord"], states["bar"], closes = order, np.cumsum(opens) - 1, np.roll(opens, -1)
    continues = np.array([hypothesis.given or bar.continues for bar in bars[:-1]] + [False])
    final = closes & np.array([bar.final and not hypothesis.given for bar in bars[:-1]] + [True])[states["bar"]]
    states["continues"], states["entry_cost"] = ~closes | continues[states["bar"]], costs.inside_bar * ~opens
    _set_onsets(states, hypothesis, costs)
    _set_durations(states, final, hypothesis, costs)
    _set_ends(states, final, hypothesis, costs)
    return states


def _set_onsets(states: Records, hypothesis: Hypothesis, costs: RouteCosts) -> None:
    order, model = hypothesis.order, hypothesis.observations.model
    states["pitched"], states["skip_cost"] = hypothesis.chords.pitched[order], hypothesis.templates.skip_cost[order]
    states["least_miss"] = 1
    if model == "notes":
        faintness = np.exp(min(hypothesis.observations.level, 0))  # which lowers the cost of a missing onset as well
        states["bonus"] = costs.onset_bonus * faintness * hypothesis.templates.entering.sum(axis=1)[order]
        starting = hypothesis.chords.starting[order]
        new = (starting > np.roll(starting, 1, axis=0) + np.roll(starting, 2, axis=0)).any(axis=1)
        states["least_miss"] = np.where(new, LEAST_MISS, RESTRUCK_MISS)
    elif model == "voice":  # it may pass over the notes of a melisma, but not over a syllable
        states["syllable"] = syllables(hypothesis.score, hypothesis.chords)[order]
        states["least_miss"] = np.where(states["syllable"] > 0, 1, LEAST_MISS)


def _set_durations(states: Records, final: Bools, hypothesis: Hypothesis, costs: RouteCosts) -> None:
    chords, order = hypothesis.chords, hypothesis.order
    bars, free, grace = [hypothesis.score.bars[bar] for bar in hypothesis.bars], chords.free[order], chords.grace[order]
    states["length"], states["slack"] = chords.length[order], GRACE_SLACK * (grace | np.roll(grace, -1))
    if hypothesis.beat_period:
        rubato, drift, states["max_variance"] = costs.steady_rubato, costs.steady_drift, costs.steady_rubato**2
        states["stretch"] = 1
    else:
        rubato, drift, states["max_variance"] = costs.rubato, costs.drift, UNKNOWN_TEMPO
        marked = -np.diff(np.log([bar.tempo or 120 for bar in bars])[states["bar"]], prepend=np.nan)
        marked = np.nan_to_num(marked).clip(-1.5, 1.5)
        meters = np.cumsum([0, *(one.meter != other.meter for one, other in pairwise(bars))])[states["bar"]]
        afresh = np.roll(final, 1) + np.diff(meters, prepend=0) / 4 + np.roll(free, 1) / 8
        # Players may or may not follow a tempo mark.
        states["stretch"], states["new_tempo"] = np.exp(marked / 2), marked**2 / 2 + UNKNOWN_TEMPO * afresh
        free = free | ~(states["pitched"] | chords.backing.any(axis=1)[order])
    spreads = np.array([rubato if bar.rhythm_known else max(rubato, ROUGH_RUBATO) for bar in bars])[states["bar"]]
    states["rubato"], states["drift"] = np.where(free, FREE_RUBATO, spreads) ** 2, drift**2 / COARSE_RATE


def _set_ends(states: Records, final: Bools, hypothesis: Hypothesis, costs: RouteCosts) -> None:
    """Set the costs of starting and of stopping, which are low at the ends of a movement.

    The recording need not hold the rests before the first note or after the last, nor a cue before the first word.
    """
    heard = np.cumsum(states["pitched"])
    before, told = heard - states["pitched"], costs.overruling * hypothesis.given
    starts = costs.late_start * np.where(np.isin(before, before[np.roll(final, 1)]), 1 / 3, 1)
    starts = np.where(before == 0, 0, starts + states["entry_cost"] + told)
    stops = np.where(np.isin(heard, heard[final]), 0, costs.early_stop + np.roll(states["entry_cost"], -1) + told)
    if hypothesis.whole:
        starts, stops = np.where(starts > 0, np.inf, 0), stops + costs.restart * (heard[-1] - heard) * (stops > 0)
    elif not hypothesis.given:
        starts[: np.argmax(states["syllable"] > 0) + 1] = 0
    states["start_cost"], states["stop_cost"] = starts, stops
