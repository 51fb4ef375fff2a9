"""Convert one take to the data that the page reads."""

import math
from collections.abc import Sequence

import numpy as np

from scorelink.alignment.model import DOUBTFUL, Alignment
from scorelink.analysis.findings import Finding, find_findings
from scorelink.analysis.takes import RecordedTake, find_takes
from scorelink.analysis.tempo import smoothed_tempi
from scorelink.bridge.words import verses_sung
from scorelink.correcting.placed_anchors import place_anchors
from scorelink.player.data.lists import list_doubts, list_facts, list_findings, list_passages, unchecked
from scorelink.player.data.measures import describe_measures, measure_values
from scorelink.player.data.records import Record, without_none
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats


def take_data(
    name: str,
    alignment: Alignment,
    loudness: Floats | None = None,
    *,
    findings: Sequence[Finding] | None = None,
    takes: Sequence[RecordedTake] | None = None,
) -> Record:
    """Return the times, measures and doubts of one take.

    `loudness` has shape (beats,), in dB. Times in the result are seconds, and positions are quarter notes.
    `findings` and the `takes` within the recording are found here, unless they are given.
    """
    numbering, indices = Numbering(alignment.score), {note.id: i for i, note in enumerate(alignment.score.notes)}
    tempi = smoothed_tempi(alignment)
    values = measure_values(alignment, tempi)
    return {
        "name": name,
        "duration": alignment.audio.duration,
        "cents": alignment.tuning_cents,
        "bars": _bars(alignment),
        "beats": _beats(alignment, tempi, loudness),
        "notes": _notes(alignment, indices, values),
        "measures": describe_measures(alignment, values),
        "innerTakes": [_inner_take(each) for each in (find_takes(alignment) if takes is None else takes)],
        "findings": list_findings(alignment, find_findings(alignment) if findings is None else findings),
        "unchecked": unchecked(alignment),
        "extras": [{"start": each.onset, "end": each.offset, "pitch": each.pitch} for each in alignment.extra_notes],
        "regions": [{"start": each.start, "end": each.end, "kind": each.kind} for each in alignment.regions],
        "passages": list_passages(alignment, numbering),
        "doubts": list_doubts(alignment, numbering),
        "labels": [
            without_none(
                text=label.text, first=label.first, last=label.last, note=indices.get(label.note_id or ""),
                words=("a note in " if label.note_id else "") + numbering.span_words(label.first, label.last),
            )
            for label in alignment.labels
        ],
        "corrections": [
            without_none(
                bar=alignment.bars[held.played_bar].bar, played=held.played_bar, quarter=held.quarter,
                note=indices.get(held.anchor.note_id or ""), seconds=held.anchor.seconds,
            )
            for held in place_anchors(alignment)
        ],
        "silentParts": alignment.silent_parts,
        "facts": list(list_facts(alignment, numbering)),
    }  # fmt: skip


def _inner_take(take: RecordedTake) -> Record:
    return {name: getattr(take, name) for name in ("number", "first", "last", "start", "end")} | {"words": take.bars}


def _bars(alignment: Alignment) -> list[Record]:
    passages = [index for index, passage in enumerate(alignment.passages) for _ in passage]
    return [
        {
            "bar": played.bar,
            "pass": played.occurrence,
            "passage": passage,
            "verse": (verse or 0) + 1,
            "start": played.start,
            "end": played.end,
            "quarters": played.quarters,
            "seconds": [round(seconds, 4) for seconds in played.seconds],
            "doubtful": played.confidence < DOUBTFUL,
        }
        for played, passage, verse in zip(alignment.bars, passages, verses_sung(alignment), strict=True)
    ]


def _beats(alignment: Alignment, tempi: Floats, loudness: Floats | None) -> list[Record]:
    beats = alignment.beats
    # Loudness is relative to the median, since the overall level depends on how the take was recorded.
    levels = [None] * len(beats) if loudness is None or not beats else (loudness - np.median(loudness)).round(1)
    return [
        without_none(
            played=beat.played_bar, number=beat.number, quarter=beat.quarter, start=round(beat.seconds, 4),
            tempo=round(tempo, 3), loudness=level,
        )
        for beat, tempo, level in zip(beats, tempi, levels, strict=True)
    ]  # fmt: skip


def _notes(alignment: Alignment, indices: dict[str, int], values: dict[str, Floats]) -> list[Record]:
    notes = [
        {
            "note": indices[played.note.id],
            "played": played.played_bar,
            "start": round(played.onset, 4),
            "end": round(played.offset, 3),
            "pitch": alignment.sounding_pitch(played),
            **({"leftOut": True} if played.left_out else {}),
        }
        for played in alignment.notes
    ]
    for key, column in values.items():
        for note, value in zip(notes, column.tolist(), strict=True):
            if math.isfinite(value):
                note[key] = int(value) if value.is_integer() else value
    return sorted(notes, key=lambda note: note["start"])
