"""The performance measure by measure, as a file counts them: a repeat sign divides a bar, but not its measure."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from scorelink.alignment.model import SLACK, Alignment, PlayedNote


@dataclass(frozen=True, slots=True, kw_only=True)
class PlayedMeasure:
    """One playing of a measure, or of a part of it. Offsets are quarters from the start of the measure."""

    measure: int  # counted from 0, as written
    bars: range  # the bars of the score that the measure holds
    occurrence: int
    length: float  # of the whole measure
    offsets: tuple[float, ...]  # with `seconds`, from the first moment played to the last
    seconds: tuple[float, ...]
    notes: tuple[PlayedNote, ...] = ()
    confidence: float = 1.0
    key_shift: int = 0

    @property
    def duration(self) -> float:
        return self.seconds[-1] - self.seconds[0]

    @property
    def quarter_seconds(self) -> float:
        """The mean length of a quarter in seconds."""
        return self.duration / max(self.offsets[-1] - self.offsets[0], 0.25)

    def offset_to_seconds(self, offset: float) -> float:
        return float(np.interp(offset, self.offsets, self.seconds))


def find_playings(alignment: Alignment, opens: Sequence[bool]) -> list[PlayedMeasure]:
    """Return the measures in the order played. `opens` says for each bar whether it starts a measure."""
    bars, notes = alignment.score.bars, defaultdict(list)
    for note in alignment.notes:
        notes[note.played_bar].append(note)
    edges = [*(index for index, first in enumerate(opens) if first), len(bars)]
    measures = [count - 1 for count in accumulate(opens)]
    playings: list[PlayedMeasure] = []
    counts: Counter[int] = Counter()
    for index, played in enumerate(alignment.bars):
        measure = measures[played.bar]
        held = range(edges[measure], edges[measure + 1])
        playing = PlayedMeasure(
            measure=measure,
            bars=held,
            occurrence=counts[measure] + 1,
            length=sum(bars[bar].duration for bar in held),
            offsets=tuple(quarter - bars[held.start].quarter for quarter in played.quarters),
            seconds=played.seconds,
            notes=tuple(notes[index]),
            confidence=played.confidence,
            key_shift=played.key_shift,
        )
        if playings and playings[-1].measure == measure and playing.offsets[0] >= playings[-1].offsets[-1] - SLACK:
            playings[-1] = _joined(playings[-1], playing)
        else:
            playings.append(playing)
            counts[measure] += 1
    return playings


def _joined(one: PlayedMeasure, other: PlayedMeasure) -> PlayedMeasure:
    return replace(
        one,
        offsets=one.offsets + other.offsets,
        seconds=one.seconds + other.seconds,
        notes=one.notes + other.notes,
        confidence=min(one.confidence, other.confidence),
    )


def rendition(name: str, occurrence: int) -> str:
    """Return the id that Verovio gives an element on a later pass."""
    return name if occurrence == 1 else f"{name}-rend{occurrence}"
