"""When each chord of a bar starts, from the values that were read and the order from left to right.

In a bar that is read rightly, every chord starts where another ends, and ends where another starts or at the bar line.
A beam search finds the onsets that come nearest to that, taking a less likely value or a triplet where it helps.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.score.readers.printed.vision.alphabet import Glyph
from scorelink.score.readers.printed.vision.symbols import PrintedSymbol

TICKS = 96  # to a quarter note
BEAM = 16  # hypotheses that are kept
# Costs are negative log probabilities.
GAP_COST = 3.0  # of a chord that follows nothing, or that nothing follows
OTHER_STAFF_COST = 1.0  # of a voice that goes on in another staff
MAX_TRIPLET_COST = 0.4  # the 3 is often printed only over the first few
OFF_GRID_COST = 2.0  # as of a plain value that starts within a triplet
SYNCOPATION_COST = 0.4
SPACING_COST = 1.0  # of a step in time that differs from the one before, where the steps on the page do not
MAX_VALUE_COST = 5.0
SAME_COLUMN = 0.55  # staff spaces within which chords surely start together
HEAD_WIDTH = 1.4  # staff spaces by which a head is set aside, for a second or for another voice


@dataclass(frozen=True, slots=True, eq=False)
class PrintedChord:
    """The heads on one stem, or a rest."""

    staff: int
    x: float  # staff spaces
    symbols: tuple[PrintedSymbol, ...]
    values: dict[int, float]  # the cost of each length in ticks, cheapest first

    @property
    def stem(self) -> int:
        """1 for up, -1 for down, and 0 for a whole note or a rest."""
        return _stem(self.symbols[0])


@dataclass(frozen=True, slots=True)
class BarRhythm:
    """One way to read a bar. Times are in ticks."""

    cost: float
    length: int
    onsets: tuple[int, ...]  # of each chord
    durations: tuple[int, ...]


def find_chords(bar: PrintedBar, min_grace: float = 0.5) -> tuple[list[PrintedChord], list[PrintedChord]]:
    """Return a bar's chords and rests from left to right, and apart from them those likely to be grace notes."""
    chords, graces, space = list[PrintedChord](), list[PrintedChord](), bar.staves[-1].lines.space
    for staff in range(len(bar.staves)):
        shift = (bar.opening.shifts[staff] + bar.closing.shifts[staff]) / 2
        # A whole rest stands in the middle of its bar, whatever the meter, and so tells nothing.
        rests = [[rest] for rest in bar.find(staff, Glyph.REST) if rest.likeliest("value")]
        for group in [*_stems(bar.find(staff, Glyph.HEAD), bar.staves[staff].lines.space), *rests]:
            xs, is_head = [symbol.x for symbol in group], group[0].glyph == Glyph.HEAD
            x = (max(xs) if _stem(group[0]) < 0 else min(xs)) - shift
            chord = PrintedChord(
                staff, x / space - 0.25 * (is_head and not _stem(group[0])), tuple(group), _values(group)
            )
            (graces if is_head and np.mean([head.chance("grace") for head in group]) > min_grace else chords).append(
                chord
            )
    if len(graces) > len(chords) + 4:  # a cadenza, or a part in small notes
        chords, graces = chords + graces, []
    return sorted(chords, key=lambda chord: chord.x), graces


def read_rhythms(chords: Sequence[PrintedChord]) -> dict[int, BarRhythm]:
    """Return the best reading for each length that the bar might have."""
    if not chords:
        return {}
    cuts = [index + 1 for index, (a, b) in enumerate(pairwise(chords)) if b.x - a.x > SAME_COLUMN]
    beam: list[tuple[float, tuple[int, ...]]] = [(0.0, (0,) * (cuts or [len(chords)])[0])]
    for start, stop in pairwise([*cuts, len(chords)]):
        grown = sorted((cost + more, onsets + (onset,) * (stop - start)) for cost, onsets in beam
                       for onset, more in _next_onsets(chords, onsets, chords[start:stop]).items())  # fmt: skip
        beam = [each for each in grown[:BEAM] if each[0] < grown[0][0] + 2 * GAP_COST]
    rhythms: dict[int, BarRhythm] = {}
    for cost, onsets in beam:
        for length in _ends(chords, onsets):
            rhythm = _finish(chords, onsets, length, cost)
            if length not in rhythms or rhythm.cost < rhythms[length].cost:
                rhythms[length] = rhythm
    return rhythms


def _stem(symbol: PrintedSymbol) -> int:
    has_stem = symbol.glyph == Glyph.HEAD and symbol.likeliest("value") > 0
    return (1 if symbol.chance("stem_up") > 0.5 else -1) if has_stem else 0


def _stems(heads: Sequence[PrintedSymbol], space: float) -> list[list[PrintedSymbol]]:
    """Group heads by their stem. Of two heads a second apart, the upper one is set to the right."""
    groups: list[list[PrintedSymbol]] = []
    for head in heads:
        width = (HEAD_WIDTH if _stem(head) else 2) * space * (1 - 0.35 * head.chance("grace"))
        for group in groups[-3:]:
            above = any(head.x - other.x < SAME_COLUMN * space for other in group)
            beside = any(head.x - other.x < width and head.step - other.step == 1 for other in group)
            if _stem(head) == _stem(group[0]) and (above or beside):
                group.append(head)
                break
        else:
            groups.append([head])
    return groups


