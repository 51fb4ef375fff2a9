"""The figures of a comparison by pair: a clustered matrix of correlations, and correlation timescapes.

The timescape is that of the CHARM Mazurka project. Each point stands for a passage: its middle is the position
across, and its length the height.
"""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from scorelink.analysis.comparison.across_takes import MIN_BEATS, beat_matrix, correlation, window_correlations
from scorelink.analysis.comparison.rows import ComparedBeat
from scorelink.analysis.figures.bar_axis import BarAxis
from scorelink.analysis.figures.drawing import COLOURS, WIDTH, add_legend, caption, short_name, style
from scorelink.errors import InputError
from scorelink.system.arrays import Floats

MAX_NUMBERED = 16  # takes; with more, the cells of the matrix are too small for their values
MAX_COLUMNS, MAX_ROWS = 500, 160  # of a timescape
MIN_SHARED = 0.4  # of a take's beats in a passage, that another must play too; one that skips every repeat has half
SCAPES_ACROSS = 4
MIN_NAMED_SHARE = 0.01  # of a timescape, that a take must colour to be in its legend


class Likeness:
    """The correlations between takes, in one column of the table of beats."""

    def __init__(self, axis: BarAxis, names: list[str], beats: Sequence[ComparedBeat], column: str) -> None:
        self.axis, self.names, self.measure = axis, names, column.replace("_", " ")
        places, self.values = beat_matrix(names, beats, column)
        self.positions = np.array([*(axis.position(*place) for place in places), axis.edges[-1]])
        self.matrix = np.array([[correlation(one, other) for other in self.values] for one in self.values])
        np.fill_diagonal(self.matrix, np.nan)
        if np.isnan(self.matrix).all():
            raise InputError(
                f"No two takes share {MIN_BEATS} beats that are sure and vary. Compare more bars or takes."
            )
        strong, more = (matplotlib.colormaps[name](np.arange(20)) for name in ("tab20", "tab20b"))
        self.colours = (
            COLOURS if len(names) <= len(COLOURS) else np.resize([*strong[::2], *strong[1::2], *more], (len(names), 4))
        )

    def timescape(self, take: int) -> tuple[Floats, Floats, Floats]:
        """Return a take's correlations [other take, length, middle], and the edges of the middles and the lengths."""
        count = self.values.shape[1]
        across = np.unique(np.linspace(0, count, MAX_COLUMNS + 1).round())
        up = np.unique(np.linspace(MIN_BEATS, count + 1, MAX_ROWS + 1).round())
        lengths = up[:-1, None]
        starts = np.floor((across[:-1] + across[1:] - lengths) / 2)
        own = np.flatnonzero(~np.isnan(self.values[take]))
        inside = (starts >= own.min(initial=count)) & (starts + lengths <= own.max(initial=0) + 1)
        first, stop = (np.where(inside, each, 0).astype(int) for each in (starts, starts + lengths))
        scapes = np.array([window_correlations(self.values[take], other, first, stop) for other in self.values])
        totals = np.cumsum(np.pad(~np.isnan(self.values + self.values[take]), ((0, 0), (1, 0))), axis=1)
        shared = totals[:, stop] - totals[:, first]
        scapes[shared < MIN_SHARED * shared[take]] = np.nan
        scapes[take] = np.nan
        return scapes, self.positions[across.astype(int)], up * len(self.axis.route) / count


def draw_pairs(likeness: Likeness, highlight: str | None) -> Figure:
    """Draw the clustered matrix, and below it one take's timescape: by default, one of the two that are most alike."""
    names = likeness.names
    side = min(2 + 0.3 * len(names), 6.0) if names[2:] else 0  # inches; the matrix of two takes is one number
    take = names.index(highlight) if highlight else int(np.nanargmax(likeness.matrix)) // len(names)
    with style():
        figure = Figure(figsize=(WIDTH, side + 3.6), layout="constrained")
        figure.suptitle(caption(likeness.axis.score.title), size=9)
        heights = [side, 3.4] if side else [1]
        *above, below = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).ravel()
        if above:
            _draw_matrix(above[0], likeness)
        cells, shares = _draw_timescape(axes := below.subplots(), likeness, take)
        likeness.axis.mark(axes, grid=False)
        axes.locator_params("y", integer=True)
        unit = "bars" if likeness.axis.score.has_bar_lines else "seconds, roughly"
        axes.set(xlabel=f"{likeness.axis.title} at the middle of the passage", ylabel=f"Length of the passage ({unit})")
        if len(names) == 2:
            both, overall = " and ".join(map(short_name, names)), likeness.matrix[0, 1]
            axes.set_title(f"Where the {likeness.measure} of {both} is alike ({overall:.2f} overall)")
            below.colorbar(cells, ax=axes, label="Correlation", pad=0.01)
        else:
            axes.set_title(f"Whose {likeness.measure} is most like that of {caption(names[take])}, passage by passage")
            named = [other for other in np.argsort(-shares) if shares[other] >= MIN_NAMED_SHARE]
            entries = [(Patch(color=likeness.colours[i]), f"{short_name(names[i])} ({shares[i]:.0%})") for i in named]
            add_legend(below, entries)
    return figure


