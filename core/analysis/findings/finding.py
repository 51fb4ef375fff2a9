"""A finding, and how its place is named."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from scorelink.alignment.model import DOUBTFUL, Alignment
from scorelink.score.numbering import Numbering

Kind = Literal["wrong_note", "left_out", "extra_note", "restart", "skip", "hesitation", "faster", "slower", "rhythm"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Finding:
    """One way in which a performance differs from its score. Times are seconds from the start of the file."""

    kind: Kind
    bar: str  # the printed number of the first bar that it concerns
    last_bar: str
    seconds: float
    end: float
    text: str  # such as "bar 3: F for F♯"
    first: int  # index into Alignment.bars
    last: int
    note_ids: tuple[str, ...] = ()  # the written notes that it concerns, if it is about single notes


class Wording:
    """Makes the findings of one alignment, and names their bars."""

    def __init__(self, alignment: Alignment) -> None:
        self._bars, self.numbering = alignment.bars, Numbering(alignment.score)
        self._playings = Counter(played.bar for played in alignment.bars)

    def is_sure(self, first: int, last: int) -> bool:
        """Return whether the alignment is sure of all the played bars from one index to another."""
        return all(played.confidence >= DOUBTFUL for played in self._bars[first : last + 1])

    def place(self, first: int, last: int) -> str:
        """Return "bar 3" or "bars 3-6", with the pass if the first of them is played more than once."""
        played = self._bars[first]
        words = self.numbering.span_words(played.bar, self._bars[last].bar)
        return f"{words} (pass {played.occurrence})" if self._playings[played.bar] > 1 else words

    def finding(
        self, kind: Kind, what: str, bars: tuple[int, int], times: tuple[float, float], note_ids: Iterable[str] = ()
    ) -> Finding:
        """Return a finding that says `what` of the played bars from `bars[0]` to `bars[1]`."""
        first, last = bars
        return Finding(
            kind=kind, bar=self.numbering.label(self._bars[first].bar),
            last_bar=self.numbering.label(self._bars[last].bar), seconds=round(times[0], 3), end=round(times[1], 3),
            text=f"{self.place(first, last)}: {what}", first=first, last=last, note_ids=tuple(note_ids),
        )  # fmt: skip
