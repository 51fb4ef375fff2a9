"""The labels that the bars and beats of an alignment get as marks."""

from collections import Counter

from scorelink.alignment.anchors import anchor_places
from scorelink.alignment.mark_labels import beat_label
from scorelink.alignment.model import SLACK, Alignment, Anchor, PlayedBar
from scorelink.score.numbering import Numbering


class MarkLabels:
    """The labels of one alignment's bars and beats. The pass is given only for bars played more than once."""

    def __init__(self, alignment: Alignment) -> None:
        self._alignment, self._numbering = alignment, Numbering(alignment.score)
        self._playings = Counter(played.bar for played in alignment.bars)

    def bar(self, played: PlayedBar) -> str:
        """Return the label of a played bar's start, with its beat if it starts in the middle of the printed bar."""
        bars = self._alignment.score.bars
        bar = bars[played.bar]
        later_half = played.bar > 0 and bar.missing > 0 and bars[played.bar - 1].number == bar.number
        if later_half or played.quarters[0] > bar.quarter + SLACK:
            return self.beat(played, played.quarters[0])
        return self._numbering.label(played.bar) + self._pass(played)

    def beat(self, played: PlayedBar, quarter: float) -> str:
        beat = self._alignment.score.bars[played.bar].quarter_to_beat(quarter)
        return beat_label(self._numbering.label(played.bar), beat) + self._pass(played)

    def passage(self, passage: tuple[PlayedBar, ...]) -> str:
        span = self._numbering.span_words(passage[0].bar, passage[-1].bar)
        passes = {self._pass(played) for played in passage}
        return f"{span}{passes.pop() if len(passes) == 1 else ''}"

    def anchor(self, anchor: Anchor) -> str | None:
        """Return the label of the place that an anchor fixes, or None if its bar was not played."""
        quarters = dict(anchor_places(self._alignment.score, anchor, self._numbering))
        playings = [played for played in self._alignment.bars if played.bar in quarters]
        if not playings:
            return None
        played = min(playings, key=lambda each: abs(each.quarter_to_seconds(quarters[each.bar]) - anchor.seconds))
        return self.bar(played) if anchor.beat is None else self.beat(played, quarters[played.bar])

    def _pass(self, played: PlayedBar) -> str:
        return f" ({played.occurrence})" if self._playings[played.bar] > 1 else ""
