"""The curves of a comparison: tempo, loudness and other measures over the bar numbers."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scorelink.analysis.comparison.across_takes import mean_level, mean_tempo
from scorelink.analysis.comparison.rows import ComparedBeat
from scorelink.analysis.figures.bar_axis import BarAxis
from scorelink.analysis.figures.drawing import COLOURS, WIDTH, add_legend, caption, scale_for_tempo, short_name, style
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.system.arrays import Bools, Floats

MAX_BEATS = 400  # with more, a point stands for a bar
MAX_OVERLAID = 2 * len(COLOURS)  # with more performances, each gets a panel
PANEL_HEIGHT = 0.55  # inches, of one performance's panel
GREY = "0.72"


class CurveKind(NamedTuple):
    """How a column of the table is drawn."""

    label: str  # {} stands for the unit of tempo
    merge: Callable[[list[float]], float]  # the beats of a bar


MEASURES = {
    "tempo": CurveKind("Tempo ({})", mean_tempo),
    "smoothed_tempo": CurveKind("Smoothed tempo", mean_tempo),
    "normalised_tempo": CurveKind("Tempo over its median", mean_tempo),
    "loudness": CurveKind("Relative loudness (dB)", mean_level),
    "velocity": CurveKind("Velocity", fmean),
    "note_loudness": CurveKind("Notes' loudness (dB)", fmean),
    "articulation": CurveKind("Share of note held", median),
    "asynchrony": CurveKind("Top staff's lead (s)", median),
    "spread": CurveKind("Spread of staves (s)", median),
}


class Curves(NamedTuple):
    """One column of the table, for every performance."""

    positions: Floats  # [point]: quarters along the route
    values: Floats  # [performance, point]: NaN where there is none
    doubtful: Bools  # [performance, point]

    @property
    def sure(self) -> Floats:
        return np.where(self.doubtful, np.nan, self.values)


def draw_curves(
    axis: BarAxis, names: list[str], beats: Sequence[ComparedBeat], columns: Sequence[str], highlight: str | None
) -> Figure:
    """Draw all performances over each other, in a panel for each column. One may be picked out against the rest."""
    with style():
        figure = Figure(figsize=(WIDTH, 1.3 + 1.5 * len(columns)), layout="constrained")
        heights = [3 if "tempo" in column else 2 for column in columns]
        panels = figure.subplots(len(columns), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
        for panel, column in zip(panels, columns, strict=True):
            curves = _curves(axis, names, beats, column)
            entries = (
                _draw_all(panel, curves, names) if highlight is None else _draw_one(panel, curves, names, highlight)
            )
            _scale(panel, curves, column, ticks=8)
            panel.set_ylabel(MEASURES[column].label.format(axis.score.tempo_unit))
            axis.mark(panel)
        panels[0].set_title(caption(axis.score.title))
        panels[-1].set_xlabel(axis.title)
        add_legend(figure, [*entries, *_doubt_entry(beats)])
        figure.align_ylabels()
    return figure


def draw_panels(axis: BarAxis, names: list[str], beats: Sequence[ComparedBeat], columns: Sequence[str]) -> Figure:
    """Draw a row for each performance, against the median of all, with the columns side by side on shared scales."""
    with style():
        figure = Figure(figsize=(WIDTH, 1.2 + PANEL_HEIGHT * len(names)))
        figure.set_layout_engine("constrained", h_pad=0.015, hspace=0)
        panels = figure.subplots(len(names), len(columns), sharex=True, squeeze=False)
        for own, column in zip(panels.T, columns, strict=True):
            curves = _curves(axis, names, beats, column)
            middle = _median(curves.sure, axis=0)
            for row, panel in enumerate(own):
                [usual] = panel.plot(curves.positions, middle, color=GREY, linewidth=0.9)
                _draw_line(panel, curves, row, color=COLOURS[0], linewidth=0.8)
                _scale(panel, curves, column, ticks=3)
                panel.tick_params(labelsize=6, bottom=panel is own[-1])
                axis.mark(panel, width=0.8 / len(columns))
            own[0].set_title(MEASURES[column].label.format(axis.score.tempo_unit), size=8)
            own[-1].set_xlabel(axis.title)
        for panel, name in zip(panels[:, 0], names, strict=True):
            panel.set_ylabel(short_name(name), rotation=0, ha="right", va="center", size=7)
        figure.suptitle(caption(axis.score.title), size=9)
        add_legend(figure, [(usual, "Median of all"), *_doubt_entry(beats)])
        figure.align_ylabels()
    return figure


def columns_with_values(columns: Sequence[str], beats: Sequence[ComparedBeat]) -> list[str]:
    """Return the columns that the user asks for, without those that no take has values for."""
    asked = columns.split(",") if isinstance(columns, str) else columns
    asked = [column.strip().casefold().replace("-", "_").replace("normalized", "normalised") for column in asked]
    if unknown := [column for column in asked if column not in MEASURES]:
        raise InputError(f"there is no curve {unknown[0]!r}. Choose from: {', '.join(MEASURES)}.", option="curves")
    shown = [column for column in asked if any(getattr(beat, column) is not None for beat in beats)]
    if not shown:
        raise InputError(f"no take has values for {', '.join(asked)}. Choose others, such as tempo.", option="curves")
    if empty := [column for column in asked if column not in (*shown, "loudness")]:  # that one was warned of
        warnings.warn(
            f"The figure lacks {', '.join(empty)}, for which no take has values.", ScorelinkWarning, stacklevel=4
        )
    return shown


def _curves(axis: BarAxis, names: list[str], beats: Sequence[ComparedBeat], column: str) -> Curves:
    by_bar = len({(beat.place, beat.beat) for beat in beats}) > MAX_BEATS
    points = defaultdict(list)
    for beat in beats:
        if getattr(beat, column) is not None:
            points[beat.performance, axis.position(beat.place, None if by_bar else beat.beat)].append(beat)
    rows = {name: i for i, name in enumerate(names)}
    positions = {position: i for i, position in enumerate(sorted({position for _, position in points}))}
    values, doubtful = np.full((len(rows), len(positions)), np.nan), np.zeros((len(rows), len(positions)), bool)
    for (name, position), own in points.items():
        values[rows[name], positions[position]] = MEASURES[column].merge([getattr(beat, column) for beat in own])
        doubtful[rows[name], positions[position]] = own[0].doubtful
    if column == "loudness":  # the level of a whole recording is its engineer's choice
        values -= _median(values, axis=1)[:, None]
    return Curves(np.array(list(positions)), values, doubtful)


def _median(values: Floats, axis: int) -> Floats:
    with warnings.catch_warnings(action="ignore"):  # of a performance without loudness
        middle: Floats = np.nanmedian(values, axis=axis)
    return middle


def _scale(axes: Axes, curves: Curves, column: str, *, ticks: int) -> None:
    """Fit the scale to the beats that are sure, so that a doubtful one cannot flatten the rest."""
    values = curves.values if np.isnan(curves.sure).all() else curves.sure
    if column in ("tempo", "smoothed_tempo"):
        scale_for_tempo(axes, values, ticks=ticks)
    else:
        low, high = np.nanmin(values), np.nanmax(values)
        margin = 0.05 * (high - low) or 0.5
        axes.set_ylim(low - margin, high + margin)
        axes.locator_params("y", nbins=ticks)


def _draw_line(axes: Axes, curves: Curves, row: int, **look: object) -> Line2D:
    """Draw one performance. Its doubtful beats are not on the line, but small crosses."""
    [line] = axes.plot(curves.positions, curves.sure[row])
    line.set(**look)
    if (doubtful := curves.doubtful[row]).any():
        points = curves.positions[doubtful], curves.values[row, doubtful]
        axes.plot(*points, "x", color=line.get_color(), markersize=2.5, markeredgewidth=0.5, gid="doubtful")
    return line


def _draw_all(axes: Axes, curves: Curves, names: list[str]) -> list[tuple[Line2D, str]]:
    entries = []
    for row, name in enumerate(names):
        look = {"color": COLOURS[row % len(COLOURS)], "linestyle": "--" if row >= len(COLOURS) else "-"}
        entries.append((_draw_line(axes, curves, row, linewidth=0.9, label=name, **look), name))
    return entries


def _draw_one(axes: Axes, curves: Curves, names: list[str], highlight: str) -> list[tuple[Line2D, str]]:
    row, entries = names.index(highlight), []
    if len(others := np.delete(curves.sure, row, axis=0)):
        grey = axes.plot(curves.positions, others.T, color=GREY, linewidth=0.4)
        [middle] = axes.plot(curves.positions, _median(others, axis=0), color="black", linewidth=0.9)
        entries = [(grey[0], f"The others ({len(others)})"), (middle, "Their median")]
    return [(_draw_line(axes, curves, row, color=COLOURS[1], linewidth=1.4, label=highlight), highlight), *entries]


def _doubt_entry(beats: Sequence[ComparedBeat]) -> list[tuple[Line2D, str]]:
    cross = Line2D([], [], marker="x", linestyle="", color="0.3", markersize=3.5, markeredgewidth=0.6)
    return [(cross, "Alignment unsure")] if any(beat.doubtful for beat in beats) else []
