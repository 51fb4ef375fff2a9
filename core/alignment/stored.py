"""The JSON form of an alignment, which users keep. docs/formats.md describes it."""

import json
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from scorelink.alignment.header import FIRST_RELEASE, FORMAT, VERSION, find_source, source_record
from scorelink.alignment.model import SLACK, Alignment, Beat, PlayedNote
from scorelink.alignment.sources import input_paths
from scorelink.alignment.synced import synced_to_document
from scorelink.audio.recording import AudioInfo
from scorelink.errors import InputError
from scorelink.files.access import PathLike, check_input, save_file
from scorelink.score.draft import STEPS
from scorelink.score.model import Score
from scorelink.text.records import from_record, to_record

LIMIT_MB = 500
MAX_BEATS = 2_000_000
MAX_SEMITONES = 48  # of any one shift of key
# Wider than anything that is measured, and narrow enough for every format that carries them.
BOUNDS = {
    "heard": (0, 1), "velocity": (1, 127), "loudness": (-200, 40), "cents": (-1200, 1200), "vibrato_rate": (0, 50),
    "vibrato_width": (0, 1200),
}  # fmt: skip
LISTS = ("anchors", "regions", "close_calls", "labels", "extra_notes", "pedals")  # the fields that are plain records


def write_alignment(alignment: Alignment, path: PathLike) -> None:
    """Save an alignment as JSON, with its score in it."""
    save_file(path, alignment_to_json(alignment, path), input_paths(alignment))


class NoteLines:
    """The lines of the notes that were written last. After a correction, most notes are the very same objects."""

    def __init__(self) -> None:
        self._known: dict[object, dict[int, tuple[object, _Line]]] = {}  # by kind and id; holding a note keeps its id

    def of(self, notes: Sequence[Any], record: Callable[[Any], object]) -> list["_Line"]:
        known = self._known.get(record, {})
        pairs = [known.get(id(note)) or (note, _Line(_encode(record(note)))) for note in notes]
        self._known[record] = {id(pair[0]): pair for pair in pairs}
        return [line for _, line in pairs]


class _Line(str):
    """Text that is JSON already."""


def alignment_to_json(alignment: Alignment, path: PathLike, lines: NoteLines | None = None) -> bytes:
    """Return the content of an alignment's file. It names its score and its recording relative to `path`."""
    lines = lines or NoteLines()
    folder, score, audio = Path(path).resolve().parent, alignment.score, alignment.audio
    document = {
        "format": FORMAT,
        "version": VERSION,
        "scorelink_version": alignment.scorelink_version,
        "method": alignment.method,
        "transposition": alignment.transposition,
        "tuning_cents": alignment.tuning_cents,
        "drift_cents": alignment.drift_cents,
        "options": alignment.options,
        "part_shifts": alignment.part_shifts,
        "silent_parts": alignment.silent_parts,
        "audio": to_record(audio) | {"source": source_record(audio.source, folder)},
        **{name: [to_record(each) for each in getattr(alignment, name)] for name in LISTS},
        "bars": [{"number": score.bars[played.bar].number} | to_record(played) for played in alignment.bars],
        "beats": [to_record(beat) | _rounded(beat) for beat in alignment.beats if score.has_bar_lines],
        "notes": lines.of(alignment.notes, _played_record),
        "score": {
            "title": score.title,
            "source": source_record(score.source, folder),
            **({"movements": [source_record(each, folder) for each in score.movements]} if score.movements else {}),
            "parts": score.parts,
            "programs": score.programs,
            **({"silent_parts": score.silent_parts} if score.silent_parts else {}),
            **({} if score.notes_certain else {"notes_certain": False}),
            **({"reference_times": score.reference_times} if score.reference_times else {}),
            **({"harmonies": [to_record(each) for each in score.harmonies]} if score.harmonies else {}),
            "bars": [to_record(bar) for bar in score.bars],
            "notes": lines.of(score.notes, to_record),
        },
    }
    # A file name that is not UTF-8 has lone surrogates, which this turns into JSON's escapes.
    return (_layout(document) + "\n").encode(errors="backslashreplace")


def read_alignment(path: PathLike) -> Alignment:
    """Load a saved alignment, from JSON or a synced MusicXML file. Its recording need not be at hand."""
    check_input(path := Path(path), limit_mb=LIMIT_MB)
    return json_to_alignment(path.read_bytes(), path)


def json_to_alignment(data: bytes, path: Path) -> Alignment:
    """Return the alignment in the content of the file at `path`."""
    document = _read_document(data, path)
    try:
        alignment = _to_alignment(document, path.resolve().parent)
        _check(alignment)
        _check_performance(alignment)
        _check_remarks(alignment)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"is damaged ({cause}). Align again to make a new one.", file=path) from None
    return alignment


_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=lambda scalar: scalar.item()).encode


def _played_record(played: PlayedNote) -> dict[str, Any]:
    return {"note_id": played.note.id} | to_record(played, without=("note",))


def _rounded(beat: Beat) -> dict[str, float]:
    return {name: round(getattr(beat, name), 6) for name in ("quarter", "seconds", "tempo")}


def _layout(value: Any, indent: str = "") -> str:
    """JSON with a line for each record of a list."""
    inner = indent + " "
    if isinstance(value, dict):
        lines = (f"{inner}{_encode(key)}: {_layout(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        return (
            "[\n"
            + ",\n".join(inner + (item if type(item) is _Line else _encode(item)) for item in value)
            + f"\n{indent}]"
        )
    return _encode(value)


