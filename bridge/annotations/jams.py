"""JAMS, the annotation format of music information retrieval (Humphrey et al., 2014)."""

import json
from collections.abc import Iterator

from scorelink import __version__
from scorelink.alignment.model import Alignment
from scorelink.alignment.notes_csv import MEASURES
from scorelink.alignment.sources import input_paths
from scorelink.bridge.annotations.beat_files import whole_bar_numbers
from scorelink.bridge.outputs import find_output
from scorelink.files.access import PathLike, save_file

JAMS_VERSION = "0.3.4"
BEAT_UNITS = tuple(2**power for power in range(9))  # all that the namespace beat_position allows

Record = dict[str, object]


def write_jams(alignment: Alignment, path: PathLike) -> None:
    """Write beats, notes, tempo and sections as JAMS; then what there is of expression, lyrics and labels."""
    duration = alignment.audio.duration
    always = [
        ("beats", "beat_position", _beats(alignment)),
        ("notes", "note_midi", _notes(alignment)),
        ("tempo", "tempo", _tempo(alignment)),
        ("sections", "segment_open", _spans(alignment, "sections")),
    ]
    if_any = [  # JAMS has no namespace for a note's measures, and `blob` takes any value
        ("expression", "blob", list(_expression(alignment))),
        ("extra notes", "blob", list(_extra_notes(alignment))),
        ("syllables", "lyrics", list(_spans(alignment, "syllables"))),
        ("labels", "tag_open", list(_spans(alignment, "labels"))),
    ]
    metadata = {"annotation_tools": f"scorelink {__version__}", "data_source": "automatic alignment with the score"}
    document = {
        "file_metadata": {"title": alignment.score.title, "duration": duration, "jams_version": JAMS_VERSION},
        "annotations": [
            {
                "namespace": namespace,
                "sandbox": {"name": name},
                "annotation_metadata": metadata,
                "time": 0,
                "duration": duration,
                "data": [*data],
            }
            for name, namespace, data in (*always, *(each for each in if_any if each[2]))
        ],
    }
    save_file(path, json.dumps(document, indent=1, default=lambda scalar: scalar.item()) + "\n", input_paths(alignment))


def _observation(start: float, end: float, value: object, confidence: float | None) -> Record:
    return {
        "time": round(float(max(start, 0)), 6),
        "duration": round(float(max(end - start, 0)), 6),
        "value": value,
        "confidence": None if confidence is None else round(float(confidence), 4),
    }


def _beats(alignment: Alignment) -> Iterator[Record]:
    """Yield the beats. Positions count the meter's own unit, so the two beats of 6/8 are at 1 and 4."""
    numbers = whole_bar_numbers(alignment)
    for beat in alignment.beats:
        played = alignment.bars[beat.played_bar]
        bar = alignment.score.bars[played.bar]
        count, unit = bar.meter
        value = {
            "position": 1 + round((beat.number - 1) * bar.beat_quarters * unit / 4),
            "measure": numbers[played.bar],
            "num_beats": count,
            "beat_units": min(BEAT_UNITS, key=lambda allowed: abs(allowed - unit)),
        }
        yield _observation(beat.seconds, beat.seconds, value, played.confidence)


def _notes(alignment: Alignment) -> Iterator[Record]:
    for played in alignment.notes:
        if not played.left_out:
            yield _observation(played.onset, played.offset, int(alignment.sounding_pitch(played)), played.confidence)


def _expression(alignment: Alignment) -> Iterator[Record]:
    for played in alignment.notes:
        measures = {name: getattr(played, name) for name in MEASURES}
        if any(value is not None for value in measures.values()):
            note = {"note_id": played.note.id, "occurrence": played.occurrence, "left_out": played.left_out}
            value = note | {"pitch": alignment.sounding_pitch(played)} | measures
            yield _observation(played.onset, played.offset, value, played.confidence)


def _extra_notes(alignment: Alignment) -> Iterator[Record]:
    for note in alignment.extra_notes:
        yield _observation(note.onset, note.offset, {"pitch": note.pitch, "velocity": note.velocity}, None)


def _tempo(alignment: Alignment) -> Iterator[Record]:
    for beat, following in zip(alignment.beats, [*alignment.beats[1:], None], strict=False):
        played = alignment.bars[beat.played_bar]
        end = following.seconds if following and following.played_bar == beat.played_bar else played.end
        yield _observation(beat.seconds, end, round(float(beat.tempo), 3), played.confidence)


def _spans(alignment: Alignment, identifier: str) -> Iterator[Record]:
    for mark in find_output(identifier).layer(alignment).features:
        yield _observation(mark.seconds, mark.seconds + mark.duration, mark.label, None)
