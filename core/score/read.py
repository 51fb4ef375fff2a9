"""Open a score of any format."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike
from scorelink.files.source import Source
from scorelink.score.assemble import assemble, divide
from scorelink.score.draft import Draft, ScoreFault, check_size, number_measures
from scorelink.score.file_kind import FORMATS, is_printed, project_in, sniff
from scorelink.score.hidden_tempi import remove_mei_timing, remove_musicxml_timing
from scorelink.score.model import Score
from scorelink.text.xml import Element, parse_xml


@dataclass(frozen=True, slots=True)
class ScoreTree:
    """The user's own file, for an exporter to edit. Its note elements carry the ids of the score's notes.

    A note that the file only implies, by a bar-repeat sign or a copy, has no element.
    """

    format: Literal["musicxml", "mei"]  # MusicXML is partwise; Humdrum comes as MEI
    root: Element
    score: Score
    measures: tuple[tuple[Element, ...], ...]  # for each bar, its measure element in each part
    offsets: tuple[float, ...]  # for each bar, the quarters of its measure that lie before it


def read_score(path: PathLike) -> Score:
    """Read MusicXML, MEI, MIDI, Humdrum **kern, ABC, MuseData, capella or NoteWorthy, whatever the file's suffix.

    A PDF or a picture in PNG, JPEG or TIFF is read as a printed score.

    Returns:
        The notes and bars as written, with positions in quarters and pitches as sounding MIDI numbers.

    Raises:
        InputError: The file is missing, damaged, or not a score.
    """
    path = Path(path)
    if is_printed(path):
        return read_pages([path])
    with _naming_file(path.name):
        return _with_warnings(replace(assemble(_read(path)[0]), source=Source.of(path)), path.name)


def read_pages(paths: Sequence[Path], pages: str | None = None) -> Score:
    """Read PDF files or pictures as the pages of one printed score."""
    from scorelink.score.readers.printed.read import read_printed

    name = paths[0].name + " (with the files after it)" * (len(paths) > 1)
    with _naming_file(name):
        return _with_warnings(read_printed(paths, pages), name)


def only_pages(score: Score, pages: str) -> Score:
    """Return a printed score, read again from these pages alone if it has bars on others."""
    if not score.printed:
        raise InputError("only a PDF or pictures have pages.", "For a part of this score, use $bars.", option="pages")
    from scorelink.score.readers.printed.pages import page_numbers, page_sizes

    chosen = page_numbers(pages, len(page_sizes(score)))
    if all(bar.box and bar.box.page in chosen for bar in score.bars):
        return score
    return read_pages([source.path for source in score.sources], pages)


def read_tree(path: PathLike) -> ScoreTree | None:
    """Read a score with its XML tree. Return None for MIDI and ABC, and where the parts' measures differ."""
    path = Path(path)
    with _naming_file(path.name):
        draft, root = _read(path)
        tree = None if root is None else _tree(draft, root, Source.of(path))
        return None if any(measure.rebarred for measure in draft.measures) else tree


def xml_to_tree(data: bytes, name: str) -> ScoreTree:
    """Return the tree of MusicXML or MEI that an exporter has made. `name` is used in messages."""
    with _naming_file(name):
        return _tree(*_read_xml(data, name), None)


def _tree(draft: Draft, root: Element, source: Source | None) -> ScoreTree:
    score, spans = assemble(draft), divide(draft)
    return ScoreTree(
        format="musicxml" if root.tag == "score-partwise" else "mei",
        root=root,
        score=replace(score, source=source),
        measures=tuple(tuple(span.measure.elements) for span in spans),
        offsets=tuple(float(span.start) for span in spans),
    )


def to_score(score: object) -> Score:
    """Return a Score for a path, a partitura score or part, a music21 stream, or a Score."""
    if isinstance(score, Score):
        return score
    if isinstance(score, str | os.PathLike):
        return read_score(score)
    from scorelink.score.readers.objects import object_to_musicxml

    name = f"The {type(score).__name__} object"
    with _naming_file(name):
        return _with_warnings(assemble(_read_xml(object_to_musicxml(score), name)[0]), name)


def _with_warnings(score: Score, name: str) -> Score:
    for line in score.unread:
        warnings.warn(f"{name}, {line.removesuffix('.')}.", ScorelinkWarning, stacklevel=3)
    return score


@contextmanager
def _naming_file(name: str) -> Iterator[None]:
    try:
        yield
    except ScoreFault as fault:
        raise fault.of(name) from None


def _read(path: Path) -> tuple[Draft, Element | None]:
    kind, data = sniff(path)
    if kind == "midi":
        from scorelink.score.readers.midi.tracks import read_midi

        return read_midi(data), None
    if kind == "abc":
        from scorelink.score.readers.abc.tunes import read_abc

        return read_abc(data.decode()), None
    if kind == "kern":
        from scorelink.score.readers.kern.read import read_kern

        return read_kern(data.decode(), path.name)
    if kind == "mscz":
        return _read_project(data, ".mscz", project_in(data, path), path.name)
    if kind != "xml":
        from scorelink.score.readers.via_music21 import to_musicxml

        if kind == "capella":
            parse_xml(data, path.name)  # music21 is given nothing that would be refused here
        draft, root = _read_xml(to_musicxml(kind, data), path.name)
        number_measures(draft.measures)  # music21 gives the first two bars one number
        return draft, root
    return _read_xml(data, path.name)


def _read_xml(data: bytes, name: str) -> tuple[Draft, Element]:
    check_size(notes=data.count(b"<pitch>") or data.count(b"<note "))  # before the tree takes its memory
    root = parse_xml(data, name, mend=data.rstrip().endswith(b"</score-partwise>"))
    return _read_project(data, ".mscx", root, name) if root.tag == "museScore" else _read_root(root)


def _read_project(data: bytes, suffix: str, project: Element, name: str) -> tuple[Draft, Element]:
    from scorelink.score.readers.musescore_project import project_to_musicxml

    root, newer = project_to_musicxml(data, suffix, project, name)
    draft, root = _read_root(root)
    if newer and draft.measures:
        draft.measures[0].unread.append("a project from a later MuseScore than the one that read it; check its notes")
    return draft, root


def _read_root(root: Element) -> tuple[Draft, Element]:
    kind = str(root.tag).rpartition("}")[2]
    if kind in ("score-partwise", "score-timewise"):
        from scorelink.score.readers.musicxml.document import read_musicxml

        remove_musicxml_timing(root)
        return read_musicxml(root), root
    if kind in ("mei", "meiCorpus", "music"):
        from scorelink.score.readers.mei.document import read_mei

        remove_mei_timing(root)
        return read_mei(root), root
    raise ScoreFault(f"is XML, but not a score. Give {FORMATS}.")