def draw_timescapes(likeness: Likeness) -> Figure:
    """Draw the timescape of every take, coloured by the take that is most like it in each passage."""
    names, across = likeness.names, min(SCAPES_ACROSS, len(likeness.names))
    rows = -(-len(names) // across)
    with style():
        figure = Figure(figsize=(WIDTH, 1.4 + 0.8 * rows * WIDTH / across), layout="constrained")
        panels = figure.subplots(rows, across, squeeze=False).ravel()
        for take, panel in enumerate(panels[: len(names)]):
            _draw_timescape(panel, likeness, take, by_take=True)
            likeness.axis.mark(panel, width=1 / across, grid=False)
            panel.set_title(short_name(names[take]), size=7)
            panel.tick_params(left=False, labelleft=False, labelsize=6)
            panel.spines["left"].set_visible(False)
        for panel in panels[len(names) :]:
            panel.remove()
        figure.suptitle(f"Whose {likeness.measure} is most like each take's, passage by passage", size=9)
        add_legend(figure, [(Patch(color=likeness.colours[i]), short_name(name)) for i, name in enumerate(names)])
    return figure


def _draw_matrix(figure: SubFigure, likeness: Likeness) -> None:
    """Order the takes by average linkage on 1 - r. Two that share too few beats count as uncorrelated."""
    count, distances = len(likeness.names), squareform(1 - np.nan_to_num(likeness.matrix), checks=False)
    tree = hierarchy.dendrogram(hierarchy.linkage(distances, "average", optimal_ordering=True), no_plot=True)
    order, (axes, branches) = tree["leaves"], figure.subplots(1, 2, width_ratios=[6, 1])
    matrix, lowest = likeness.matrix[np.ix_(order, order)], min(np.nanmin(likeness.matrix), 0.9)
    edges = np.arange(count + 1) - 0.5
    cells = axes.pcolormesh(edges, edges, matrix, cmap="viridis", vmin=lowest, vmax=1)
    for (row, column), value in np.ndenumerate(matrix) if count <= MAX_NUMBERED else ():
        if not np.isnan(value):
            colour = "black" if value > (1 + lowest) / 2 else "white"
            axes.text(column, row, f"{value:.2f}", color=colour, ha="center", va="center", size=8 - count / 6)
    labels = [short_name(likeness.names[take]) for take in order]
    axes.set_xticks(range(count), labels, rotation=45, ha="right", rotation_mode="anchor", size=7)
    axes.set_yticks(range(count), labels, size=7)
    axes.set(ylim=(count - 0.5, -0.5), facecolor="0.9")
    lines = [np.column_stack([x, (np.array(y) - 5) / 10]) for x, y in zip(tree["dcoord"], tree["icoord"], strict=True)]
    branches.add_collection(LineCollection(lines, colors="0.3", linewidths=0.7))  # scipy puts leaves at 5, 15, 25...
    branches.set(xlim=(0, 1.05 * np.max(tree["dcoord"]) + 1e-3), ylim=axes.get_ylim())
    branches.set_axis_off()
    figure.colorbar(cells, ax=branches, label=f"Correlation of {likeness.measure}", fraction=0.2, aspect=30)


def _draw_timescape(axes: Axes, likeness: Likeness, take: int, *, by_take: bool = False) -> tuple[QuadMesh, Floats]:
    """Draw the correlation with the only other take, or else which is highest. Return each take's share of it."""
    (scapes, across, up), count = likeness.timescape(take), len(likeness.names)
    known, best = ~np.isnan(scapes).all(axis=0), np.nan_to_num(scapes, nan=-2).argmax(axis=0)
    if count == 2 and not by_take:
        cells = axes.pcolormesh(across, up, scapes[1 - take], cmap="viridis", vmin=-1, vmax=1, rasterized=True)
    else:
        colours, winners = ListedColormap(likeness.colours[:count]), np.where(known, best, np.nan)
        cells = axes.pcolormesh(across, up, winners, cmap=colours, vmin=-0.5, vmax=count - 0.5, rasterized=True)
    return cells, np.bincount(best[known], minlength=count) / max(int(known.sum()), 1)
