"""The CRFs' own route through the score (section VI-E), in place of the route search's."""

import re
from dataclasses import replace

import numpy as np

from scorelink.alignment.anchors import anchor_places
from scorelink.errors import InputError
from scorelink.matching.chords import Chords
from scorelink.matching.odds import templates_of
from scorelink.methods.joder.labels import Levels
from scorelink.route.anchors import match_anchors, written_chords
from scorelink.route.take import RoutedTake
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats, Ints


def frontier_bars(score: Score, frontiers: str) -> set[int]:
    """Return the indices of the bars that start a segment: at the score's marks, and those that `frontiers` adds."""
    if frontiers.lower() == "all":
        return set(range(len(score.bars)))
    bars = {to for bar in score.bars for to in bar.jumps}
    bars |= {index + 1 for index, bar in enumerate(score.bars) if bar.jumps or bar.final or not bar.continues}
    if frontiers.lower() != "marks":
        numbering = Numbering(score)
        try:
            bars |= {bar.start for label in re.split(r"[,;\s]+", frontiers) for bar in numbering.find(label)}
        except InputError as error:
            raise InputError(
                f"frontiers: {error} Give marks, all, or bar numbers such as 9,17.", option="set"
            ) from None
    return bars


class WrittenScore:
    """A take's score as it stands on the page, within the bars that the user allows."""

    def __init__(self, take: RoutedTake) -> None:
        self._places = [anchor_places(take.score, anchor) for anchor in take.hints.anchors]
        self._chords = Chords.of(take.score, take.played.rows, [place for places in self._places for place in places])
        self._indices = np.flatnonzero(np.isin(self._chords.bar, take.hints.bars or range(len(take.score.bars))))
        unmoved = replace(take.played.route, shifts=0 * self._indices, jumped=self._indices < 0)
        played = replace(take.played, route=unmoved, chords=self._chords.take(self._indices))
        self._take = replace(take, played=played)

    def levels(self, bars: set[int] | None, frames_per_quarter: float) -> Levels:
        """Return the score's labels, with jumps between the starts of these bars."""
        chords = self._take.played.chords
        frontiers = chords.opens_bar & np.isin(chords.bar, [] if bars is None else [chords.bar[0], *bars])
        return Levels.of(self._take, frames_per_quarter, np.zeros_like(frontiers), frontiers)

    def played(self, order: Ints, seconds: Floats) -> RoutedTake:
        """Return the take that plays the chords in this order, at these times."""
        take, written = self._take, self._indices[order]
        chords = self._chords.take(written)
        if not chords.pitched.any():
            raise InputError("With its own jumps this method hears none of the score.", "Leave out $set jumps.")
        jumped = np.diff(written, prepend=-2) != 1
        for chord in np.flatnonzero(chords.opens_bar[1:]) + 1:
            jumped[chord] = chords.bar[chord] not in take.score.successors(chords.bar[chord - 1])
        stops = np.append(np.full(order.size - 1, np.nan), max(take.played.route.stops[-1], seconds[-1]))
        route = replace(take.played.route, written=written, places=order, shifts=0 * order, jumped=jumped, stops=stops)
        route = replace(
            route, scores=np.arange(0.0, 2 * order.size, 2), score=order.size * 2.0, surprises=np.ones(order.size)
        )
        route = replace(route, seconds=seconds, earliest=seconds - 1, latest=seconds + 1, guides=False, steady=False)
        targets = [written_chords(self._chords, places) for places in self._places]
        anchored = match_anchors(take.hints.anchors, targets, written, seconds)[0]
        if targets and not anchored:
            raise InputError("The route that this method finds misses an anchor.", "Leave out $set jumps.")
        templates = templates_of(self._chords).take(written)
        played = replace(take.played, route=route, chords=chords, templates=templates, anchored=anchored)
        return replace(take, played=played, rivals=())
