"""A beam search over chords and tempo: the forward filter of a hidden semi-Markov model.

A hypothesis is a chord, the frames since it began, and a Kalman estimate of the tempo. Hypotheses that enter a chord
in the same frame are merged. An onset is scored at once, and again in the next frames, as the network hears more.
"""

import math

import numpy as np

from scorelink.live.chord_graph import BEFORE, ChordGraph
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

# The columns of a hypothesis. LOG_PERIOD is the log of the beat period over the marked one, and VARIANCE its variance.
# LOG_DURATION is the log of the expected frames, and SPREAD its scale. SURVIVAL is the probability of lasting beyond
# AGE. ONSET_SCORE is what its onsets have scored so far. JUMP_FRAME is that of the last jump that is not written.
CHORD, AGE, WEIGHT, LOG_PERIOD, VARIANCE, LOG_DURATION, SPREAD, SURVIVAL, ONSET_SCORE, JUMP_FRAME = range(10)
BEAM_WIDTH = 250  # hypotheses
MIN_WEIGHT = 1e-7  # a hypothesis with less is dropped
JITTER = 4.0  # frames added to both durations before their ratio is taken, since short ones are less exact
RUBATO = 0.14  # the scale of the log ratio, at a known tempo
LATE_FACTOR = 1.15  # widens that scale for a duration that is too long
FRAME_VARIANCE = 0.0002  # is added to that of the log period in each frame
CHORD_VARIANCE = 0.001  # and at each chord
INITIAL_VARIANCE = 0.2
PAUSE_SURVIVAL = 0.02  # a hypothesis with less SURVIVAL is a pause, in which any sound may be heard
RESUME_PROBABILITY = 0.006  # that a pause ends, in each frame
START_PROBABILITY = 0.03  # that the music begins, in each frame
ECHO_WEIGHT = 0.5  # of a chord that would come much too soon, and only repeats the last one's pitches or their octaves


def echo_shares(graph: ChordGraph) -> Floats:
    """Return, for each link, the share of the next chord's notes that the attack of its first chord can mimic.

    The network hears an onset for several frames, and often its second partial as well.
    """
    starting, links = graph.chords.starting > 0, graph.links
    mimicked = starting | np.pad(starting[:, :-12], ((0, 0), (12, 0)))
    sources = np.repeat(np.arange(len(starting)), np.diff(links.first))
    return np.asarray((mimicked[sources] & starting[links.to]).sum(axis=1) / starting[links.to].sum(axis=1).clip(1))


def initial_hypotheses() -> Floats:
    hypotheses = np.zeros((1, JUMP_FRAME + 1))
    hypotheses[0, [CHORD, WEIGHT, VARIANCE, SPREAD]] = BEFORE, 1, INITIAL_VARIANCE, 1
    return hypotheses


