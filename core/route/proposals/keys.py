"""In which key the score was played, judged on a few stretches of the recording."""

from collections.abc import Iterator, Sequence

import numpy as np

from scorelink.alignment.options import OCTAVE
from scorelink.matching.odds import COARSE_RATE, EXCLUDED
from scorelink.route.costs import RouteCosts
from scorelink.route.decoding.transitions import Scope, search, trellis_of
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.observations import Observations
from scorelink.route.posterior import Candidate
from scorelink.system.arrays import Floats
from scorelink.system.compiling import in_threads

STRETCH, STRETCHES = 12 * COARSE_RATE, 3  # frames in each, and their number
SURVEY_LEVEL = -3.0  # a null model so poor that a path takes in the whole stretch
KEY_MARGIN = 0.3  # a key whose fit is so much below the best is not searched in full
HEADROOM = 0.8  # how far the worse passages of a recording may fit below its better ones
SINGERS_REACH = 6  # semitones about the key that puts the score in the range of the voice
PERHAPS_SUNG = 0.05  # of the frames; the network takes some amateurs for instruments


def other_keys(written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose the keys in which the score fits best."""
    if not (best.is_convincing or (written.chords.is_tune and written.observations.is_sung)):
        yield from likely_keys(written, best.costs)


def sung_keys(written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose that a score of one line is sung, in any octave and between the keys."""
    heard = written.observations
    if not written.chords.is_tune or (best.is_convincing and best.route.steady):
        return
    if heard.is_sung or (heard.is_solo and (heard.sung_share > PERHAPS_SUNG or not best.is_convincing)):
        yield from likely_keys(written.heard_as(Observations.of_voice(heard.of_tune, alone=heard.is_solo)), best.costs)


def likely_keys(hypothesis: Hypothesis, costs: RouteCosts) -> Iterator[Hypothesis]:
    """Yield the hypothesis in its best keys, against a null model at the level that the wrong keys reach.

    A voice that is alone keeps its own null model, and so does a chart.
    """
    told, voice = hypothesis.hints.transposition, hypothesis.observations.model == "voice"
    keys = np.arange(-OCTAVE, OCTAVE + 1)
    if not hypothesis.score.notes:  # chord symbols have no octave
        keys = np.arange(-5, 7)
    elif voice:
        keys = keys[np.abs(keys) <= SINGERS_REACH] + _distance_to_voice(hypothesis)
    keys = keys[np.argsort(np.abs(keys), kind="stable")]
    fits = survey(hypothesis, costs, (keys - hypothesis.transposition).tolist())
    ranks = np.argsort(-fits, kind="stable")[: 2 + voice]
    wrong = float(np.percentile(fits[(keys - keys[ranks[0]]) % OCTAVE != 0], 80))
    level = float(np.clip(fits.max() - HEADROOM, wrong, max(wrong, 0)))  # below 0 only where even the best is faint
    adapts = bool(hypothesis.score.notes) and not hypothesis.observations.alone
    for key in keys[ranks[fits[ranks] > fits.max() - KEY_MARGIN]].tolist() if told is None else [told]:
        moved = hypothesis.in_key(key)
        yield moved.at_level(level * adapts)
        if level * adapts < 0 and (key != hypothesis.transposition or voice):  # it may be clear, but mostly other music
            yield moved


def survey(hypothesis: Hypothesis, costs: RouteCosts, semitones: Sequence[int]) -> Floats:
    """Return the fit of a few busy stretches of the recording, with the hypothesis moved by each of `semitones`."""
    trellis = trellis_of(hypothesis, costs, Scope(key_changes=False))
    weights, heard = hypothesis.observations.weights, np.flatnonzero(trellis.onsets[:, 0] > EXCLUDED)
    trellis.frames["null_score"] = hypothesis.observations.frames.null_score + SURVEY_LEVEL * weights
    activity = np.convolve(weights, np.ones(STRETCH))[STRETCH - 1 :]
    parts = np.array_split(heard, min(STRETCHES, -(-heard.size // (2 * STRETCH))))
    starts = [part[activity[part[: max(part.size - STRETCH, 1)]].argmax()] for part in parts]
    stretches = (
        [slice(start, start + STRETCH) for start in starts] if len(parts) > 1 else [slice(heard[0], heard[-1] + 1)]
    )

    def score(shift: int) -> float:
        paths = (search(trellis.within(stretch, shift), hypothesis, costs) for stretch in stretches)
        return sum(float(nodes["score"][-1:].sum()) for nodes in paths)

    weight = max(sum(float(weights[stretch].sum()) for stretch in stretches), 1)
    return np.array([total / weight + SURVEY_LEVEL for total in in_threads(score, semitones)])


def _distance_to_voice(hypothesis: Hypothesis) -> int:
    """Return the transposition that makes the pitches of the score overlap most with those of the recording."""
    chords = hypothesis.chords.take(hypothesis.order)
    written, sung = (
        chords.length @ (chords.sounding == 1) + 1e-9,
        hypothesis.observations.frames.sounding.sum(axis=1) + 1e-9,
    )
    overlap = np.convolve(np.correlate(sung, written, "full"), np.hanning(9), "same")
    return hypothesis.transposition + int(overlap.argmax()) - (len(written) - 1)
