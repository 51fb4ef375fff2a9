"""Log-likelihood ratios for the chord templates, from one frame of the causal network's outputs."""

import math

import numpy as np

from scorelink.evidence.causal.spectra import AGES
from scorelink.system.arrays import Floats, Singles
from scorelink.system.compiling import kernel

FIRST_AGE = 1.0  # frames from a chord's onset to its first hypothesis
REVISIONS = 6  # frames in which a chord's onsets are scored again
CHORD_SPREAD = 3.0  # frames by which a chord's notes lie apart
ONSET_FLOOR = 0.025  # the onset probability granted to a note that the network missed
NEUTRAL_ONSET = 0.08  # the onset probability whose log-likelihood ratio is 0
NOISE_WEIGHT = 1.5  # of the mean faint onset, which raises NEUTRAL_ONSET, since noise supports every chord a little
SOUNDING_WEIGHT = 0.16  # of the sounding notes in a frame; neighbouring frames are far from independent
FULL_ACTIVATION = 0.5  # a frame whose sounding notes add up to less has less weight
RINGING_WEIGHT = 0.2  # the share of the weight that is left long after an onset
RECENCY_DECAY = 0.97  # for each frame
NULL_SCORE = 0.1  # what other music scores for each unit of weight, when it is warped to fit
MIN_ONSET_PEAK = 0.3  # the least probability of a clear onset, even for a choir in a church
PEAK_DECAY = 0.995  # for each frame
AUDIBLE_PROBABILITY = 0.3  # a pitch that is this likely ends a silence

# [age, output]: how much an onset that the network gives one of its AGES counts for a chord of this age.
_MIX = np.exp(-np.abs(np.arange(REVISIONS)[:, None] + FIRST_AGE - np.array(AGES)) / CHORD_SPREAD)
MIX = (_MIX / _MIX.max(axis=1, keepdims=True)).astype(np.float32)


@kernel
def log_odds(heard: Singles, mix: Singles, memory: Floats) -> tuple[Singles, Singles, float, float]:
    """Return the onsets' log odds [age, pitch], the sounding notes' weights, the null score, and audibility (0 to 1).

    `memory` is updated. It holds the recent peak of the onset probability, and the recency of the last onset.
    """
    strongest = heard[:-1].max()
    peak = memory[0] = max(memory[0] * PEAK_DECAY, strongest, MIN_ONSET_PEAK)
    recency = memory[1] = max(memory[1] * RECENCY_DECAY, strongest / peak)
    onsets = np.empty((len(mix), heard.shape[1]), np.float32)
    for age in range(len(mix)):
        row, noise = onsets[age], 0.0
        for pitch in range(row.size):
            row[pitch] = 0
            for output in range(mix.shape[1]):
                row[pitch] += mix[age, output] * heard[output, pitch] / peak
            noise += min(row[pitch], NEUTRAL_ONSET) / row.size
        for pitch in range(row.size):
            row[pitch] = math.log((row[pitch] + ONSET_FLOOR) / (NEUTRAL_ONSET + NOISE_WEIGHT * noise))
    sounding = np.square(heard[-1])
    sounding = np.maximum(sounding - np.float32(1.5) * np.float32(sounding.mean()), np.float32(0))
    weight = SOUNDING_WEIGHT * (RINGING_WEIGHT + (1 - RINGING_WEIGHT) * recency)
    sounding *= np.float32(weight / max(sounding.sum(), FULL_ACTIVATION))
    return onsets, sounding, NULL_SCORE * float(sounding.sum()), min(float(heard.max()) / AUDIBLE_PROBABILITY, 1.0) ** 4
