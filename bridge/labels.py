"""The labels of bar and beat marks: 17 is a bar, 17.2 its second beat, and 17.2 (2) that beat on the second pass."""

import math
import re
from collections import Counter

from scorelink.alignment.anchors import anchor_places
from scorelink.alignment.model import SLACK, Alignment, Anchor, PlayedBar
from scorelink.errors import InputError
from scorelink.score.numbering import Numbering

MAX_LABEL_LENGTH = 80  # characters; a longer label is a remark

_PASS = re.compile(r"(.*?)[ ,]*(?:\((?:pass |occurrence )?|pass |occurrence )(\d{1,6})\)?")
_BEAT = re.compile(r"(.+?)(?:[ ,]*beat ?|\.)(\d{1,6}(?:\.\d{1,9})?)")
_BAR = re.compile(r"^(?:bar|measure|m\.?) ?(?=\d)")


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
        rounded = math.ceil(1000 * (beat - SLACK)) / 1000  # upwards, or a triplet upbeat would lie before its bar
        return f"{self._numbering.label(played.bar)}.{rounded:g}{self._pass(played)}"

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


def label_to_anchor(label: str, seconds: float, numbering: Numbering) -> Anchor | None:
    """Parse a label such as '17.2 (2)' or 'bar 17, beat 2, pass 2', or return None if it names no bar.

    A number that the score lacks still counts as a bar, so that whoever checks the anchor can say so.
    """
    text = " ".join(label.casefold().split())
    if not text or len(text) > MAX_LABEL_LENGTH:
        return None
    candidates: list[tuple[str, str | None, str | None]] = [(text, None, None)]
    if again := _PASS.fullmatch(text):
        candidates.append((again[1], None, again[2]))
    if beat := _BEAT.fullmatch(_BAR.sub("", candidates[-1][0])):
        candidates.append((beat[1], beat[2], candidates[-1][2]))
    anchors = [
        Anchor(bar=_BAR.sub("", bar), seconds=seconds, beat=float(b) if b else None, occurrence=int(n) if n else None)
        for bar, b, n in candidates
    ]
    known = (anchor for anchor in anchors if _is_printed(anchor.bar, numbering))
    return next(known, anchors[-1] if anchors[-1].bar.isdecimal() else None)


def _is_printed(number: str, numbering: Numbering) -> bool:
    try:
        return bool(numbering.find(number))
    except InputError:
        return False
