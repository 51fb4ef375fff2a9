"""Note values for a score that has only positions and lengths, such as a MIDI file. All are in quarters."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from scorelink.score.model import Bar, Note

VOICES = 4  # on a staff; MuseScore's limit
FINEST = 16  # steps in a quarter, and half as many again in triplets

_TOLERANCE = 2e-3
_GRIDS = (4, 3, 6, 8, 12, 16, 24)  # steps in a quarter, plainest first
_LOOSE_GRIDS = {4: 0.0, 3: 0.02, 6: 0.04, 8: 0.05}  # for playing by hand, with how much better each must fit
_VALUES = sorted((Fraction(2) ** power * dot for power in range(-4, 3) for dot in (1, Fraction(3, 2))), reverse=True)


@dataclass(slots=True)
class VoiceSpan:
    """A chord in a voice, or a rest if it has no notes."""

    start: Fraction
    stop: Fraction
    notes: list[Note] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Value:
    """One symbol for a span, or for a part of it that is tied to the others."""

    span: VoiceSpan
    start: Fraction
    length: Fraction
    triplet: bool


class QuarterCells:
    """The bars, cut at each quarter. A cell has one grid on each staff."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self._bars = bars
        self._starts = [bar.quarter for bar in bars]
        self.bar_lines, self.edges = [Fraction(0)], [Fraction(0)]
        for bar in bars:
            start = self.bar_lines[-1]
            stop = start + Fraction(max(round(bar.duration * FINEST), 1), FINEST)
            first = start - Fraction(round(bar.missing * FINEST), FINEST) % 1
            self.edges += [*(first + step for step in range(1, math.ceil(stop - first))), stop]
            self.bar_lines.append(stop)
        self._floats = list(map(float, self.edges))

    def locate(self, quarter: float, bar: int | None = None) -> tuple[int, float]:
        """Return the cell of a position, and the offset in that cell."""
        index = max(bisect_right(self._starts, quarter + _TOLERANCE) - 1, 0) if bar is None else bar
        start, stop = self.bar_lines[index : index + 2]
        at = float(start) + max(quarter - self._bars[index].quarter, 0)
        cell = bisect_right(self._floats, min(at + _TOLERANCE, float(stop) - _TOLERANCE)) - 1
        return cell, at - self._floats[cell]

    def is_edge(self, quarter: Fraction) -> bool:
        return self.edges[bisect_right(self.edges, quarter) - 1] == quarter

    def voices(self, notes: Sequence[Note]) -> list[list[VoiceSpan]]:
        """Quantise the notes of a staff, and return them as voices of chords that do not overlap."""
        starts = [self.locate(note.quarter, note.bar) for note in notes]
        stops = [self.locate(note.quarter + note.duration) for note in notes]
        found: dict[int, tuple[list[float], list[float]]] = defaultdict(lambda: ([], []))
        for side, places in enumerate((starts, stops)):
            for cell, at in places:
                found[cell][side].append(at)
        grids = {cell: _grid(*places, self.edges[cell + 1] - self.edges[cell]) for cell, places in found.items()}

        def snapped(cell: int, at: float) -> Fraction:
            return min(self.edges[cell] + Fraction(round(at * grids[cell]), grids[cell]), self.edges[cell + 1])

        chords: dict[tuple[Fraction, int, Fraction], VoiceSpan] = {}
        for note, (cell, at), end in zip(notes, starts, stops, strict=True):
            step = Fraction(1, grids[cell])
            start = snapped(cell, at)
            if start == self.bar_lines[note.bar + 1]:  # a note stays in its bar
                start = max(start - step, self.edges[cell])
            elif start == self.edges[cell + 1]:
                step = Fraction(1, grids.setdefault(cell + 1, 4))
            stop = max(snapped(*end), min(start + step, self.edges[bisect_right(self.edges, start)]))
            chords.setdefault((start, note.voice, stop), VoiceSpan(start, stop)).notes.append(note)
        return _into_voices(sorted(chords.values(), key=lambda span: (span.start, -max(n.pitch for n in span.notes))))

    def values(self, spans: Sequence[VoiceSpan], bar: int) -> list[Value]:
        """Return the symbols that fill one bar of a voice, from the spans that reach into it."""
        start, stop = self.bar_lines[bar : bar + 2]
        filled, now = [], start
        for span in [*spans, VoiceSpan(stop, stop)]:
            filled += [VoiceSpan(now, span.start), span] if span.start > now else [span]
            now = span.stop
        inner = {edge for span in spans for edge in (span.start, span.stop) if edge.denominator % 3 == 0}
        cells = {bisect_right(self.edges, edge) - 1 for edge in inner if start < edge < stop}
        values: list[Value] = []
        for span in filled:
            first, last = max(span.start, start), min(span.stop, stop)
            cuts = {edge for cell in cells for edge in self.edges[cell : cell + 2] if first < edge < last}
            following = self.edges[min(bisect_right(self.edges, first), len(self.edges) - 1)]
            if (following - first).denominator > (2 if span.notes else 1) and following < last:
                cuts.add(following)  # so that the beat shows
            for one, other in pairwise(sorted({first, last, *cuts})):
                values += _spell(span, one, other, bisect_right(self.edges, one) - 1 in cells)
        return values


def _grid(onsets: list[float], ends: list[float], length: Fraction) -> int:
    def error(places: list[float], steps: int) -> float:
        return max((abs(at - round(at * steps) / steps) for at in places), default=0.0)

    for places in (onsets + ends, onsets):
        for steps in _GRIDS:
            if (length == 1 or steps % 3) and error(places, steps) < _TOLERANCE:
                return steps
    loose = [steps for steps in _LOOSE_GRIDS if length == 1 or steps % 3]
    return min(loose, key=lambda steps: error(onsets, steps) + _LOOSE_GRIDS[steps])


def _into_voices(chords: list[VoiceSpan]) -> list[list[VoiceSpan]]:
    voices: list[list[VoiceSpan]] = [[]]
    for chord in chords:
        if (free := next((each for each in voices if not each or each[-1].stop <= chord.start), None)) is not None:
            free.append(chord)
        elif len(voices) < VOICES:
            voices.append([chord])
        elif held := [voice for voice in voices if voice[-1].start < chord.start]:
            voice = min(held, key=lambda voice: voice[-1].stop)
            voice[-1].stop = chord.start
            voice.append(chord)
        else:
            voices[-1][-1].notes += chord.notes
    return voices


def _spell(span: VoiceSpan, start: Fraction, stop: Fraction, triplet: bool) -> Iterator[Value]:
    scale = Fraction(2, 3) if triplet else Fraction(1)
    while start < stop:
        left = (stop - start) / scale
        fitting = (value for value in _VALUES if value <= left and FINEST % value.denominator == 0)
        length = next(fitting, left) * scale
        yield Value(span, start, length, triplet)
        start += length
