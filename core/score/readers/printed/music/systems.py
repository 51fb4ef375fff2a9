"""From staves to systems, bars and parts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise, product

import numpy as np

from scorelink.score.model import Box
from scorelink.score.readers.printed.vision.alphabet import Glyph
from scorelink.score.readers.printed.vision.symbols import LIKELY, PrintedStaff, PrintedSymbol

SAME_BAR_LINE = 1.6  # staff spaces by which a bar line may be out of line from staff to staff
MIN_BAR_LINE = 0.3  # its mean probability over the staves
STEM_REACH = 0.8  # staff spaces from the middle of a head
MIN_EMPTY_BAR = 5  # staff spaces
_MUSIC = (Glyph.HEAD, Glyph.REST, Glyph.LONG_REST)


@dataclass(frozen=True, slots=True)
class BarLine:
    x: float
    shifts: tuple[float, ...]  # how far right of `x` it is on each staff, on a page that was scanned askew
    repeat_end: bool = False
    repeat_start: bool = False
    strokes: int = 0  # 0 single, 1 double, 2 with a heavy stroke


@dataclass(frozen=True, slots=True, eq=False)
class PrintedBar:
    staves: tuple[PrintedStaff, ...]  # of its system
    opening: BarLine  # at the start of a system, a plain one stands in
    closing: BarLine
    first: bool  # of its system

    def find(self, staff: int, glyph: Glyph, least: float = LIKELY) -> list[PrintedSymbol]:
        left, right = (line.x + line.shifts[staff] for line in (self.opening, self.closing))
        return [symbol for symbol in self.staves[staff].find(glyph, least) if left <= symbol.x < right]

    def signatures(self, staff: int, glyph: Glyph, least: float = LIKELY) -> list[PrintedSymbol]:
        """Return the symbols that stand before the first note or rest of the bar."""
        start = min((s.x for kind in _MUSIC for s in self.find(staff, kind)), default=self.closing.x)
        left = -np.inf if self.first else self.opening.x
        return [symbol for symbol in self.staves[staff].find(glyph, least) if left < symbol.x < start]

    def box(self, part: int = 0, of: int = 1) -> Box:
        """Return the bar's box, or that of one of several bars of a long rest."""
        left, right = (self.opening.x + (self.closing.x - self.opening.x) * edge / of for edge in (part, part + 1))
        system = _system_box(self.staves)
        middle = float(np.mean([staff.lines.middle(left) for staff in self.staves]))
        return self.staves[0].frame.box(left, middle, right, middle)._replace(top=system.top, bottom=system.bottom)


@lru_cache(maxsize=1)
def _system_box(staves: tuple[PrintedStaff, ...]) -> Box:
    """Return the box that holds a system's staves and heads, even if it is askew."""
    boxes = [
        staff.box(x, step, 0, 1.5)
        for staff in (staves[0], staves[-1])
        for x, step in (
            *product((staff.lines.left, staff.lines.right), (-4, 4)),
            *((head.x, head.step) for head in staff.find(Glyph.HEAD)),
        )
    ]
    return boxes[0]._replace(top=min(box.top for box in boxes), bottom=max(box.bottom for box in boxes))


def to_systems(staves: Sequence[PrintedStaff]) -> list[list[PrintedBar]]:
    """Return the bars of each system of a page. Systems without music are left out."""
    groups: list[list[PrintedStaff]] = []
    for staff in _without_shared_heads(staves):
        if groups and _plays_with(groups[-1][-1], staff):
            groups[-1].append(staff)
        else:
            groups.append([staff])
    return [bars for group in groups if (bars := list(_bars(tuple(group))))]


def _without_shared_heads(staves: Sequence[PrintedStaff]) -> list[PrintedStaff]:
    """Give a head between two staves, which both may claim, to the one that is nearer or surer of it."""
    lost = set()
    for upper, lower in pairwise(staves):
        low = [head for head in upper.find(Glyph.HEAD, 0) if head.step < -5]
        for a, b in product(low, lower.find(Glyph.HEAD, 0)):
            if abs(a.x - b.x) < 0.6 * lower.lines.space > abs(upper.y(a.x, a.step) - lower.y(b.x, b.step)):
                lost.add(min(a, b, key=lambda head: head.probability - 0.03 * abs(head.step)))
    return [replace(staff, symbols=tuple(each for each in staff.symbols if each not in lost)) for staff in staves]


def _plays_with(upper: PrintedStaff, lower: PrintedStaff) -> bool:
    """Return whether two staves are in one system: a line joins them at the left, and their bar lines agree.

    Either witness may fail, since the line may be broken, or be the shadow of the binding.
    """
    above, below = (np.array([line.x for line in staff.find(Glyph.BAR_LINE)[:-1]]) for staff in (upper, lower))
    shared = (np.abs(above[:, None] - below) < lower.lines.space).any(axis=1).sum()
    agree, differ = shared > 0.7 * max(above.size, below.size, 1), shared < 0.3 * (min(above.size, below.size) - 1)
    return bool(lower.barred > 0.5 or (lower.joined > 0.9 and not differ) or (lower.joined > 0.55 and agree))


def _bars(staves: tuple[PrintedStaff, ...]) -> Iterator[PrintedBar]:
    lines, space = _bar_lines(staves), staves[0].lines.space
    level = (0.0,) * len(staves)
    start = BarLine(float(np.median([staff.lines.left for staff in staves])), lines[0].shifts if lines else level)
    end = BarLine(max(staff.lines.right for staff in staves), lines[-1].shifts if lines else level)
    first = True
    for opening, closing in pairwise([start, *lines, end]):
        bar = PrintedBar(staves, opening, closing, first)
        has_music = any(bar.find(staff, glyph) for staff in range(len(staves)) for glyph in _MUSIC)
        inner = opening is not start and closing is not end
        if has_music or (
            inner and not first and not closing.repeat_start and closing.x - opening.x > MIN_EMPTY_BAR * space
        ):
            yield bar
            first = False


def _bar_lines(staves: tuple[PrintedStaff, ...]) -> list[BarLine]:
    """Return the bar lines that most staves agree on."""
    found = sorted(
        ((s.x, at, s) for at, staff in enumerate(staves) for s in staff.find(Glyph.BAR_LINE, 0)), key=lambda f: f[0]
    )
    reach = SAME_BAR_LINE * staves[0].lines.space
    cuts = [index + 1 for index, (a, b) in enumerate(pairwise(found)) if b[0] - a[0] > reach]
    heads, lines = np.array([head.x for staff in staves for head in staff.find(Glyph.HEAD)]), []
    for start, stop in pairwise([0, *cuts, len(found)]):
        best = {at: symbol for _, at, symbol in sorted(found[start:stop], key=lambda each: each[2].probability)}
        weights = [symbol.probability for symbol in best.values()]
        x = float(np.average([symbol.x for symbol in best.values()], weights=weights)) if best else 0
        touches_head = (np.abs(heads - x) < STEM_REACH * staves[0].lines.space).any()
        if touches_head and len(best) < max(len(staves), 2):
            continue  # a long stem
        if sum(weights) > MIN_BAR_LINE * len(staves) and x > staves[0].lines.left + 2 * reach:
            ends, starts, strokes = (
                int(np.average([symbol.odds(name) for symbol in best.values()], 0, weights).argmax())
                for name in ("repeat_end", "repeat_start", "strokes")
            )
            shifts = tuple(best[at].x - x if at in best else 0.0 for at in range(len(staves)))
            lines.append(BarLine(x, shifts, bool(ends), bool(starts), strokes))
    return lines
