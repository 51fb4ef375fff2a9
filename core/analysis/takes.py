"""The takes within one recording, such as a studio session or a rehearsal."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from scorelink.alignment.excerpts import select_bars
from scorelink.alignment.model import SLACK, Alignment, PlayedBar
from scorelink.score.numbering import Numbering

MIN_STOP = 0.6  # seconds; a jump with a shorter pause is made in time, as in an edit or an unwritten repeat
LONG_STOP = 3.0  # seconds; nobody who only stumbles waits this long
MAX_STUMBLE = 4  # bars that a player goes back, or leaves out, without starting a new take
SIMILAR_STOP = 0.8  # of the median stop between the clear takes of a session
NEAR = 0.01  # quarters; a played bar ends slightly early where a region follows it
TEMPO_BARS = 4  # before a stop, from which the tempo is taken


@dataclass(frozen=True, slots=True, kw_only=True)
class RecordedTake:
    """One take within a recording. Times are seconds from the start of the file."""

    number: int  # from 1
    first: int  # index into Alignment.bars
    last: int
    start: float
    end: float
    bars: str  # the printed numbers in the order played: "1-8, 1-16"


@dataclass(frozen=True, slots=True, kw_only=True)
class Join:
    """How the music gets from one played bar to the next."""

    index: int  # of the later bar, in Alignment.bars
    written: bool  # whether the notation leads there
    back: bool  # whether it leads to an earlier place on the page
    pause: float  # seconds, beyond the written lengths
    opens_take: bool


def find_takes(alignment: Alignment) -> tuple[RecordedTake, ...]:
    """Return the takes of a recording, in order. An ordinary performance is one take, even with a stumble in it."""
    bars, numbering = alignment.bars, Numbering(alignment.score)
    edges = [0, *(join.index for join in find_joins(alignment) if join.opens_take), len(bars)] if bars else []
    return tuple(
        RecordedTake(
            number=number, first=first, last=after - 1, start=_take_start(alignment, first),
            end=music_end(alignment, after - 1),
            bars=numbering.route_label([played.bar for played in bars[first:after]]),
        )
        for number, (first, after) in enumerate(pairwise(edges), 1)
    )  # fmt: skip


def split_takes(alignments: Mapping[str, Alignment]) -> dict[str, Alignment]:
    """Return an alignment for each take. Those of a recording with several are named "NAME, take 2"."""
    split = {}
    for name, alignment in alignments.items():
        if len(takes := find_takes(alignment)) < 2:
            split[name] = alignment
            continue
        for take in takes:
            own = select_bars(alignment, range(take.first, take.last + 1))
            last = replace(own.bars[-1], seconds=tuple(min(at, take.end) for at in own.bars[-1].seconds))
            split[f"{name}, take {take.number}"] = replace(own, bars=(*own.bars[:-1], last))  # without the stop
    return split


def find_joins(alignment: Alignment) -> list[Join]:
    """Return the join before each played bar but the first.

    A take clearly starts where the player stops and then plays another passage, or waits long before a jump. A
    recording with such a place is a session, in which any stop of about the same length starts a take too.
    """
    joins = [_join(alignment, index) for index in range(1, len(alignment.bars))]
    if not (pauses := [join.pause for join in joins if join.opens_take]):
        return joins
    shortest = min(SIMILAR_STOP * median([LONG_STOP, *pauses]), LONG_STOP)
    return [replace(join, opens_take=True) if join.pause >= shortest else join for join in joins]


def music_end(alignment: Alignment, index: int) -> float:
    """Return when a played bar would end at the tempo before. Its own end includes any short pause that follows it."""
    played = alignment.bars[index]
    periods = [
        (end - start) / (to - at)
        for bar in alignment.bars[max(index + 1 - TEMPO_BARS, 0) : index + 1]
        for (at, start), (to, end) in pairwise(zip(bar.quarters, bar.seconds, strict=False))
        if to - at > NEAR
    ]
    if not periods or index + 1 == len(alignment.bars) or alignment.bars[index + 1].start > played.end + SLACK:
        return played.end
    knots, end = zip(played.quarters, played.seconds, strict=False), played.quarters[-1]
    quarter, seconds = max((knot for knot in knots if knot[0] < end - NEAR), default=(end, played.end))
    return min(seconds + (end - quarter) * median(periods), played.end)


def _take_start(alignment: Alignment, index: int) -> float:
    """Return when the take that opens with a played bar starts. Its bars of rest count only if silence leads to them.

    They may hold an introduction that the score lacks. After other sound, they more likely hold the end of the talk.
    """
    start = alignment.bars[index].start
    before = [region.kind for region in alignment.regions if abs(region.end - start) < NEAR]
    quiet = before == ["silence"] or not (before or index)
    return start if quiet else _first_sounding(alignment, index).start


def _first_sounding(alignment: Alignment, index: int) -> PlayedBar:
    """Return the first played bar from an index on that has a note. Without one, return the bar of that index."""
    following = bisect_left(alignment.notes, index, key=lambda played: played.played_bar)
    known = following < len(alignment.notes) and not alignment.score.harmonies
    return alignment.bars[alignment.notes[following].played_bar if known else index]


def _join(alignment: Alignment, index: int) -> Join:
    score, before, after = alignment.score, alignment.bars[index - 1], alignment.bars[index]
    left, reached = score.bars[before.bar], score.bars[after.bar]
    whole = before.quarters[-1] > left.quarter + left.duration - NEAR and after.quarters[0] < reached.quarter + NEAR
    next_movement = after.bar == before.bar + 1 and left.final
    written = next_movement or (whole and after.bar in score.successors(before.bar))
    back = after.quarters[0] < before.quarters[-1] - NEAR
    if written and not back:  # a long pause here may be for a page turn, or between movements
        pause = 0.0 if next_movement else after.start - before.end
        return Join(index=index, written=True, back=False, pause=pause, opens_take=False)
    resumed = after if written else _first_sounding(alignment, index)  # nobody counts out rests after starting again
    pause, far = resumed.start - music_end(alignment, index - 1), abs(after.bar - before.bar) > MAX_STUMBLE
    opens = pause >= (MIN_STOP if far and not written else LONG_STOP)
    return Join(index=index, written=written, back=back, pause=pause, opens_take=opens)
