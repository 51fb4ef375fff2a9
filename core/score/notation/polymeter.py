"""Joining parts into one list of measures. Parts in different meters share either the bar lines or the quarter."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from scorelink.score.draft import ROUNDING, ZERO, Head, Measure, Rest, beat_quarters, check_size, meter_quarters
from scorelink.score.notation.bar_rests import fit_bar_rests, rest_length
from scorelink.score.notation.similes import fill_similes


def join_parts(parts: list[list[Measure]]) -> list[Measure]:
    """Return one list of measures that holds the music of all parts."""
    joined: list[Measure] = []
    for part in filter(None, parts):
        fill_similes(part)
        if joined and _has_own_bar_lines(part, joined):
            _lay_by_time(part, joined)
        else:
            for measure, other in zip(joined, part, strict=False):
                _absorb(measure, other)
            joined += part[len(joined) :]
    fit_bar_rests(joined)
    return joined


def fit_staves(measure: Measure) -> None:
    """Stretch a staff that fills the same bar in another meter, as 12/8 against 4/4, to the meter of the top one."""
    if len(set(measure.meters.values())) < 2:
        return
    events: list[Head | Rest] = [*measure.heads, *measure.rests]
    ends: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for event in events:
        key = (event.part, event.staff) if (event.part, event.staff) in measure.meters else (event.part, 0)
        ends[key] = max(ends[key], event.offset + event.duration)
    top = min(measure.meters)
    meter, full = measure.meters[top], meter_quarters(measure.meters[top])
    length = ends[top] or full
    for key, own in measure.meters.items():
        ratio = full / meter_quarters(own)
        if ratio != 1 and abs(ends[key] * ratio - length) < ROUNDING:
            for event in (event for event in events if event.part == key[0] and key[1] in (0, event.staff)):
                event.offset, event.duration = event.offset * ratio, event.duration * ratio
            ends[key] = length
            measure.meter, measure.length, measure.rebarred = meter, max(ends.values()), True
            if meter_quarters(own) / beat_quarters(own) != full / beat_quarters(meter):
                measure.unread.append("parts in different meters, which are taken to share their bar lines")


def _lengths(measures: list[Measure]) -> tuple[list[Fraction], list[Fraction]]:
    """Return each measure's actual length, and its length by the meter (0 until a meter is stated)."""
    fulls: list[Fraction] = []
    for measure in measures:
        fulls.append(meter_quarters(measure.meter) if measure.meter else fulls[-1] if fulls else ZERO)
    pairs = zip(measures, fulls, strict=True)
    return [each.length or rest_length(each.bar_rest, full) or full or Fraction(4) for each, full in pairs], fulls


def _has_own_bar_lines(part: list[Measure], joined: list[Measure]) -> bool:
    """Return whether a part's bar lines differ from the others'. One overfull or short bar does not count."""
    (lengths, fulls), (other_lengths, other_fulls) = _lengths(part), _lengths(joined)
    pairs = zip(fulls, other_fulls, lengths, other_lengths, strict=False)
    other_meter = any(0 != a != b != 0 and abs(one - other) > ROUNDING for a, b, one, other in pairs)
    return (
        other_meter + (len(part) != len(joined)) + (abs(sum(lengths, ZERO) - sum(other_lengths, ZERO)) < ROUNDING) >= 2
    )


def _absorb(measure: Measure, other: Measure) -> None:
    measure.number = measure.number or other.number
    measure.length, measure.bar_rest = max(measure.length, other.length), max(measure.bar_rest, other.bar_rest)
    measure.meter, measure.tempo = measure.meter or other.meter, measure.tempo or other.tempo
    measure.meters |= other.meters
    measure.has_ossia |= other.has_ossia
    for name in ("heads", "rests", "symbols", "words", "marks", "unread", "elements"):
        getattr(measure, name).extend(getattr(other, name))


def _lay_by_time(part: list[Measure], joined: list[Measure]) -> None:
    starts = [ZERO, *accumulate(_lengths(part)[0])]
    lengths, fulls = _lengths(joined)
    edges = [ZERO, *accumulate(lengths)]
    while edges[-1] < starts[-1] - ROUNDING:
        check_size(bars=len(edges))
        joined.append(Measure(number=str(len(edges)), length=fulls[-1] or Fraction(4)))
        edges.append(edges[-1] + joined[-1].length)
    for own, start in zip(part, starts, strict=False):
        for name in ("heads", "rests", "symbols", "words"):
            for event in getattr(own, name):
                bar = min(bisect_right(edges, start + event.offset), len(joined)) - 1
                getattr(joined[bar], name).append(replace(event, offset=start + event.offset - edges[bar]))
        measure = joined[min(bisect_right(edges, start), len(joined)) - 1]
        measure.unread += own.unread
        measure.rebarred = True
