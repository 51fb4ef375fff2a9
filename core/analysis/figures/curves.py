"""The figure of a comparison: tempo, loudness and other measures over the bar numbers."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scorelink.analysis.compared_rows import ComparedBeat
from scorelink.analysis.figures.drawing import COLOURS, caption, scale_for_tempo, style
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats

WIDTH = 7.0  # inches: two columns of a journal
MOST_BEATS = 400  # with more, a point stands for a bar
MOST_NAMED = 2 * len(COLOURS)  # with more, the performances are grey behind their median
MOST_TICKS = 20


def _mean_tempo(tempi: list[float]) -> float:
    return 1 / fmean(1 / max(tempo, 1e-3) for tempo in tempi)  # it is durations that add up


def _mean_level(levels: list[float]) -> float:
    return float(10 * np.log10(fmean(10 ** (level / 10) for level in levels)))


class Panel(NamedTuple):
    """How a column of the table is drawn."""

    label: str
    merge: Callable[[list[float]], float]  # the beats of a bar


PANELS = {
    "tempo": Panel("Tempo (quarters a minute)", _mean_tempo),
    "smoothed_tempo": Panel("Smoothed tempo", _mean_tempo),
    "normalised_tempo": Panel("Tempo over its median", _mean_tempo),
    "loudness": Panel("Relative loudness (dB)", _mean_level),
    "velocity": Panel("Velocity", fmean),
    "note_loudness": Panel("Notes' loudness (dB)", fmean),
    "articulation": Panel("Share of note held", median),
    "asynchrony": Panel("Top staff's lead (s)", median),
    "spread": Panel("Spread of staves (s)", median),
}


def draw_curves(
    score: Score, names: list[str], route: tuple[int, ...], beats: Sequence[ComparedBeat], columns: Sequence[str]
) -> Figure:
    edges = np.cumsum([0, *(score.bars[bar].duration for bar in route)])
    shown = _with_values(columns, beats)
    with style():
        figure = Figure(figsize=(WIDTH, 1.3 + 1.5 * len(shown)), layout="constrained")
        heights = [3 if "tempo" in column else 2 for column in shown]
        panels = figure.subplots(len(shown), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for panel, column in zip(panels, shown, strict=True):
            positions, curves = _curves(score, names, route, beats, edges, column)
            if column == "loudness":  # the level of a whole recording is its engineer's choice
                curves -= _median(curves, axis=1)[:, None]
            lines, labels = _draw(panel, positions, curves, names)
            if column in ("tempo", "smoothed_tempo"):
                scale_for_tempo(panel, curves, ticks=8)
            panel.set_ylabel(PANELS[column].label)
            _mark_bars(panel, score, route, edges)
        panels[0].set_title(caption(score.title))
        panels[-1].set_xlabel("Bar")
        across = min(max(100 // (8 + max(map(len, labels))), 1), 5)
        legend = figure.legend(lines, ["name"] * len(lines), loc="outside lower center", ncols=across)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)  # given at once, one that starts with _ would be left out
        figure.align_ylabels()
    return figure


def _with_values(columns: Sequence[str], beats: Sequence[ComparedBeat]) -> list[str]:
    asked = columns.split(",") if isinstance(columns, str) else columns
    asked = [column.strip().casefold().replace("-", "_").replace("normalized", "normalised") for column in asked]
    if unknown := [column for column in asked if column not in PANELS]:
        raise InputError(f"there is no curve {unknown[0]!r}. Choose from: {', '.join(PANELS)}.", option="curves")
    shown = [column for column in asked if any(getattr(beat, column) is not None for beat in beats)]
    if not shown:
        raise InputError(f"no take has values for {', '.join(asked)}. Choose others, such as tempo.", option="curves")
    if empty := [column for column in asked if column not in (*shown, "loudness")]:  # that one was warned of
        warnings.warn(
            f"The figure lacks {', '.join(empty)}, for which no take has values.", ScorelinkWarning, stacklevel=4
        )
    return shown


def _curves(
    score: Score, names: list[str], route: tuple[int, ...], beats: Sequence[ComparedBeat], edges: Floats, column: str
) -> tuple[Floats, Floats]:
    """Return positions in quarters [point], and a column's values [performance, point], with NaN for none."""
    by_bar = len({(beat.place, beat.beat) for beat in beats}) > MOST_BEATS
    points = defaultdict(list)
    for beat in beats:
        if (value := getattr(beat, column)) is not None:
            into_bar = 0 if by_bar else beat.quarter - score.bars[route[beat.place - 1]].quarter
            points[beat.performance, round(edges[beat.place - 1] + into_bar, 4)].append(value)
    rows = {name: i for i, name in enumerate(names)}
    positions = {position: i for i, position in enumerate(sorted({position for _, position in points}))}
    curves = np.full((len(rows), len(positions)), np.nan)
    for (name, position), values in points.items():
        curves[rows[name], positions[position]] = PANELS[column].merge(values)
    return np.array(list(positions)), curves


def _median(values: Floats, axis: int) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # of a performance without loudness
        middle: Floats = np.nanmedian(values, axis=axis)
    return middle


def _draw(axes: Axes, positions: Floats, curves: Floats, names: list[str]) -> tuple[list[Line2D], list[str]]:
    """Draw the curves, and return the lines and the labels for a legend."""
    if len(names) > MOST_NAMED:
        grey = axes.plot(positions, curves.T, color="0.65", linewidth=0.4)
        middle = axes.plot(positions, _median(curves, axis=0), color="black", linewidth=1.3)
        return [grey[0], *middle], [f"{len(names)} performances", "Median"]
    lines = axes.plot(positions, curves.T, linewidth=0.9)
    for i, line in enumerate(lines):
        line.set(color=COLOURS[i % len(COLOURS)], linestyle="--" if i >= len(COLOURS) else "-", label=names[i])
    return lines, [caption(name) for name in names]


def _mark_bars(axes: Axes, score: Score, route: tuple[int, ...], edges: Floats) -> None:
    """Number where each passage starts, and then as many other bars as fit. A dotted line marks each jump."""
    numbering, room = Numbering(score), edges[-1] / MOST_TICKS
    jumps = [
        place
        for place, (one, other) in enumerate(pairwise(route), 1)
        if other != one + 1 or numbering.section(one) != numbering.section(other)
    ]
    whole = [place for place, bar in enumerate(route) if not score.bars[bar].missing]
    step = 2 ** max(int(np.ceil(np.log2(len(route) / MOST_TICKS))), 0)
    numbers = {place: score.bars[route[place]].number for place in whole}
    regular = [place for place, number in numbers.items() if number.isdecimal() and (int(number) - 1) % step == 0]
    ticks: list[int] = []
    for place in (*whole[:1], *jumps, *(regular or whole[::step])):
        if all(abs(edges[place] - edges[other]) > 0.75 * room for other in ticks):
            ticks.append(place)
    axes.set_xticks(edges[sorted(ticks)], [caption(numbering.label(route[place])) for place in sorted(ticks)])
    axes.set_xlim(0, edges[-1])
    axes.grid(color="0.92", linewidth=0.5)
    for place in jumps:
        axes.axvline(edges[place], color="0.3", linewidth=0.7, linestyle=":")
