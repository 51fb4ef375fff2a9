"""Notes with times, from whichever file holds them, and which of one list is which of another."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from scorelink.alignment.model import Alignment
from scorelink.alignment.notes_csv import COLUMNS
from scorelink.alignment.stored import read_alignment
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.score.model import Note
from scorelink.score.numbering import Numbering
from scorelink.text.encoding import to_utf8
from scorelink.text.tables import TableRow, read_table, read_text

TICKS = 48  # in a quarter; positions that round to the same one are the same
HEAD = 4096  # bytes that tell one kind of file from another


@dataclass(frozen=True, slots=True, kw_only=True)
class TimedNote:
    """One playing of a note, which is known by its id, or by its position and pitch."""

    onset: float
    id: str = ""
    occurrence: int | None = 1  # None in a match file, whose ids may end in it: n17-2
    quarter: float | None = None  # as written
    pitch: int | None = None
    bar: str = ""  # as printed


def read_timed_notes(path: Path) -> list[TimedNote]:
    """Read the played notes of a notes CSV, a match file or a saved alignment."""
    if holds_alignment(path):
        notes = alignment_to_notes(read_alignment(path))
    elif re.search(r"(?m)^\s*(info|snote)\(", text := read_text(path)):
        notes = _match_to_notes(text, path)
    else:
        rows = read_table(path, ("onset",), ("note_id", "occurrence", "quarter", "pitch", "bar"), ignored=COLUMNS)
        notes = [_row_to_note(row) for row in rows if row.cells["onset"]]
    if not notes:
        raise InputError("holds no note with a time. Check that it is the right file.", file=path)
    return notes


def holds_alignment(path: Path) -> bool:
    """Return whether a file is JSON, XML or packed, as alignments are and tables are not."""
    check_input(path)
    with path.open("rb") as file:
        head = file.read(HEAD)
    return head.startswith(b"PK\x03\x04") or to_utf8(head).lstrip().startswith((b"{", b"<"))


def alignment_to_notes(alignment: Alignment) -> list[TimedNote]:
    numbering = Numbering(alignment.score)
    return [_timed(p.note, p.occurrence, p.onset, numbering.label(p.note.bar)) for p in alignment.notes]


def number_playings(notes: Iterable[Note], onsets: Iterable[float]) -> list[TimedNote]:
    """Written notes in the order played, each with its occurrence."""
    counts, timed = Counter[str](), []
    for note, onset in zip(notes, onsets, strict=True):
        counts[note.id] += 1
        timed.append(_timed(note, counts[note.id], onset))
    return timed


def pair_notes(truth: Sequence[TimedNote], found: Sequence[TimedNote]) -> list[int | None]:
    """Return each true note's index among those found, by whichever kind of name pairs most notes."""
    pairings = [_pair(truth, found, name) for name in (_by_id, _by_unfolded_id, _by_position)]
    # Two programs may number the same notes differently, and then ids agree by chance.
    for pairing in pairings:
        pitches = [(note.pitch, found[i].pitch) for note, i in zip(truth, pairing, strict=True) if i is not None]
        if 2 * sum(None not in pair and pair[0] != pair[1] for pair in pitches) > len(pitches):
            pairing[:] = [None] * len(truth)
    return min(pairings, key=lambda pairing: pairing.count(None))


def _pair(
    truth: Sequence[TimedNote], found: Sequence[TimedNote], name: Callable[[TimedNote], Hashable]
) -> list[int | None]:
    """Pair notes by name. Those that share one, as a unison does, are paired in the order of time."""
    candidates = defaultdict(list)
    for index in sorted(range(len(found)), key=lambda i: found[i].onset):
        candidates[name(found[index])].append(index)
    pairing: list[int | None] = [None] * len(truth)
    for index in sorted(range(len(truth)), key=lambda i: truth[i].onset):
        if (key := name(truth[index])) and (left := candidates[key]):
            pairing[index] = left.pop(0) if len(left) > 1 else left[0]
    return pairing


def _by_id(note: TimedNote) -> Hashable:
    return note.id and (_plain_id(note), note.occurrence or 1)


def _by_unfolded_id(note: TimedNote) -> Hashable:
    return note.id and _plain_id(note) + ("" if note.occurrence is None else f"-{note.occurrence}")


def _plain_id(note: TimedNote) -> str:
    """Return an id without the characters that a match file cannot hold."""
    return re.sub(r"[^\w.-]", "_", note.id)


def _by_position(note: TimedNote) -> Hashable:
    return note.quarter is not None and (round(note.quarter * TICKS), note.pitch, note.occurrence)


def _timed(note: Note, occurrence: int, onset: float, bar: str = "") -> TimedNote:
    return TimedNote(onset=onset, id=note.id, occurrence=occurrence, quarter=note.quarter, pitch=note.pitch, bar=bar)


def _row_to_note(row: TableRow) -> TimedNote:
    cells = row.cells
    if not cells["note_id"] and not (cells["quarter"] and cells["pitch"]):
        raise row.error("nothing says which note this is. Give its note_id, or its quarter and pitch.")
    return TimedNote(
        onset=row.seconds("onset"),
        id=cells["note_id"],
        occurrence=row.integer("occurrence") if cells["occurrence"] else 1,
        quarter=row.number("quarter") if cells["quarter"] else None,
        pitch=row.integer("pitch") if cells["pitch"] else None,
        bar=cells["bar"],
    )


def _match_to_notes(text: str, path: Path) -> list[TimedNote]:
    # partitura prints what it cannot parse, and reads only the system's own encoding.
    with warnings.catch_warnings(action="ignore"), redirect_stdout(StringIO()), TemporaryDirectory() as folder:
        from partitura.io.importmatch import load_matchfile

        lines = [line.strip() for line in text.splitlines() if line.strip().startswith(("info(", "snote("))]
        lines.sort(key=lambda line: "matchFileVersion" not in line)
        (copy := Path(folder, "plain.match")).write_bytes("\n".join(lines).encode("ascii", "backslashreplace"))
        try:
            match = load_matchfile(copy)
            tick = match.info("midiClockRate") / match.info("midiClockUnits") / 1e6
            notes = [
                TimedNote(
                    onset=played.Onset * tick, id=_unescaped(written.Anchor), occurrence=None, pitch=written.MidiPitch
                )
                for written, played in match.note_pairs
            ]
        except (ValueError, TypeError, AttributeError, LookupError, ArithmeticError):
            notes = None
    if notes is None or len(notes) < len({line for line in lines if ")-note(" in line}):
        raise InputError("is a damaged match file. Export it again, or give a notes CSV.", file=path)
    return notes


def _unescaped(name: object) -> str:
    return str(name).encode().decode("unicode_escape")
