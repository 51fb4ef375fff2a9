"""Which of the user's scores a recording is of."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.errors import InputError, MismatchError
from scorelink.evidence.cache import caching_evidence, evidence_of
from scorelink.files.cache import cached
from scorelink.files.source import Source
from scorelink.recognition.candidates import is_derived
from scorelink.recognition.likeness import SHAPE, likeness, score_signature, sound_signature
from scorelink.system.arrays import Floats

MIN_COVERAGE = 0.8  # of the sound; a score that accounts for less may be only an excerpt, or one movement of several
TRIED_BY_LOCATION, TRIED_BY_SOUND = 2, 10  # scores that are tried in turn
MAX_TRIED = 30  # a host shows no progress, and each wrong score costs about a second
MAX_NAMED = 5  # of the scores that cannot be read


def recognise(scores: Sequence[Source], recording: Recording, advice: str, **options: Any) -> Alignment:
    """Return the alignment with the first score that covers the recording, or else with the one that covers most.

    `scores` has the likeliest by their location first. `advice` ends the message if none fits.
    """
    fitting: list[Alignment] = []
    unread: list[str] = []
    with caching_evidence():  # so that it is heard once, however many scores are tried
        for count, path in enumerate(islice(_in_turn(scores, recording), MAX_TRIED)):
            if fitting and count >= TRIED_BY_LOCATION + TRIED_BY_SOUND:
                break
            try:
                score = scorelink.read_score(path)
            except InputError:
                unread.append(path.name)
                continue
            with suppress(MismatchError):
                fitting.append(scorelink.align(score, recording, **options))
                if _coverage(fitting[-1]) >= MIN_COVERAGE and not is_derived(path):
                    break
    if fitting:
        most = max(map(_coverage, fitting))
        good = [each for each in fitting if _coverage(each) >= MIN_COVERAGE * most]
        return max(good, key=lambda each: (not _has_derived_score(each), _coverage(each)))
    cause = f"No score fits this recording, of {min(len(scores), MAX_TRIED)} tried" if scores else "No score was found"
    damage = f" These could not be read: {', '.join(unread[:MAX_NAMED])}." if unread else ""
    raise MismatchError(f"{cause}. {advice}{damage}")


def _in_turn(scores: Sequence[Source], recording: Recording) -> Iterator[Path]:
    """Yield the first few by location, those that sound most alike, then the rest (a melody is unlike its band)."""
    first = [score for score in scores if not is_derived(score.path)][:TRIED_BY_LOCATION]
    yield from (score.path for score in first)
    if others := [score for score in scores if score not in first]:
        sound = sound_signature(evidence_of(recording, Hints()))
        alike = sorted(others, key=lambda score: -likeness(sound, _signature(score)))[:TRIED_BY_SOUND]
        yield from (score.path for score in dict.fromkeys([*alike, *others]))


def _signature(score: Source) -> Floats:
    def make() -> bytes:
        return score_signature(scorelink.read_score(score.path)).tobytes()

    key = hashlib.sha256(f"{scorelink.__version__} {score.sha256}".encode()).hexdigest()
    try:
        return np.frombuffer(cached("signatures", key, make)).reshape(SHAPE)
    except InputError:
        return np.zeros(SHAPE)


def _has_derived_score(alignment: Alignment) -> bool:
    return alignment.score.source is not None and is_derived(alignment.score.source.path)


def _coverage(alignment: Alignment) -> float:
    """Return the share of the sound that lies in bars, each weighted by its confidence."""
    other = sum(region.end - region.start for region in alignment.regions if region.kind == "other")
    lengths = [(played.end - played.start, played.confidence) for played in alignment.bars]
    return sum(seconds * sure for seconds, sure in lengths) / max(other + sum(seconds for seconds, _ in lengths), 1e-3)
