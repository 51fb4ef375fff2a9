"""What each of the user's files is, and what they make together."""

import mimetypes
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scorelink.alignment.header import FORMAT
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, relink, score_path
from scorelink.alignment.stored import read_alignment
from scorelink.audio.decode import decoding
from scorelink.audio.midi_take import is_midi
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.files.source import Source
from scorelink.player.player import have_same_notes
from scorelink.score.file_kind import begins_as_sound
from scorelink.score.model import Score
from scorelink.score.movements import join_movements
from scorelink.score.read import read_score

GRID = 12  # steps of a quarter, on which most notes of a written score lie


class IncompleteError(InputError):
    """The files are good, but another is needed."""


@dataclass(frozen=True, slots=True, eq=False)
class Given:
    source: Source
    kind: Literal["score", "recording", "MIDI", "alignment"]  # MIDI may be a score or a recording
    score: Score | None = None
    alignment: Alignment | None = None


@dataclass(frozen=True, slots=True)
class Piece:
    score: Score
    saved: list[tuple[Path, Alignment]]
    recordings: list[Source]  # still to be aligned


def identify(path: Path) -> Given:
    """By its content. A file that is none of these raises the error of what it seems meant to be."""
    check_input(path)
    source = Source.of(path)
    with path.open("rb") as file:
        start = file.read(100)
    if FORMAT.encode() in start or path.suffix.lower() == ".json":
        return Given(source, "alignment", alignment=read_alignment(path))
    try:
        return Given(source, "MIDI" if is_midi(path) else "score", score=read_score(path))
    except InputError as error:
        as_score = error
    try:
        with decoding(path):
            return Given(source, "recording")
    except InputError:
        if begins_as_sound(path) or (mimetypes.guess_type(path)[0] or "").startswith(("audio", "video")):
            raise
    raise as_score


def sort_files(files: Sequence[Given], score: Score | None = None) -> Piece:
    """`score` is that of the work that they are to join."""
    scores = [each for each in files if each.kind == "score"]
    if score and scores:
        raise InputError(f"{scores[0].source.path.name} is a score. To work on another piece, go back to the start.")
    alignments = [(each.source.path, each.alignment) for each in files if each.alignment]
    midis = [each for each in files if each.kind == "MIDI"]
    if midis and not (score or scores or alignments):
        scores = [max(midis, key=_share_on_grid)]
    recordings = [each.source for each in files if each.kind in ("recording", "MIDI") and each not in scores]
    saved = [(path, _with_its_files(alignment, scores + midis, recordings)) for path, alignment in alignments]
    if not (score or saved or scores):
        raise IncompleteError("Now add the score.")
    score = score or (saved[0][1].score if saved else _joined(scores))
    for path, alignment in saved:
        if not alignment.bars:
            raise InputError(f"{path} holds no played bars. Give its score and its recording instead.")
        if not have_same_notes(alignment.score, score):
            raise InputError(f"{path} is an alignment of another score. Open it by itself.")
    used = {each.sha256 for _, one in saved for each in (one.audio.source, one.score.source) if each}
    recordings = list({each.sha256: each for each in recordings if each.sha256 not in used}.values())
    if not (saved or recordings):
        raise IncompleteError("Now add a recording of it.")
    return Piece(score, saved, recordings)


def _joined(scores: Sequence[Given]) -> Score:
    """Several scores are movements, in the order given."""
    return join_movements(list({each.source.sha256: each.score for each in scores if each.score}.values()))


def _share_on_grid(midi: Given) -> float:
    """Of two MIDI files, the score is the one that was not played by hand."""
    notes = midi.score.notes if midi.score else ()
    return sum(abs(note.quarter * GRID - round(note.quarter * GRID)) < 0.02 for note in notes) / max(len(notes), 1)


def _with_its_files(alignment: Alignment, scores: Sequence[Given], recordings: Sequence[Source]) -> Alignment:
    """Where its score or recording has moved, one of the given files takes that place."""
    if source := alignment.score.source:
        try:
            score_path(alignment)
        except InputError:
            alignment = _relinked(alignment, "score", source, [each.source for each in scores])
    try:
        audio_path(alignment)
    except InputError:
        alignment = _relinked(alignment, "audio", alignment.audio.source, recordings)
    return alignment


def _relinked(alignment: Alignment, role: str, wanted: Source | None, given: Sequence[Source]) -> Alignment:
    for source in sorted(given, key=lambda each: not wanted or each.sha256 != wanted.sha256):
        with suppress(InputError):
            return relink(alignment, **{role: source.path})
    what = "score" if role == "score" else "recording"
    where = f", {wanted.path.name}: it has moved or changed" if wanted else ""
    raise IncompleteError(f"Now add the {what} that was aligned{where}.")
