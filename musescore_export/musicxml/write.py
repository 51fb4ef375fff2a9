"""The user's score as MusicXML or a MuseScore project, which plays in step with the recording."""

import io
import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.alignment.synced import note_measures, to_synced_record
from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.musescore_export.documents import musicxml_tree
from scorelink.musescore_export.musicxml.bar_numbers import write_bar_numbers
from scorelink.musescore_export.musicxml.excerpts import plan_excerpts
from scorelink.musescore_export.musicxml.heard_key import write_heard_key
from scorelink.musescore_export.musicxml.measures import add, number, refine_divisions
from scorelink.musescore_export.musicxml.project import finish_project
from scorelink.musescore_export.musicxml.tempo_marks import write_tempi
from scorelink.musescore_export.musicxml.unfolding import Column, unfold
from scorelink.score.draft import ScoreFault
from scorelink.score.hidden_tempi import PREFIX, RECORD, WRITTEN_DYNAMICS
from scorelink.score.musescore import convert
from scorelink.text.xml import Element

_DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML {} Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd">'
)
_CONTAINER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<container><rootfiles>'
    '<rootfile full-path="score.musicxml" media-type="application/vnd.recordare.musicxml+xml"/>'
    "</rootfiles></container>\n"
)
FORTE = 90  # the velocity that MusicXML counts as 100


def write_musicxml(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write the score out as played, with hidden tempo marks and each note's times; compressed if it ends in .mxl."""
    with writing(path, input_paths(alignment)) as draft:
        data = _to_bytes(_synced(alignment, Path(path), written_pitch=written_pitch, for_project=False))
        if draft.suffix.lower() != ".mxl":
            draft.write_bytes(data)
            return
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("mimetype", "application/vnd.recordare.musicxml", zipfile.ZIP_STORED)
            archive.writestr("META-INF/container.xml", _CONTAINER)
            archive.writestr("score.musicxml", data)


def write_musescore(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write the synced score as a .mscz project, through the user's MuseScore."""
    with writing(path, input_paths(alignment)) as draft:
        root = _synced(alignment, Path(path), written_pitch=written_pitch, for_project=True)
        try:
            project = convert(_to_bytes(root), ".musicxml", ".mscz")
        except ScoreFault as fault:
            raise fault.of(Path(path)) from None
        with zipfile.ZipFile(io.BytesIO(project)) as made, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in made.namelist():
                data = made.read(name)
                archive.writestr(name, finish_project(data, name, root) if name.endswith(".mscx") else data)


def _synced(alignment: Alignment, path: Path, *, written_pitch: bool, for_project: bool) -> Element:
    """Return the synced MusicXML. With `for_project`, fermatas and bar numbers are left to `finish_project`."""
    if not alignment.bars:
        raise InputError("was not written, since the alignment has no bars. Align again.", file=path)
    tree = musicxml_tree(alignment)
    for part in tree.root.iterfind("part"):  # these may need a tempo mark inside a note
        if part.xpath("measure/note/grace" + " | measure/note/notations/fermata" * (not for_project)):
            refine_divisions(part)
    columns = unfold(tree.root, plan_excerpts(alignment, tree))
    write_tempi(columns, short_fermatas=not for_project)
    if not for_project:
        write_bar_numbers(columns)
    if not written_pitch:
        write_heard_key(alignment, columns)
    _write_notes(columns)
    _write_record(tree.root, alignment, columns, path)
    return tree.root


def _to_bytes(root: Element) -> bytes:
    if not re.fullmatch(r"3\.1|[4-9]\.\d", root.get("version", "")):
        root.set("version", "3.1")  # the first with ids on notes
    for mordent in root.iter("mordent", "inverted-mordent"):
        mordent.tail = mordent.tail or " "  # MuseScore 3.2 skips what follows, and loses the rest if that is a tag
    doctype = _DOCTYPE.format(root.get("version"))
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, doctype=doctype) + b"\n"


def _write_notes(columns: list[Column]) -> None:
    """Store each note's times and expression in <other-play>, MusicXML's element for a program's own data."""
    for column in columns:
        for played in column.excerpt.playing.notes if column.excerpt else ():
            if (note := column.notes.get(played.note.id)) is not None:
                if (play := note.find("play")) is None:
                    note.insert(len(note) - len(note.findall("listen")), play := etree.Element("play"))
                for name, value in note_measures(played).items():
                    etree.SubElement(play, "other-play", type=PREFIX + name).text = number(value)
                if played.velocity:
                    if written := note.get("dynamics"):
                        add(play, "other-play", written, type=WRITTEN_DYNAMICS)
                    note.set("dynamics", f"{100 * played.velocity / FORTE:.2f}")


def _write_record(root: Element, alignment: Alignment, columns: list[Column], path: Path) -> None:
    bars: list[dict[str, object]] = []
    for excerpt in (column.excerpt for column in columns if column.excerpt):
        playing, (first, last) = excerpt.playing, excerpt.played
        inside = [pair for pair in zip(playing.offsets, playing.seconds, strict=True) if first < pair[0] < last]
        pairs = [(first, playing.offset_to_seconds(first)), *inside, (last, playing.offset_to_seconds(last))]
        offsets = [round(offset - float(excerpt.start), 9) for offset, _ in pairs]
        bars.append({"quarters": offsets, "seconds": [time for _, time in pairs], "confidence": playing.confidence})
        bars[-1] |= {"key_shift": playing.key_shift} if playing.key_shift else {}
    if (identification := root.find("identification")) is None:
        later = (i for i, child in enumerate(root) if child.tag in ("defaults", "credit", "part-list", "part"))
        root.insert(next(later), identification := etree.Element("identification"))
    if (fields := identification.find("miscellaneous")) is None:
        fields = add(identification, "miscellaneous")
    if len(root.findall("part")) != len(alignment.score.parts):  # a converted score has only the parts with notes
        kept = sorted({note.part for note in alignment.score.notes})
        shifts = tuple(shift for part, shift in enumerate(alignment.part_shifts) if part in kept)
        silent = tuple(place for place, part in enumerate(kept) if part in alignment.silent_parts)
        alignment = replace(alignment, part_shifts=shifts, silent_parts=silent)
    record = json.dumps(to_synced_record(alignment, path) | {"bars": bars}, default=lambda scalar: scalar.item())
    add(fields, "miscellaneous-field", record, name=RECORD)
