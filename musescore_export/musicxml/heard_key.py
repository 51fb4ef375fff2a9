"""Playback in the key that was heard. Each part becomes a transposing instrument, so that the page stays as written."""

from copy import deepcopy
from itertools import count

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.musescore_export.musicxml.measures import add
from scorelink.musescore_export.musicxml.unfolding import Column
from scorelink.score.draft import to_number
from scorelink.score.hidden_tempi import ADDED, MOVED, move_transposition
from scorelink.text.xml import Element


def write_heard_key(alignment: Alignment, columns: list[Column]) -> None:
    serials = count(1)
    for measures in zip(*(column.measures for column in columns), strict=True):
        if not any(measure.find("note/pitch") is not None for measure in measures):
            continue
        fifths = int(to_number(next(filter(None, (each.findtext("attributes/key/fifths") for each in measures)), "")))
        written, before = etree.XML("<transpose><diatonic>0</diatonic><chromatic>0</chromatic></transpose>"), 0
        for measure, semitones in zip(measures, _shifts(alignment, columns, measures), strict=True):
            if semitones != before and measure.find("attributes/transpose") is None:
                added = _add_transposition(measure, deepcopy(written))
            else:
                added = None
            steps, before = _steps(semitones, fifths), semitones
            for transpose in measure.findall("attributes/transpose"):
                written = deepcopy(transpose)
                if semitones or transpose is added:
                    name = ADDED if transpose is added else f"{MOVED}{steps}.{semitones}."
                    transpose.set("id", f"{name}{next(serials)}")
                    move_transposition(transpose, steps, semitones)


def _shifts(alignment: Alignment, columns: list[Column], measures: tuple[Element, ...]) -> list[int]:
    """Return a part's transposition in each measure. Where it rests, that of its previous or first notes holds."""
    heard = []
    for column, measure in zip(columns, measures, strict=True):
        notes = column.excerpt.playing.notes if column.excerpt else ()
        own = (n for n in notes if n.note.id in column.notes and column.notes[n.note.id].getparent() is measure)
        heard.append(next((alignment.sounding_pitch(played) - played.note.pitch for played in own), None))
    shift = next((each for each in heard if each is not None), alignment.transposition)
    return [shift := shift if each is None else each for each in heard]


def _steps(semitones: int, fifths: int) -> int:
    """Return the staff steps of the interval that leads to the simpler key signature."""
    return min(
        range(semitones * 7 // 12 - 1, semitones * 7 // 12 + 3), key=lambda n: abs(fifths + 7 * semitones - 12 * n)
    )


def _add_transposition(measure: Element, transpose: Element) -> Element:
    attributes = next(measure.iterchildren("attributes", "note"), None)
    if attributes is None or attributes.tag == "note":
        measure.insert(len(measure.findall("print")[:1]), attributes := add(measure, "attributes"))
    later = len(attributes.findall("directive") + attributes.findall("measure-style"))
    attributes.insert(len(attributes) - later, transpose)
    return transpose
