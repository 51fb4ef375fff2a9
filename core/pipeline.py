"""From the user's files and options to an Alignment."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.anchors import check_anchor_times, check_anchors, read_anchors
from scorelink.alignment.hints import options_to_hints
from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import Options
from scorelink.any_score import check_order, to_movements
from scorelink.audio.read import Audio, to_recording
from scorelink.audio.recording import Recording
from scorelink.errors import InputError
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.vamp_onsets import detect_onsets
from scorelink.expression.measure import measure_expression
from scorelink.files.access import PathLike
from scorelink.methods import find_method
from scorelink.methods.model_file import method_of_model
from scorelink.performance.keys import with_keys
from scorelink.score.model import Score
from scorelink.text.times import seconds_to_text
from scorelink.uncertain_notes import settle_da_capo, settle_key_signatures, without_blame


def align(
    score: object,
    audio: Audio,
    *,
    method: str = "default",
    settings: Mapping[str, object] | None = None,
    model: PathLike | None = None,
    anchors: PathLike | Iterable[Anchor] | None = None,
    bars: str | None = None,
    pages: str | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    parts: str | Iterable[str | int] | None = None,
    route: str | None = None,
    transpose: int | str | None = None,
    tuning: float | str | None = None,
    channels: str | int | Iterable[int] | None = None,
    onsets: Iterable[float] = (),
    force: bool = False,
    expression: bool = True,
) -> Alignment:
    """Find when each note of a score was played in a recording.

    Args:
        score: A path, a `Score`, a partitura score or a music21 stream; or a list of them, one for each movement.
            A list of pictures or PDF files is the pages of one score.
            Another recording may stand for the score, alone or in a list with a file of its bar lines.
        audio: The path of a recording or of a MIDI performance, or a pair of samples and their rate in Hz.
        method: One of the names that `scorelink methods` lists.
        settings: Changes to that method's constants, by name: {"jumps": True}.
        model: A file that `scorelink train` wrote. It brings its own method.
        anchors: Times that must hold: the path of a CSV file, or `Anchor` objects.
        bars: The only bars that may have been played, by their printed numbers: "17-48".
        pages: The only pages to read of a PDF or of pictures, counted from 1: "3-7".
        start: Where the music starts, in seconds or as "1:23.4". Results still count from the start of the file.
        end: Where the music ends.
        parts: The only parts that are heard, by name or by number from 1.
        route: The bars in the order played: "1-8,1-16".
        transpose: Semitones from the score to the recording, from -48 to 48.
        tuning: The pitch of A in Hz. One as far from 440 as 415 also fixes the transposition.
        channels: The only channels of the recording to listen to, counted from 1. By default, all that hold music.
        onsets: Seconds at which another detector heard onsets, as extra evidence.
        force: Align even a recording that seems to be of another piece.
        expression: Also measure how each note was played. Without it, only the times are found.

    Raises:
        InputError: A file or an option cannot be used.
        MismatchError: The recording does not seem to be of this score.
    """
    options = Options().changed(
        method=method, settings=settings, model=model, bars=bars, start=start, end=end, parts=parts, route=route,
        transpose=transpose, tuning=tuning, onset_times=onsets, channels=channels, force=force, expression=expression,
        pages=pages,
    )  # fmt: skip
    return align_with_options(score, audio, options, anchors)


def align_with_options(
    score: object, audio: Audio, options: Options, anchors: PathLike | Iterable[Anchor] | None = None
) -> Alignment:
    """Align as `align` does, with the options as one value. Every front end comes through here."""
    aligner = find_method(method_of_model(options.model, options.method) if options.model else options.method)
    constants = aligner.settings(options.settings)
    check_order(score, audio)
    written = to_movements(score, options.pages)
    if not written.notes and aligner is not find_method("default"):
        cause = "This score has only chord symbols, which only the default method hears."
        raise InputError(cause, "Leave out $method.")
    if options.onsets and not options.onset_times:
        options = replace(options, onset_times=detect_onsets(options.onsets, _audio_file(audio)))
    hints, origins = options_to_hints(written, options), _origins(anchors, written)
    places = {anchor: origin for anchor, origin in origins.items() if anchor.note_id is None}
    hints = replace(hints, anchors=check_anchors(written, places, hints), note_anchors=_note_anchors(written, origins))
    recording = to_recording(audio, options.channels)
    duration = recording.info.duration
    if hints.start >= duration:
        raise InputError(f"the recording ends at {seconds_to_text(duration)}. Give an earlier time.", option="start")
    check_anchor_times(origins, hints, duration)
    hints = replace(hints, end=hints.end and min(hints.end, duration))
    heard = written if hints.parts else written.without_silent_parts()
    alignment = aligner.align(heard, recording, hints, constants)
    if written.printed:
        if (settled := settle_key_signatures(alignment, evidence_of(recording, hints))) is not heard:
            alignment = aligner.align(settled, recording, hints, constants)
        alignment = settle_da_capo(alignment)
    alignment = replace(alignment, options=options.to_pairs())
    if recording.midi:
        alignment = with_keys(alignment, recording.midi)
    elif options.expression:
        alignment = measure_expression(alignment, recording, hints)
    if not written.notes_certain:
        alignment = without_blame(alignment)
    if heard is written:
        return alignment
    return replace(
        alignment, score=written, silent_parts=tuple(sorted({*alignment.silent_parts, *written.silent_parts}))
    )


def _audio_file(audio: Audio) -> PathLike:
    if isinstance(audio, Recording) and audio.info.source:
        return audio.info.source.path
    if isinstance(audio, str | os.PathLike):
        return audio
    raise InputError("a Vamp plugin needs the recording as a file.", option="onsets")


def _note_anchors(score: Score, anchors: Iterable[Anchor]) -> tuple[Anchor, ...]:
    held = tuple(anchor for anchor in anchors if anchor.note_id is not None)
    if unknown := {str(anchor.note_id) for anchor in held} - {note.id for note in score.notes}:
        raise InputError(f"An anchor names the note {min(unknown)!r}, which the score lacks. Correct or remove it.")
    return held


def _origins(anchors: PathLike | Iterable[Anchor] | None, score: Score) -> dict[Anchor, str]:
    """Return each anchor with where it was given, which a mapping of anchors states itself."""
    if isinstance(anchors, str | os.PathLike):
        return read_anchors(Path(anchors), score)
    origins = {}
    for anchor in anchors or ():
        if not isinstance(anchor, Anchor):
            raise InputError(f"{anchor!r} is not an anchor. Write it as scorelink.Anchor(bar='17', seconds=83.4).")
        tidy = replace(anchor, bar=str(anchor.bar), seconds=float(anchor.seconds))
        origins[tidy] = anchors[anchor] if isinstance(anchors, Mapping) else ""
    return origins
