"""Describing a folder that holds alignments and no description, as version 1 of the library has them.

That version listed each work's open takes in `.recent.json`. The list is read here, and never written.
"""

import hashlib
import json
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PureWindowsPath

from scorelink.alignment.header import FORMAT, find_source
from scorelink.alignment.model import Label
from scorelink.app.work.description import Description, ScoreVersion, WorkFile
from scorelink.app.work.files import stored_path
from scorelink.files.backups import is_kept
from scorelink.files.source import Source
from scorelink.text.records import from_record

RECENT = ".recent.json"


@dataclass(frozen=True, slots=True, kw_only=True)
class RecentTake:
    path: str  # of its alignment, from the library
    audio: str  # the recording's digest


@dataclass(frozen=True, slots=True, kw_only=True)
class RecentWork:
    key: str
    title: str
    score: str  # the digests of its files
    takes: tuple[RecentTake, ...]
    time: float


@dataclass(frozen=True, slots=True, kw_only=True)
class _AlignmentHeader:
    """What an alignment says of its work. It is read many times faster than the whole."""

    title: str
    scores: tuple[Source, ...]
    recording: Source | None
    labels: tuple[Label, ...]
    corrections: int
    time: float


def read_recent(library: Path) -> list[RecentWork]:
    try:
        rows = [from_record(RecentWork, each) for each in json.loads((library / RECENT).read_bytes())]
    except (OSError, ValueError, TypeError, RecursionError):
        return []
    return [replace(row, takes=tuple(map(_portable, row.takes))) for row in rows]


def _portable(take: RecentTake) -> RecentTake:
    """Return a take whose path, if it was written on Windows, can be read anywhere."""
    return take if PureWindowsPath(take.path).root else replace(take, path=PureWindowsPath(take.path).as_posix())


def is_in_folder(row: RecentWork, folder: Path) -> bool:
    return any(_plain(str(Path(take.path).parent)) == _plain(folder.name) for take in row.takes)


def alignment_files(folder: Path) -> list[Path]:
    """Return the JSON files of a folder, without the copies that were kept of them."""
    return sorted(path for path in folder.glob("*.json") if not is_kept(path) and not path.name.startswith("."))


def infer_description(folder: Path, rows: Sequence[RecentWork]) -> Description | None:
    """Return a description of a folder's alignments and of those in the rows, or None if none can be read.

    If there are rows, the alignments that they do not list were closed, and their labels may be out of date.
    """
    own = {_plain(str(path)): path for path in alignment_files(folder)}
    paths = {folder.parent / take.path: take.audio for row in rows for take in row.takes}
    listed = {own.get(_plain(str(path)), path): audio for path, audio in paths.items()}
    headers = {path: header for path in (*listed, *own.values()) if (header := _read_header(path))}
    if not headers:
        return None
    current = [header for path, header in headers.items() if path in listed]
    first = current[0] if current else max(headers.values(), key=lambda header: header.time)

    def file(source: Source) -> WorkFile:
        return WorkFile(path=stored_path(source.path, folder), sha256=source.sha256, name=source.path.name)

    def of_this_score(header: _AlignmentHeader) -> bool:
        return [each.sha256 for each in header.scores] == [each.sha256 for each in first.scores]

    description = Description(
        id=rows[0].key if rows else folder_id(folder),
        title=rows[0].title if rows else first.title or folder.name,
        folder=folder.name,
        time=max(header.time for header in headers.values()),
        score=ScoreVersion(files=tuple(map(file, first.scores))),
        known_labels=tuple(dict.fromkeys(label for h in headers.values() if of_this_score(h) for label in h.labels)),
    )
    labelled = filter(of_this_score, current or headers.values())
    description = description.with_labels(*(label for header in labelled for label in header.labels))
    for path in dict.fromkeys([*listed, *headers]):
        header = headers.get(path)
        if header and not (path in listed or of_this_score(header)):
            continue
        # A damaged alignment names no recording, but its row has the digest by which to find it.
        recording = (
            file(header.recording) if header and header.recording else WorkFile(path="", sha256=listed.get(path, ""))
        )
        take = replace(
            description.new_take(path.stem, recording), path=stored_path(path, folder),
            closed=bool(current) and path not in listed, corrections=header.corrections if header else 0,
        )  # fmt: skip
        description = description.with_take(take)
    return description


def folder_id(folder: Path) -> str:
    """Return an id on which two apps agree before either has written it down."""
    return hashlib.sha256(folder.name.encode(errors="replace")).hexdigest()[:12]


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name)  # macOS may store an accent as a letter of its own


def _read_header(path: Path) -> _AlignmentHeader | None:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        status = path.stat()
        return _parse_header(path, status.st_mtime, status.st_size)
    return None


@lru_cache(2048)
def _parse_header(path: Path, time: float, _size: int) -> _AlignmentHeader | None:
    with path.open("rb") as file:
        if FORMAT.encode() not in (start := file.read(100)):
            return None
        document = json.loads(start + file.read())
    score = document["score"]
    sources = (find_source(each, path.parent) for each in score.get("movements") or [score.get("source")])
    return _AlignmentHeader(
        title=str(score.get("title", "")),
        scores=tuple(filter(None, sources)),
        recording=find_source(document["audio"].get("source"), path.parent),
        labels=tuple(from_record(Label, each) for each in document.get("labels", ())),
        corrections=len({anchor["seconds"] for anchor in document.get("anchors", ())}),
        time=time,
    )
