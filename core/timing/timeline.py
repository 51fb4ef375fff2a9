"""From the times of chords to a map between position and time, and the regions that are not the music."""

from dataclasses import dataclass

import numpy as np

from scorelink.alignment.model import Region
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.route.take import RoutedTake
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.system.arrays import Floats

LONG_PAUSE = 2.0  # seconds beyond what is written or still sounds; a shorter one is a breath
SHORTEST = 0.5  # seconds; of a region at either end of the recording, or where the route breaks off
CROSSING = 1e-4  # quarters in which the map crosses a region
SLOWING = 2.0  # the most that a ritardando slows the pace of the chords nearby
QUIET = 0.03  # of the loud level: 30 dB below


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """Knots of the map. A position is in quarters along the route."""

    positions: Floats
    seconds: Floats
    regions: tuple[Region, ...]

    def starts(self, positions: Floats) -> Floats:
        """When what begins at these positions does so."""
        return np.interp(positions, self.positions, self.seconds)

    def ends(self, positions: Floats) -> Floats:
        """When what ends at these positions does so, which is before any region that lies there."""
        near = np.searchsorted(self.positions, positions - 1.5 * CROSSING).clip(0, self.positions.size - 1)
        return np.where(self.positions[near] < positions - 0.5 * CROSSING, self.seconds[near], self.starts(positions))


def draw_timeline(take: RoutedTake, seconds: Floats, released: Floats) -> Timeline:
    """`seconds` are the starts of the timed chords, and `released` when the last of the notes so far has ended."""
    played = take.played
    timed, chords, duration = played.timed, played.chords, take.audio.duration
    positions, paces = chords.positions[timed.indices], timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD)
    bar_lines = chords.positions[played.opens_bar]

    # A chord is over when it is due, or later if it rings on, though not far into what is not the music.
    arriving = _arriving_paces(positions, seconds, paces)
    stops, due = np.fmax.reduceat(played.route.stops, timed.indices), seconds + timed.lengths * arriving
    over = np.maximum(due, np.fmin(released, stops + 1))
    paused = seconds[1:] - over[:-1] > np.where(np.isnan(stops[:-1]), LONG_PAUSE, SHORTEST)

    # A chord stands for its position unless it is a grace note, and of several at one position the last does.
    kept = ~chords.grace[timed.indices] & (np.diff(positions, append=np.inf) > 0)
    knots = list(zip(positions[kept].tolist(), seconds[kept].tolist(), strict=True))
    # The map keeps its tempo before the first chord and after the last, as far as the recording reaches.
    opening = min(max(seconds[0] - positions[0] * paces[0], take.hints.start), seconds[0])
    closing, ending = (max(min(time[-1], take.hints.end or duration), seconds[-1]) for time in (over, due))
    if not knots or knots[0][0] > 0:
        first = max(positions[0] - (seconds[0] - opening) / paces[0], 0.0)
        knots.append((round(first, 9), min([opening, *seconds[kept][:1]])))
    knots.append((positions[-1] + max((ending - seconds[-1]) / arriving[-1], CROSSING), ending))

    spans = [(0.0, opening)]
    for chord in np.flatnonzero(paused & (np.diff(positions) > 2 * CROSSING)):
        here, there = positions[chord], positions[chord + 1]
        bar_line = bar_lines[np.searchsorted(bar_lines, there + CROSSING) - 1]
        edge = bar_line if bar_line > here + 2 * CROSSING else there
        rest = (there - edge) * paces[chord]  # a rest that opens a bar belongs after the pause
        start = max(over[chord] - rest, min(released[chord], over[chord]), seconds[chord])
        spans.append((start, seconds[chord + 1] - rest))
        knots += [(edge - CROSSING, start), (edge, spans[-1][1])] if edge < there else [(edge - CROSSING, start)]
    spans.append((closing, duration))

    regions = tuple(_region(start, end, take.evidence) for start, end in spans if end - start >= SHORTEST)
    ordered = np.array(sorted(knots)).T
    return Timeline(ordered[0].copy(), np.maximum.accumulate(ordered[1]), regions)


def _arriving_paces(positions: Floats, seconds: Floats, paces: Floats) -> Floats:
    """The pace of the quarter that leads to each chord, as in a ritardando; not that of a pause, nor of a stumble."""
    spans = np.minimum(positions - positions[0], 1)
    spent = seconds - np.interp(positions - spans, positions, seconds)
    return np.where(spans > 0.99, spent, paces).clip(paces, SLOWING * paces)


def _region(start: float, end: float, evidence: Evidence) -> Region:
    levels = evidence.levels[int(start * FRAME_RATE) : int(end * FRAME_RATE) + 1]
    silent = np.count_nonzero(levels > QUIET) < max(0.15 * levels.size, 0.7 * FRAME_RATE)  # a hall rings on a little
    return Region(start=round(float(start), 4), end=round(float(end), 4), kind="silence" if silent else "other")
