"""The inter-onset intervals of a performance: from each chord that was heard to the next."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from statistics import fmean, median

from scorelink.alignment.model import DOUBTFUL, Alignment, PlayedNote
from scorelink.analysis.takes import Join
from scorelink.score.model import Score

MIN_QUARTERS = 1e-3  # between two onsets


@dataclass(frozen=True, slots=True)
class Onset:
    """The notes that start together."""

    played_bar: int  # index into Alignment.bars
    position: float  # quarters along the bars as played
    seconds: float
    sure: bool
    ornamented: bool  # with grace notes or an arpeggio, which take time that is not written
    note_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Interval:
    """The time from one onset to the next."""

    start: Onset
    end: Onset
    strict: bool  # whether the score fixes its length, and the alignment is sure of both its ends

    @property
    def quarters(self) -> float:
        return self.end.position - self.start.position

    @property
    def seconds(self) -> float:
        return max(self.end.seconds - self.start.seconds, 1e-3)

    @property
    def period(self) -> float:
        """Return the seconds per quarter."""
        return self.seconds / self.quarters


def unbroken_intervals(alignment: Alignment, joins: Sequence[Join]) -> Iterator[list[Interval]]:
    """Yield the intervals of each stretch that is played as written, and under one tempo mark."""
    bars, sections = alignment.bars, tempo_sections(alignment.score)
    breaks = {
        join.index
        for join in joins
        if join.opens_take or not join.written or sections[bars[join.index].bar] != sections[bars[join.index - 1].bar]
    }
    stretch_of = list(accumulate(index in breaks for index in range(len(bars))))
    held = {note.bar for note in alignment.score.notes if note.fermata}  # `flexible` is not in every stored score
    fixed = [bar.rhythm_known and not bar.flexible and i not in held for i, bar in enumerate(alignment.score.bars)]
    sure = [played.confidence >= DOUBTFUL for played in bars]
    stretches = defaultdict(list)
    for start, end in pairwise(_onsets(alignment)):
        if stretch_of[start.played_bar] == stretch_of[end.played_bar]:
            crossed = bars[start.played_bar : max(end.played_bar, start.played_bar + 1)]
            known = start.sure and end.sure and all(sure[start.played_bar : end.played_bar + 1])
            strict = known and all(fixed[played.bar] for played in crossed)
            stretches[stretch_of[start.played_bar]].append(Interval(start, end, strict))
    yield from stretches.values()


def tempo_sections(score: Score) -> list[int]:
    """Return for each bar a number that rises at every new tempo, unit of beat or movement."""
    changes = (
        bar.new_tempo or before.final or (bar.tempo, bar.beat_quarters) != (before.tempo, before.beat_quarters)
        for before, bar in pairwise(score.bars)
    )
    return list(accumulate(changes, initial=0))


def _onsets(alignment: Alignment) -> Iterator[Onset]:
    chords: dict[int, dict[float, list[PlayedNote]]] = defaultdict(lambda: defaultdict(list))
    for played in alignment.notes:
        chords[played.played_bar][round(played.note.quarter, 4)].append(played)
    origin, previous = 0.0, -1.0
    for index, bar in enumerate(alignment.bars):
        for quarter, notes in sorted(chords[index].items()):
            heard = [played for played in notes if not played.left_out and not played.note.grace]
            if heard and (position := origin + quarter - bar.quarters[0]) > previous + MIN_QUARTERS:
                previous = position
                yield Onset(
                    index, position, median(played.onset for played in heard),
                    sure=fmean(played.confidence for played in heard) >= DOUBTFUL,
                    ornamented=any(played.note.grace or played.note.ornament == "arpeggio" for played in notes),
                    note_ids=tuple(played.note.id for played in heard),
                )  # fmt: skip
        origin += bar.quarters[-1] - bar.quarters[0]
