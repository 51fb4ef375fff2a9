"""Finding the files that an alignment was made from."""

import warnings
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike, check_input
from scorelink.files.source import Source
from scorelink.score.model import Note, Score

SAME_LENGTH = 0.15  # seconds; lossy encoders pad the end by less than this


def input_paths(alignment: Alignment) -> tuple[Path, ...]:
    """Return the files that no output may overwrite."""
    sources = (*alignment.score.sources, alignment.audio.source)
    return tuple(source.path for source in sources if source)


def score_path(alignment: Alignment) -> Path:
    """Return the score's file, checked to be as it was when aligned."""
    return _checked(alignment.score.source, "score")


def audio_path(alignment: Alignment) -> Path:
    """Return the recording's file, checked to be as it was when aligned."""
    return _checked(alignment.audio.source, "audio")


def _checked(source: Source | None, role: str) -> Path:
    if source is None:
        advice = f"Name one with ${role}, or in Python with scorelink.relink."
        raise InputError(f"This output needs the {role} as a file, and it was given as data.", advice)
    try:
        unchanged = source.path.is_file() and Source.of(source.path) == source
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", f"Name a copy with ${role}.", file=source.path) from None
    if unchanged:
        return source.path
    if source.path.is_file():
        cause = "has changed since it was aligned. Align again, or restore it."
        raise InputError(cause, f"If the right file is elsewhere, name it with ${role}.", file=source.path)
    raise InputError(f"The {role} is no longer at {source.path}.", f"Say where it is now with ${role}.")


def relink(alignment: Alignment, *, score: PathLike | None = None, audio: PathLike | None = None) -> Alignment:
    """Point an alignment at its files again: a score with the same notes, and a recording of the same length."""
    if score is not None:
        alignment = _relink_score(alignment, Path(score))
    if audio is not None:
        alignment = _relink_audio(alignment, Path(audio))
    return alignment


def _relink_score(alignment: Alignment, path: Path) -> Alignment:
    check_input(path)
    old, source = alignment.score, Source.of(path)
    if old.movements:
        raise InputError("This alignment is of several scores, and no output needs their files.", "Leave out $score.")
    if not old.source or old.source.sha256 != source.sha256:
        if old.reference_times:
            raise InputError("is not the reference that was aligned. Align again with it.", file=path)
        from scorelink.score.read import read_score

        new = read_score(path)
        if _music(new) != _music(old) or len(new.bars) != len(old.bars):
            raise InputError("has other notes than the score that was aligned. Align again with it.", file=path)
    return replace(alignment, score=replace(old, source=source))


def _music(score: Score) -> list[Note]:
    """Return the notes without their lyrics and passes, which an alignment from an earlier release lacks."""
    return [replace(note, lyrics=(), passes=()) for note in score.notes]


def _relink_audio(alignment: Alignment, path: Path) -> Alignment:
    check_input(path)
    old, source = alignment.audio, Source.of(path)
    if old.source and old.source.sha256 == source.sha256:
        return replace(alignment, audio=replace(old, source=source))
    from scorelink.audio.read import read_recording

    new = read_recording(path).info
    if abs(new.duration - old.duration) > SAME_LENGTH:
        raise InputError(
            f"lasts {new.duration:.1f} s, and the recording that was aligned {old.duration:.1f} s. "
            "Align again with it.",
            file=path,
        )
    message = f"{path} is not the very file that was aligned. It has the same length, and is taken to be a copy."
    warnings.warn(message, ScorelinkWarning, stacklevel=3)
    return replace(alignment, audio=replace(new, duration=old.duration))
