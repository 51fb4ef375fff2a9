"""What the user is told when the recording does not hold the score, or the order of bars that they gave."""

import warnings

import numpy as np

from scorelink.audio.recording import AudioInfo
from scorelink.errors import MismatchError, ScorelinkWarning
from scorelink.matching.odds import COARSE_RATE
from scorelink.route.posterior import Candidate
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text

STRIKING_FIT, STRIKING_SCORE = 1.25, 30.0  # of a passage that is worth pointing out
SLOWEST = 2.0  # seconds per quarter


def mismatch(best: Candidate, audio: AudioInfo) -> MismatchError:
    """Return the refusal, with the options that might help."""
    score, hints = best.hypothesis.score, best.hypothesis.hints
    options = hints.bars, hints.route, hints.parts, hints.end, hints.transposition, hints.tuning_cents
    plain = not hints.start and all(option is None for option in options)
    sentences = [
        f"{file_name(audio, 'The recording')} does not seem to be a performance of {file_name(score, 'the score')}.",
        f"Check {'both files' if plain else 'both files and your options'}.",
    ]
    advice = []
    if span := _likeliest_span(best):
        start, end = (seconds_to_text(time) for time in (max(span[0] - 1, 0), min(span[1] + 1, audio.duration)))
        advice.append(f"Only a part of it is like the score: to align that, give $start {start} $end {end}.")
    elif hints.end is None and audio.duration > hints.start + SLOWEST * best.hypothesis.chords.length.sum():
        advice.append("It is far longer than the score: say where the piece lies with $start and $end.")
    if len({note.part for note in score.notes}) > 1 and not hints.parts:
        advice.append("If only some of the instruments play, name them with $parts.")
    return MismatchError(" ".join(sentences), *advice, "To align them all the same, use $force.")


def warn_of_missing_bars(best: Candidate, audio: AudioInfo) -> None:
    """Say which bars of a given order, or of a score that was forced on the recording, are not on the route."""
    hypothesis, numbering = best.hypothesis, Numbering(best.hypothesis.score)
    chords = hypothesis.chords.take(hypothesis.order)
    entries = np.cumsum(chords.opens_bar) - 1  # index into `hypothesis.bars`
    reached = entries[best.route.places]
    missing = np.setdiff1d(entries[chords.pitched], reached)
    if not hypothesis.given:  # an ending may be skipped
        missing = missing[missing > reached.max()]
    places = []
    for run in np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1) if missing.size else ():
        before = best.route.seconds[reached < run[0]]
        where = f"after {seconds_to_text(before[-1])}" if before.size else "at the start"
        places.append(f"{numbering.route_label(hypothesis.bars[run].tolist())} {where}")
    if places:
        what = "the order of bars that was given" if hypothesis.given else "the score"
        cause = f"{file_name(audio, 'The recording')} does not hold all of {what}."
        warnings.warn(f"{cause} These bars get no times: {'; '.join(places)}.", ScorelinkWarning, stacklevel=2)


def file_name(origin: Score | AudioInfo, otherwise: str) -> str:
    return origin.source.path.name if origin.source else otherwise


def _likeliest_span(best: Candidate) -> tuple[float, float] | None:
    """Return the start and end of the route's best unbroken run, if that fits very well."""
    route, weights = best.route, best.hypothesis.observations.weights
    scores = np.diff(np.interp(route.spans, route.seconds, route.scores))[:, 0]
    start, end = route.spans[scores.argmax()].tolist()
    weight = float(weights[int(start * COARSE_RATE) : int(end * COARSE_RATE)].sum())
    striking = scores.max() > max(STRIKING_SCORE, (STRIKING_FIT - best.hypothesis.observations.level) * weight)
    return (start, end) if striking and best.hypothesis.observations.model == "notes" else None
