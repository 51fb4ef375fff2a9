"""From a reference recording, and the user's marks on it, to a `Score`."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Anchor
from scorelink.audio.read import read_recording
from scorelink.errors import InputError
from scorelink.evidence.cache import evidence_of
from scorelink.files.source import Source
from scorelink.reference.bars import lay_out_bars
from scorelink.reference.marks import read_marks
from scorelink.reference.notes import HeardNote, hear_notes
from scorelink.score.file_kind import begins_as_sound
from scorelink.score.model import Note, Score
from scorelink.score.spelling import with_spelling

MIN_NOTES = 8


def read_reference(paths: Sequence[Path]) -> Score:
    """Return the score that is heard in a recording.

    Args:
        paths: The recording, and then at most one file of bar lines and beats that were marked on it.

    Returns:
        A score whose `reference_times` lead from its positions back to the recording.
    """
    path, *others = paths
    if others[1:] or any(map(begins_as_sound, others)):
        cause = "is the reference, and only a file of its bar lines may follow it. For several takes, use a batch."
        raise InputError(cause, file=path.name)
    recording = read_recording(path)
    notes = hear_notes(evidence_of(recording, Hints()))
    if len(notes) < MIN_NOTES:
        raise InputError("holds hardly any notes that can be heard. Use another recording, or a score.", file=path.name)
    marks = read_marks(others[0], path, recording.info.duration) if others else []
    score = replace(notes_to_score(notes, marks), title=path.stem)
    sources = tuple(map(Source.of, paths))
    return replace(score, movements=sources) if others else replace(score, source=sources[0])


def notes_to_score(heard: Sequence[HeardNote], marks: Sequence[Anchor] = ()) -> Score:
    """Return a score of heard notes. Their ids do not depend on the marks."""
    bars, times = lay_out_bars([note.onset for note in heard], max(note.offset for note in heard), marks)
    quarters, seconds = np.array(times).T
    starts = np.interp([bar.quarter for bar in bars], quarters, seconds).tolist()
    notes = []
    for number, note in enumerate(heard, 1):
        quarter, end = np.interp([note.onset, note.offset], seconds, quarters).tolist()
        bar = max(bisect_right(starts, note.onset) - 1, 0)
        notes.append(
            Note(id=f"n{number}", bar=bar, quarter=quarter, duration=max(end - quarter, 0.01), pitch=note.pitch)
        )
    return Score(notes=tuple(with_spelling(notes)), bars=bars, notes_certain=False, reference_times=tuple(times))
