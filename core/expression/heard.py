"""The probability that each note was played, adapted to how often this player leaves notes out."""

import numpy as np

from scorelink.expression.network import NoteEstimates, logits_to_probabilities
from scorelink.expression.notes import NoteArrays
from scorelink.system.arrays import Bools, Floats

TRAINING_OMISSIONS = 0.06  # the share of written notes that were left out in training
PRIOR_OMISSIONS = 0.02  # the share expected in a new take
PRIOR_NOTES = 50  # the weight of that prior, in notes
MIN_EXTRA_PROBABILITY = 0.9  # for an unwritten note to be reported
MAX_MISTIMING = 0.35  # seconds within which an unwritten note may be a written one of its pitch, early or late


def heard_probabilities(notes: NoteArrays, estimates: NoteEstimates) -> tuple[Floats, Bools]:
    """Return the probability that each note was played, and whether it is an extra note.

    An extra note is clearly heard, is not written, and is not a written note that came early or late.
    """
    probabilities, odds = logits_to_probabilities(estimates.odds), estimates.odds[notes.written]
    share = TRAINING_OMISSIONS
    for _ in range(20):  # expectation-maximisation
        shift = np.log(TRAINING_OMISSIONS / (1 - TRAINING_OMISSIONS) * (1 - share) / share)
        probabilities[notes.written] = logits_to_probabilities(odds + shift)
        share = (np.sum(1 - probabilities[notes.written]) + PRIOR_OMISSIONS * PRIOR_NOTES) / (odds.size + PRIOR_NOTES)

    extra = ~notes.written & (probabilities >= MIN_EXTRA_PROBABILITY)
    order = np.lexsort((notes.onsets, notes.rows))
    order = order[(extra | (notes.written & (estimates.placed < 0.5)))[order]]
    pairs = (np.diff(notes.rows[order]) == 0) & (np.diff(notes.onsets[order]) < MAX_MISTIMING) & np.diff(extra[order])
    for one, other in zip(order[:-1][pairs], order[1:][pairs], strict=True):
        unwritten, missing = (one, other) if notes.written[other] else (other, one)
        if extra[unwritten]:
            probabilities[missing], extra[unwritten] = max(probabilities[missing], probabilities[unwritten]), False
    return probabilities, extra
