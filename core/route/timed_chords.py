"""The chords of a route that can be timed, the corridor of their likely times, and the pace about each."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.matching.chords import Chords
from scorelink.matching.corridor import corridor
from scorelink.matching.odds import COARSE_RATE, Frames, Lattice, Templates
from scorelink.route.model import Route
from scorelink.system.arrays import Bools, Floats, Ints

DEFAULT_BEAT_PERIOD = 0.5  # seconds a quarter, where a single chord tells nothing
NEARBY = 5  # chords on either side over which a pace is taken
WIDELY = 32  # the same for the usual pace
LOOSE = 0.55  # the strictness of a duration beside a grace note, or under a fermata


class TimedChords:
    """The chords of a route that can be timed: those with notes to hear, or with an anchor."""

    def __init__(
        self, route: Route, chords: Chords, heard: Bools, templates: Templates, coarse: Frames,
        anchored: Mapping[int, float],
    ) -> None:  # fmt: skip
        """`chords`, `heard` and `templates` are along the route, and `anchored` gives seconds by index into them."""
        timed = heard.copy()
        timed[list(anchored)] = True
        self.indices = indices = np.flatnonzero(timed)
        self.templates = templates.take(indices)
        self.lengths = np.add.reduceat(chords.length, indices)
        self.open_ended: Bools = np.logical_or.reduceat(~np.isnan(route.stops), indices)
        self.anchored = {int(np.searchsorted(indices, index)): seconds for index, seconds in anchored.items()}
        self.has_notes = not chords.strummed[indices].all()
        grace = chords.grace[indices]
        self.strictness = np.where(grace | np.roll(grace, -1) | chords.free[indices], LOOSE, 1.0)
        self.strictness[self.open_ended | np.logical_or.reduceat(np.roll(route.jumped, -1), indices)] = 0
        self.steady, self.guided, self._seconds = route.steady, route.guides, route.seconds[indices]
        self._coarse, self._bounds = coarse, (route.earliest[indices], route.latest[indices])

    @cached_property
    def rough_frames(self) -> tuple[Ints, Ints, Ints]:
        """The corridor, in coarse frames."""
        first, last = ((bound * COARSE_RATE).astype(np.int64) for bound in self._bounds)
        lattice = self.lattice(self.templates, self._coarse, first, last, COARSE_RATE)
        found = np.maximum.accumulate(
            np.round(self._seconds * COARSE_RATE).astype(np.int64).clip(lattice.first, lattice.end - 1)
        )
        if self.guided:  # the search has timed them already, and with better evidence
            return lattice.first, found, lattice.end - 1
        first, best, last = corridor(lattice, self.templates.skip_cost)
        return np.minimum(first, found), best if self.anchored else found, np.maximum(last, found)

    def beat_periods(self, times: Floats, default: float) -> Floats:
        """The time that a quarter takes about each chord, in the unit of `times`. Pauses and jumps do not count."""
        lengths = self.lengths * (self.strictness > 0)
        spent = np.diff(times, append=times[-1]) * (lengths > 0)
        if not spent.any():
            return np.full(times.size, default)
        usual = np.median(spent[spent > 0] / lengths[spent > 0])
        # A pause is judged by the chords on either side, without itself.
        others = (_nearby(spent) - spent + 0.05 * usual) / (_nearby(lengths) - lengths + 0.05)
        spent = np.minimum(spent, 3 * lengths * np.maximum(others, usual))
        return np.asarray((_nearby(spent) + 0.05 * usual) / (_nearby(lengths) + 0.05))

    def median_beat_periods(self, seconds: Floats) -> Floats:
        """The seconds a quarter about each chord, as a median over so many that no hesitation moves it."""
        paces = np.pad(
            self.beat_periods(seconds, DEFAULT_BEAT_PERIOD), WIDELY, "reflect" if seconds.size > 1 else "edge"
        )
        return np.asarray(np.median(sliding_window_view(paces, 2 * WIDELY + 1)[:, ::4], axis=1))

    def lattice(self, templates: Templates, frames: Frames, first: Ints, last: Ints, rate: int) -> Lattice:
        """Bounds that hold the anchors, and leave a path open between them."""
        count = frames.null_score.size
        bounds = anchor_bounds(self.anchored, first.size)
        floor, ceiling = (np.minimum(bound * rate, count - 1).astype(np.int64) for bound in bounds)
        if self.anchored:  # chords that an anchor has overtaken need as much room on its other side
            first, last = (
                np.minimum(first, 2 * ceiling - last - 2 * rate),
                np.maximum(last, 2 * floor - first + 2 * rate),
            )
        first = np.minimum.accumulate(first.clip(floor, ceiling)[::-1])[::-1].copy()
        last = np.maximum.accumulate(last.clip(floor, ceiling))
        return Lattice.of(templates, frames, first, last + 1, self.open_ended, min(last[-1] + 2 * rate, count))


def _nearby(values: Floats) -> Floats:
    return np.convolve(values, np.ones(2 * NEARBY + 1))[NEARBY:-NEARBY]


def anchor_bounds(anchored: Mapping[int, float], count: int) -> tuple[Floats, Floats]:
    """The earliest and the latest second that the anchors leave to each of `count` chords."""
    floor, ceiling = np.zeros(count), np.full(count, np.inf)
    floor[list(anchored)] = ceiling[list(anchored)] = list(anchored.values())
    return np.maximum.accumulate(floor), np.minimum.accumulate(ceiling[::-1])[::-1]
