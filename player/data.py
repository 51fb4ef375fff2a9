"""Convert a score and its takes to the data that the page's scripts read. static/types.d.ts gives the shapes."""

import json
import math
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from scorelink.alignment.model import DOUBTFUL, Alignment, CloseCall
from scorelink.alignment.options import CONCERT_A
from scorelink.analysis.tempo import smoothed_tempi
from scorelink.bridge.words import verses_sung
from scorelink.correcting.placed_anchors import place_anchors
from scorelink.player.measures import describe_measures, measure_values
from scorelink.player.notation import Notation
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.score.spelling import note_name
from scorelink.system.arrays import Floats

Record = dict[str, Any]


def to_json(data: object) -> str:
    """Return compact JSON that is also safe inside an HTML script element."""
    return json.dumps(data, separators=(",", ":"), default=lambda scalar: scalar.item()).replace("<", "\\u003c")


def score_data(score: Score, notation: Notation, title: str) -> Record:
    """Return the bars and notes of a score, with the ids under which they are engraved."""
    numbering = Numbering(score)
    return {
        "title": title,
        "kind": "printed" if score.printed else "engraved",
        "parts": part_names(score),
        "bars": [
            _without_none(
                id=notation.measures[index],
                label=numbering.label(index),
                quarter=bar.quarter,
                upbeat=bar.missing > 0 or None,
            )
            for index, bar in enumerate(score.bars)
        ],
        "notes": [
            _without_none(
                id=n.id,
                bar=n.bar,
                quarter=n.quarter,
                pitch=n.pitch,
                name=note_name(n, signs=True),
                part=n.part,
                heads=notation.heads.get(n.id),
            )
            for n in score.notes
        ],
    }


def take_data(name: str, alignment: Alignment, loudness: Floats | None = None) -> Record:
    """Return the times, measures and doubts of one take.

    `loudness` has shape (beats,), in dB. Times in the result are seconds, and positions are quarter notes.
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
        "innerTakes": [],
        "findings": [],
        "extras": [{"start": each.onset, "end": each.offset, "pitch": each.pitch} for each in alignment.extra_notes],
        "regions": [{"start": each.start, "end": each.end, "kind": each.kind} for each in alignment.regions],
        "passages": _passages(alignment, numbering),
        "doubts": _doubts(alignment, numbering),
        "labels": [
            _without_none(
                text=label.text, first=label.first, last=label.last, note=indices.get(label.note_id or ""),
                words=("a note in " if label.note_id else "") + numbering.span_words(label.first, label.last),
            )
            for label in alignment.labels
        ],
        "corrections": [
            _without_none(
                bar=alignment.bars[held.played_bar].bar, played=held.played_bar, quarter=held.quarter,
                note=indices.get(held.anchor.note_id or ""), seconds=held.anchor.seconds,
            )
            for held in place_anchors(alignment)
        ],
        "silentParts": alignment.silent_parts,
        "facts": list(_facts(alignment, numbering)),
    }  # fmt: skip


def part_names(score: Score) -> list[str]:
    return [name or f"Part {number}" for number, name in enumerate(score.parts, 1)]


def _without_none(**fields: object) -> Record:
    return {name: value for name, value in fields.items() if value is not None}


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
        _without_none(
            played=beat.played_bar, number=beat.number, quarter=beat.quarter, start=round(beat.seconds, 4),
            tempo=round(tempo, 1), loudness=level,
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


def _passages(alignment: Alignment, numbering: Numbering) -> list[Record]:
    return [
        {"first": end - len(bars), "last": end - 1, "words": numbering.span_label(bars[0].bar, bars[-1].bar)}
        for bars, end in zip(alignment.passages, accumulate(map(len, alignment.passages)), strict=True)
    ]


def _doubts(alignment: Alignment, numbering: Numbering) -> list[Record]:
    """Return the close calls and the other doubtful passages, in the order in which they are played."""
    order, places = [played.bar for played in alignment.bars], {id(bar): i for i, bar in enumerate(alignment.bars)}

    def span(first: int, last: int) -> Record:
        bars, occurrence = _route_label(order[first : last + 1], numbering), alignment.bars[first].occurrence
        words = f"Bar{'s' * (bars != numbering.label(order[first]))} {bars}{f', pass {occurrence}' * (occurrence > 1)}"
        return {"first": first, "last": last, "words": words}

    def alternative(call: CloseCall) -> Record:
        words = (
            f"bar{'s' * (len(call.other) > 1)} {_route_label(call.other, numbering)}"
            if call.other
            else "not this music"
        )
        return {
            "other": words,
            "route": _route_label([*order[: call.first], *call.other, *order[call.last + 1 :]], numbering),
        }

    doubts = [span(call.first, call.last) | alternative(call) for call in alignment.close_calls]
    for passage in alignment.doubtful_passages:
        first, last = places[id(passage[0])], places[id(passage[-1])]
        if not any(call.first <= first and last <= call.last for call in alignment.close_calls):
            doubts.append(span(first, last))
    return sorted(doubts, key=lambda doubt: doubt["first"])


def _route_label(bars: list[int] | tuple[int, ...], numbering: Numbering) -> str:
    firsts = [bar for i, bar in enumerate(bars) if not i or bars[i - 1] != bar - 1]
    lasts = [bar for i, bar in enumerate(bars, 1) if i == len(bars) or bars[i] != bar + 1]
    return ", ".join(map(numbering.span_label, firsts, lasts))


def _facts(alignment: Alignment, numbering: Numbering) -> Iterator[str]:
    parts = part_names(alignment.score)
    yield f"Tuned to A = {CONCERT_A * 2 ** (alignment.tuning_cents / 1200):.1f} Hz."
    if alignment.transposition:
        yield f"It sounds {_interval(alignment.transposition)} the score."
    for shift in dict.fromkeys(played.key_shift for played in alignment.bars if played.key_shift):
        bars = _route_label([played.bar for played in alignment.bars if played.key_shift == shift], numbering)
        yield f"Bars {bars} sound {_interval(shift)} the rest."
    for part, shift in zip(parts, alignment.part_shifts, strict=False):
        if shift:
            yield f"{part} sounds {_interval(shift)} the rest."
    if alignment.silent_parts:
        yield f"Nobody plays: {', '.join(parts[part] for part in alignment.silent_parts)}."
    if left_out := sum(played.left_out for played in alignment.notes):
        yield f"Notes that seem to be left out: {left_out} (hollow in the recording, pale amber in the score)."
    if alignment.extra_notes:
        yield f"Notes that the score lacks: {len(alignment.extra_notes)} (amber in the recording)."


def _interval(semitones: int) -> str:
    return f"{abs(semitones)} semitone{'s' * (abs(semitones) > 1)} {'above' if semitones > 0 else 'below'}"
