"""The pitch curve of each sustained note, computed on request."""

import warnings
from dataclasses import dataclass

import numpy as np

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.audio.read import Audio, to_recording
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.expression.measure import measure_expression
from scorelink.expression.pitch import track_pitches
from scorelink.files.access import PathLike
from scorelink.text.tables import save_table

COLUMNS = ("note_id", "occurrence", "part", "pitch", "seconds", "cents", "hertz")
LENGTH_TOLERANCE = 0.5  # seconds


@dataclass(frozen=True, slots=True, kw_only=True)
class PitchCurve:
    """The pitch of one played note every 20 ms, except where other sound masks it."""

    played: PlayedNote
    seconds: tuple[float, ...]
    cents: tuple[float, ...]  # from the note's pitch in equal temperament, at the take's tuning
    hertz: tuple[float, ...]


def pitch_curves(alignment: Alignment, audio: Audio | None = None) -> tuple[PitchCurve, ...]:
    """Return a curve for each note that has `cents`: those of voices, strings and winds.

    Args:
        alignment: If it has no measures of expression, they are made first.
        audio: The recording, if it is not the file that the alignment names.
    """
    measured = any(played.heard is not None for played in alignment.notes)
    if measured and all(played.cents is None for played in alignment.notes):
        return ()
    recording = (
        to_recording(audio_path(alignment), alignment.audio.used_channels) if audio is None else to_recording(audio)
    )
    if abs(recording.info.duration - alignment.audio.duration) > LENGTH_TOLERANCE:
        raise InputError("This recording is not as long as the one that was aligned. Give that one, or align again.")
    if not (measured or recording.midi):
        alignment = measure_expression(alignment, recording)
    notes = [played for played in alignment.notes if not played.left_out]
    wanted, middles = np.array([n.cents is not None for n in notes]), np.array([n.cents or 0.0 for n in notes])
    if not wanted.any():
        return ()
    pitches = np.array([alignment.sounding_pitch(n) for n in notes]) + alignment.tuning_cents / 100
    onsets, offsets = np.array([n.onset for n in notes]), np.array([n.offset for n in notes])
    parts = np.array([n.note.part for n in notes])
    struck = ~np.isin(parts, parts[wanted])
    tracks = track_pitches(recording.samples, pitches + middles / 100, onsets, offsets, wanted, struck)
    known = np.isfinite(tracks.cents)
    which, seconds = tracks.notes[known], tracks.frames[known] / FRAME_RATE
    cents = tracks.cents[known] + middles[which]
    hertz = 440 * 2 ** ((pitches[which] + cents / 100 - 69) / 12)
    indices, starts = np.unique(which, return_index=True)
    columns = (np.split(column, starts[1:]) for column in (seconds.round(2), cents.round(1), hertz.round(2)))
    return tuple(
        PitchCurve(played=notes[index], seconds=tuple(s.tolist()), cents=tuple(c.tolist()), hertz=tuple(h.tolist()))
        for index, s, c, h in zip(indices, *columns, strict=False)
    )


def write_pitch_curves(alignment: Alignment, path: PathLike) -> None:
    """Write a row of CSV for each point of each curve."""
    if not (curves := pitch_curves(alignment)):
        message = "There are no pitch curves: only voices, strings and winds in a sound recording have them."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    rows = (
        (note.id, curve.played.occurrence, note.part + 1, note.pitch, *point)
        for curve in curves
        for note in [curve.played.note]
        for point in zip(curve.seconds, curve.cents, curve.hertz, strict=True)
    )
    save_table(path, COLUMNS, rows, input_paths(alignment), for_excel=True)
