"""The notes CSV: a row for each playing of a note."""

from collections.abc import Iterable, Iterator, Sequence

from scorelink.alignment.model import Alignment, PlayedBar, PlayedNote
from scorelink.alignment.sources import input_paths
from scorelink.files.access import PathLike
from scorelink.score.model import Score
from scorelink.score.spelling import note_name
from scorelink.text.tables import save_table

MEASURES = ("heard", "velocity", "loudness", "cents", "vibrato_rate", "vibrato_width")
COLUMNS = (
    "note_id",
    "occurrence",
    "quarter",
    "pitch",
    "onset",
    "offset",
    "bar",
    "beat",
    "confidence",
    "part",
    *MEASURES,
    "staff",
    "voice",
    "duration",
    "name",
    "bar_confidence",
    "reference",
)


def write_notes(alignment: Alignment, path: PathLike) -> None:
    """Write each played note's place in the score and times in the recording, as CSV."""
    save_table(path, COLUMNS, alignment_rows(alignment), input_paths(alignment), for_excel=True)


def alignment_rows(alignment: Alignment) -> Iterator[tuple[object, ...]]:
    """Yield the cells under `COLUMNS` for each played note."""
    return note_rows(alignment.score, alignment.notes, alignment.bars)


def note_rows(
    score: Score, notes: Iterable[PlayedNote], bars: Sequence[PlayedBar] = ()
) -> Iterator[tuple[object, ...]]:
    """Yield the cells of these notes. Without the played `bars`, as when following live, `bar_confidence` is None."""
    for played in notes:
        note, bar = played.note, score.bars[played.note.bar]
        yield (
            note.id,
            played.occurrence,
            float(note.quarter),  # in full, since other tools find a note by it
            note.pitch,
            round(float(played.onset), 4),
            round(float(played.offset), 4),
            bar.number,
            round(float(bar.quarter_to_beat(note.quarter)), 4) if bar.rhythm_known else None,
            round(float(played.confidence), 4),
            note.part + 1,
            *(getattr(played, name) for name in MEASURES),
            note.staff,
            note.voice,
            float(note.duration),
            note_name(note),
            round(float(bars[played.played_bar].confidence), 4) if bars else None,
            None if (there := score.reference_seconds(note.quarter)) is None else round(there, 4),
        )
