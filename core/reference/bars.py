"""The bars of a reference recording. Only the user's marks give bars and beats.

Time without marks is cut into stretches of about a second, since the route jumps between bars. A stretch is a `Bar`
without a number and without beats.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from scorelink.alignment.model import Anchor
from scorelink.score.model import Bar

TEMPO = 100.0  # quarters a minute where no beats are marked, so that a take's tempo is a percentage of the reference's
LEAD = 0.06  # seconds; a note that sounds so little before a bar line or a stretch belongs to it
MAX_BAR_RATIO = 2  # to the median bar; a longer one, before a leap in the numbers, is where the marks stop

Times = list[tuple[float, float]]  # pairs of a position in quarters and its seconds in the reference


class _Stretch(NamedTuple):
    """A bar or a stretch, before it has a position in quarters."""

    number: str
    beats: dict[float, float]  # the seconds of each marked beat, counted from 1
    end: float  # seconds


def lay_out_bars(onsets: Sequence[float], end: float, marks: Sequence[Anchor]) -> tuple[tuple[Bar, ...], Times]:
    """Return the bars of a reference, and the map from their quarters to its seconds.

    Args:
        onsets: The seconds of its notes, rising.
        end: The seconds at which the last note ends.
        marks: The bar lines and beats that the user has marked, by time. There may be none.
    """
    marked_bars = list(_marked_bars(marks, end))
    tempi = [_to_bar(each, 0, each.end, TEMPO).tempo or TEMPO for each in marked_bars if each.beats.keys() != {1}]
    tempo = median(tempi or [TEMPO])  # of the time without beats, so that one unit holds throughout
    stretches, reached = list[_Stretch](), min(onsets[0], marks[0].seconds if marks else end)
    for marked in marked_bars:
        start = min(marked.beats.values())
        stretches += [*_unmarked(onsets, reached, start), marked]
        reached = marked.end
    stretches += _unmarked(onsets, reached, end)
    bars, times, quarter = [], Times(), 0.0
    for stretch, following in zip(stretches, [*stretches[1:], None], strict=True):
        stop = min(following.beats.values()) if following else stretch.end
        bars.append(bar := _to_bar(stretch, quarter, stop, tempo))
        times += [(bar.beat_to_quarter(beat), seconds) for beat, seconds in stretch.beats.items()]
        quarter += bar.duration
    return _with_repeats(bars), [*times, (quarter, stop)]


def _marked_bars(marks: Sequence[Anchor], end: float) -> Iterator[_Stretch]:
    bars: list[tuple[str, dict[float, float]]] = []
    for mark in marks:
        beat = mark.beat or 1
        if not bars or bars[-1][0] != mark.bar or beat <= max(bars[-1][1]):
            bars.append((mark.bar, {}))
        bars[-1][1][beat] = mark.seconds
    starts = [min(beats.values()) for _, beats in bars]
    usual = median([b - a for a, b in pairwise(starts)] or [end])
    for i, (number, beats) in enumerate(bars):
        last = max(beats.values())
        stop = max(starts[i] + usual, last + (last - starts[i]) / max(len(beats) - 1, 1))
        if i + 1 == len(bars):
            stop = max(min(stop, end), last + LEAD)
        elif _follows(number, bars[i + 1][0]) or starts[i + 1] - starts[i] < MAX_BAR_RATIO * (stop - starts[i]):
            stop = starts[i + 1]
        yield _Stretch(number, beats, stop)


def _follows(number: str, later: str) -> bool:
    return not (number.isdecimal() and later.isdecimal()) or int(later) == int(number) + 1


def _unmarked(onsets: Sequence[float], start: float, end: float) -> list[_Stretch]:
    """Return a stretch from the first note of each second. None starts inside a chord."""
    pairs = zip(onsets, [-1.0, *onsets], strict=False)
    firsts = [onset for onset, before in pairs if start - LEAD <= onset < end - LEAD and onset - before > LEAD / 2]
    starts = [max(next(group), start) for _, group in groupby(firsts, lambda onset: int(max(onset, start)))]
    return [_Stretch("", {1: seconds}, end) for seconds in starts]


def _to_bar(stretch: _Stretch, quarter: float, end: float, tempo: float) -> Bar:
    first, count = min(stretch.beats), int(max(stretch.beats))
    seconds = end - stretch.beats[first]
    if stretch.beats.keys() == {1}:
        return Bar(
            number=stretch.number, quarter=quarter, duration=seconds * tempo / 60, tempo=tempo, rhythm_known=False
        )
    meter = (3 * count, 12) if count > 3 and count % 3 == 0 else (count, 4)  # 6/4 would have two dotted beats
    duration = count + 1 - first
    return Bar(
        number=stretch.number, quarter=quarter, duration=duration, meter=meter, missing=first - 1,
        tempo=60 * duration / seconds,
    )  # fmt: skip


def _with_repeats(bars: list[Bar]) -> tuple[Bar, ...]:
    """Return the bars with a jump over each repeat that the reference plays, so that a take may leave it out."""
    playings: dict[str, list[int]] = {}
    for i, bar in enumerate(bars[:-1]):
        playings.setdefault(bar.number, []).append(i)
    for i, bar in enumerate(bars[:-1]):
        if bar.number and not _follows(bar.number, bars[i + 1].number):
            bars[i] = replace(bar, jumps=tuple(later + 1 for later in playings[bar.number] if later > i))
    return (*bars[:-1], replace(bars[-1], final=True))
