"""The alignment that a synced MusicXML file carries. Its score is that file: the music written out as played."""

import json
from pathlib import Path
from typing import Any

from scorelink.alignment.header import FORMAT, VERSION, source_record
from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.errors import InputError
from scorelink.score.draft import ScoreFault
from scorelink.score.file_kind import sniff
from scorelink.score.hidden_tempi import ONSET, PREFIX, RECORD
from scorelink.score.read import read_score
from scorelink.text.records import to_record
from scorelink.text.xml import parse_xml

MEASURES = ("onset", "offset", "confidence", "heard", "velocity", "loudness", "cents", "vibrato_rate", "vibrato_width")


def note_measures(played: PlayedNote) -> dict[str, float]:
    """Return the measures that were made of a note, by name."""
    return {name: value for name in MEASURES if (value := getattr(played, name)) is not None}


def to_synced_record(alignment: Alignment, path: Path) -> dict[str, Any]:
    """Return what the score's own elements cannot hold. Its path is relative, since users pass the file on."""
    source = source_record(alignment.audio.source, path.resolve().parent)
    return {
        "format": FORMAT,
        "version": VERSION,
        "scorelink_version": alignment.scorelink_version,
        **{name: getattr(alignment, name) for name in ("method", "transposition", "tuning_cents", "drift_cents")},
        "audio": to_record(alignment.audio) | {"source": source and source | {"path": source["relative"]}},
        **{name: list(getattr(alignment, name)) for name in ("part_shifts", "silent_parts")},
        **{name: list(map(to_record, getattr(alignment, name))) for name in ("regions", "extra_notes", "pedals")},
    }


def synced_to_document(path: Path) -> dict[str, Any] | None:
    """Return the alignment as its JSON file would hold it, or None if this is no synced score."""
    try:
        kind, data = sniff(path)
    except ScoreFault:
        return None
    if kind != "xml" or RECORD.encode() not in data:
        return None
    root, score = parse_xml(data, path.name), read_score(path)
    times = {
        note.get("id"): {each.get("type"): each.text or "" for each in note.iter("other-play")}
        for note in root.iterfind("part/measure/note[play]")
    }
    try:
        document: dict[str, Any] = json.loads(root.findtext(f".//miscellaneous-field[@name='{RECORD}']", ""))
        document["bars"] = [
            played | {"bar": index, "occurrence": 1, "quarters": [bar.quarter + at for at in played["quarters"]]}
            for index, (bar, played) in enumerate(zip(score.bars, document["bars"], strict=True))
        ]
        document["notes"] = [
            {"note_id": note.id, "occurrence": 1, "played_bar": note.bar}
            | {name: json.loads(own[PREFIX + name]) for name in MEASURES if PREFIX + name in own}
            for note in score.notes
            if ONSET in (own := times.get(note.id, {}))
        ]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            "was edited after it was synced, and its times no longer fit. Align again.", file=path
        ) from None
    written = {
        "title": score.title,
        "source": source_record(score.source, path.resolve().parent),
        "parts": score.parts,
        "programs": score.programs,
        **{name: list(map(to_record, getattr(score, name))) for name in ("harmonies", "bars", "notes")},
    }
    return document | {"score": json.loads(json.dumps(written))}  # with lists for tuples, as when read from a file
