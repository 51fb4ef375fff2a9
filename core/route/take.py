"""Stage 3 as a whole, with which every method starts."""

from dataclasses import dataclass, replace

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.audio.recording import AudioInfo, Recording
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.listen import Evidence
from scorelink.matching.odds import COARSE_RATE
from scorelink.route.anchors import with_anchors
from scorelink.route.another_piece import another_piece_posterior
from scorelink.route.costs import RouteCosts
from scorelink.route.decoding.beam_search import LOST
from scorelink.route.decoding.transitions import Scope
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.messages import mismatch, warn_of_missing_bars
from scorelink.route.observations import Observations
from scorelink.route.played import Played
from scorelink.route.posterior import Candidate, choose
from scorelink.route.proposals.keys import other_keys, sung_keys
from scorelink.route.proposals.parts import as_reported, one_part, parts_as_heard
from scorelink.route.proposals.tempo import melody_in_record, steady_band
from scorelink.route.rivals import Rival, find_rivals
from scorelink.score.model import Score
from scorelink.system import progress

FITTED_COSTS = RouteCosts()
FORCED_LEVEL = -1.0  # a null model so poor that a forced route takes in all that sounds
BESIDE_TROUBLE = 6 * COARSE_RATE  # frames about a break in which every jump is tried


@dataclass(frozen=True, slots=True, eq=False)
class RoutedTake:
    """A score, a recording, and the route that the recording takes through the score."""

    score: Score
    audio: AudioInfo
    evidence: Evidence
    hints: Hints
    transposition: int
    played: Played
    part_shifts: tuple[int, ...] = ()  # as in `Alignment`
    silent_parts: tuple[int, ...] = ()
    rivals: tuple[Rival, ...] = ()


def find_take(score: Score, recording: Recording, hints: Hints, costs: RouteCosts = FITTED_COSTS) -> RoutedTake:
    """Find the key, the parts that play, and the chords in the order played, to a tenth of a second.

    Args:
        hints: what the user knows, which narrows the hypotheses.
        costs: the model's constants.

    Raises:
        MismatchError: Another piece is the likelier explanation, and neither `hints.force` nor an anchor overrules it.
    """
    return route_take(score, recording.info, evidence_of(recording, hints), hints, costs)


def route_take(score: Score, audio: AudioInfo, evidence: Evidence, hints: Hints, costs: RouteCosts) -> RoutedTake:
    """Do the same as `find_take`, from the evidence of the recording."""
    progress.report("Finding the route")
    best = best_candidate(score, evidence, hints, costs)
    doubt = another_piece_posterior(best)
    if doubt < 0.5:
        best = search_widely(best)
    elif hints.force or hints.anchors:
        best = _over_whole_score(best)
    else:
        raise mismatch(best, audio)
    best, anchored = with_anchors(best)
    if best.hypothesis.given or best.hypothesis.whole:
        warn_of_missing_bars(best, audio)
    transposition, part_shifts, played = as_reported(best)
    found, rivals = best.hypothesis, find_rivals(best, anchored, doubt)
    return RoutedTake(
        score, audio, found.observations.evidence, hints, transposition, replace(played, anchored=anchored),
        part_shifts, found.silent_parts, rivals,
    )  # fmt: skip


def best_candidate(score: Score, evidence: Evidence, hints: Hints, costs: RouteCosts) -> Candidate:
    """Return the explanation with the highest posterior. Each step proposes hypotheses, given the best so far."""
    observations = Observations.of_notes(evidence) if score.notes else Observations.of_chart(evidence)
    written = Hypothesis.of(score, hints, observations, hints.transposition or 0)
    best = Candidate.of(written, costs)
    for propose in (melody_in_record, other_keys, sung_keys, steady_band, one_part, parts_as_heard):
        best = choose([best, *(Candidate.of(hypothesis, costs) for hypothesis in propose(written, best))])
    return best


def search_widely(best: Candidate) -> Candidate:
    """Search again with every jump wherever the route is not plain, against a null model that fits this recording.

    In the other movements of a sonata, something will always fit the finale for a while, but less well than it does.
    """
    route, observations = best.route, best.hypothesis.observations
    frames, scores = (route.seconds * COARSE_RATE).astype(np.int64), route.scores
    trouble, level = np.zeros(observations.weights.size, bool), observations.level
    trouble[frames[np.maximum.accumulate(scores) - scores > LOST]] = True  # as where a bar was left out
    if not best.is_plain:
        trouble |= ~route.covers(trouble.size) & (observations.activity > 0.4)
        trouble[[*frames[route.jumped | (np.diff(route.shifts, prepend=0) != 0)], frames[-1]]] = True
        if level >= 0 and observations.model in ("notes", "voice"):
            level = max(level, best.costs.other_music * best.fit)
    if not trouble.any():
        return best
    wide = np.convolve(trouble, np.ones(2 * BESIDE_TROUBLE + 1))[BESIDE_TROUBLE:-BESIDE_TROUBLE] > 0
    again = Candidate.of(best.hypothesis.at_level(level), best.costs, Scope(wide=wide))
    # A route without jumps still competes, since among the paths of a wide beam it may be displaced.
    return again if route.jumped[1:].any() else choose([best.at_level(level), again])


def _over_whole_score(best: Candidate) -> Candidate:
    """Spread the whole score, with all its parts, over the recording as well as it goes."""
    found = best.hypothesis
    observations = replace(found.observations, level=FORCED_LEVEL, any_sound=True)
    whole = Hypothesis.of(found.score, found.hints, observations, found.transposition)
    return Candidate.of(replace(whole, whole=True), best.costs, Scope(wide=True, key_changes=False))
