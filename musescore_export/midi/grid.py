"""A performance on a DAW's ruler: bars in the order played, and the time of each beat."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from scorelink.alignment.model import SLACK, Alignment, PlayedBar, PlayedNote
from scorelink.score.model import Bar
from scorelink.system.arrays import Floats

QUARTER = 960  # ticks
GRACE = QUARTER // 8  # ticks for each grace note
MAX_QUARTER_SECONDS = 6.0  # DAWs go no slower than 5 or 10 a minute, so a longer pause gets bars of its own
MIN_LEAD_IN = 0.002  # seconds; a shorter lead-in gets no bar
MIN_QUARTER_SECONDS = 0.1  # inside the limits of REAPER (960 a minute) and Bitwig (666)
MAX_BAR_TICKS = 32 * QUARTER  # music without bar lines is shown in 4/4

Meter = tuple[int, int]


@dataclass(frozen=True, slots=True)
class GridBar:
    tick: int
    meter: Meter
    number: str = ""  # as printed, if it begins with the first beat of a bar of the score

    @property
    def end(self) -> int:
        return self.tick + _ticks(self.meter)


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Bars and a tempo map in ticks. The tempo is constant between knots, and the first knot is tick 0 at 0 s."""

    bars: tuple[GridBar, ...]
    knots: dict[int, float]  # from tick to seconds, in rising order
    origins: tuple[float, ...]  # for each played bar, the tick at which the score's quarter 0 would stand
    delay: float = 0.0  # seconds at which the recording starts

    @property
    def meter_changes(self) -> list[GridBar]:
        return [self.bars[0], *(bar for before, bar in pairwise(self.bars) if bar.meter != before.meter)]

    @property
    def tempi(self) -> dict[int, float]:
        """The tempo in quarters a minute from each knot on."""
        return {a: 60 * (b - a) / QUARTER / (until - at) for (a, at), (b, until) in pairwise(self.knots.items())}

    def tick(self, played_bar: int, quarter: float) -> int:
        return round(self.origins[played_bar] + quarter * QUARTER)

    def span(self, played: PlayedNote) -> tuple[int, int]:
        """Return the ticks at which a note starts and ends as written."""
        start = self.tick(played.played_bar, played.note.quarter) - GRACE * played.note.grace
        return start, start + (round(played.note.duration * QUARTER) or GRACE)

    def tick_to_seconds(self, tick: float) -> float:
        return _extrapolate(tick, self._table[0], self._table[1])

    def seconds_to_tick(self, seconds: float) -> float:
        return _extrapolate(seconds, self._table[1], self._table[0])

    def with_knots_at(self, ticks: Iterable[int]) -> "Grid":
        """Return the same grid with the tempo stated again at these ticks."""
        knots = {tick: self.tick_to_seconds(tick) for tick in ticks} | self.knots
        return replace(self, knots=dict(sorted(knots.items())))

    def within_limits(self) -> "Grid":
        """Return the grid with no tempo too fast for a DAW. The recording is delayed if the lead-in is too short."""
        knots, (first, seconds) = {0: 0.0}, list(self.knots.items())[1]
        delay = max(MIN_QUARTER_SECONDS * first / QUARTER - seconds, 0.0)
        for before, tick in pairwise(self.knots):
            knots[tick] = max(self.knots[tick] + delay, knots[before] + MIN_QUARTER_SECONDS * (tick - before) / QUARTER)
        return replace(self, knots=knots, delay=delay)

    @cached_property
    def _table(self) -> Floats:
        return np.array([list(self.knots), list(self.knots.values())], float)


