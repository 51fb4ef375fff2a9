"""Bars by the numbers that musicians read on the page."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby, pairwise, product

from scorelink.errors import InputError
from scorelink.score.model import Bar, Score

DASH = r"\s*(?:[-\u2010-\u2015\u2212]|\.\.)\s*"


class Numbering:
    """The printed bars of a score. Each is a range of indices, since a repeat sign may divide a bar.

    Wherever the numbers start again, a new section starts, and 2:17 names bar 17 of the second. Where a reference
    recording has no bars, a stretch is named by its time there: 1:23.
    """

    def __init__(self, score: Score) -> None:
        self._score = score
        self._numbers = [bar.number or _time_label(score, bar) for bar in score.bars]
        self._sections: list[int] = []  # for each bar, counted from 1
        self._printed: defaultdict[str, list[range]] = defaultdict(list)
        section, seen, highest = 1, set[int](), 0
        for number, group in groupby(self._numbers, _plain):
            start, count = len(self._sections), len(list(group))
            if number.isdecimal():
                if int(number) in seen or int(number) <= 1 < highest:
                    section, seen, highest = section + 1, set(), 0
                seen.add(int(number))
                highest = max(highest, int(number))
            self._sections += [section] * count
            self._printed[number].append(range(start, start + count))

    def label(self, bar: int, occurrence: int = 1) -> str:
        """Return a bar's label, with any occurrence after the first: 17, 2:17 or 17 (2)."""
        number = self._numbers[bar]
        sections = {self._sections[printed.start] for printed in self._printed[_plain(number)]}
        label = f"{self._sections[bar]}:{number}" if len(sections) > 1 else number
        return f"{label} ({occurrence})" if occurrence > 1 else label

    def section(self, bar: int) -> int:
        return self._sections[bar]

    def span_label(self, first: int, last: int) -> str:
        """Return the label of a range of bars: 17-48, 2:17-48, or across sections 1:1-2:5."""
        start, end = self.label(first), self.label(last)
        if start == end:
            return start
        if self._is_stretch(first) or self._is_stretch(last):
            return f"{start}-{end}"
        if self._sections[first] == self._sections[last]:
            return f"{start}-{self._numbers[last]}"
        return "-".join(f"{self._sections[bar]}:{self._numbers[bar]}" for bar in (first, last))

    def route_label(self, bars: Sequence[int]) -> str:
        """Return the name of these bars in this order, as `route` reads it: 1-8, 1-16."""
        firsts = [bar for before, bar in pairwise((-2, *bars)) if bar != before + 1]
        lasts = [bar for bar, after in pairwise((*bars, -2)) if after != bar + 1]
        return ", ".join(map(self.span_label, firsts, lasts))

    def span_words(self, first: int, last: int) -> str:
        """Return a range of bars as words: bar 17, or bars 17-48."""
        span = self.span_label(first, last)
        if self._is_stretch(first) and self._is_stretch(last):
            return f"{span} of the reference"
        return f"bar {span}" if span == self.label(first) else f"bars {span}"

    def find(self, label: str) -> list[range]:
        """Return the indices of every printed bar that has this label."""
        found = self._lookup(label)
        # Older anchors name a section that the numbers do not need, or a bar by a number that it does not print.
        if (not found or (":" in label and self._sections[-1] == 1)) and self.former:
            found = self.former._lookup(label) or found
        if found:
            return found
        first, last = self.label(0), self.label(len(self._sections) - 1)
        raise InputError(f"the score has no bar {label.strip()!r}. Its bars run from {first} to {last}.")

    def kept_labels(self, labels: Collection[str]) -> dict[str, str]:
        """Return labels that find the former bars, for a set of labels in which any is known only as a former one."""
        present = {_plain(self.label(bar)) for bar in range(len(self._sections))} if self.former else set()
        if (
            not self.former
            or self._sections[-1] > 1
            or all(_plain(label) in present for label in filter(self.has, labels))
        ):
            return {}
        found = {label: self.former._lookup(label) for label in labels if ":" not in label}
        return {
            label: f"{self.former.section(bars[0].start)}:{label}"
            for label, bars in found.items()
            if len(bars) == 1 and bars != self._lookup(label)
        }

    def has(self, label: str) -> bool:
        """Return whether `find` knows a label."""
        return bool(self._lookup(label) or (self.former and self.former.has(label)))

    @cached_property
    def former(self) -> "Numbering | None":
        """The numbering by `Bar.former_number`, or None if no bar has one."""
        return Numbering(with_former_numbers(self._score)) if is_renumbered(self._score) else None

    def _lookup(self, label: str) -> list[range]:
        section, _, number = (_plain(word) for word in label.partition(":"))
        in_section = [bar for bar in self._printed.get(number, ()) if str(self._sections[bar.start]) == section]
        return self._printed.get(_plain(label)) or in_section

    def bars(self, text: str) -> range:
        """Return the indices of a range of bars: 17-48, 17 alone, or an open range such as 17- or -48."""
        first, last = self._ends(text)
        return range(first.start, last.stop)

    def route(self, text: str) -> tuple[int, ...]:
        """Return the bar indices, in the order played, of a list such as 1-8,1-16."""
        ends: list[tuple[range, range]] = []
        for piece in filter(None, re.split(r"[,;\s]+", re.sub(DASH, "-", text))):
            ends.append(self._ends(piece, self._sections[ends[-1][1].start] if ends else None))
        if not ends:
            raise InputError("no bars are named. Write them as 1-8,1-16.")
        starts, stops = [first[0] for first, _ in ends], [last[-1] for _, last in ends]
        for i, ((_, left), (reached, _)) in enumerate(pairwise(ends)):
            # Leave and enter a divided bar at its repeat sign.
            joints = [(a, b) for a, b in product(left, reached) if b in self._score.successors(a) and a >= starts[i]]
            if joints:
                stops[i], starts[i + 1] = max(joints, key=lambda joint: (joint[0], -joint[1]))
        route: list[int] = []
        for start, stop in zip(starts, stops, strict=True):
            route += self._without_first_endings(range(start, stop + 1), route)
        return tuple(route)

    def _is_stretch(self, bar: int) -> bool:
        return self._numbers[bar] != self._score.bars[bar].number

    def _without_first_endings(self, span: range, played: Sequence[int]) -> list[int]:
        """Return a span of bars without any first ending that has already been played."""
        bars, kept, heard = self._score.bars, list[int](), set(played)
        for bar in span:
            if kept and not bars[kept[-1]].continues and kept[-1] in heard:
                forks = [i for i, earlier in enumerate(kept) if bar in bars[earlier].jumps]
                kept = kept[: forks[-1] + 1] if forks else kept
            kept.append(bar)
        return kept

    def _ends(self, text: str, likely_section: int | None = None) -> tuple[range, range]:
        """Return the first and the last printed bar of a range."""
        words = [text] if _plain(text) in self._printed else re.split(DASH, text.strip())
        if len(words) > 2 or not any(words) or "," in text:
            raise InputError(f"{text!r} is not a range of bars. Write it as 17-48.")
        count = len(self._sections)
        firsts = self.find(words[0]) if words[0] else [range(1)]
        lasts = self.find(words[-1]) if words[-1] else [range(count - 1, count)]
        pairs = [(a, b) for a, b in product(firsts, lasts) if (a.start <= b.start if len(words) == 2 else a == b)]
        if not pairs:
            raise InputError(f"bar {words[-1]} comes before bar {words[0]}. Name the earlier bar first.")
        pairs = [(a, b) for a, b in pairs if self._sections[a.start] == self._sections[b.start]] or pairs
        pairs = [(a, b) for a, b in pairs if self._sections[a.start] == likely_section] or pairs
        choices = list(dict.fromkeys(self.span_label(a.start, b.start) for a, b in pairs))
        if len(choices) > 1:
            raise InputError(
                f"the bar numbers start again in this score, so {text.strip()} is ambiguous. "
                f"Put the section first: {' or '.join(choices[:6])}."
            )
        return pairs[0]


def is_renumbered(score: Score) -> bool:
    """Return whether any bar has another number than older alignments and anchors give it."""
    return any(bar.former_number for bar in score.bars)


def with_former_numbers(score: Score) -> Score:
    """Return a score with the bar numbers that older alignments and anchors use."""
    bars = (replace(bar, number=bar.former_number or bar.number, former_number="") for bar in score.bars)
    return replace(score, bars=tuple(bars))


def _time_label(score: Score, bar: Bar) -> str:
    seconds = score.reference_seconds(bar.quarter)
    return "" if seconds is None else "{}:{:02}".format(*divmod(int(seconds + 1e-6), 60))


def _plain(number: str) -> str:
    """Return a bar number without case, spaces, or the zeros that a spreadsheet adds."""
    return re.sub(r"^0*(\d+)(?:[.,]0*)?$", r"\1", "".join(number.split()).casefold())
