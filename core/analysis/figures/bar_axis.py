"""The horizontal axis that the figures of a comparison share: the bars along the route that holds every take's."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from scorelink.analysis.figures.drawing import caption
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering

MAX_TICKS = 20  # on an axis as wide as the figure


class BarAxis:
    """Positions are quarters along the route. A place counts its bars from 1."""

    def __init__(self, score: Score, route: Sequence[int]) -> None:
        self.score, self.route, self._numbering = score, route, Numbering(score)
        self.edges = np.cumsum([0, *(score.bars[bar].duration for bar in route)])
        self._jumps = [
            index
            for index, (one, other) in enumerate(pairwise(route), 1)
            if other != one + 1 or self._numbering.section(one) != self._numbering.section(other)
        ]

    @property
    def title(self) -> str:
        return "Bar" if self.score.has_bar_lines else "Time in the reference"

    def position(self, place: int, beat: int | None = None) -> float:
        """Return the position of a beat, or else of the start of the bar."""
        bar = self.score.bars[self.route[place - 1]]
        return round(float(self.edges[place - 1]) + (0 if beat is None else bar.beat_to_quarter(beat) - bar.quarter), 4)

    def mark(self, axes: Axes, *, width: float = 1.0, grid: bool = True) -> None:
        """Number where each passage starts, and then as many other bars as fit. A dotted line marks each jump.

        `width` is the share of the figure's width that the axes have.
        """
        score, route, edges, count = self.score, self.route, self.edges, MAX_TICKS * width
        whole = [index for index, bar in enumerate(route) if not score.bars[bar].missing]
        step = 2 ** max(int(np.ceil(np.log2(len(route) / count))), 0)
        numbers = {index: score.bars[route[index]].number for index in whole}
        regular = [index for index, number in numbers.items() if number.isdecimal() and (int(number) - 1) % step == 0]
        ticks: list[int] = []
        for index in (*whole[:1], *self._jumps, *(regular or whole[::step])):
            if all(abs(edges[index] - edges[other]) > 0.75 * edges[-1] / count for other in ticks):
                ticks.append(index)
        axes.set_xticks(edges[sorted(ticks)], [caption(self._numbering.label(route[index])) for index in sorted(ticks)])
        axes.set_xlim(0, edges[-1])
        if grid:
            axes.grid(color="0.92", linewidth=0.5)
        for index in self._jumps:
            axes.axvline(edges[index], color="0.3", linewidth=0.7, linestyle=":")
