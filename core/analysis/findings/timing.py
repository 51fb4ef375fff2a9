"""Findings about time: rhythms, hesitations, and passages that are faster or slower than the rest.

Each limit has a least value, below which nobody would remark on it, and rises with the freedom that the player takes
everywhere else. So a player's usual rubato is no finding.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from statistics import fmean, median

import numpy as np

from scorelink.alignment.model import Alignment
from scorelink.analysis.findings.finding import Finding, Wording
from scorelink.analysis.findings.intervals import Interval, tempo_sections, unbroken_intervals
from scorelink.analysis.takes import Join

CONTEXT = 7  # intervals on either side, whose median is the local tempo
MIN_PAUSE = 0.4  # seconds too long, for a hesitation; and too short, for a note that is cut short
MIN_STRETCH = 1.4  # the factor by which that interval differs from the local tempo
PAUSE_SPREADS = 8  # times the upper quartile of the seconds by which the player's intervals differ from it
MIN_RHYTHM_RATIO = 2.0  # between the tempi of two neighbouring intervals; dotted for even gives 3
MIN_DISPLACEMENT = 0.055  # seconds, of the onset between them; the onsets of one finding need twice that in all
MAX_PAIR_STRETCH = 1.2  # the factor within which the two together keep the local tempo
MIN_TEMPO_RATIO = 1.17  # of a passage against the rest
TEMPO_SPREADS = 3  # times the median change of tempo from bar to bar
MIN_PASSAGE_BARS, MIN_SECTION_BARS = 2, 8
PHRASE_END_BARS = 3  # a shorter passage may only round off a phrase, and must differ by that much more
CLOSING_BARS = 2  # at the end of a take or a section, where slowing down is the custom


def timing_findings(alignment: Alignment, joins: Sequence[Join], wording: Wording) -> Iterator[Finding]:
    """Yield the findings about time. A hesitation or an altered rhythm does not count towards its bar's tempo."""
    stretches = [(each, _local_periods(each)) for each in unbroken_intervals(alignment, joins)]
    errors = [
        abs(interval.seconds - interval.quarters * fmean(periods))
        for intervals, local in stretches
        for interval, periods in zip(intervals, local, strict=True)
    ]
    min_pause = max(MIN_PAUSE, PAUSE_SPREADS * float(np.percentile(errors or [0], 75)))
    regular: list[Interval] = []
    for intervals, local in stretches:
        altered = _altered_rhythms(intervals, local)
        yield from _rhythm_findings(alignment, [(intervals[i], intervals[i + 1]) for i in altered], wording)
        explained = {*altered, *(i + 1 for i in altered)}
        for i, (interval, periods) in enumerate(zip(intervals, local, strict=True)):
            if i not in explained and (found := _length_finding(alignment, interval, periods, min_pause, wording)):
                yield found
            elif interval.strict:
                regular.append(interval)
    yield from _tempo_findings(alignment, joins, regular, wording)


def _local_periods(intervals: Sequence[Interval]) -> list[tuple[float, float]]:
    """Return for each interval the median seconds per quarter before it and after it, the shorter first."""
    periods, local = [interval.period for interval in intervals], []
    for i, own in enumerate(periods):
        sides = periods[max(i - CONTEXT, 0) : i], periods[i + 1 : i + 1 + CONTEXT]
        medians = [median(side) for side in sides if len(side) > 2] or [own]
        local.append((min(medians), max(medians)))
    return local


def _altered_rhythms(intervals: Sequence[Interval], local: Sequence[tuple[float, float]]) -> list[int]:
    """Return the first of each two intervals that together last as written, but are divided in another way."""
    firsts: list[int] = []
    for i, (one, other) in enumerate(pairwise(intervals)):
        if not (one.strict and other.strict) or one.end.ornamented or other.end.ornamented or firsts[-1:] == [i - 1]:
            continue
        period = (one.seconds + other.seconds) / (one.quarters + other.quarters)
        if (
            max(one.period / other.period, other.period / one.period) >= MIN_RHYTHM_RATIO
            and _displacement(one, other) >= MIN_DISPLACEMENT
            and local[i][0] / MAX_PAIR_STRETCH <= period <= local[i][1] * MAX_PAIR_STRETCH
        ):
            firsts.append(i)
    return firsts


def _displacement(one: Interval, other: Interval) -> float:
    """Return the seconds by which the onset between two intervals is from its written place."""
    return abs(one.seconds - (one.seconds + other.seconds) * one.quarters / (one.quarters + other.quarters))


