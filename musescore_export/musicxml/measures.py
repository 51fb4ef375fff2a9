"""Where things stand inside a MusicXML measure, and how to cut an excerpt out of it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from lxml import etree

from scorelink.score.draft import ROUNDING, ZERO, to_number
from scorelink.score.hidden_tempi import BLANK
from scorelink.score.readers.musicxml import QUARTERS
from scorelink.text.xml import Element

TICKS = 480  # MuseScore's steps in a quarter


@dataclass(frozen=True, slots=True)
class MeasureEvent:
    """A child of a measure. Positions are quarters from the measure's start."""

    element: Element
    start: Fraction
    stop: Fraction
    divisions: Fraction  # of a quarter, as they are after this element

    @property
    def is_note(self) -> bool:
        """Whether it is a note or a rest that takes time."""
        return self.element.tag == "note" and self.stop > self.start


def events(measure: Element, divisions: Fraction, *, exact: bool = False) -> Iterator[MeasureEvent]:
    """Yield the children of a measure with their positions. `exact` undoes rounded tuplets, as MuseScore does."""
    now = struck = ZERO
    for element in measure:
        start = stop = now
        if element.tag == "attributes" and to_number(element.findtext("divisions")) > 0:
            divisions = to_number(element.findtext("divisions"))
        elif element.tag in ("note", "backup", "forward"):
            length = _quarters(element.findtext("duration"), divisions.numerator, divisions.denominator)
            if exact and (value := _tuplet_value(element)) and abs(value - length) <= Fraction(3, TICKS):
                length = value
            if element.tag == "backup":
                now = stop = start = max(now - length, ZERO)
            elif element.find("chord") is not None:
                start, stop = struck, struck + (length if element.find("grace") is None else 0)
            else:
                struck = now
                now = stop = now + (length if element.find("grace") is None else 0)
        yield MeasureEvent(element, start, stop, divisions)


def part_events(part: Element) -> list[list[MeasureEvent]]:
    """Return the events of each measure of a part."""
    found, divisions = [], Fraction(1)
    for measure in part.iterfind("measure"):
        found.append(list(events(measure, divisions)))
        divisions = found[-1][-1].divisions if found[-1] else divisions
    return found


def clean_cuts(content: list[MeasureEvent]) -> list[Fraction]:
    """Return the positions in a measure that no note, rest or tuplet spans. `content` has the events of all parts."""
    spans = [(event.start, event.stop) for event in content if event.is_note and not _fills_measure(event, content)]
    edges = {edge for span in spans for edge in span if edge and 64 % edge.denominator == 0}
    return sorted(edge for edge in edges if not any(start < edge < stop for start, stop in spans))


def cut(measure: Element, content: list[MeasureEvent], start: Fraction, stop: Fraction | None) -> None:
    """Keep only what stands between two clean cuts; None for the measure's end."""
    kept, now = [], start
    for event in content:
        element = event.element
        until = event.stop if stop is None else min(event.stop, stop)
        if element.tag in ("backup", "forward"):
            continue
        if element.tag == "barline" and element.get("location", "right") == "right":
            kept += [element] if stop is None else []
        elif until > start if event.is_note else event.start >= start:
            if stop is not None and event.start >= stop:
                continue
            at = max(event.start, start)
            if element.find("chord") is None:
                kept += _moves(at - now, event.divisions)
                now = until
            if event.is_note and (at, until) != (event.start, event.stop):  # a whole-bar rest
                element[:] = [child for child in element if child.tag not in ("type", "dot")]
                next(element.iter("duration")).text = number((until - at) * event.divisions)
            kept.append(element)
    measure[:] = kept
    measure.attrib.pop("width", "")


def silence(content: list[MeasureEvent], start: float, stop: float) -> None:
    """Turn the notes that begin outside an excerpt into rests."""
    for event in reversed(content):
        if event.element.tag == "note" and not start - ROUNDING <= event.start < stop - 1e-6:
            to_rest(event.element)