def lay_out(alignment: Alignment) -> Grid:
    """Lay an alignment on a grid. A pickup or a cut bar is padded to whole quarters, to keep the DAW's beats."""
    bars: list[GridBar] = []
    knots, origins, tick, ended = {0: 0.0}, [], 0, 0.0
    for pieces in _joined(alignment):
        bar, first, last = alignment.score.bars[pieces[0].bar], pieces[0], pieces[-1]
        spans = [_span(alignment.score.bars[piece.bar], piece) for piece in pieces]
        start, stop = spans[0][0], spans[-1][1]
        low, high = _filled(start, stop, bar.meter, final=last is alignment.bars[-1])
        quarter_seconds = max((last.end - first.start) * QUARTER / max(stop - start, QUARTER / 4), MIN_QUARTER_SECONDS)
        beats = dict(_beats(alignment, pieces, spans))
        before, then = next(reversed(knots.items()))
        opening = beats.get(low, max(first.start - quarter_seconds * (start - low) / QUARTER, (then + first.start) / 2))
        if not bars:
            waiting = opening > (MIN_LEAD_IN if low == start else quarter_seconds / 2)
        elif waiting := opening - then > MAX_QUARTER_SECONDS * (tick - before) / QUARTER:
            knots[tick] = then = max(min(ended, then + 2.0), then + MIN_QUARTER_SECONDS)
        if waiting:
            bars += _plain_bars(tick, max(round((opening - then) / max(quarter_seconds, 0.5)), 1))
            tick = bars[-1].end
        for place, seconds in ({low: opening} | beats).items():
            knots.setdefault(tick + place - low, seconds)
        origins += [tick + at - low - piece.quarters[0] * QUARTER for piece, (at, _) in zip(pieces, spans, strict=True)]
        bars += _bars(tick, high - low, bar.meter, "" if start else bar.number)
        closing, tick, ended = tick + stop - low, bars[-1].end, last.end
    knots[max(closing, next(reversed(knots)) + 1)] = ended
    rising = np.maximum.accumulate([seconds - 1e-4 * index for index, seconds in enumerate(knots.values())])
    knots = {
        tick: float(seconds) + 1e-4 * index for index, (tick, seconds) in enumerate(zip(knots, rising, strict=True))
    }
    return Grid(bars=tuple(bars), knots=knots, origins=tuple(origins))


def _joined(alignment: Alignment) -> list[list[PlayedBar]]:
    """Group the played bars that make one bar together, such as a short last bar and the pickup after it."""
    groups: list[list[PlayedBar]] = []
    reached = None
    for played in alignment.bars:
        bar = alignment.score.bars[played.bar]
        start, stop = _span(bar, played)
        if reached == (start, bar.meter) and played.start - groups[-1][-1].end < MAX_QUARTER_SECONDS:
            groups[-1].append(played)
        else:
            groups.append([played])
        reached = stop, bar.meter
    return groups


def _span(bar: Bar, played: PlayedBar) -> tuple[int, int]:
    """Return the ticks, from the start of the full bar, between which a bar was played."""
    start, stop = (round((played.quarters[end] - bar.quarter + bar.missing) * QUARTER) for end in (0, -1))
    return start, max(stop, start + 1)


def _filled(start: int, stop: int, meter: Meter, *, final: bool) -> tuple[int, int]:
    whole = _ticks(meter)
    if not start and (stop == whole or (final and stop < whole)):
        return 0, whole
    if stop == whole:
        return start - (start - whole) % QUARTER, whole
    return start - start % QUARTER, stop + -stop % QUARTER


def _beats(alignment: Alignment, pieces: list[PlayedBar], spans: list[tuple[int, int]]) -> Iterator[tuple[int, float]]:
    """Yield the tick in the bar and the time of each beat, and of the start of each piece, such as a pickup."""
    for played, (start, stop) in zip(pieces, spans, strict=True):
        yield start, played.start
        beat = alignment.score.bars[played.bar].beat_quarters * QUARTER
        for count in range(math.ceil(start / beat - SLACK), math.ceil(stop / beat - SLACK)):
            yield round(count * beat), played.quarter_to_seconds(played.quarters[0] + (count * beat - start) / QUARTER)


def _bars(tick: int, length: int, written: Meter, number: str) -> list[GridBar]:
    unit = written[1] if written[1] in (1, 2, 4, 8, 16, 32) else 4
    if length != _ticks((written[0], unit)):
        unit = max(unit, 4)
    count = math.ceil(length * unit / (4 * QUARTER))
    if length > MAX_BAR_TICKS or count > 99:
        return _plain_bars(tick, math.ceil(length / QUARTER))
    return [GridBar(tick, (count, unit), number)]


def _plain_bars(tick: int, quarters: int) -> list[GridBar]:
    """Return bars of 4/4, of which the last may be shorter."""
    return [GridBar(tick + at * QUARTER, (min(quarters - at, 4), 4)) for at in range(0, quarters, 4)]


def _ticks(meter: Meter) -> int:
    return round(4 * QUARTER * meter[0] / meter[1])


def _extrapolate(x: float, xs: Floats, ys: Floats) -> float:
    """Interpolate linearly, and extrapolate past the last point."""
    return float(np.interp(x, xs, ys) + max(x - xs[-1], 0) * (ys[-1] - ys[-2]) / (xs[-1] - xs[-2]))
