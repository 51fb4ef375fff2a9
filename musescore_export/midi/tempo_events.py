"""A grid's tempi as MIDI events that Ardour reads as other DAWs do.

Up to version 8, Ardour moves each tempo to the nearest whole quarter, where the last one to arrive holds.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import mido

from scorelink.musescore_export.midi.grid import QUARTER, Grid
from scorelink.musescore_export.midi.tracks import Timed

MAX_QUARTER_MICROSECONDS = 0xFFFFFF  # MIDI's limit
HALF = QUARTER // 2


def tempo_events(grid: Grid) -> Iterator[Timed]:
    knots = _on_quarters(grid)
    inner = defaultdict(list)
    for tick in list(knots)[:-1]:
        inner[tick - tick % QUARTER].append(tick)
    now = 0.0  # each tempo aims from where playback really is, so that rounding does not add up
    last = max(knots)
    for start, stop in pairwise([*inner, last]):
        steady = _tempo(knots[stop] - now, stop - start)
        if len(inner[start]) == 1:
            yield start, mido.MetaMessage("set_tempo", tempo=steady)
            now += steady * (stop - start) / QUARTER / 1e6
            continue
        # Beats shorter than a quarter keep their own tempi, and Ardour is given their mean for a single tick.
        aside = start + HALF - 1
        ticks = sorted({*inner[start], aside, aside + 1, stop} if aside + 1 < stop else {*inner[start], stop})
        for tick, until in pairwise(ticks):
            goal = min(each for each in (*inner[start], stop) if each > tick)
            tempo = steady if tick == aside else _tempo(knots[goal] - now, goal - tick)
            yield tick, mido.MetaMessage("set_tempo", tempo=tempo)
            now += tempo * (until - tick) / QUARTER / 1e6


def _on_quarters(grid: Grid) -> dict[int, float]:
    """Return the knots, plus the quarters around each knot that is between quarters. These replace a dotted beat."""
    ticks, knots = list(grid.knots), dict(grid.knots)
    for before, tick, after in zip(ticks, ticks[1:], ticks[2:], strict=False):
        if not tick % QUARTER:
            continue
        low, high, seconds = tick - tick % QUARTER, tick + -tick % QUARTER, grid.knots[tick]
        if before < low and after > high and low not in knots and tick - before > QUARTER:
            gaps = seconds - grid.knots[before], grid.knots[after] - seconds
            tick_seconds = min(sum(gaps) / (after - before), min(gaps) / QUARTER)
            knots |= {edge: seconds + tick_seconds * (edge - tick) for edge in (low, high)}
            del knots[tick]
        else:
            for edge in (low, high) if high < ticks[-1] else (low,):
                knots.setdefault(edge, grid.tick_to_seconds(edge))
    return dict(sorted(knots.items()))


def _tempo(seconds: float, ticks: int) -> int:
    """Return the tempo in microseconds a quarter."""
    return min(max(round(1e6 * seconds * QUARTER / ticks), 1), MAX_QUARTER_MICROSECONDS)