def _rhythm_findings(
    alignment: Alignment, pairs: Sequence[tuple[Interval, Interval]], wording: Wording
) -> Iterator[Finding]:
    """Yield one finding for the same change in one bar, or in bars that follow each other."""
    runs: list[tuple[str, list[Interval]]] = []
    for one, other in pairs:
        what, before = _rhythm_words(one, other), runs[-1][1][-1].start.played_bar if runs else -2
        near = before == one.start.played_bar or (
            before + 1 == one.start.played_bar and alignment.bars[before].bar + 1 == alignment.bars[before + 1].bar
        )
        if near and runs[-1][0] == what:
            runs[-1][1].extend((one, other))
        else:
            runs.append((what, [one, other]))
    for what, run in runs:
        if sum(map(_displacement, run[::2], run[1::2])) < 2 * MIN_DISPLACEMENT:
            continue
        bars, times = (run[0].start.played_bar, run[-1].start.played_bar), (run[0].start.seconds, run[-1].end.seconds)
        yield wording.finding("rhythm", what, bars, times, (name for each in run for name in each.start.note_ids))


def _rhythm_words(one: Interval, other: Interval) -> str:
    if math.isclose(one.quarters, other.quarters, rel_tol=0.05):
        return f"even notes played {'long-short, as if dotted' if one.seconds > other.seconds else 'short-long'}"
    if max(one.seconds / other.seconds, other.seconds / one.seconds) < MIN_STRETCH:
        return "uneven notes played evenly"
    return "a rhythm not as written"


def _length_finding(
    alignment: Alignment, interval: Interval, local: tuple[float, float], min_pause: float, wording: Wording
) -> Finding | None:
    """Return the hesitation in an interval, or that it is cut short, or None."""
    start, end = interval.start, interval.end
    shortest, longest = (interval.quarters * period for period in local)
    if not interval.strict:
        return None
    if MIN_DISPLACEMENT < interval.seconds <= min(shortest - min_pause, shortest / MIN_STRETCH):
        bars, times = (start.played_bar,) * 2, (start.seconds, end.seconds)
        return wording.finding("rhythm", "a long note or a rest cut short", bars, times, start.note_ids)
    if interval.seconds < max(longest + min_pause * (1 + end.ornamented), longest * MIN_STRETCH):
        return None
    what, due = f"hesitated for {interval.seconds - longest:.1f} s", start.seconds + longest
    found = wording.finding("hesitation", what, (end.played_bar,) * 2, (due, end.seconds), end.note_ids)
    return found if start.played_bar == end.played_bar else replace(found, text=f"before {found.text}")


def _tempo_findings(
    alignment: Alignment, joins: Sequence[Join], intervals: Sequence[Interval], wording: Wording
) -> Iterator[Finding]:
    """Yield the passages whose tempo is far from that of the other bars in their take, under the same tempo mark."""
    sections, takes = tempo_sections(alignment.score), list(accumulate((j.opens_take for j in joins), initial=0))
    log_tempi: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
    for index, group in groupby(intervals, lambda interval: interval.start.played_bar):
        own = list(group)
        tempo = sum(interval.quarters for interval in own) / sum(interval.seconds for interval in own)
        log_tempi[takes[index], sections[alignment.bars[index].bar]][index] = math.log(tempo)
    for tempi in log_tempi.values():
        if len(tempi) >= MIN_SECTION_BARS:
            yield from _passages_apart(alignment, tempi, wording)


def _passages_apart(alignment: Alignment, log_tempi: dict[int, float], wording: Wording) -> Iterator[Finding]:
    """Yield the runs of played bars whose log tempo lies far from the median, all on the same side."""
    bars, usual = alignment.bars, median(log_tempi.values())
    limit = max(math.log(MIN_TEMPO_RATIO), TEMPO_SPREADS * float(np.median(np.abs(np.diff(list(log_tempi.values()))))))

    def run_key(index: int) -> tuple[int, int]:
        deviation = log_tempi.get(index, usual) - usual
        return (deviation > 0.6 * limit) - (deviation < -0.6 * limit), bars[index].bar - index

    for (side, _), group in groupby(range(min(log_tempi), max(log_tempi) + 1), run_key):
        run = list(group)
        needed = limit * max(PHRASE_END_BARS / len(run), 1)
        if not side or len(run) < MIN_PASSAGE_BARS or abs(fmean(log_tempi[i] for i in run) - usual) < needed:
            continue
        closing = run[-1] + CLOSING_BARS > max(log_tempi) or _leads_to_close(alignment, bars[run[-1]].bar)
        if side < 0 and closing and len(run) <= 2 * CLOSING_BARS:
            continue
        rest = median(tempo for index, tempo in log_tempi.items() if index not in run)
        percent = 5 * round(20 * abs(math.exp(median(log_tempi[i] for i in run) - rest) - 1))
        what, span = f"{percent}% {'faster' if side > 0 else 'slower'} than the rest", (run[0], run[-1])
        yield wording.finding("faster" if side > 0 else "slower", what, span, (bars[run[0]].start, bars[run[-1]].end))


def _leads_to_close(alignment: Alignment, bar: int) -> bool:
    """Return whether a bar is among the last of a movement, or just before a written ritardando or fermata."""
    following = alignment.score.bars[bar : bar + CLOSING_BARS]
    return len(following) < CLOSING_BARS or any(each.final or each.flexible for each in following)