@kernel
def advance(
    hypotheses: Floats, first: Ints, to: Ints, shares: Floats, echoes: Floats, frames: Floats, rubatos: Floats,
    entering: Singles, staying: Singles, onsets: Singles, sounding: Singles, null_score: float, audible: float,
) -> tuple[Floats, float]:  # fmt: skip
    """Return the hypotheses a frame later, with weights that add up to 1, and the frame's log-likelihood ratio.

    Args:
        hypotheses: [hypothesis, column].
        first, to, shares: The `ChordLinks`.
        echoes: For each link, from `echo_shares`.
        frames, rubatos: For each chord, its marked duration, and the factor on RUBATO.
        entering, staying: The templates [chord, pitch].
        onsets, sounding, null_score, audible: This frame's evidence, from `log_odds`.
    """
    count = len(hypotheses)
    after = np.zeros((count + BEAM_WIDTH, hypotheses.shape[1]))
    after[:count] = hypotheses
    size = count
    for i in range(count):
        row = after[i]
        chord = int(row[CHORD])
        row[AGE] += 1
        deviation = math.log(row[AGE] + JITTER) - row[LOG_DURATION]
        z = deviation / row[SPREAD] / (LATE_FACTOR if deviation > 0 else 1)
        if chord == BEFORE:
            survival, stays, hazard = 0.0, 1.0, START_PROBABILITY
        else:  # by Student's t with 2 degrees of freedom
            survival = min(0.5 - z / (2 * math.sqrt(2 + z * z)), row[SURVIVAL])
            stays = survival / row[SURVIVAL]
            hazard = max(1 - stays, RESUME_PROBABILITY * (survival < PAUSE_SURVIVAL))
        leaving = row[WEIGHT] * audible * hazard
        row[WEIGHT], row[SURVIVAL] = row[WEIGHT] * stays, survival
        if leaving < 1e-2 * MIN_WEIGHT:
            continue
        log_period, variance = row[LOG_PERIOD], row[VARIANCE]
        if chord != BEFORE:  # a Kalman update, in which an outlying duration counts less
            slope = 1 - JITTER * math.exp(-row[LOG_DURATION])
            noise = (RUBATO * rubatos[chord]) ** 2 * max((2 + z * z) / 3, 1) ** 2
            kalman_gain = variance * slope / (slope**2 * variance + noise)
            log_period += kalman_gain * deviation
            variance = variance * (1 - kalman_gain * slope) + FRAME_VARIANCE * row[AGE] + CHORD_VARIANCE
            variance = min(variance, INITIAL_VARIANCE)
        for link in range(first[chord], first[chord + 1]):
            at = count
            while at < size and after[at, CHORD] != to[link]:
                at += 1
            if at < len(after):
                size, new, weight = max(size, at + 1), after[at], leaving * shares[link]
                if row[AGE] < len(onsets) and z < -1:
                    weight *= ECHO_WEIGHT ** echoes[link]
                if weight > new[SURVIVAL]:  # during the merge, SURVIVAL holds the largest weight
                    new[CHORD], new[SURVIVAL], new[JUMP_FRAME] = to[link], weight, row[JUMP_FRAME]
                new[WEIGHT] += weight
                new[LOG_PERIOD] += weight * log_period
                new[VARIANCE] += weight * (variance + log_period * log_period)
    for i in range(count, size):
        new = after[i]
        log_period = new[LOG_PERIOD] / new[WEIGHT]
        begin(new, log_period, new[VARIANCE] / new[WEIGHT] - log_period * log_period, frames, rubatos)

    total = 0.0
    for i in range(size):
        row = after[i]
        chord, age = int(row[CHORD]), int(row[AGE])
        log_ratio = _dot(staying[chord], sounding) - null_score
        if row[SURVIVAL] < PAUSE_SURVIVAL:
            log_ratio = max(log_ratio, 0)
        if age < len(onsets):
            onset_score = _dot(entering[chord], onsets[age])
            log_ratio, row[ONSET_SCORE] = log_ratio + onset_score - row[ONSET_SCORE], onset_score
        row[WEIGHT] *= math.exp(log_ratio)
        total += row[WEIGHT]
    weights, floor = after[:size, WEIGHT], MIN_WEIGHT
    weights /= total
    while np.count_nonzero(weights > floor) > BEAM_WIDTH:
        floor *= 2
    return after[:size][weights > floor], math.log(total)


@kernel
def begin(row: Floats, log_period: float, variance: float, frames: Floats, rubatos: Floats) -> None:
    """Set how long the chord of a hypothesis, which is a row of the beam, is expected to last."""
    chord = int(row[CHORD])
    expected = frames[chord] * math.exp(log_period)
    row[LOG_PERIOD], row[VARIANCE] = log_period, variance
    row[LOG_DURATION], row[SURVIVAL] = math.log(expected + JITTER), 1
    row[SPREAD] = math.sqrt((RUBATO * rubatos[chord]) ** 2 + variance * (expected / (expected + JITTER)) ** 2)


@kernel
def _dot(one: Singles, other: Singles) -> float:
    total = np.float32(0)
    for i in range(one.size):
        total += one[i] * other[i]
    return float(total)
