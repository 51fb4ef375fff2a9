"""Labels for an engraved page: places come from its SVG, and meanings from the piece that was engraved."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from lxml import etree
from music import BarPlan, Event, Piece, Tone
from shapes import Shape

from scorelink.score.readers.printed.vision.alphabet import CLEFS, COMMON_TIME, CUT_TIME, PROPERTIES, Glyph


@dataclass
class Placed:
    """An event of the piece, with where it is in the piece."""

    event: Event
    tone: Tone | None
    measure: BarPlan
    index: int  # of the measure
    staff: int


@dataclass
class EngravedStaff:
    left: float
    right: float
    middle: float
    space: float
    events: list[tuple[Shape, Placed]] = field(default_factory=list)  # from left to right
    labels: list[list[float]] = field(
        default_factory=list
    )  # glyph, spaces from the left, steps up, each property or -1

    def steps(self, y: float) -> float:
        return 2 * (self.middle - y) / self.space

    def add(self, glyph: Glyph, x: float, steps: float, **properties: int) -> None:
        self.labels.append([glyph, (x - self.left) / self.space, steps, *(properties.get(p, -1) for p in PROPERTIES)])


class Unlabelled(Exception):
    """The engraver did not print what was asked for, so that the labels would be wrong."""


def label_page(piece: Piece, shapes: list[Shape]) -> list[EngravedStaff]:
    """Return the staves of a page with their labels, less those that cannot be labelled."""
    kinds = defaultdict(list)
    for shape in shapes:
        kinds[shape.kind].append(shape)
    staves = _staves(kinds["staff"])
    placed = {
        (tone or event).id: Placed(event, tone, measure, index, staff)
        for index, measure in enumerate(piece.measures)
        for staff, voices in enumerate(measure.staves)
        for events in voices
        for event in events
        for tone in event.tones or [None]
    }
    spoiled = []
    for shape in sorted(kinds["event"], key=lambda each: each.x):
        known = placed.get(shape.id)
        position = known.tone.position if known and known.tone else 0
        staff = min(staves, key=lambda each: abs(each.steps(shape.y) - position))
        if not known or (known.tone and abs(staff.steps(shape.y) - position) > 0.4):
            spoiled += [each for each in staves if abs(each.steps(shape.y)) < 20]
        else:
            staff.events.append((shape, known))
    labelled = []
    for staff in staves:
        try:
            if staff.events and not any(staff is each for each in spoiled):
                _label_staff(staff, piece, kinds, staves)
                labelled.append(staff)
        except Unlabelled:
            continue
    return labelled


def _staves(shapes: list[Shape]) -> list[EngravedStaff]:
    lines = defaultdict(list)
    for shape in shapes:
        lines[round(shape.y, 2)].append(shape)
    heights = sorted(lines)
    return [
        EngravedStaff(
            min(s.left for s in lines[middle]), max(s.right for s in lines[middle]), middle, (middle - top) / 2
        )
        for top, middle in zip(heights[::5], heights[2::5], strict=True)
    ]


def _label_staff(
    staff: EngravedStaff, piece: Piece, kinds: dict[str, list[Shape]], staves: list[EngravedStaff]
) -> None:
    def near(kind: str, steps: float) -> list[Shape]:
        return sorted((each for each in kinds[kind] if abs(staff.steps(each.y)) < steps), key=lambda each: each.x)

    _events(staff)
    _long_rests(staff, near("long rest", 11))
    _accidentals(staff, near("accidental", 20))
    for shape in near("clef", 6):
        if shape.bottom - shape.top > 1.8 * staff.space:
            name = _next(staff, piece, shape.x).event.clef
            clef = CLEFS.index({"treble": "G", "bass": "F", "treble_8": "G8"}.get(name, "C"))
            line = {"treble": -2, "treble_8": -2, "bass": 2, "alto": 0, "tenor": 2, "soprano": -4}[name]
            _require(abs(staff.steps(shape.origin_y) - line) < 0.5)
            staff.add(Glyph.CLEF, shape.x, line, clef=clef)
    for group in _groups(near("key", 7.5), 2 * staff.space):
        fifths = _next(staff, piece, group[0].x).measure.fifths
        _require(len(group) >= abs(fifths))
        for index, shape in enumerate(group):
            alter = int(np.sign(fifths)) if index >= len(group) - abs(fifths) else 0
            staff.add(Glyph.ACCIDENTAL, shape.x, round(staff.steps(shape.origin_y)), alter=alter + 2, in_key=1)
    for group in _groups(near("meter", 4), staff.space):
        _meter(staff, group, _next(staff, piece, group[0].x).measure)
    strokes = [
        s for s in kinds["bar line"] if s.top < staff.middle + staff.space and s.bottom > staff.middle - staff.space
    ]
    for group in _groups(sorted(strokes, key=lambda each: each.x), staff.space):
        _bar_line(staff, group)
    above = [each for each in staves if each.middle < staff.middle]
    ceiling = above[-1].middle if above else -np.inf
    _signs_above(staff, piece, [s for s in kinds["ending"] + kinds["sign"] if ceiling < s.top < staff.middle])
    _octave_lines(staff, near("octave", 30))


def _require(condition: bool) -> None:
    if not condition:
        raise Unlabelled


def _groups(shapes: list[Shape], gap: float) -> list[list[Shape]]:
    cuts = [index + 1 for index, (a, b) in enumerate(pairwise(shapes)) if b.left - a.right > gap]
    return [shapes[start:stop] for start, stop in pairwise([0, *cuts, len(shapes)]) if start < stop]


def _next(staff: EngravedStaff, piece: Piece, x: float) -> Placed:
    """Return the first event after a place. Past the last one, that is the first of the next system."""
    own = [(shape, known) for shape, known in staff.events if not known.event.crosses]
    _require(bool(own))
    for shape, known in own:
        if shape.x > x:
            return known
    last = own[-1][1]
    _require(last.index + 1 < len(piece.measures))
    measure = piece.measures[last.index + 1]
    return Placed(measure.staves[last.staff][0][0], None, measure, last.index + 1, last.staff)


def _events(staff: EngravedStaff) -> None:
    for shape, known in staff.events:
        event, tone = known.event, known.tone
        rhythm = {"value": event.value, "dotted": event.dotted, "triplet": bool(event.tuplet)}
        if tone:
            staff.add(
                Glyph.HEAD, shape.x, tone.position, **rhythm, stem_up=event.up if event.value else -1,
                grace=event.grace, tie_start=tone.tie_start, tie_stop=tone.tie_stop,
            )  # fmt: skip
        elif shape.bottom - shape.top > 0.42 * staff.space or shape.right - shape.left > 0.8 * staff.space:  # no dot
            staff.add(Glyph.REST, shape.x, staff.steps(shape.y), **rhythm)


def _long_rests(staff: EngravedStaff, shapes: list[Shape]) -> None:
    """Only Verovio engraves these, and it names each digit by its code in SMuFL."""
    codes = {id(shape): re.search(r'"#E08(\d)', etree.tostring(shape.element, encoding="unicode")) for shape in shapes}
    for group in _groups([shape for shape in shapes if codes[id(shape)] and staff.steps(shape.y) > 0], staff.space):
        staff.add(Glyph.LONG_REST, (group[0].left + group[-1].right) / 2, 0)
        for shape in group:
            staff.add(Glyph.DIGIT, shape.x, staff.steps(shape.y), digit=int(codes[id(shape)][1]))


def _accidentals(staff: EngravedStaff, shapes: list[Shape]) -> None:
    for shape in shapes:
        steps = staff.steps(shape.origin_y)
        for head, known in staff.events:
            if known.tone and abs(known.tone.position - steps) < 0.3 and 0 < head.x - shape.x < 7 * staff.space:
                staff.add(Glyph.ACCIDENTAL, shape.x, known.tone.position, alter=known.tone.alter + 2, in_key=0)
                break


def _meter(staff: EngravedStaff, shapes: list[Shape], measure: BarPlan) -> None:
    if measure.symbolic:
        _require(len(shapes) == 1)
        staff.add(Glyph.DIGIT, shapes[0].x, 0, digit=COMMON_TIME if measure.meter == (4, 4) else CUT_TIME)
        return
    for number, steps in zip(measure.meter, (2, -2), strict=True):
        row = [shape for shape in shapes if staff.steps(shape.y) * steps > 0]
        _require(len(row) == len(str(number)))
        for shape, digit in zip(row, str(number), strict=True):
            staff.add(Glyph.DIGIT, shape.x, steps, digit=int(digit))


def _bar_line(staff: EngravedStaff, shapes: list[Shape]) -> None:
    lines = [shape for shape in shapes if shape.bottom - shape.top > 3 * staff.space]
    dots = [shape.x for shape in shapes if shape.glyph and shape.bottom - shape.top < 2 * staff.space]
    if lines and lines[-1].x > staff.left + staff.space:
        x = (lines[0].left + lines[-1].right) / 2
        double = lines[-1].x - lines[0].x > 0.2 * staff.space
        heavy = double and any(line.right - line.left > 0.33 * staff.space for line in lines)
        ends, starts = any(dot < x for dot in dots), any(dot > x for dot in dots)
        staff.add(Glyph.BAR_LINE, x, 0, repeat_end=ends, repeat_start=starts, strokes=double + heavy)


def _signs_above(staff: EngravedStaff, piece: Piece, shapes: list[Shape]) -> None:
    for shape in shapes:
        if shape.kind == "sign" and shape.right - shape.left < 3.5 * staff.space:
            sign = _next(staff, piece, shape.x - 2 * staff.space).measure.sign
            _require(bool(sign))
            staff.add(Glyph.SEGNO if sign == "segno" else Glyph.CODA, shape.x, staff.steps(shape.y))
        elif shape.kind == "ending" and not shape.glyph and shape.right - shape.left > 2 * staff.space:
            staff.add(Glyph.ENDING, shape.left, staff.steps(shape.top))


def _octave_lines(staff: EngravedStaff, shapes: list[Shape]) -> None:
    """Label the lines whose notes are on this staff. A line of the next staff is left as background."""

    def shifts(shape: Shape) -> bool:
        after = [
            known for head, known in staff.events if head.right > shape.left - staff.space and not known.event.crosses
        ]
        around = [known.measure.octaves[known.staff] for known in after[:1] + after[1:6]]
        return any(octave * staff.steps(shape.y) > 0 for octave in around)

    shapes = [shape for shape in shapes if shifts(shape)]
    for shape in shapes:
        if not shape.glyph and shape.right - shape.left > staff.space > shape.bottom - shape.top:
            for x in np.arange(shape.left + staff.space / 2, shape.right, staff.space / 2):
                staff.add(Glyph.OCTAVE_LINE, x, staff.steps(shape.y))
    for group in _groups([shape for shape in shapes if shape.glyph], staff.space):
        staff.add(Glyph.OCTAVE_SIGN, group[0].left + 0.6 * staff.space, staff.steps(group[0].y))
