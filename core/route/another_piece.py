"""The posterior of "this is another piece": a logistic model, fitted by training/fit_route.py.

Any music can be warped to fit a score somewhat. The score played backwards shows how well: it has the same key, texture
and length, and is another piece.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from scorelink.route.observations import Observations
from scorelink.route.posterior import Candidate
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD

WEIGHTS = Path(__file__).with_name("another_piece.json")
OF_SCORE, OF_SOUND = 0.5, 0.25  # a take holds this much of the score (in a concert) or of the sound (an excerpt)
AMPLE = 100.0  # the weight of some 25 seconds of music
FAINT_EXCERPT_WEIGHT = 2.0  # of the log share of the score that a faint route holds; set by hand
SUNG_CHANCE = 0.6  # what another line scores for each unit of weight, if its retrograde happens to score less


def another_piece_posterior(best: Candidate) -> float:
    """Return the probability that the recording is not a take of this score."""
    if not best.played.timed.indices.size or (best.share_of_score < OF_SCORE and best.share_of_sound < OF_SOUND):
        return 1.0
    if best.is_convincing and best.is_plain and best.hypothesis.observations.model == "notes":
        return 0.0  # even if the score is too short to differ from its retrograde
    kind, features = piece_features(best)
    log_odds = sum(_weights()[kind][name] * value for name, value in features.items())
    if best.fit < 0 and best.hypothesis.observations.model == "notes":
        # So faint a route has only its lead over the retrograde, and one that picks its bars leads by chance too.
        log_odds += FAINT_EXCERPT_WEIGHT * np.log(max(best.share_of_score, 0.01))
    return float(1 / (1 + np.exp(min(log_odds, 50))))


def piece_features(best: Candidate) -> tuple[str, dict[str, float]]:
    """Return the kind of take, each of which has its own weights, and the inputs of the logistic model by name."""
    route, observations, timed = best.route, best.hypothesis.observations, best.played.timed
    noise = float(
        np.sqrt(10 + best.weight + (best.weight / 15) ** 2)
    )  # of a score: by chance, and by the kind of music
    features = {"constant": 1.0, "sound left": float(np.log(1.02 - best.share_of_sound))}
    if observations.model == "chart":  # a blues is much the same backwards
        return "chart", features | {"score": route.score / noise}
    surprises = np.log1p(route.surprises[~np.isnan(route.surprises) & best.played.chords.pitched] ** 2 / 2)
    features["surprise"] = float(np.append(surprises, 0.3).mean())
    lead = route.score - (
        0 if best.is_convincing and best.weight > AMPLE and observations.model != "voice" else best.backwards
    )
    exact = _exact_lead(best) if observations.model == "voice" else lead
    if observations.alone and best.weight < AMPLE:  # so little tells a short sung line from another that all must count
        seconds = route.seconds[timed.indices]
        periods = timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD) if seconds.size > 2 else np.array([1, math.e])
        lead, spread = min(lead, route.score - SUNG_CHANCE * best.weight), float(np.log(periods + 1e-3).std())
        return "sung line", features | {"lead": lead / noise, "exact lead": exact / noise, "tempo spread": spread}
    again = np.diff(route.places) == 1 - best.hypothesis.order.size
    breaks = route.jumped[1:] | again | ~np.isnan(route.stops[:-1]) | (np.diff(route.shifts) != 0)
    return "other", features | {"lead": max(lead, exact) / noise, "breaks": np.count_nonzero(breaks) / noise}


def _exact_lead(best: Candidate) -> float:
    """Return the lead over the retrograde if a voice is held to its notes. Only that tells one chant from another."""
    hypothesis = best.hypothesis
    exact = Candidate.of(hypothesis.heard_as(Observations.of_notes(hypothesis.observations.heard)), best.costs)
    return exact.route.score - exact.backwards


@cache
def _weights() -> dict[str, dict[str, float]]:
    weights: dict[str, dict[str, float]] = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return weights
