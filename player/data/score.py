"""Convert a score to the data that the page reads."""

from scorelink.player.data.records import Record, without_none
from scorelink.player.notation import Notation
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.score.spelling import note_name


def score_data(score: Score, notation: Notation, title: str) -> Record:
    """Return the bars and notes of a score, with the ids under which they are engraved."""
    numbering = Numbering(score)
    return {
        "title": title,
        "kind": "reference" if score.reference_times else "printed" if score.printed else "engraved",
        "tempoUnit": tempo_unit(score),
        "parts": part_names(score),
        "bars": [
            without_none(
                id=notation.measures[index],
                label=numbering.label(index),
                quarter=bar.quarter,
                upbeat=bar.missing > 0 or None,
                stretch=bool(score.reference_times and not bar.number) or None,
            )
            for index, bar in enumerate(score.bars)
        ],
        "notes": [
            without_none(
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


def tempo_unit(score: Score) -> str:
    """Return the unit of tempo in a few letters."""
    return "%" if score.tempo_unit.startswith("%") else "♩/min"


def part_names(score: Score) -> list[str]:
    return [name or f"Part {number}" for number, name in enumerate(score.parts, 1)]
