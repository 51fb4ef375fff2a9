"""Is the recording a performance of this score? Any music can be bent to fit somewhat, but not in its rhythm."""

from typing import NamedTuple

import numpy as np

from scorelink.audio.recording import AudioInfo
from scorelink.errors import MismatchError
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import COARSE_RATE
from scorelink.route.played import Candidate, Played
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.score.model import Score
from scorelink.system.arrays import Floats
from scorelink.text.times import seconds_to_text

CONVINCING = 0.9  # a fit, in gain for each unit of weight, that with a steady rhythm needs no second opinion
UNMISTAKABLE = 1.25  # a fit that other music was never seen to reach, whatever the rhythm
STEADY, FREE = 0.42, 0.6  # irregularity; other music, bent to fit, is seldom below the first
CHANGES = 0.3  # the same for the changes of chord symbols alone
ROUGHNESS = 0.07  # seconds by which rough durations are off anyway
FAINT, SOME = 0.6, 2.3  # a fit below the first needs its key to have this contrast: noise has every rhythm
PRESENT = 0.18  # the least presence; noise and speech stay below it, and dense music well above
DISTINCT = 4.0  # the contrast of a key that makes up for a free rhythm
FEW, NEARLY_ALL = 10, 0.8  # so few chords are alike by luck, unless they are this share of the score
STRIKING = 25.0  # the gain over that unmistakable fit at which a passage is worth pointing out
SLOWEST = 2.0  # seconds a quarter
OF_SCORE, OF_SOUND = 0.5, 0.25  # a match covers this much of the score (in a concert) or of the sound (an excerpt)


class Luck(NamedTuple):
    """What the wrong keys achieve on this recording; zero where they were not tried."""

    level: float = 0.0  # the gain for each unit of weight that parts this music from any other
    contrast: float = 0.0  # how far the best key stands out from the others, in their standard deviations


def is_beyond_doubt(best: Candidate) -> bool:
    """Whether it fits so well, in rhythm and for so long, that no other key need be tried."""
    played = best.played
    if max(_share_of_score(best), _share_of_sound(played)) < NEARLY_ALL:
        return False
    return best.fit >= CONVINCING and irregularity(played) <= STEADY


def is_this_piece(best: Candidate, luck: Luck, evidence: Evidence) -> bool:
    """Whether enough was matched, and either in the score's rhythm or too well for luck."""
    played, of_score = best.played, _share_of_score(best)
    if (_matched(played) < FEW and of_score < NEARLY_ALL) or best.gain <= 0:
        return False
    if _presence(played, evidence) < PRESENT or (of_score < OF_SCORE and _share_of_sound(played) < OF_SOUND):
        return False
    if not played.notes.written.size:  # chord symbols never fit closely, and related keys share them
        return of_score >= OF_SCORE and irregularity(played) < CHANGES
    if best.fit + min(luck.level, 0) < FAINT and luck.contrast < SOME:
        return False
    if best.graph.silent_parts:  # some of a score's parts will fit other music better than all of them
        return best.fit + min(luck.level, 0) >= FAINT and irregularity(played) < STEADY
    # Another piece in the same key stands out from the wrong keys too, but is faint and leaves much of the score out.
    distinct = luck.contrast > DISTINCT and (of_score >= NEARLY_ALL or best.fit + min(luck.level, 0) >= FAINT)
    in_rhythm = irregularity(played) < (FREE if distinct else STEADY)
    return in_rhythm or best.fit + luck.level > UNMISTAKABLE


def mismatch(best: Candidate, audio: AudioInfo) -> MismatchError:
    """The refusal, with the options that might help."""
    score, hints, played = best.graph.score, best.graph.hints, best.played
    options = hints.bars, hints.route, hints.parts, hints.end, hints.transposition, hints.tuning_cents
    plain = not hints.start and all(option is None for option in options)
    sentences = [
        f"{file_name(audio, 'The recording')} does not seem to be a performance of {file_name(score, 'the score')}.",
        f"Check {'both files' if plain else 'both files and your options'}.",
    ]
    advice = []
    if span := _likeliest_span(played):
        start, end = (seconds_to_text(time) for time in (max(span[0] - 1, 0), min(span[1] + 1, audio.duration)))
        advice.append(f"Only a part of it is like the score: to align that, give $start {start} $end {end}.")
    elif hints.end is None and audio.duration > hints.start + SLOWEST * best.graph.chords.length.sum():
        advice.append("It is far longer than the score: say where the piece lies with $start and $end.")
    if len({note.part for note in score.notes}) > 1 and not hints.parts:
        advice.append("If only some of the instruments play, name them with $parts.")
    return MismatchError(" ".join(sentences), *advice, "To align them all the same, use $force.")


def file_name(origin: Score | AudioInfo, otherwise: str) -> str:
    return origin.source.path.name if origin.source else otherwise


def irregularity(played: Played, chords: range | None = None) -> float:
    """How much of the time the rhythm departs from the score's: below 0.3 in most performances."""
    timed = played.timed
    # The beats under one chord symbol need not be struck, so they count as one.
    held = played.chords.strummed[timed.indices] & ~np.diff(timed.templates.entering, axis=0, prepend=-1).any(axis=1)
    if (changes := np.flatnonzero(~held)).size < 2:
        return 0.0
    seconds, kept = played.rough_seconds[timed.indices], np.logical_and.reduceat(timed.strictness > 0, changes)[:-1]
    if chords:
        kept &= (timed.indices[changes[:-1]] >= chords.start) & (timed.indices[changes[:-1]] < chords.stop)
    durations = np.diff(seconds[changes])[kept]
    due = np.add.reduceat(timed.lengths * timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD), changes)[:-1][kept]
    return float((np.abs(durations - due) - ROUGHNESS).clip(0, 1).sum() / max(durations.clip(0, 1).sum(), 1))


def richest_run(values: Floats) -> slice:
    """The neighbours with the highest sum; none if all are negative."""
    totals = np.append(0, np.cumsum(values))
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    return slice(int(np.argmin(totals[: end + 1])), end)


def _likeliest_span(played: Played) -> tuple[float, float] | None:
    """The seconds of the run of frames that fits best, if it is long enough and in rhythm."""
    if _matched(played) < FEW:
        return None
    surplus = played.frame_gains - UNMISTAKABLE * played.frames.weights
    run = richest_run(surplus)
    chords = range(*np.searchsorted(played.rough_seconds, [run.start / COARSE_RATE, run.stop / COARSE_RATE]))
    if len(chords) < FEW or surplus[run].sum() < STRIKING or irregularity(played, chords) >= FREE:
        return None
    return run.start / COARSE_RATE, run.stop / COARSE_RATE


def _matched(played: Played) -> int:
    """How many of the written chords were played."""
    return np.unique(played.route.written[played.chords.pitched]).size


def _share_of_score(best: Candidate) -> float:
    return _matched(best.played) / max(int(best.graph.chords.pitched[np.unique(best.graph.order)].sum()), 1)


def _share_of_sound(played: Played) -> float:
    weights = played.frames.weights
    return float(weights[played.route.covers(weights.size)].sum() / max(float(weights.sum()), 1e-3))


def _presence(played: Played, evidence: Evidence) -> float:
    """The mean probability that a note sounds just after its rough start."""
    chords, rows = np.nonzero(played.chords.starting)
    frames = (played.rough_seconds[chords] * FRAME_RATE).astype(np.int64) + np.array([[2], [5]])
    return float(evidence.sounding[rows, frames.clip(0, evidence.frames - 1)].mean())
