"""In which key the score was played, and which passages in another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from scorelink.alignment.options import OCTAVE
from scorelink.matching.odds import COARSE_RATE, EXCLUDED, Frames
from scorelink.route.graph import BarGraph
from scorelink.route.moves import best_gain
from scorelink.route.played import Candidate
from scorelink.route.steps.plainest import without_stray_passages
from scorelink.route.steps.recognition import FAINT, Luck, is_beyond_doubt
from scorelink.system.arrays import Floats
from scorelink.system.compiling import in_threads

STRETCH = 12 * COARSE_RATE  # frames
STRETCHES = 3
EAGER = -3.0  # a level of luck so low that a path takes in the whole stretch
HEADROOM = 0.8  # how far the worse passages of a recording may fit below its better ones
OUTDONE = 0.3  # a key that fits so much worse than the best is not tried in full
PASSAGE_KEYS = (0, 1, 2, 3, 4, 5, 7, -1, -2, -3, -4, -5, -7)  # semitones from the rest
UNEXPLAINED = 10.0  # the weight of some three seconds of music


@dataclass(frozen=True, slots=True, eq=False)
class Survey:
    """A few stretches of the recording, on which many readings can be tried quickly."""

    stretches: list[Frames]

    @classmethod
    def of(cls, frames: Frames) -> Self:
        heard = np.flatnonzero(frames.onsets[0] > EXCLUDED)  # between the user's start and end
        frames = frames.between(heard[0], heard[-1] + 1)
        weights = frames.weights
        parts = np.array_split(np.arange(weights.size), min(STRETCHES, weights.size // STRETCH + 1))
        activity = np.convolve(weights, np.ones(STRETCH))[STRETCH - 1 :]
        starts = [part[activity[part[: max(part.size - STRETCH, 1)]].argmax()] for part in parts]
        return cls([frames.between(start, start + STRETCH).at_level(EAGER) for start in starts])

    def fits(self, graph: BarGraph, semitones: Sequence[int]) -> Floats:
        """The gain for each unit of weight, with the graph moved by each of these."""
        gains = in_threads(lambda n: sum(best_gain(graph, each.lowered(n)) for each in self.stretches), semitones)
        weight = max(sum(float(each.weights.sum()) for each in self.stretches), 1)
        return np.array([gain / weight + EAGER for gain in gains])


def in_best_key(first: Candidate) -> tuple[Candidate, Luck]:
    """The first reading, or the best in the likeliest keys; and what the wrong keys achieved."""
    if is_beyond_doubt(first):
        return Candidate.of(first.graph, first.played.frames) if first.played.route.jumped[1:].any() else first, Luck()
    graph = first.graph
    likeliest, luck = _survey_keys(graph, first.played.frames)
    frames = first.played.frames.at_level(luck.level).forgiving(luck.level)
    keys = likeliest if graph.hints.transposition is None else (graph.transposition,)
    if first.fit >= FAINT and graph.transposition not in keys:  # the stretches may have missed where it is played
        keys = (*keys, graph.transposition)
    return max((Candidate.of(graph.in_key(key), frames) for key in keys), key=lambda candidate: candidate.gain), luck


def with_key_changes(best: Candidate, luck: Luck) -> Candidate:
    """The same reading, or a better one in which some passages are in another key, as a last verse often is."""
    route, frames = best.played.route, best.played.frames
    if frames.weights[~route.covers(frames.null_score.size)].sum() < UNEXPLAINED and not route.jumped[1:].any():
        return best
    other = Candidate.of(replace(best.graph, keys=PASSAGE_KEYS, inside=None), frames, thorough=False)
    if other.played.route.shifts.any():
        other = without_stray_passages(other, luck)
    shifts = other.played.route.shifts
    if other.gain <= best.gain or not shifts.any():
        return best
    opening = int(shifts[0]) if best.graph.hints.transposition is None else 0  # the key is that of the opening
    if abs(best.graph.transposition + opening) > OCTAVE:
        opening = 0
    keys = tuple(dict.fromkeys([0, *(shifts - opening).tolist()]))
    graph = best.graph.in_key(best.graph.transposition + opening)
    return Candidate.of(replace(graph, keys=keys, inside=other.graph.inside), frames)


def _survey_keys(graph: BarGraph, frames: Frames) -> tuple[tuple[int, ...], Luck]:
    """The best transposition or two, by how a few stretches of the recording fit the score in every key."""
    semitones = np.array(sorted(range(-OCTAVE, OCTAVE + 1), key=abs))
    fits = Survey.of(frames).fits(graph, semitones.tolist())
    best, second = np.argsort(-fits, kind="stable")[:2]
    likeliest = (best, second) if fits[second] > fits[best] - OUTDONE else (best,)
    others = fits[(semitones - semitones[best]) % OCTAVE != 0]
    lucky = float(np.percentile(others, 80))
    level = float(np.clip(fits[best] - HEADROOM, lucky, max(lucky, 0)))  # below 0 only where even the best is faint
    contrast = (fits[best] - lucky) / max(float(others.std()), 0.05)
    return tuple(int(semitones[key]) for key in likeliest), Luck(level, float(contrast))
