"""From chord symbols to harmonies with durations."""

from collections.abc import Container, Iterable, Iterator, Sequence

from scorelink.score.draft import ROUNDING, Symbol
from scorelink.score.model import Bar, Harmony


def to_harmonies(
    symbols: Iterable[tuple[float, Symbol]], bars: Sequence[Bar], movement_starts: Container[int]
) -> Iterator[Harmony]:
    """Yield a harmony from each (quarter, symbol) to the next. Of several symbols at one place, the first counts."""
    waiting = sorted(dict(reversed(list(symbols))).items(), reverse=True)
    carried: dict[int, Symbol | None] = {}  # by the bar that is jumped ahead to
    current = None
    for index, bar in enumerate(bars):
        if index in movement_starts:
            current = None
        elif not bars[index - 1].continues:  # a second ending follows what came before the first
            current = carried.get(index, current)
        changes, end = {bar.quarter: current}, bar.quarter + bar.duration
        while waiting and waiting[-1][0] < end - ROUNDING:
            quarter, current = waiting.pop()
            changes[max(quarter, bar.quarter)] = current
        for (start, symbol), stop in zip(changes.items(), [*list(changes)[1:], end], strict=True):
            if symbol and symbol.pitch_classes:
                yield Harmony(index, start, stop - start, symbol.pitch_classes, symbol.bass)
        carried |= dict.fromkeys(bar.jumps, current)
