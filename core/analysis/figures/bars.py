"""The figure of a comparison by bar: what the takes have in common, and where each departs from it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scorelink.analysis.comparison.rows import ComparedBar, ComparedBeat
from scorelink.analysis.figures.bar_axis import BarAxis
from scorelink.analysis.figures.drawing import COLOURS, WIDTH, add_legend, caption, scale_for_tempo, short_name, style
from scorelink.system.arrays import Floats

ROW_HEIGHT = 0.13  # inches, of one take in a map
CURVE_HEIGHT = 1.2  # inches


def draw_bars(axis: BarAxis, names: list[str], bars: Sequence[ComparedBar], beats: Sequence[ComparedBeat]) -> Figure:
    """Draw for tempo and for loudness the median and the spread of each bar, over a map of takes by bars."""
    tempi, levels = np.full((2, len(names), len(axis.route)), np.nan)
    for bar in bars:
        tempi[:, bar.place - 1] = np.array(bar.tempo_by_take, float)
        levels[:, bar.place - 1] = np.array(bar.loudness_by_take, float)
    doubtful = sorted({(beat.place, names.index(beat.performance)) for beat in beats if beat.doubtful})
    crosses = [(axis.edges[place - 1] + axis.edges[place]) / 2 for place, _ in doubtful], [row for _, row in doubtful]
    measures = [(f"Tempo\n({axis.score.tempo_unit})", "Faster than its median (%)", tempi)]
    measures += [] if np.isnan(levels).all() else [("Relative\nloudness (dB)", "Louder than its median (dB)", levels)]
    heights = [CURVE_HEIGHT, max(ROW_HEIGHT * len(names), 1.0)] * len(measures)
    with style():
        figure = Figure(figsize=(WIDTH, sum(heights) + 1.3), layout="constrained")
        panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        for curve, grid, (label, unit, values) in zip(panels[::2], panels[1::2], measures, strict=True):
            _draw_spread(curve, axis, values)
            curve.set_ylabel(label, size=7)
            if values is tempi and not np.isnan(tempi).all():
                scale_for_tempo(curve, tempi, ticks=6)
                values = 100 * (tempi / _percentiles(tempi.T, [50])[0, :, None] - 1)
            reach = max(float(np.percentile(np.abs(np.append(values[~np.isnan(values)], 0)), 97)), 1)
            rows = np.arange(len(names) + 1) - 0.5
            cells = grid.pcolormesh(axis.edges, rows, values, cmap="RdBu_r", vmin=-reach, vmax=reach)
            figure.colorbar(cells, ax=grid, pad=0.01, aspect=15, extend="both").set_label(unit, size=6)
            grid.plot(*crosses, "x", color="black", markersize=3, markeredgewidth=0.5, gid="doubtful")
            grid.set_yticks(range(len(names)), map(short_name, names), size=6.5)
            grid.set(ylim=(len(names) - 0.5, -0.5), facecolor="0.75")
            axis.mark(curve, width=0.8)
            axis.mark(grid, width=0.8, grid=False)
        panels[0].set_title(caption(axis.score.title))
        panels[-1].set_xlabel(axis.title)
        cross = Line2D([], [], marker="x", linestyle="", color="black", markersize=3.5, markeredgewidth=0.6)
        add_legend(figure, [
            (Line2D([], [], color="black", linewidth=1), "Median"),
            (Patch(color=COLOURS[0], alpha=0.45, linewidth=0), "Middle half"),
            (Patch(color=COLOURS[0], alpha=0.15, linewidth=0), "All takes"),
            *[(Patch(color="0.75"), "No value")] * bool(np.isnan(tempi).any()),
            *[(cross, "Alignment unsure")] * bool(doubtful),
        ])  # fmt: skip
    return figure


def _percentiles(values: Floats, ranks: Sequence[int]) -> Floats:
    """Return the percentiles [rank, column] of the values in each column, or NaN for an empty one."""
    columns = (column[~np.isnan(column)] for column in values.T)
    return np.array([np.percentile(each, ranks) if each.size else [np.nan] * len(ranks) for each in columns]).T


def _draw_spread(axes: Axes, axis: BarAxis, values: Floats) -> None:
    lowest, low, middle, high, highest = _percentiles(values, [0, 25, 50, 75, 100]).repeat(2, axis=1)
    steps = axis.edges.repeat(2)[1:-1]
    axes.fill_between(steps, lowest, highest, color=COLOURS[0], alpha=0.15, linewidth=0)
    axes.fill_between(steps, low, high, color=COLOURS[0], alpha=0.35, linewidth=0)
    axes.plot(steps, middle, color="black", linewidth=1)
