"""What a batch is to align: the rows of a manifest, or one score with many recordings."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from scorelink import __version__
from scorelink.alignment.options import HINTS, Options
from scorelink.cli.manifest import find_movements, find_path
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import check_input, same_file
from scorelink.files.record import is_ours
from scorelink.text.tables import TableRow, read_table

MIDI = {".mid", ".midi"}  # either a score or a take
SCORES = {*MIDI, ".musicxml", ".mxl", ".xml", ".mei", ".krn", ".kern", ".abc", ".mscz", ".mscx"}
MARKS = {".csv", ".tsv", ".txt", ".sv", ".svl"}  # bar lines on a reference recording
RECORDINGS = {
    *(".wav", ".flac", ".aif", ".aiff", ".aifc", ".caf", ".w64", ".wv", ".ape"),
    *(".mp3", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".wma", ".mp4", ".m4v", ".mov", ".mkv", ".webm"),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Job:
    """One recording to align. Its paths are absolute, since a worker has a folder of its own."""

    scores: tuple[Path, ...]
    audio: Path | None  # None where a row names none
    anchors: Path | None = None
    options: Options
    refusal: str = ""  # why its row cannot be used, which costs only this job
    name: str = ""  # for its results, if the user chose one
    version: str = __version__

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(path for path in (*self.scores, self.audio, self.anchors, self.options.model) if path)


def find_jobs(paths: Sequence[Path], options: Options, results: Path | None = None) -> list[Job]:
    """Return the jobs that the command's files stand for. `options` hold for each that does not say otherwise.

    `results` is the real path of the batch's folder, which may lie among the recordings.
    """
    first, *rest = paths
    if first.is_dir() and not rest and (found := list(_recordings(first, (), results)))[1:] and not _is_midi(found[0]):
        first, *rest = found
        warnings.warn(f"No score is named, so {first} is the reference.", ScorelinkWarning, stacklevel=2)
    check_input(first)
    if first.suffix.casefold() in RECORDINGS:
        return _against_reference(first, rest, options, results)
    movements = _movements(paths)
    if recordings := [audio for path in paths[len(movements) :] for audio in _recordings(path, movements, results)]:
        scores = tuple(path.absolute() for path in movements)
        return [Job(scores=scores, audio=audio.absolute(), options=options) for audio in recordings]
    if rest or first.suffix.casefold() in SCORES:
        raise InputError(f"{paths[-1]} is a score, and no recording follows it. Name the recordings after the score.")
    if not (rows := read_table(first, ("score", "audio"), ("name", "anchors", "method", *HINTS))):
        raise InputError("lists no recordings. Below the header, add rows such as sonata.mxl,take1.flac.", file=first)
    return [_job(row, options) for row in rows]


def _against_reference(reference: Path, rest: Sequence[Path], options: Options, results: Path | None) -> list[Job]:
    """Return a job for the reference and for each other recording. A file of its bar lines may come first in `rest`."""
    if any(path.suffix.casefold() in SCORES - MIDI for path in rest) or all(map(_is_midi, rest)):
        raise InputError("is a recording. Name the score first, or else other recordings after it.", file=reference)
    marks = [path for path in rest[:1] if path.suffix.casefold() in MARKS]
    takes = [audio for path in rest[len(marks) :] for audio in _recordings(path, [reference], results)]
    scores = tuple(path.absolute() for path in (reference, *marks))
    takes = [reference, *(audio for audio in takes if not same_file(audio, reference))]
    return [Job(scores=scores, audio=audio.absolute(), options=options) for audio in takes]


def _movements(paths: Sequence[Path]) -> list[Path]:
    """Return the scores at the start. MIDI files at their end are takes, unless a recording follows."""
    first, *rest = paths
    further = list(takewhile(lambda path: path.suffix.casefold() in SCORES, rest))
    if further and further != rest and _is_midi(further[-1]):
        message = f"{further[-1]} is read as a movement of the score. If it is a take, name it after the recordings."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)
    else:
        while further and _is_midi(further[-1]):
            further.pop()
    return [first, *further]


def _is_midi(path: Path) -> bool:
    return path.suffix.casefold() in MIDI


def _recordings(path: Path, scores: Sequence[Path], results: Path | None) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    found = [file for file in path.rglob("[!.]*") if file.suffix.casefold() in RECORDINGS | MIDI and file.is_file()]
    found = [file for file in found if not _is_output(file, results) and not any(same_file(file, s) for s in scores)]
    if not found:
        raise InputError(
            "holds no recordings. Name a folder of audio or MIDI files, or the files themselves.", file=path
        )
    sounds = [file for file in found if not _is_midi(file)]
    if sounds and sounds != found:  # beside recordings, they are as likely scores or transcriptions
        message = f"The MIDI files in {path} are passed over. If they are takes, name them after the folder."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    yield from sorted(sounds or found)


def _is_output(file: Path, results: Path | None) -> bool:
    """Return whether a file is MIDI that scorelink wrote, its copy of a recording, or this batch's clip or video."""
    if (_is_midi(file) or file.stem.endswith("-audio")) and is_ours(file):
        return True
    if results is None or not file.resolve().is_relative_to(results):
        return False
    top = file.resolve().relative_to(results).parts[0]
    owner = re.fullmatch(r"(.+)-(audio(\.kept-\d+)?\.\w+|ardour)", top)
    return is_ours(file) or bool(owner and (results / f"{owner[1]}.json").is_file())


def _job(row: TableRow, options: Options) -> Job:
    cells, folder, refusal = row.cells, row.path.absolute().parent, ""
    if cells["method"] not in ("", options.method):  # the settings and the model are of another method
        options = options.without("settings", "model")
    try:
        options = options.changed(**{name: cells[name] or None for name in ("method", *HINTS)})
    except InputError as error:
        refusal = str(error)
    return Job(
        scores=find_movements(cells["score"], folder),
        audio=find_path(cells["audio"], folder) if cells["audio"] else None,
        anchors=find_path(cells["anchors"], folder) if cells["anchors"] else None,
        options=options,
        refusal=refusal,
        name=cells["name"],
    )
