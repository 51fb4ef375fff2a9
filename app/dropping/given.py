"""What each of the user's files is, and the part that it plays among those that were given together."""

import math
import mimetypes
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scorelink.alignment.header import FORMAT
from scorelink.alignment.model import Alignment
from scorelink.alignment.stored import read_alignment
from scorelink.app.work.description import NAME
from scorelink.audio.decode import decoding
from scorelink.audio.midi_take import is_midi
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.files.source import Source
from scorelink.reference.marks import read_marks
from scorelink.score.file_kind import begins_as_sound, is_printed
from scorelink.score.model import Score
from scorelink.score.read import read_score

GRID = 12  # steps of a quarter, on which most notes of a written score lie


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class GivenFile:
    source: Source
    kind: Literal["score", "recording", "MIDI", "alignment", "marks"]  # MIDI may be a score or a recording
    dropped: bool  # into the page, so that it is a temporary copy; otherwise it was named, and stays where it is
    score: Score | None = None  # None for printed pages, which take long to read
    alignment: Alignment | None = None
    duration: float | None = None  # of a recording, in seconds, if its header tells

    @property
    def is_picture(self) -> bool:
        """Whether it is one page of a score, which others may follow."""
        return self.kind == "score" and self.score is None and self.source.path.suffix.casefold() != ".pdf"


@dataclass(frozen=True, slots=True)
class SortedFiles:
    scores: list[GivenFile]  # together they are one score, in this order
    alignments: list[GivenFile]
    recordings: list[GivenFile]
    marks: list[GivenFile]  # bar lines of a reference
    reference: GivenFile | None  # the recording that stands for the score, where there is none


def identify(path: Path, *, dropped: bool) -> GivenFile:
    """Tell what a file is by its content. One that is none of these raises the error of what it seems meant to be."""
    check_input(path)
    if path.name == NAME:
        raise InputError(
            "only describes a work. Drop its other files, or copy its folder into your library.", file=path
        )
    source = Source.of(path)
    with path.open("rb") as file:
        start = file.read(100)
    if FORMAT.encode() in start or path.suffix.lower() == ".json":
        if not (alignment := read_alignment(path)).bars:
            raise InputError("holds no played bars. Drop its score and its recording instead.", file=path)
        return GivenFile(source=source, kind="alignment", dropped=dropped, alignment=alignment)
    if is_printed(path):
        return GivenFile(source=source, kind="score", dropped=dropped)
    try:
        return GivenFile(
            source=source, kind="MIDI" if is_midi(path) else "score", dropped=dropped, score=read_score(path)
        )
    except InputError as error:
        as_score = error
    try:
        with decoding(path) as sound:
            return GivenFile(source=source, kind="recording", dropped=dropped, duration=sound.duration)
    except InputError:
        if begins_as_sound(path) or (mimetypes.guess_type(path)[0] or "").startswith(("audio", "video")):
            raise
    with suppress(InputError):
        if b"note_id" not in start and read_marks(path, path, math.inf):
            return GivenFile(source=source, kind="marks", dropped=dropped)
    raise as_score


def sort_files(files: Sequence[GivenFile], known_scores: Collection[Source] | None = None) -> SortedFiles:
    """Sort files by their parts. `known_scores` are the score's files in the work that they join, if any."""
    files = list({(each.source.sha256, each.alignment and each.source.path): each for each in files}.values())
    alignments = [each for each in files if each.alignment]
    known = [
        *(known_scores or ()),
        *(source for each in alignments if each.alignment for source in each.alignment.score.sources),
    ]
    digests, names = {source.sha256 for source in known}, {source.path.name for source in known}
    midis = [each for each in files if each.kind == "MIDI"]
    written = [
        each
        for each in midis
        if each.source.sha256 in digests or (each.source.path.name in names and _share_on_grid(each) > 0.5)
    ]
    scores = [each for each in files if each.kind == "score" or each in written]
    if midis and known_scores is None and not (scores or alignments):
        scores = [max(midis, key=_share_on_grid)]
    recordings = [each for each in files if each.kind in ("recording", "MIDI") and each not in scores]
    marks = [each for each in files if each.kind == "marks"]
    needs_score = known_scores is None and not (scores or alignments)
    reference = recordings[0] if needs_score and recordings and len(recordings) + len(marks) > 1 else None
    return SortedFiles(scores, alignments, recordings, marks, reference)


def _share_on_grid(midi: GivenFile) -> float:
    """Return the share of a MIDI file's notes that lie on the grid, which is small if it was played by hand."""
    notes = midi.score.notes if midi.score else ()
    return sum(abs(note.quarter * GRID - round(note.quarter * GRID)) < 0.02 for note in notes) / max(len(notes), 1)
