"""From the user's files and options to an Alignment."""

import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.anchors import check_anchor_times, check_anchors, read_anchors
from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import options_to_hints
from scorelink.audio.read import Audio, to_recording
from scorelink.errors import InputError
from scorelink.expression.measure import measure_expression
from scorelink.files.access import PathLike
from scorelink.methods import find_method
from scorelink.methods.model_file import method_of_model
from scorelink.performance.keys import with_keys
from scorelink.score.model import Score
from scorelink.score.movements import join_movements
from scorelink.score.read import to_score
from scorelink.system import progress
from scorelink.text.times import seconds_to_text


def align(
    score: object,
    audio: Audio,
    *,
    method: str = "default",
    settings: Mapping[str, object] | None = None,
    model: PathLike | None = None,
    anchors: PathLike | Iterable[Anchor] | None = None,
    bars: str | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    parts: str | Iterable[str | int] | None = None,
    route: str | None = None,
    transpose: int | str | None = None,
    tuning: float | str | None = None,
    onsets: Iterable[float] = (),
    force: bool = False,
    expression: bool = True,
) -> Alignment:
    """Find when each note of a score was played in a recording.

    Args:
        score: A path, a `Score`, a partitura score or a music21 stream; or a list of them, one for each movement.
        audio: The path of a recording or of a MIDI performance, or a pair of samples and their rate in Hz.
        method: One of the names that `scorelink methods` lists.
        settings: Changes to that method's constants, by name: {"jumps": True}.
        model: A file that `scorelink train` wrote. It brings its own method.
        anchors: Times that must hold: the path of a CSV file, or `Anchor` objects.
        bars: The only bars that may have been played, by their printed numbers: "17-48".
        start: Where the music starts, in seconds or as "1:23.4". Results still count from the start of the file.
        end: Where the music ends.
        parts: The only parts that are heard, by name or by number from 1.
        route: The bars in the order played: "1-8,1-16".
        transpose: Semitones from the score to the recording, from -12 to 12.
        tuning: The pitch of A in Hz. One as far from 440 as 415 also fixes the transposition.
        onsets: Seconds at which another detector heard onsets, as extra evidence.
        force: Align even a recording that seems to be of another piece.
        expression: Also measure how each note was played. Without it, only the times are found.

    Raises:
        InputError: A file or an option cannot be used.
        MismatchError: The recording does not seem to be of this score.
    """
    trained = None if model is None else Path(model)
    aligner = find_method(method_of_model(trained, method) if trained else method)
    constants = aligner.settings(settings)
    written = to_movements(score)
    if not written.notes and aligner is not find_method("default"):
        raise InputError("This score has only chord symbols, which only the default method hears. Leave out --method.")
    parts = parts if parts is None or isinstance(parts, str | int) else list(parts)
    hints = options_to_hints(
        written, bars=bars, route=route, parts=parts, start=start, end=end, transpose=transpose, tuning=tuning
    )
    origins = _origins(anchors)
    places = {anchor: origin for anchor, origin in origins.items() if anchor.note_id is None}
    hints = replace(
        hints, anchors=check_anchors(written, places, hints), note_anchors=_note_anchors(written, origins),
        onsets=_onsets(onsets), force=force, model=trained,
    )  # fmt: skip
    recording = to_recording(audio)
    duration = recording.info.duration
    if hints.start >= duration:
        raise InputError(f"--start: the recording ends at {seconds_to_text(duration)}. Give an earlier time.")
    check_anchor_times(origins, hints, duration)
    hints = replace(hints, end=hints.end and min(hints.end, duration))
    options = _options_to_text(
        settings or {}, bars=bars, route=route, parts=parts, start=start, end=end, transpose=transpose, tuning=tuning,
        model=trained and trained.absolute(), force=force or None, expression=None if expression else False,
    )  # fmt: skip
    alignment = replace(aligner.align(written, recording, hints, constants), options=options)
    if recording.midi:
        return with_keys(alignment, recording.midi)
    return measure_expression(alignment, recording, hints) if expression else alignment


def to_movements(scores: object) -> Score:
    """One Score from whatever `align` takes as its score."""
    progress.report("Reading the score")
    return join_movements([to_score(score) for score in (scores if isinstance(scores, list | tuple) else [scores])])


def _options_to_text(settings: Mapping[str, object], **given: object) -> tuple[tuple[str, str], ...]:
    """What is needed to align again in the same way."""
    texts = {name: ",".join(map(str, value)) if isinstance(value, list) else value for name, value in given.items()}
    options = [(name, str(text)) for name, text in texts.items() if text is not None]
    return (*options, *(("settings", f"{name}={value}") for name, value in settings.items()))


def _onsets(onsets: Iterable[float]) -> tuple[float, ...]:
    with suppress(TypeError, ValueError):
        times = sorted(map(float, onsets))
        if not isinstance(onsets, str) and all(0 <= time < math.inf for time in times):
            return tuple(times)
    raise InputError("The onsets must be a list of seconds from the start of the recording, such as [0.5, 1.02].")


def _note_anchors(score: Score, anchors: Iterable[Anchor]) -> tuple[Anchor, ...]:
    held = tuple(anchor for anchor in anchors if anchor.note_id is not None)
    if unknown := {str(anchor.note_id) for anchor in held} - {note.id for note in score.notes}:
        raise InputError(f"An anchor names the note {min(unknown)!r}, which the score lacks. Correct or remove it.")
    return held


def _origins(anchors: PathLike | Iterable[Anchor] | None) -> dict[Anchor, str]:
    """Each anchor, with where it was given. A mapping says so itself."""
    if isinstance(anchors, str | os.PathLike):
        return read_anchors(Path(anchors))
    origins = {}
    for anchor in anchors or ():
        if not isinstance(anchor, Anchor):
            raise InputError(f"{anchor!r} is not an anchor. Write it as scorelink.Anchor(bar='17', seconds=83.4).")
        tidy = replace(anchor, bar=str(anchor.bar), seconds=float(anchor.seconds))
        origins[tidy] = anchors[anchor] if isinstance(anchors, Mapping) else ""
    return origins