def to_rest(note: Element) -> None:
    """Turn a note into a rest. A grace note, or one note of a chord, is removed instead."""
    parent, after = note.getparent(), next(note.itersiblings("note"), None)
    if parent is None or note.find("rest") is not None:
        return
    if note.find("chord") is None and after is not None and (chord := after.find("chord")) is not None:
        after.remove(chord)
        parent.remove(note)
    elif note.find("chord") is not None or note.find("grace") is not None:
        parent.remove(note)
    else:
        for notations in note.findall("notations"):
            notations[:] = notations.findall("tuplet")
        rhythm = ("duration", "voice", "type", "dot", "time-modification", "staff", "notations")
        note[:] = [etree.Element("rest"), *(child for child in note if child.tag in rhythm)]


def add(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
    """Append and return a child. An underscore in an attribute's name stands for a hyphen."""
    element = etree.SubElement(parent, tag, {key.replace("_", "-"): xml_text(v) for key, v in attributes.items()})
    element.text = None if text is None else xml_text(str(text))
    return element


def blank_mark(tempo: float) -> Element:
    """Return a tempo mark that prints nothing."""
    mark = etree.Element("direction", placement="above")  # below, it would push the staves apart
    add(add(mark, "direction-type"), "words", BLANK)
    add(mark, "sound", tempo=number(tempo))
    return mark


def refine_divisions(part: Element) -> None:
    """Raise a part's divisions so that it can express every position that MuseScore can."""
    stated = [int(to_number(each.text)) for each in part.iterfind("measure/attributes/divisions")]
    if stated and min(stated) > 0:
        factor = math.lcm(*(TICKS // math.gcd(TICKS, divisions) for divisions in stated))
        for element in part.iter("divisions", "duration", "offset"):
            element.text = number(to_number(element.text) * factor)
        for note in part.iterfind("measure/note"):
            for name in {"attack", "release"} & set(note.attrib):
                note.set(name, number(to_number(note.get(name)) * factor))


def add_mark_inside(measure: Element, divisions: Fraction, offset: Fraction, tempo: float) -> bool:
    """Add a blank tempo mark at an offset where no note need start, and return whether the divisions allowed it."""
    content = [event for event in events(measure, divisions) if event.element.tag in ("note", "backup", "forward")]
    last = next(event for event in reversed(content) if event.element.find("chord") is None)
    distance = (last.stop - offset) * last.divisions
    if distance <= 0 or distance.denominator != 1:
        return False
    back, forth = etree.Element("backup"), etree.Element("forward")
    for move in (back, forth):
        add(move, "duration", distance)
    for element in (forth, blank_mark(tempo), back):
        content[-1].element.addnext(element)
    return True


def xml_text(text: str) -> str:
    """Return text with the characters that XML forbids replaced."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def number(value: Fraction | float) -> str:
    """Format a decimal without an exponent or trailing zeros."""
    return f"{float(value):.6f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=1024)  # a score has few lengths, and fractions are slow
def _quarters(duration: str | None, numerator: int, denominator: int) -> Fraction:
    return max(to_number(duration), ZERO) * denominator / numerator


def _ratio(note: Element) -> Fraction:
    actual, normal = (to_number(note.findtext(f"time-modification/{side}-notes")) for side in ("actual", "normal"))
    return normal / actual if actual > 0 else ZERO


def _tuplet_value(note: Element) -> Fraction:
    if note.find("time-modification") is None:
        return ZERO
    dotted = 2 - Fraction(1, 2 ** len(note.findall("dot")))
    return QUARTERS.get(note.findtext("type", ""), ZERO) * dotted * _ratio(note)


def _fills_measure(event: MeasureEvent, content: list[MeasureEvent]) -> bool:
    rest = event.element.find("rest")
    return rest is not None and not event.start and event.stop >= max(other.stop for other in content)


def _moves(distance: Fraction, divisions: Fraction) -> list[Element]:
    if not distance:
        return []
    move = etree.Element("forward" if distance > 0 else "backup")
    add(move, "duration", number(abs(distance) * divisions))
    return [move]
