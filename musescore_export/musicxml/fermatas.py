"""Fermatas that print as they did, but that MuseScore 4 does not hold: the tempo marks already give them their time.

MusicXML cannot set their length. But MuseScore slows down only until the next tempo mark, so one follows at once.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from lxml import etree

from scorelink.musescore_export.musicxml.measures import TICKS, MeasureEvent, add, blank_mark, events, number
from scorelink.musescore_export.musicxml.unfolding import Column
from scorelink.score.draft import to_number
from scorelink.text.xml import Element

STEP = Fraction(1, TICKS)  # quarters from a fermata to the mark that ends it


def refine_divisions(root: Element) -> None:
    """Raise the divisions of each part that has a fermata, so that it can express `STEP`."""
    for part in root.iterfind("part"):
        stated = [int(to_number(each.text)) for each in part.iterfind("measure/attributes/divisions")]
        if part.find("measure/note/notations/fermata") is not None and stated and min(stated) > 0:
            factor = math.lcm(*(TICKS // math.gcd(TICKS, divisions) for divisions in stated))
            for element in part.iter("divisions", "duration", "offset"):
                element.text = number(to_number(element.text) * factor)
            for note in part.iterfind("measure/note"):
                for name in {"attack", "release"} & set(note.attrib):
                    note.set(name, number(to_number(note.get(name)) * factor))


def end_fermatas(column: Column, divisions: list[Fraction], tempo_at: Callable[[float], float]) -> None:
    """Add a tempo mark just after each fermata.

    Args:
        divisions: Each part's divisions at the start of the measure.
        tempo_at: The tempo in quarters a minute, for a position in quarters from the start of the measure.
    """
    ended: set[Fraction] = set()
    for measure, opening in zip(column.measures, divisions, strict=True):
        if measure.find("note/notations/fermata") is None:
            continue
        content = [event for event in events(measure, opening) if event.element.tag in ("note", "backup", "forward")]
        last = next(event for event in reversed(content) if event.element.find("chord") is None)
        for start in sorted({event.start for event in content if _is_held(event)} - ended):
            distance = (last.stop - start - STEP) * last.divisions
            if distance > 0 and distance.denominator == 1:
                back, forth = etree.Element("backup"), etree.Element("forward")
                for move in (back, forth):
                    add(move, "duration", distance)
                for element in (forth, blank_mark(tempo_at(float(start + STEP))), back):
                    content[-1].element.addnext(element)
                ended.add(start)


def _is_held(event: MeasureEvent) -> bool:
    return event.is_note and event.element.find("notations/fermata") is not None
