"""The errors of an alignment against true notes or true marks, and the figures that sum them up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from mir_eval import alignment as metrics

from scorelink.alignment.anchors import Place, anchor_places
from scorelink.alignment.model import SLACK, Alignment, Anchor
from scorelink.alignment.timed_notes import TimedNote, pair_notes
from scorelink.errors import InputError
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats

ROUNDING = 1e-9  # seconds; an error of exactly a tolerance lies within it


class BarError(NamedTuple):
    bar: str
    seconds: float  # where it truly starts
    mean: float  # seconds, over what was found; NaN if nothing was
    missed: int
    size: int  # its true notes or marks


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """The error at each true note or mark."""

    seconds: Floats  # its true time
    errors: Floats  # seconds by which the result is late; NaN where the result lacks it
    bars: tuple[str, ...]  # its bar, with the pass if that is not the first; "" if neither file says
    extra: int = 0  # notes of the result that the truth lacks

    @classmethod
    def of_notes(cls, found: Sequence[TimedNote], truth: Sequence[TimedNote]) -> Self:
        pairing = pair_notes(truth, found)
        other_passes = {(note.id, pitch): note.bar for note in found if note.id for pitch in (note.pitch, None)}
        errors, bars = [], []
        for true, index in zip(truth, pairing, strict=True):
            named = true if index is None or not found[index].bar else found[index]
            errors.append(np.nan if index is None else found[index].onset - true.onset)
            bars.append(_label(named.bar or other_passes.get((true.id, true.pitch), ""), named.occurrence))
        extra = len(found) - len(set(pairing) - {None})
        return cls(np.array([true.onset for true in truth]), np.array(errors), tuple(bars), extra)

    @classmethod
    def of_marks(cls, alignment: Alignment, marks: Mapping[Anchor, str]) -> Self:
        """Evaluate an alignment against true marks, each with the file and line that gave it.

        Marks of one position that name no pass are its playings, in order.
        """
        numbering, by_place = Numbering(alignment.score), defaultdict(list)
        for mark in sorted(marks, key=lambda mark: mark.seconds):
            try:
                if not (places := anchor_places(alignment.score, mark, numbering)):
                    raise InputError(f"bar {mark.bar} has no such beat. Beats count from 1.")
            except InputError as error:
                raise error.within(marks[mark]) from None
            by_place[tuple(places)].append(mark)
        entries = {}
        for place, own in by_place.items():
            playings = _playings(alignment, place)
            unnamed = sorted({mark.seconds for mark in own if mark.occurrence is None})
            for mark in own:
                if mark.occurrence is not None:
                    options = [playing for playing in playings if playing[1] == mark.occurrence]
                elif len(unnamed) >= len(playings):
                    options = playings[unnamed.index(mark.seconds) :][:1]
                else:  # only some playings were marked
                    options = playings
                lacking = (np.nan, mark.occurrence or 1)
                time, occurrence = min(options, key=lambda each: abs(each[0] - mark.seconds), default=lacking)
                bar = _label(numbering.label(place[0][0]), occurrence)
                entries[place, mark.seconds] = mark.seconds, time - mark.seconds, bar
        seconds, errors, bars = zip(*entries.values(), strict=True)
        return cls(np.array(seconds), np.array(errors), bars)

    @property
    def found(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.errors)))

    def share_within(self, tolerance: float) -> float:
        """Return the share of errors within a tolerance in seconds. What the result lacks counts as a miss."""
        if not self.found:
            return 0.0
        return float(
            metrics.percentage_correct(*self._timestamps(), tolerance + ROUNDING) * self.found / self.errors.size
        )

    def median_and_mean(self) -> tuple[float, float]:
        """Return the median and the mean absolute error in seconds, over what was found."""
        median, mean = metrics.absolute_error(*self._timestamps())
        return float(median), float(mean)

    def worst_bars(self) -> list[BarError]:
        """Return all bars, the worst first: those that the result mostly lacks, and then by mean error."""
        entries = defaultdict(list)
        for index, bar in enumerate(self.bars):
            entries[bar].append(index)
        bars = []
        for bar, own in entries.items():
            found = np.abs(self.errors[own][~np.isnan(self.errors[own])])
            mean = float(found.mean()) if found.size else np.nan
            bars.append(BarError(bar, float(self.seconds[own].min()), mean, len(own) - found.size, len(own)))
        named = (each for each in bars if each.bar)
        return sorted(named, key=lambda each: (-round(each.missed / each.size), -np.nan_to_num(each.mean)))

    def _timestamps(self) -> tuple[Floats, Floats]:
        """Return zeros and the sorted absolute errors. mir_eval refuses times out of order, as in a chord."""
        return np.zeros(self.found), np.sort(np.abs(self.errors))[: self.found]


def _playings(alignment: Alignment, places: Sequence[Place]) -> list[tuple[float, int]]:
    """Return the time and the occurrence of each playing of these positions."""
    return [
        (played.quarter_to_seconds(quarter), played.occurrence)
        for played in alignment.bars
        for bar, quarter in places
        if played.bar == bar and played.quarters[0] - SLACK <= quarter < played.quarters[-1] - SLACK
    ]


def _label(bar: str, occurrence: int | None) -> str:
    return f"{bar} ({occurrence})" if bar and (occurrence or 1) > 1 else bar
