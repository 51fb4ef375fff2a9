"""Carrying the user's anchors, labels and options over to another version of the score."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from scorelink.alignment.anchors import anchor_places, check_anchors, describe_anchor
from scorelink.alignment.hints import options_to_hints
from scorelink.alignment.model import SLACK, Alignment, Anchor, Label, PlayedBar
from scorelink.alignment.options import Options
from scorelink.errors import InputError
from scorelink.score.comparison import ReferenceComparison, ScoreComparison, are_one_reference, music_digest
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering, with_former_numbers


class Carrier:
    """Moves what the user said about the old score to the same music in the new one.

    Whatever has no place there is left out, and described in `unplaced` with its old bar numbers.
    """

    def __init__(self, old: Score, new: Score) -> None:
        self._old, self._new = old, new
        self._old_numbers, self._new_numbers = Numbering(old), Numbering(new)
        self.is_unchanged = old is new or music_digest(old) == music_digest(new)
        self.unplaced: list[str] = []

    @cached_property
    def _comparison(self) -> ScoreComparison | ReferenceComparison:
        if are_one_reference(self._old, self._new):
            return ReferenceComparison(self._old, self._new)
        # Where only the reader's numbers have changed, each bar is still itself, even if two now share a number.
        old, former = (
            [(bar.number, bar.duration) for bar in s.bars] for s in (self._old, with_former_numbers(self._new))
        )
        return ScoreComparison(replace(self._old, bars=self._new.bars) if old == former else self._old, self._new)

    @property
    def is_same_piece(self) -> bool:
        return self.is_unchanged or self._comparison.is_same_piece

    def bars(self, bars: Iterable[int]) -> list[int]:
        """Return the new bars that hold the music of these old ones."""
        return [*bars] if self.is_unchanged else [new for old in bars for new in self._comparison.bars(old)]

    def label(self, label: Label) -> Label | None:
        """Return a label on those of its bars that are left, or on its note."""
        if self.is_unchanged:
            return label
        bars = self.bars(range(label.first, label.last + 1))
        if label.note_id is None and bars:
            return replace(label, first=bars[0], last=bars[-1])
        if label.note_id and (note := self._comparison.note(label.note_id)):
            return replace(label, first=note.bar, last=note.bar, note_id=note.id)
        where = ("a note in " if label.note_id else "") + self._old_numbers.span_words(label.first, label.last)
        self.unplaced.append(f"the label “{label.text}” on {where}")
        return None

    def labels(self, labels: Iterable[Label]) -> tuple[Label, ...]:
        return tuple(filter(None, map(self.label, labels)))

    def anchors(
        self, anchors: Iterable[Anchor], options: Options, played: Iterable[PlayedBar] = ()
    ) -> dict[Anchor, Anchor]:
        """Return the new anchor for each old one that has a place, by time.

        Args:
            options: Those of the new alignment, with which the anchors must agree.
            played: The old alignment's bars. They tell which is meant of several bars with one number.
        """
        if self.is_unchanged:
            return {anchor: anchor for anchor in anchors}
        hints, played = options_to_hints(self._new, options), tuple(played)
        carried: dict[Anchor, Anchor] = {}
        previous: list[Anchor] = []
        for anchor in sorted(anchors, key=lambda each: each.seconds):
            with suppress(InputError):  # the old score lacks its bar, or it contradicts the anchor before it
                if new := self._anchor(anchor, played):
                    if new.note_id is None:
                        check_anchors(self._new, dict.fromkeys([*previous, new], ""), hints)
                        previous = [new]
                    carried[anchor] = new
                    continue
            self.unplaced.append(describe_correction(anchor))
        return carried

    def options(self, options: Options) -> Options:
        """Return the options with the new numbers of their bars and parts."""
        if self.is_unchanged:
            return options
        hints, bars, route, parts = options_to_hints(self._old, options), None, None, options.parts
        if span := self.bars(hints.bars or ()):
            bars = self._new_numbers.span_label(span[0], span[-1])
        if hints.route:
            route = self.route(hints.route)
        if hints.parts is not None and self._old.parts != self._new.parts:
            names = {self._old.parts[part] for part in hints.parts}
            parts = tuple(str(number) for number, name in enumerate(self._new.parts, 1) if name in names) or None
        carried = replace(options, bars=bars, route=route, parts=parts)
        try:
            options_to_hints(self._new, carried)
        except InputError:
            carried = replace(options, bars=None, route=None, parts=None)
        for name, words in (("bars", "choice of bars"), ("route", "order of bars"), ("parts", "choice of parts")):
            if (value := getattr(options, name)) and not getattr(carried, name):
                self.unplaced.append(f"the {words} {value if isinstance(value, str) else ', '.join(value)}")
        return carried

    def _anchor(self, anchor: Anchor, played: tuple[PlayedBar, ...]) -> Anchor | None:
        if anchor.note_id:
            note = self._comparison.note(anchor.note_id)
            return replace(self._at(anchor, note.bar, note.quarter), note_id=note.id) if note else None
        if not (places := anchor_places(self._old, anchor, self._old_numbers)):
            return None
        bars = {bar for bar, _ in places}
        playings = [each for each in played if each.bar in bars] if len(bars) > 1 else []
        nearest = min(playings, key=lambda each: abs(each.start - anchor.seconds), default=None)
        bar, quarter = next(place for place in places if nearest is None or place[0] == nearest.bar)
        is_bar_line = anchor.beat is None and not self._old.reference_times  # which stays one, whatever its notes do
        if is_bar_line and (new_bars := self._comparison.bars(bar)):
            return self._at(anchor, new_bars[0], self._new.bars[new_bars[0]].quarter)
        place = self._comparison.place(bar, quarter)
        return place and self._at(anchor, *place)

    def _at(self, anchor: Anchor, index: int, quarter: float) -> Anchor:
        bar = self._new.bars[index]
        later_half = bar.missing > 0 and index > 0 and self._new.bars[index - 1].number == bar.number
        on_bar_line = anchor.beat is None and abs(quarter - bar.quarter) < SLACK and not later_half
        beat = None if on_bar_line else round(bar.quarter_to_beat(quarter), 9)
        return replace(anchor, bar=self._new_numbers.label(index), beat=beat)

    def route(self, route: Sequence[int]) -> str | None:
        """Return an order of bars as text. A bar that was inserted into one of its ranges joins that range."""
        starts = [0, *(i + 1 for i, (one, other) in enumerate(pairwise(route)) if other != one + 1), len(route)]
        spans = (self.bars(route[a:b]) for a, b in pairwise(starts))
        return ",".join(self._new_numbers.span_label(span[0], span[-1]) for span in spans if span) or None


def describe_correction(anchor: Anchor) -> str:
    return f"the correction of {'a note in ' if anchor.note_id else ''}{describe_anchor(anchor)}"


def lacks_anchors(later: Alignment, earlier: Alignment) -> bool:
    """Return whether an earlier alignment holds any anchor that a later one lacks, also across a change of score."""
    if not earlier.anchors:
        return False
    carrier, numbering = Carrier(earlier.score, later.score), Numbering(later.score)
    carried = carrier.anchors(earlier.anchors, Options(), earlier.bars)

    def meanings(anchor: Anchor) -> set[object]:
        seconds = round(anchor.seconds, 3)
        with suppress(InputError):
            if anchor.note_id is None:
                places = anchor_places(later.score, anchor, numbering)
                return {(bar, round(quarter, 3), seconds) for bar, quarter in places} or {anchor}
        return {(anchor.note_id or anchor.bar, seconds)}

    held = set().union(*map(meanings, later.anchors))
    return bool(carrier.unplaced) or any(held.isdisjoint(meanings(anchor)) for anchor in carried.values())


def lacks_labels(later: Alignment, earlier: Alignment) -> bool:
    """Return the same of their labels."""
    if not earlier.labels:
        return False
    carrier = Carrier(earlier.score, later.score)
    return not set(carrier.labels(earlier.labels)) <= set(later.labels) or bool(carrier.unplaced)