def _values(symbols: Sequence[PrintedSymbol]) -> dict[int, float]:
    def costs(name: str) -> list[float]:
        odds = np.mean([symbol.odds(name) for symbol in symbols], axis=0) + 1e-3
        return [math.log(odds.max() / each) for each in odds]

    dots, triplets, lengths = costs("dotted"), costs("triplet"), dict[int, float]()
    for value, cost in enumerate(costs("value")):
        plain = 4 * TICKS >> value
        triplet = min(triplets[1], MAX_TRIPLET_COST * (1 if value > 2 else 4))
        lengths[plain] = cost + dots[0] + min(triplets[0], MAX_TRIPLET_COST)
        lengths[plain * 3 // 2] = cost + dots[1]
        lengths[plain * 7 // 4] = cost + dots[1] + 2  # a second dot is not read
        lengths[plain * 2 // 3] = cost + dots[0] + triplet
    return {
        ticks: cost for ticks, cost in sorted(lengths.items(), key=lambda each: each[1])[:5] if cost < MAX_VALUE_COST
    }


def _off_grid(onset: int, ticks: int) -> float:
    """Return the cost of a value that starts between the places where such values start."""
    grid = math.gcd(ticks, TICKS)
    if ticks % 3:  # a triplet
        return OFF_GRID_COST * (onset % grid != 0)
    return 0 if onset % grid == 0 else SYNCOPATION_COST if 2 * onset % grid == 0 else OFF_GRID_COST


def _ends(chords: Sequence[PrintedChord], onsets: tuple[int, ...]) -> dict[int, dict[int, float]]:
    """Return the times after the last onset at which chords may end, with the least cost of that on each staff."""
    ends: dict[int, dict[int, float]] = {}
    for chord, onset in zip(chords, onsets, strict=False):
        for ticks, cost in chord.values.items():
            if onset + ticks > onsets[-1]:
                staves = ends.setdefault(onset + ticks, {})
                cost += _off_grid(onset, ticks)
                staves[chord.staff] = min(staves.get(chord.staff, math.inf), cost)
    return ends


def _next_onsets(
    chords: Sequence[PrintedChord], onsets: tuple[int, ...], column: Sequence[PrintedChord]
) -> dict[int, float]:
    """Return the cost of each time at which the next column of chords may start."""
    ends, costs = _ends(chords, onsets), dict[int, float]()
    for time, staves in ends.items():
        anywhere = min(staves.values())
        follows = (min(staves.get(chord.staff, math.inf), anywhere + OTHER_STAFF_COST) for chord in column)
        costs[time] = sum(min(cost, anywhere + GAP_COST) for cost in follows)
    together = [chord for chord, onset in zip(chords, onsets, strict=False) if onset == onsets[-1]]
    apart = column[0].x - together[-1].x
    if onsets[-1]:
        before = onsets.index(onsets[-1]) - 1
        step, ratio = onsets[-1] - onsets[before], apart / max(together[0].x - chords[before].x, SAME_COLUMN)
        for time in costs:  # an accidental widens a step on the page, so a wider one says less
            longer, shorter = time - onsets[-1] > step, time - onsets[-1] < step
            costs[time] += SPACING_COST * ((longer and ratio < 1.1) or (shorter and ratio > 0.9))
    one_voice = any(a.staff == b.staff and a.stem == b.stem != 0 for a in together for b in column)
    if apart < 1.5 * HEAD_WIDTH and not one_voice:  # it may only have been set aside
        # A head is set aside only for one on its own staff. Between staves, a small step is a cross-rhythm.
        collides = any(a.staff == b.staff for a in together for b in column)
        closeness = 3 * ((HEAD_WIDTH if collides else SAME_COLUMN) - apart)
        costs = {time: cost + max(closeness, 0.0) for time, cost in costs.items()} | {onsets[-1]: max(-closeness, 0.0)}
    return costs


def _finish(chords: Sequence[PrintedChord], onsets: tuple[int, ...], length: int, cost: float) -> BarRhythm:
    """Give each chord the value that leads to another chord or to the bar line."""
    starts, times, durations = {(c.staff, onset) for c, onset in zip(chords, onsets, strict=True)}, set(onsets), []
    for chord, onset in zip(chords, onsets, strict=True):
        best, duration = GAP_COST, min(next(iter(chord.values)), length - onset)
        for ticks, each in chord.values.items():
            end = onset + ticks
            each += (
                0 if end == length or (chord.staff, end) in starts else OTHER_STAFF_COST if end in times else GAP_COST
            )
            each += _off_grid(onset, ticks) / 2
            if each < best:
                best, duration = each, ticks
        cost += best
        durations.append(duration)
    return BarRhythm(cost / 2, length, onsets, tuple(durations))  # each link between chords was counted from both ends
