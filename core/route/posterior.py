"""The one score by which every explanation of a recording is judged, and the one function that chooses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.costs import RouteCosts
from scorelink.route.decoding.transitions import Scope, best_route, retrograde_score
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.model import Route
from scorelink.route.played import Played

CONVINCING_FIT, NEARLY_ALL = 0.8, 0.9  # other music stays below this fit, over this share of the score or the sound
WINDOW = 60 * COARSE_RATE  # frames in which the score is tried backwards
LITTLE_SOUND = 5.0  # the weight of about a second of music


@dataclass(frozen=True, eq=False)
class Candidate:
    """A hypothesis with its best route."""

    hypothesis: Hypothesis
    route: Route
    costs: RouteCosts

    @classmethod
    def of(cls, hypothesis: Hypothesis, costs: RouteCosts, scope: Scope | None = None) -> Self:
        route = best_route(hypothesis, costs, scope or Scope())
        assert route is not None  # only pins can leave no route
        return cls(hypothesis, route, costs)

    def at_level(self, level: float) -> "Candidate":
        """Return the same route, scored against a null model that is raised to this level."""
        route, observations = self.route, self.hypothesis.observations
        lost = np.append(0, np.cumsum(observations.weights * route.covers(observations.weights.size), dtype=float))
        lost *= level - observations.level
        scores = route.scores - lost[np.round(route.seconds * COARSE_RATE).astype(np.int64)]
        rescored = replace(route, scores=scores, score=route.score - float(lost[-1]))
        return Candidate(self.hypothesis.at_level(level), rescored, self.costs)

    @cached_property
    def played(self) -> Played:
        return Played.of(self.hypothesis, self.route)

    @cached_property
    def weight(self) -> float:
        """Return the weight of the frames that the route accounts for."""
        weights = self.hypothesis.observations.weights
        return float(weights[self.route.covers(weights.size)].sum())

    @property
    def fit(self) -> float:
        """Return the route's score for each unit of weight, against the usual null model."""
        return self.route.score / max(self.weight, 1) + self.hypothesis.observations.level

    @property
    def share_of_sound(self) -> float:
        return self.weight / max(float(self.hypothesis.observations.weights.sum()), 1e-3)

    @property
    def share_of_score(self) -> float:
        pitched = self.hypothesis.chords.pitched
        played, written = (
            int(pitched[np.unique(chords)].sum()) for chords in (self.route.written, self.hypothesis.order)
        )
        return played / max(written, 1)

    @property
    def is_convincing(self) -> bool:
        """Return whether it fits so well, and so much, that other hypotheses are not worth their time."""
        if self.route.shifts[0] or (self.route.steady and self.route.jumped[1:].any()):
            return False
        return self.fit >= CONVINCING_FIT and max(self.share_of_sound, self.share_of_score) >= NEARLY_ALL

    @property
    def is_plain(self) -> bool:
        """Return whether the route goes through the score as notated, and leaves little sound unexplained."""
        route, unexplained = self.route, self.hypothesis.observations.weights.sum() - self.weight
        whole = route.places[0] == 0 and route.places[-1] == self.hypothesis.order.size - 1
        return bool(whole and not route.jumped[1:].any() and not route.shifts.any() and unexplained < LITTLE_SOUND)

    @cached_property
    def log_posterior(self) -> float:
        """Return the log odds of this explanation against the null model.

        Any music beats a null model that was lowered for a faint recording, so there the retrograde takes its place.
        """
        hypothesis, costs = self.hypothesis, self.costs
        moved = len(hypothesis.silent_parts) + sum(map(bool, hypothesis.parts.values()))
        transposed = hypothesis.transposition != (hypothesis.hints.transposition or 0)
        null = self.backwards if hypothesis.observations.level < 0 else 0
        return self.route.score - null - costs.transposed * transposed - costs.part_moved * moved

    @cached_property
    def backwards(self) -> float:
        """Return the score that the chords reach in reverse order, scaled up from a window if the take is long."""
        weights = self.hypothesis.observations.weights
        first, end = (self.route.spans.ravel()[[0, -1]] * COARSE_RATE).astype(int).tolist()
        window, scale = slice(max(first - WINDOW // 4, 0), end + WINDOW // 4), 1.0
        if end - first > WINDOW:
            covered = np.convolve(weights * self.route.covers(weights.size), np.ones(WINDOW), "valid")
            window, scale = (
                slice(covered.argmax(), covered.argmax() + WINDOW),
                max(self.weight / max(covered.max(), 1), 1),
            )
        return max(retrograde_score(self.hypothesis, self.costs, window, scale), 0)


def choose(candidates: Iterable[Candidate]) -> Candidate:
    """Return the candidate with the highest posterior; of equals, the first."""
    return max(candidates, key=lambda candidate: candidate.log_posterior)
