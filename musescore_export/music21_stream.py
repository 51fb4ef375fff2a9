"""An alignment as a music21 stream."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.musescore_export.musicxml.write import write_musicxml
from scorelink.score.hidden_tempi import ONSET, PREFIX, WRITTEN_DYNAMICS
from scorelink.text.xml import Element, parse_xml

_TIMED = f"part/measure/note/play/other-play[@type='{ONSET}']/../.."


def to_music21(alignment: Alignment) -> Any:
    """Return the score as a `music21.stream.Score`, written out as played and at sounding pitch.

    Each played note, also within a chord, has `editorial.onset` and `editorial.offset` in seconds, and
    `editorial.confidence`, and likewise each measure of its playing that was made. Of tied notes, the first has them.
    """
    from music21 import converter

    root = _synced(alignment)
    if len(root.findall(_TIMED)) < len(alignment.notes):  # the file only implies some, as by a bar-repeat sign
        root = _synced(replace(alignment, score=replace(alignment.score, source=None)))
    marked = {}  # music21 drops a note's id and keeps its colour, which therefore stands in while it reads
    for index, element in enumerate(root.findall(_TIMED)):
        colours = [each.attrib.pop("color", "") for each in (*element.findall("notehead"), element)]
        element.set("color", key := f"#00{index:06X}")
        marked[key] = element, next(filter(None, colours), None)
    with warnings.catch_warnings(action="ignore"):
        score: Any = converter.parseData(etree.tostring(root, encoding="unicode"), format="musicxml")
        for event in score.recurse().notes:
            for note in event.notes if event.isChord else [event]:
                if note.hasStyleInformation and note.style.color in marked:
                    element, note.style.color = marked[note.style.color]
                    _annotate(note, element)
        score.toSoundingPitch(inPlace=True)
    return score


def _annotate(note: Any, element: Element) -> None:
    note.id = element.get("id")
    for play in element.iterfind("play/other-play"):
        if (name := play.get("type", "")).startswith(PREFIX) and name != WRITTEN_DYNAMICS:
            note.editorial[name.removeprefix(PREFIX)] = float(play.text or 0)


def _synced(alignment: Alignment) -> Element:
    with tempfile.TemporaryDirectory(prefix="scorelink-") as folder:
        write_musicxml(alignment, path := Path(folder, "synced.musicxml"), written_pitch=True)
        return parse_xml(path.read_bytes(), path.name)
