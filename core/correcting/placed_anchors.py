"""Finding the playing of a bar to which each anchor belongs."""

from collections import defaultdict
from dataclasses import dataclass

from scorelink.alignment.anchors import Place, anchor_places
from scorelink.alignment.model import SLACK, Alignment, Anchor
from scorelink.score.numbering import Numbering


@dataclass(frozen=True, slots=True)
class PlacedAnchor:
    anchor: Anchor
    played_bar: int  # index into Alignment.bars
    quarter: float  # as written

    @property
    def position(self) -> tuple[int, float]:
        """Return a key that sorts in the order played."""
        return self.played_bar, round(self.quarter, 5)


class Playings:
    """An index of the playings of each position in the score."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment, self.numbering = alignment, Numbering(alignment.score)
        self.notes = {note.id: note for note in alignment.score.notes}
        self._of_bar = defaultdict(list)
        for index, played in enumerate(alignment.bars):
            self._of_bar[played.bar].append(index)

    def of(self, place: Place) -> list[int]:
        """Return the indices of the played bars that contain a position. A bar that was played in part may lack it."""
        bar, quarter = place
        spans = ((index, self._alignment.bars[index].quarters) for index in self._of_bar[bar])
        return [index for index, quarters in spans if quarters[0] - SLACK <= quarter < quarters[-1] - SLACK]

    def nearest(self, anchor: Anchor) -> PlacedAnchor | None:
        """Return the anchor at the playing nearest to its time, or None if its position is not played."""
        if note := self.notes.get(anchor.note_id or ""):
            found = [PlacedAnchor(anchor, index, note.quarter) for index in self._of_bar[note.bar]]
        else:
            places = anchor_places(self._alignment.score, anchor, self.numbering)
            found = [PlacedAnchor(anchor, index, place[1]) for place in places for index in self.of(place)]
        return min(found, key=self._distance, default=None)

    def counted(self, anchor: Anchor) -> PlacedAnchor | None:
        """Return the anchor at the playing that its occurrence names. Without one, return it at the nearest."""
        if not (placed := self.nearest(anchor)) or anchor.occurrence is None:
            return placed
        playings = self.of((self._alignment.bars[placed.played_bar].bar, placed.quarter))[anchor.occurrence - 1 :]
        return PlacedAnchor(anchor, playings[0], placed.quarter) if playings else None

    def _distance(self, placed: PlacedAnchor) -> float:
        return abs(self._alignment.bars[placed.played_bar].quarter_to_seconds(placed.quarter) - placed.anchor.seconds)


def place_anchors(alignment: Alignment) -> list[PlacedAnchor]:
    """Return the alignment's anchors with their playings, in the order played."""
    playings = Playings(alignment)
    return sorted(filter(None, map(playings.nearest, alignment.anchors)), key=lambda placed: placed.position)
