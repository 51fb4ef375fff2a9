"""Log-likelihood ratios for a score that lists only part of what sounds, such as the melody of a pop song.

Each pitch is divided by its own mean over the surrounding seconds. So unlisted notes cost nothing, a drone or a
strummed chord scores nothing, and a note placed at random has even odds.
"""

import numpy as np

from scorelink.evidence.listen import Evidence
from scorelink.matching.chords import Chords
from scorelink.matching.odds import COARSE_RATE, Frames, Templates, exclude_unheard, onset_scale, pool
from scorelink.system.arrays import Singles

MEAN_RADIUS = 4 * COARSE_RATE  # frames on either side
ONSET_FLOOR, SOUNDING_FLOOR = 0.03, 0.05  # the probabilities granted to a note that the network missed
ADJACENT_FRAME_WEIGHT = 0.6  # the weight of an onset in the frames next to its own
OCTAVE_WEIGHT = 0.15  # the weight of a pitch an octave away, which the network may confuse with it
SOUNDING_WEIGHT = 0.3  # of each frame, against an onset
SYMBOL_WEIGHT = 0.7  # the weight of a chord symbol, against the notes


def contrast_frames(evidence: Evidence) -> Frames:
    """Return coarse frames in which each pitch is a log ratio to its local mean."""
    onsets, sounding = pool(evidence)
    onsets /= onset_scale(evidence)
    padded = np.pad(onsets, ((0, 0), (1, 1)))
    onsets = _log_ratio_to_mean(
        np.maximum(onsets, ADJACENT_FRAME_WEIGHT * np.maximum(padded[:, :-2], padded[:, 2:])), ONSET_FLOOR
    )
    sounding = np.float32(SOUNDING_WEIGHT) * _log_ratio_to_mean(sounding, SOUNDING_FLOOR)
    return Frames(exclude_unheard(onsets, evidence), sounding, np.zeros(onsets.shape[1], np.float32))


def contrast_templates(chords: Chords, templates: Templates) -> Templates:
    """Return the templates to use with `contrast_frames`."""
    held = (chords.sounding == 1).astype(np.float32)
    staying = held / np.maximum(held.sum(axis=1, keepdims=True), 1) + np.float32(SYMBOL_WEIGHT) * chords.backing
    return templates._replace(staying=staying)


def _log_ratio_to_mean(rows: Singles, floor: float) -> Singles:
    padded = np.pad(rows, ((12, 12), (0, 0)))
    rows = rows + np.float32(OCTAVE_WEIGHT) * (padded[:-24] + padded[24:]) + np.float32(floor)
    sums = np.cumsum(np.pad(rows, ((0, 0), (1, 0))), axis=1, dtype=float)
    first, end = (
        np.clip(np.arange(rows.shape[1]) + step, 0, rows.shape[1]) for step in (-MEAN_RADIUS, MEAN_RADIUS + 1)
    )
    return np.asarray(np.log(rows * (end - first) / (sums[:, end] - sums[:, first])), np.float32)
