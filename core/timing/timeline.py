"""The map between score position and time, and the regions of the recording that are not the music."""

from dataclasses import dataclass

import numpy as np

from scorelink.alignment.model import Region
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.route.take import RoutedTake
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.system.arrays import Floats

LONG_PAUSE = 2.0  # seconds beyond what is written or still sounds; a shorter one is a breath
MIN_REGION = 0.5  # seconds; of a region at either end of the recording, or where the route breaks off
CROSSING = 1e-4  # quarters in which the map crosses a region
MAX_RITARDANDO = 2.0  # the largest factor by which a ritardando lengthens the local beat period
SILENCE_LEVEL = 0.03  # of the loud level: 30 dB below


@dataclass(frozen=True, slots=True, eq=False)
class Timeline:
    """A piecewise linear map from positions, in quarters along the route, to seconds."""

    positions: Floats
    seconds: Floats
    regions: tuple[Region, ...]

    def starts(self, positions: Floats) -> Floats:
        """Return the time at which something that begins at each position starts."""
        return np.interp(positions, self.positions, self.seconds)

    def ends(self, positions: Floats) -> Floats:
        """Return the time at which something that ends at each position stops, before any region that lies there."""
        near = np.searchsorted(self.positions, positions - 1.5 * CROSSING).clip(0, self.positions.size - 1)
        return np.where(self.positions[near] < positions - 0.5 * CROSSING, self.seconds[near], self.starts(positions))


def draw_timeline(take: RoutedTake, seconds: Floats, released: Floats) -> Timeline:
    """Return the map through the times of the chords, with the regions between them.

    Args:
        seconds: [timed chord] its start.
        released: [timed chord] the second at which all notes up to it have ended.
    """
    played = take.played
    timed, chords, duration = played.timed, played.chords, take.audio.duration
    positions, periods = chords.positions[timed.indices], timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD)
    bar_lines = chords.positions[played.opens_bar]
    jumps = chords.positions[1:][np.abs(np.diff(chords.quarter) - chords.length[:-1]) > 10 * CROSSING]

    # A chord is over when it is due, or later if it rings on, though not far into what is not the music.
    arriving = _arriving_periods(positions, seconds, periods)
    stops, due = np.fmax.reduceat(played.route.stops, timed.indices), seconds + timed.lengths * arriving
    over = np.maximum(due, np.fmin(released, stops + 1))
    paused = seconds[1:] - over[:-1] > np.where(np.isnan(stops[:-1]), LONG_PAUSE, MIN_REGION)

    # A chord stands for its position unless it is a grace note, and of several at one position the last does.
    kept = ~chords.grace[timed.indices] & (np.diff(positions, append=np.inf) > 0)
    knots = list(zip(positions[kept].tolist(), seconds[kept].tolist(), strict=True))
    # The map keeps its tempo before the first chord and after the last, as far as the recording reaches.
    opening = min(max(seconds[0] - positions[0] * periods[0], take.hints.start), seconds[0])
    closing, ending = (max(min(time[-1], take.hints.end or duration), seconds[-1]) for time in (over, due))
    if not knots or knots[0][0] > 0:
        first = max(positions[0] - (seconds[0] - opening) / periods[0], 0.0)
        knots.append((round(first, 9), min([opening, *seconds[kept][:1]])))
    knots.append((positions[-1] + max((ending - seconds[-1]) / arriving[-1], CROSSING), ending))

    spans, usual = [(0.0, opening)], np.minimum(periods, timed.median_beat_periods(seconds))
    for chord in np.flatnonzero(paused & (np.diff(positions) > 2 * CROSSING)):
        here, there = positions[chord], positions[chord + 1]
        bar_line = bar_lines[np.searchsorted(bar_lines, there + CROSSING) - 1]
        # Rests belong after the pause if they open the next chord's bar, or follow a jump, as at the start of a take.
        edges = [*jumps[(jumps > here) & (jumps < there)][-1:], bar_line]
        edge = next((each for each in edges if each > here + 2 * CROSSING), there)
        rest = (there - edge) * periods[chord]
        ended = over[chord] - rest
        if edges[1:] and edge == edges[0]:  # the local tempo is fitted across the pause here, so the median serves
            rest, ended = (there - edge) * usual[chord], seconds[chord] + (edge - here) * usual[chord]
        start = max(ended, min(released[chord], over[chord]), seconds[chord])
        spans.append((start, seconds[chord + 1] - rest))
        knots += [(edge - CROSSING, start), (edge, spans[-1][1])] if edge < there else [(edge - CROSSING, start)]
    spans.append((closing, duration))

    regions = tuple(_region(start, end, take.evidence) for start, end in spans if end - start >= MIN_REGION)
    ordered = np.array(sorted(knots)).T
    return Timeline(ordered[0].copy(), np.maximum.accumulate(ordered[1]), regions)


def _arriving_periods(positions: Floats, seconds: Floats, periods: Floats) -> Floats:
    """Return the seconds of the quarter before each chord, limited so that a pause is not taken for a ritardando."""
    spans = np.minimum(positions - positions[0], 1)
    spent = seconds - np.interp(positions - spans, positions, seconds)
    return np.where(spans > 0.99, spent, periods).clip(periods, MAX_RITARDANDO * periods)


def _region(start: float, end: float, evidence: Evidence) -> Region:
    levels = evidence.levels[int(start * FRAME_RATE) : int(end * FRAME_RATE) + 1]
    silent = np.count_nonzero(levels > SILENCE_LEVEL) < max(
        0.15 * levels.size, 0.7 * FRAME_RATE
    )  # a hall rings on a little
    return Region(start=round(float(start), 4), end=round(float(end), 4), kind="silence" if silent else "other")
