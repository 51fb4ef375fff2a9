"""Hierarchical pruning: bars, then beats, leave the cells worth exploring (section V; 2010, section 3)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from scorelink.errors import InputError
from scorelink.methods.joder.labels import LabelLevel
from scorelink.methods.joder.markov import Chain, FrameScores, StatePath, best_through
from scorelink.methods.joder.search_space import SearchSpace, bands
from scorelink.methods.joder.task import Task
from scorelink.system.arrays import Bools, Floats, Ints

WIDENINGS = (1, 3, 9)  # what is kept is widened by these factors in turn, until it holds a path


class Windows(NamedTuple):
    """The integration windows of a level, in frames."""

    length: int
    hop: int

    def count(self, frames: int) -> int:
        return max(-((self.length - frames) // self.hop), 0) + 1

    def means(self, rows: Floats) -> Floats:
        first = np.arange(self.count(len(rows))) * self.hop
        end = np.minimum(first + self.length, len(rows))
        totals = np.cumsum(np.pad(rows, ((1, 0), (0, 0))), axis=0)
        means: Floats = (totals[end] - totals[first]) / (end - first)[:, None]
        return means

    def project(self, kept: csr_array, finer: "Windows", frames: int) -> SearchSpace:
        """Return the search space of finer windows: what `kept` [window, label] has for the windows around each."""
        middles = np.arange(finer.count(frames)) * finer.hop + finer.length // 2
        spans = np.column_stack([(middles - self.length) // self.hop + 1, middles // self.hop])
        spans = spans.clip(0, kept.shape[0] - 1)
        new = np.diff(spans.sum(axis=1), prepend=-1) != 0
        return SearchSpace.of(np.cumsum(new) - 1, bands(spans[new, 0], spans[new, 1] + 1, kept.shape[0]) @ kept)


FRAMES = Windows(1, 1)


class DecodedCells(NamedTuple):
    """A decoded level, cell by cell."""

    windows: Ints
    labels: Ints
    losses: Floats  # how far the best path through the cell lies below the best of all
    best_labels: Ints  # [window]


def best_ranked(cells: DecodedCells, near_best: Bools, widening: int) -> Bools:
    """Keep in every window the same number of labels: the least that keeps each path near the best."""
    order = np.lexsort((cells.losses, cells.windows))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(order.size) - np.searchsorted(cells.windows, cells.windows)
    kept: Bools = (ranks < np.bincount(cells.windows[near_best]).max() * widening) & np.isfinite(cells.losses)
    return kept


def within_band(cells: DecodedCells, near_best: Bools, widening: int, radius: int | None = None) -> Bools:
    """Keep a band about the best path: as wide as the paths near it stray, or of a fixed radius (2010)."""
    offsets = cells.labels - cells.best_labels[cells.windows]
    low, high = (offsets[near_best].min(), offsets[near_best].max()) if radius is None else (-radius, radius)
    kept: Bools = (offsets > (low - 1) * widening) & (offsets < (high + 1) * widening)
    return kept


@dataclass(frozen=True, slots=True, eq=False)
class Hierarchy:
    """The Markov models of the bars and the beats."""

    task: Task
    windows: tuple[Windows, Windows]  # of the two
    keep: Callable[[DecodedCells, Bools, int], Bools]
    threshold: float  # a path within this factor of the best is near it
    chroma_weight: float
    noise: float
    timed: bool = False  # whether transitions follow the written lengths
    jump: float = 0.0

    def model(self, labels: LabelLevel, windows: Windows) -> tuple[Chain, FrameScores]:
        expected = labels.lengths * self.task.levels.frames_per_quarter / windows.hop if self.timed else None
        templates = self.chroma_weight * np.log(labels.templates(self.noise))
        chain = Chain.of(labels, np.arange(len(labels)), expected, self.jump)
        return chain, FrameScores(windows.means(self.task.features.chroma), templates)

    def regions(self, depth: int, pruned: bool) -> Iterator[SearchSpace]:
        """Yield ever wider search spaces of the beats (depth 1) or the concurrencies (2). The last is unpruned."""
        levels, frames = self.task.levels, len(self.task.features)
        ladder = [*zip((levels.bars, levels.beats, levels.concurrencies), (*self.windows, FRAMES), strict=True)]
        wholes = [SearchSpace.whole(windows.count(frames), len(labels)) for labels, windows in ladder]
        for widening in WIDENINGS if pruned else ():
            region = wholes[0]
            for level in range(depth):
                (labels, windows), (finer_labels, finer_windows) = ladder[level : level + 2]
                path, scores = best_through(*self.model(labels, windows), region)
                if path.score == -np.inf:  # the music is too fast for this level's windows
                    region = wholes[level + 1]
                    continue
                explored = region.matrix()[region.row_of_frame].tocoo()
                cells = DecodedCells(explored.row, explored.col, path.score - scores, path.states)
                kept = self.keep(cells, cells.losses <= np.log(self.threshold) + 1e-6, widening)
                matrix = csr_array((kept[kept], (explored.row[kept], explored.col[kept])), explored.shape)
                region = windows.project(matrix @ labels.overlaps(finer_labels), finer_windows, frames)
            yield region
        yield wholes[depth]


def first_path(decode: Callable[[SearchSpace, int], StatePath], regions: Iterator[SearchSpace], beam: int) -> StatePath:
    """Decode in ever wider regions and beams until there is a path. It counts the cells of every attempt."""
    explored = 0
    for region in regions:
        for width in (*(beam * widening for widening in WIDENINGS if beam), 0):
            path = decode(region, width)
            explored += path.cells_explored
            if path.score > -np.inf:
                return path._replace(cells_explored=explored)
    raise InputError("The recording is too short for this method to pass through the score.", "Choose another $method.")
