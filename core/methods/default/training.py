"""Fitting the default aligner's decoding weights, by a compass search on their logarithms."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import product

import numpy as np

from scorelink.methods.default.method import note_onsets
from scorelink.methods.examples import Example
from scorelink.route.costs import RouteCosts
from scorelink.system import progress
from scorelink.timing.weights import EvidenceWeights

FACTORS = (2.0, 2.0, 1.4, 1.2)  # by which each weight is tried larger and smaller, round by round
MAX_ERROR = 0.3  # seconds; a note that is further off counts no more, so that one lost passage does not decide
MIN_IMPROVEMENT = 0.005  # the share of the error that a change must save, so that it does not fit noise


def train(examples: Sequence[Example], _costs: RouteCosts | None = None) -> EvidenceWeights:
    def error(weights: EvidenceWeights) -> float:
        with progress.watching(lambda *_: None):
            return float(np.mean([each.mean_error(note_onsets(each.take, weights), MAX_ERROR) for each in examples]))

    best, trials = EvidenceWeights(), list(product(FACTORS, fields(EvidenceWeights)))
    least = error(best)
    for done, (factor, field) in enumerate(trials):
        progress.report("Learning", done / len(trials))
        for change in (factor, 1 / factor):
            tried = replace(best, **{field.name: getattr(best, field.name) * change})
            if (found := error(tried)) < (1 - MIN_IMPROVEMENT) * least:
                best, least = tried, found
                break
    return best
