"""A take, cut at its breaks and anchors, for the methods that expect one unbroken performance of a plain score."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scorelink.route.take import RoutedTake
from scorelink.system.arrays import Floats, Ints

EDGE_MARGIN = 1.0  # seconds by which the music may reach beyond where the route says that it starts or stops
ANCHOR_MARGIN = 0.05  # seconds; the same, at an anchor
DEFAULT_TEMPO = 120.0  # where the score has no mark; only the ratios between marks count


@dataclass(frozen=True, slots=True, eq=False)
class UnbrokenRun:
    """Notes that are played without a break."""

    notes: slice  # of `Played.notes`
    pitch_rows: Ints  # [note]: as heard, counted from `spectra.LOWEST`
    route_chords: Ints  # [note]
    steady_seconds: Floats  # [note]: if the score were played strictly and filled the run
    earliest_seconds: float  # at which a note may start
    latest_seconds: float

    def frames(self, rate: int) -> range:
        return range(int(self.earliest_seconds * rate), int(self.latest_seconds * rate) + 1)


def unbroken_runs(take: RoutedTake) -> list[UnbrokenRun]:
    """Split a take at its breaks and anchors. The runs are in order, and together hold all of `Played.notes`."""
    played, anchored, route = take.played, take.played.anchored, take.played.route
    tempos = np.array([bar.tempo or DEFAULT_TEMPO for bar in take.score.bars])[played.chords.bar]
    clock = np.append(0, np.cumsum(played.chords.length / tempos))
    edges = {0, len(played.chords), *(np.flatnonzero(~np.isnan(route.stops)) + 1).tolist(), *anchored}
    rows, chords, runs = played.note_rows, played.notes.chords, []
    for first, after in pairwise(sorted(edges)):
        start = anchored.get(first, route.earliest[first] + EDGE_MARGIN)
        end = np.fmin(route.stops[after - 1], anchored.get(after, np.nan))
        start, end = (start, max(start, end)) if first in anchored else (min(start, end), end)
        own = slice(*np.searchsorted(chords, [first, after]).tolist())
        if own.start < own.stop:
            steady = np.interp(clock[chords[own]], clock[[first, after]], [start, end])
            reach = (
                start - (ANCHOR_MARGIN if first in anchored else EDGE_MARGIN),
                end + EDGE_MARGIN * (after not in anchored),
            )
            earliest, latest = np.clip(reach, take.hints.start, take.hints.end or take.audio.duration).tolist()
            runs.append(UnbrokenRun(own, rows[own], chords[own], steady, earliest, latest))
    return runs
