"""The passive-aggressive learner of section 3."""

from collections.abc import Sequence

import numpy as np

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.discriminative.excerpts import TrainingExcerpt
from scorelink.methods.discriminative.features import TEMPLATES, TEMPO_CHANGES, weighted_templates
from scorelink.methods.examples import hold_out
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints

COST_EPSILON = 0.5  # frames; epsilon in the cost
NEAR_COST_LIMIT, FAR_COST_LIMIT = 6, 100  # frames, beyond which an error costs no more
# Updates alternate between a low limit on the cost, which teaches precision, and a high one, which teaches to avoid
# large errors. Each has a longest step, since the data are not separable.
UPDATE_LIMITS = ((NEAR_COST_LIMIT, 0.3), (FAR_COST_LIMIT, 0.03))
ROUNDS = 400  # updates
CANDIDATES = 4  # times that the weights are held against the validation set
MAX_VALIDATED = 40  # excerpts


def costs(errors: Ints, worst: int = NEAR_COST_LIMIT) -> Floats:
    """Return what each note adds to the cost gamma, in seconds, given its error in frames."""
    seconds: Floats = (np.abs(errors) - COST_EPSILON).clip(0, worst) / FRAME_RATE
    return seconds


def predict(weights: Floats, excerpt: TrainingExcerpt, worst: int = 0) -> Ints:
    """Return the best frames (equation 1). With a `worst` error, the search is loss-augmented."""
    onset_scores = weighted_templates(excerpt.energies, weights[:TEMPLATES])[excerpt.pitch_rows]
    if worst:
        onset_scores += costs(np.arange(onset_scores.shape[1]) - excerpt.true_frames[:, None], worst)
    return excerpt.search(onset_scores, weights[TEMPLATES] * TEMPO_CHANGES)


def update(weights: Floats, difference: Floats, cost: float, longest: float = np.inf) -> Floats:
    """Return the nearest weights under which the truth leads by the root of the cost (equation 2).

    `difference` is the features of the truth, less those of the alignment that has this cost.
    """
    loss = np.sqrt(cost) - weights @ difference
    if not cost or loss <= 0 or not difference.any():
        return weights
    stepped: Floats = weights + min(loss / (difference @ difference), longest) * difference
    return stepped


def mean_cost(weights: Floats, excerpts: Sequence[TrainingExcerpt]) -> float:
    return float(np.mean([costs(predict(weights, excerpt) - excerpt.true_frames).mean() for excerpt in excerpts]))


def learn(excerpts: Sequence[TrainingExcerpt], rounds: int = ROUNDS) -> Floats:
    """Return the weights that do best on the validation set, among the learner's own and their running means."""
    training, validation = hold_out(excerpts)
    rng, history, candidates = np.random.default_rng(0), [np.zeros(TEMPLATES + 1)], []
    for done, index in enumerate(rng.permutation(np.resize(rng.permutation(len(training)), rounds)), 1):
        progress.report("Learning", done / rounds)
        excerpt, weights, (worst, longest) = (
            training[index],
            history[-1],
            UPDATE_LIMITS[(done - 1) % len(UPDATE_LIMITS)],
        )
        rival = predict(weights, excerpt, worst)
        difference = excerpt.features(excerpt.true_frames) - excerpt.features(rival)
        history.append(update(weights, difference, costs(rival - excerpt.true_frames, worst).mean(), longest))
        if (rounds - done) % max(rounds // CANDIDATES, 1) == 0:
            candidates += [history[-1], np.mean(history[done // 2 :], axis=0)]
    validation = validation[:: -(-len(validation) // MAX_VALIDATED)]
    return min(candidates, key=lambda weights: mean_cost(weights, validation))
