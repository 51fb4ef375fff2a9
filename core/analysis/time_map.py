"""From the time of one recording to the time of another, through the score."""

from bisect import bisect_right

from scorelink.alignment.model import SLACK, Alignment
from scorelink.analysis.common_route import pair_routes

BAR_LINE_TOLERANCE = 0.07  # seconds by which a mark that is meant for a bar line may miss it
MAX_DISTANCE = 3.0  # seconds; a mark outside the music keeps its distance from it, up to this


class TimeMap:
    """A map from one recording's times to another's. It gives None outside the music that both play."""

    def __init__(self, source: Alignment, target: Alignment) -> None:
        self._bars, self._duration = source.bars, target.audio.duration
        self._starts = [played.start for played in source.bars]
        pairs = pair_routes(*([played.bar for played in each.bars] for each in (source, target)))
        self._counterparts = {i: target.bars[j] for i, j in pairs.items()}

    def moment(self, seconds: float, *, closing: bool = False) -> float | None:
        """Return the target's time for a time in the source.

        Where the routes part at a bar line, a mark on it goes with the bar after, or if `closing`, before.
        """
        if not self._counterparts:
            return None
        own, meant = (
            self._nearest(seconds),
            self._nearest(seconds - BAR_LINE_TOLERANCE if closing else seconds + BAR_LINE_TOLERANCE),
        )
        earlier, later = (self._counterparts.get(index) for index in sorted((own, meant)))
        index = own if earlier and later and abs(later.start - earlier.end) < SLACK else meant
        played, counterpart = self._bars[index], self._counterparts.get(index)
        beyond = seconds - min(max(seconds, played.start), played.end)
        quarter = played.seconds_to_quarter(seconds)
        if (
            counterpart is None
            or abs(beyond) > MAX_DISTANCE
            or not counterpart.quarters[0] - SLACK <= quarter <= counterpart.quarters[-1] + SLACK
        ):
            return None
        return min(max(counterpart.quarter_to_seconds(quarter) + beyond, 0.0), self._duration)

    def span(self, start: float, end: float) -> tuple[float, float] | None:
        """Return the target's times for a span of the source, reduced to the bars that the target plays."""
        if not self._counterparts:
            return None
        first, last = self.moment(start), self.moment(end, closing=True)
        touched = range(self._nearest(start + BAR_LINE_TOLERANCE), self._nearest(end - BAR_LINE_TOLERANCE) + 1)
        counterparts = [
            self._counterparts[i]
            for i in touched
            if i in self._counterparts and start < self._bars[i].end and self._starts[i] < end
        ]
        if not counterparts:  # too short to reach into a bar, or beside the music
            return (
                None if first is None else (first, last if last is not None and last > first else first + end - start)
            )
        if first is None and last is None and len(touched) == 1:
            return None  # in the part of a bar that the target leaves out
        first, last = counterparts[0].start if first is None else first, counterparts[-1].end if last is None else last
        return first, max(first, last)

    def _nearest(self, seconds: float) -> int:
        """Return the index of the played bar that contains a time, or else lies nearest to it."""
        index = max(bisect_right(self._starts, seconds) - 1, 0)
        onward = index + 1 < len(self._starts) and self._starts[index + 1] - seconds < seconds - self._bars[index].end
        return index + onward
