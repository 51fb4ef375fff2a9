"""Fermatas that print as they did, but that MuseScore 4 does not hold: the tempo marks already give them their time.

MusicXML cannot set their length. But MuseScore slows down only until the next tempo mark, so one follows at once.
"""

from collections.abc import Callable
from fractions import Fraction

from scorelink.musescore_export.musicxml.measures import (
    TICKS,
    MeasureEvent,
    add_mark_inside,
    events,
)
from scorelink.musescore_export.musicxml.unfolding import Column

STEP = Fraction(1, TICKS)  # quarters from a fermata to the mark that ends it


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
        for start in sorted({event.start for event in events(measure, opening) if _is_held(event)} - ended):
            if add_mark_inside(measure, opening, start + STEP, tempo_at(float(start + STEP))):
                ended.add(start)


def _is_held(event: MeasureEvent) -> bool:
    return event.is_note and event.element.find("notations/fermata") is not None
