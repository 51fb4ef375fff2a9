"""The score as MEI, with the recording's times in <performance>."""

import hashlib
import json
import mimetypes
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import quote

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.alignment.synced import note_measures
from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.musescore_export.documents import MEI, Names, measure_openings, mei_tree, score_name
from scorelink.musescore_export.mei.ids import mend_ids
from scorelink.musescore_export.mei.playback import write_playback
from scorelink.musescore_export.musicxml.measures import add
from scorelink.musescore_export.played_measures import PlayedMeasure, find_playings
from scorelink.score.hidden_tempi import PREFIX, remove
from scorelink.score.read import ScoreTree
from scorelink.score.readers.mei.layer import ID
from scorelink.text.times import seconds_to_clock

Moment = tuple[float, str, int, dict[str, float]]  # seconds, id, pass, and how a note was played


def write_mei(alignment: Alignment, path: PathLike) -> None:
    """Write the score with a <when> for each playing of a note or a bar, and tempi that Verovio plays in step."""
    folder = Path(path).resolve().parent
    with writing(path, input_paths(alignment)) as draft:
        root, moments = _printed(alignment, folder) if alignment.score.printed else _notated(alignment)
        _write_recording(alignment, root, moments, folder)
        draft.write_bytes(etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True) + b"\n")


def _notated(alignment: Alignment) -> tuple[etree._Element, Iterable[Moment]]:
    tree = mei_tree(alignment)
    if next(tree.root.iter(MEI + "body"), None) is None:
        raise InputError(f"{score_name(alignment)} has no <body> in MEI's namespace. Export it again.")
    playings = find_playings(alignment, measure_openings(alignment, tree))
    renamed = mend_ids(tree.root)
    write_playback(tree, playings, score_name(alignment))
    return tree.root, _moments(tree, playings, renamed)


def _printed(alignment: Alignment, folder: Path) -> tuple[etree._Element, Iterable[Moment]]:
    from scorelink.musescore_export.mei.facsimile import facsimile_document, measure_id

    moments: list[Moment] = [(bar.start, measure_id(bar.bar), bar.occurrence, {}) for bar in alignment.bars]
    for played in alignment.notes:
        measures = note_measures(played)
        moments.append((measures.pop("onset"), played.note.id, played.occurrence, measures))
    return facsimile_document(alignment.score, lambda file: _address(file, folder)), moments


def _write_recording(alignment: Alignment, root: etree._Element, moments: Iterable[Moment], folder: Path) -> None:
    """Add a <recording>. It replaces only an earlier alignment of the same audio file."""
    body = next(root.iter(MEI + "body"))
    source, name = alignment.audio.source, PREFIX + "recording"
    if source:
        name += "-" + hashlib.sha256(os.fsencode(source.path.name) + source.sha256.encode()).hexdigest()[:8]
        for earlier in [each for each in root.iter(MEI + "recording") if each.get(ID) == name]:
            remove(earlier)
    performance = next(body.itersiblings(MEI + "performance", preceding=True), None)
    if performance is None:
        performance = etree.Element(MEI + "performance")
        next(body.itersiblings(MEI + "front", preceding=True), body).addprevious(performance)
    end = seconds_to_clock(alignment.audio.duration)
    recording = add(performance, MEI + "recording", betype="time", begin=seconds_to_clock(0), end=end)
    recording.set(ID, Names(root).new(name))
    if source:
        file = add(recording, MEI + "avFile", target=_address(source.path, folder))
        if kind := mimetypes.guess_type(source.path.name)[0]:
            file.set("mimetype", kind)
    for seconds, target, occurrence, measures in sorted(moments, key=lambda moment: moment[0]):
        when = add(recording, MEI + "when", absolute=seconds_to_clock(seconds), abstype="time", data="#" + target)
        when.set("n", str(occurrence))
        if measures:
            text = json.dumps({name: round(value, 4) for name, value in measures.items()}, default=lambda n: n.item())
            etree.SubElement(when, MEI + "extData", mimetype="application/json").text = text
    etree.indent(performance, level=2)


def _moments(tree: ScoreTree, playings: list[PlayedMeasure], renamed: dict[str, str]) -> Iterator[Moment]:
    """Yield the time of each measure and note. A note that a repeat sign implies is timed on the one it repeats."""
    ids = {note.get(ID) for note in tree.root.iter(MEI + "note")}
    for playing in playings:
        yield playing.seconds[0], tree.measures[playing.bars.start][0].get(ID, ""), playing.occurrence, {}
        for played in playing.notes:
            names = (renamed.get(name, name) for name in (played.note.id, played.note.id.rpartition(".")[0]))
            if name := next((name for name in names if name in ids), None):
                measures = note_measures(played)
                yield measures.pop("onset"), name, played.occurrence, measures


def _address(path: Path, folder: Path) -> str:
    try:
        return quote(os.fsencode(Path(os.path.relpath(path.parent.resolve() / path.name, folder)).as_posix()))
    except ValueError:  # on another drive
        return path.as_uri()
