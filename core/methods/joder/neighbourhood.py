"""The chroma and tempo observations of a CRF's label (equations 13 and 15), with or without the frames around it."""

from typing import NamedTuple

import numpy as np

from scorelink.methods.joder.search_space import SearchSpace
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel


class Neighbourhood(NamedTuple):
    """The observation function over a frame's neighbourhood.

    A label's age is the number of frames since its first. A label held past its written end stays at that end.
    """

    chroma: Floats  # [frame, class]
    templates: Floats  # [label, class]: logs. The rest of the KL divergence is the same for every label
    weights: Floats  # [shift]: of the frames around, with the frame itself in the middle
    edges: Floats  # [label + 1]: in beats
    periods: Floats  # [tempo]: frames a beat
    tempo_scores: Floats  # [frame, tempo]

    def ages(self) -> Ints:
        """Return the age [label, tempo] from which the observation no longer depends on the age."""
        frames = np.round(np.diff(self.edges)[:, None] * self.periods).astype(np.int64)
        return np.maximum(frames - 1, 0) * (self.weights.size > 1)

    def best_scores(self, region: SearchSpace, state_labels: Ints) -> Singles:
        """Return the best score over ages and tempi for each cell (equation 18)."""
        region.check_memory(5)
        return _best_scores(self, self.ages(), region, state_labels)


@kernel
def match_around(around: Neighbourhood, frame: int, label: int, ages: Ints, sums: Floats, out: Floats) -> None:
    """Write the score at each tempo and each age up to `ages[tempo]` to out[tempo, age].

    `sums` [label, shift + 2] keeps the running sums of each template's weighted match, and last the frame + 1 that they
    are for. A rendition's score then takes two look-ups for each label in it.
    """
    chroma, templates, weights, edges, periods, tempo_scores = around
    reach, count = weights.size // 2, templates.shape[0]
    for tempo in range(periods.size):
        oldest, period = ages[tempo], periods[tempo]
        for age in range(oldest + 1):
            out[tempo, age] = tempo_scores[frame, tempo]
        other = label
        while other > 0 and round((edges[other] - edges[label]) * period) > -reach:
            other -= 1
        start = -reach  # of the other label, in frames from the start of this one
        while start <= oldest + reach:
            end = round((edges[other + 1] - edges[label]) * period) if other + 1 < count else oldest + reach + 1
            end = max(end, 1 if other == label else start)
            if sums[other, -1] != frame + 1:
                sums[other, -1] = frame + 1
                for shift in range(weights.size):
                    near, match = min(max(frame + shift - reach, 0), chroma.shape[0] - 1), 0.0
                    for pitch_class in range(chroma.shape[1]):
                        match += chroma[near, pitch_class] * templates[other, pitch_class]
                    sums[other, shift + 1] = sums[other, shift] + weights[shift] * match
            for age in range(max(start - reach, 0), min(end + reach, oldest + 1)):
                low, high = max(start - age + reach, 0), min(end - age + reach, weights.size)
                out[tempo, age] += sums[other, high] - sums[other, low]
            start, other = end, other + 1


@kernel
def _best_scores(around: Neighbourhood, ages: Ints, region: SearchSpace, state_labels: Ints) -> Singles:
    rows, bounds, labels, cells, width = region
    scores, sums = np.empty(cells[-1], np.float32), np.zeros((width, around.weights.size + 2))
    out = np.empty((ages.shape[1], ages.max() + 1))
    for frame in range(rows.size):
        label, best = -1, -np.inf
        for i in range(cells[frame + 1] - cells[frame]):
            state_label = state_labels[labels[bounds[rows[frame]] + i]]
            if state_label != label:
                label, best = state_label, -np.inf
                match_around(around, frame, label, ages[label], sums, out)
                for tempo in range(ages.shape[1]):
                    for age in range(ages[label, tempo] + 1):
                        best = max(best, out[tempo, age])
            scores[cells[frame] + i] = best
    return scores