def _read_document(data: bytes, path: Path) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if FORMAT.encode() in data[:100]:
            raise InputError("is damaged or cut short. Copy it again, or align again.", file=path) from None
        document = synced_to_document(path)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("is not an alignment. Use the .json file that scorelink saved for the take.", file=path)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError("is damaged (it has no format version). Align again to make a new one.", file=path)
    if version > VERSION:
        raise InputError(
            f"has format version {version}, from a newer scorelink. Upgrade scorelink to read it.", file=path
        )
    return document


def _to_alignment(document: dict[str, Any], folder: Path) -> Alignment:
    written, heard = document["score"], document["audio"]
    movements = tuple(find_source(record, folder) for record in written.get("movements", ()))
    score = from_record(Score, written, source=find_source(written.get("source"), folder), movements=movements)
    audio = from_record(AudioInfo, heard, source=find_source(heard.get("source"), folder))
    by_id = {note.id: note for note in score.notes}
    notes = tuple(from_record(PlayedNote, record, note=by_id[record["note_id"]]) for record in document["notes"])
    document.setdefault("scorelink_version", FIRST_RELEASE)
    alignment: Alignment = from_record(Alignment, document, score=score, audio=audio, notes=notes)
    return alignment


def _check(alignment: Alignment) -> None:
    """Refuse what would trip an exporter."""
    score, bars, audio = alignment.score, alignment.bars, alignment.audio
    written, parts = range(len(score.bars)), range(len(score.parts))
    if not ((score.notes or score.harmonies) and min(audio.duration, audio.rate, audio.channels) > 0):
        raise ValueError("its score or its recording is empty")
    if any(min(bar.meter) < 1 or bar.duration < 0 or not all(i in written for i in bar.jumps) for bar in score.bars):
        raise ValueError("a bar has an impossible meter, length or jump")
    boxes = [box for box in (*(bar.box for bar in score.bars), *(note.box for note in score.notes)) if box]
    if any(b.page < 1 or not (0 <= b.left <= b.right <= 1 and 0 <= b.top <= b.bottom <= 1) for b in boxes):
        raise ValueError("a box is not on its page")
    if any((bar.box is not None) != score.printed for bar in score.bars):
        raise ValueError("only some of its bars have a box")
    if not all(n.bar in written and n.part in parts and 0 <= n.pitch < 128 and n.duration >= 0 for n in score.notes):
        raise ValueError("a note has an impossible bar, part, pitch or length")
    if not all(note.step in ("", *STEPS) for note in score.notes):
        raise ValueError("a note's step is not a letter from A to G")
    if len(times := score.reference_times) == 1 or any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(times)):
        raise ValueError("the times of its reference do not rise")
    if not all(played.bar in written and len(played.quarters) == len(played.seconds) > 0 for played in bars):
        raise ValueError("a played bar is not in the score, or lacks its times")
    if any(b < a - SLACK for bar in bars for row in (bar.quarters, bar.seconds) for a, b in pairwise(row)):
        raise ValueError("time runs backwards in a bar")
    if not all(0 <= played.played_bar < len(bars) for played in alignment.notes):
        raise ValueError("a note lies in a bar that was not played")
    beats = (score.bars[bar.bar].quarter_to_beat(bar.quarters[end]) for bar in bars for end in (0, -1))
    if not sum(map(abs, beats)) <= MAX_BEATS:
        raise ValueError("its bars have too many beats")


def _check_performance(alignment: Alignment) -> None:
    parts, latest = range(len(alignment.score.parts)), alignment.audio.duration + 1
    for name, (low, high) in BOUNDS.items():
        values = (getattr(note, name, None) for note in (*alignment.notes, *alignment.extra_notes))
        if not all(value is None or low <= value <= high for value in values):
            raise ValueError(f"a note's {name} is not between {low} and {high}")
    if not all(0 <= note.pitch < 128 and 0 <= note.onset <= note.offset <= latest for note in alignment.extra_notes):
        raise ValueError("an extra note has an impossible pitch or time")
    if not all(0 <= p.seconds <= latest and 0 <= p.controller < 128 and 0 <= p.value < 128 for p in alignment.pedals):
        raise ValueError("a pedal has an impossible time, controller or value")
    silent = (*alignment.silent_parts, *alignment.score.silent_parts)
    if len(alignment.part_shifts) not in (0, len(parts)) or not set(parts).issuperset(silent):
        raise ValueError("its shifted or silent parts are not the score's")
    if any(abs(shift) > MAX_SEMITONES for shift in (*alignment.part_shifts, *(b.key_shift for b in alignment.bars))):
        raise ValueError("a part or a bar is in an impossible key")


def _check_remarks(alignment: Alignment) -> None:
    written, ids = range(len(alignment.score.bars)), {None, *(note.id for note in alignment.score.notes)}
    for call in alignment.close_calls:
        if not (0 <= call.first <= call.last < len(alignment.bars) and all(bar in written for bar in call.other)):
            raise ValueError("a close call names bars that are not there")
    if not all(0 <= label.first <= label.last < len(written) and label.note_id in ids for label in alignment.labels):
        raise ValueError("a label names a bar or a note that is not in the score")
    if not all(anchor.note_id in ids for anchor in alignment.anchors):
        raise ValueError("an anchor names a note that is not in the score")
