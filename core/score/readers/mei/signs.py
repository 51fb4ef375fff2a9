"""MEI's control events, such as trills, ties and directions, which point at notes by id or by beat."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from scorelink.score.draft import ZERO, Head, Mark, Measure, Sign, Words, placed, to_number
from scorelink.score.model import Ornament
from scorelink.score.readers.chord_symbols import add_symbol, looks_like_symbol
from scorelink.score.readers.mei.layer import IdIndex, WrittenNote, reference, tag
from scorelink.score.readers.mei.staff import Staff
from scorelink.score.readers.words import first_number, in_font, tidy, to_tempo, words_to_marks, words_to_tempo
from scorelink.text.xml import Element

_ORNAMENTS: dict[str, Ornament] = {"trill": "trill", "turn": "turn", "mordent": "mordent", "arpeg": "arpeggio"}
_SIGNS: dict[str, Sign] = {
    "segno": "segno",
    "coda": "coda sign",
    "daCapo": "da capo",
    "dalSegno": "dal segno",
    "fine": "fine",
}
_GLYPHS = {"accidentalFlat": "b", "accidentalSharp": "#", "csymAccidentalFlat": "b", "csymAccidentalSharp": "#"}
_GLYPHS |= {"csymDiminished": "o", "csymHalfDiminished": "h", "csymMajorSeventh": "^", "csymMinor": "m"}
_OCTAVES = {"8": 12, "15": 24, "22": 36}

Place = tuple[int, Fraction]  # a measure's index, and an offset in it


@dataclass(slots=True)
class Signs:
    """The signs of a score, and what they may point at. A staff is known by its scope and its number."""

    links: IdIndex
    measures: list[Measure]
    staves: dict[tuple[int, str], Staff]
    waiting: list[tuple[Element, int, int]] = field(default_factory=list)  # with their scope and measure
    meters: dict[int, tuple[int, int]] = field(default_factory=dict)  # in force, by measure
    shifts: dict[tuple[int, str, int], int] = field(default_factory=dict)  # transpositions, by staff and measure
    places: dict[str, Place] = field(default_factory=dict)
    named: dict[str, list[WrittenNote]] = field(default_factory=lambda: defaultdict(list))
    on_staff: dict[tuple[int, str, int], list[WrittenNote]] = field(default_factory=lambda: defaultdict(list))

    def apply(self) -> None:
        """Apply the signs. They may point at notes anywhere, so this runs after all measures are read."""
        for sign, scope, index in self.waiting:
            name, measure = tag(sign), self.measures[index]
            if name == "octave" and sign.get("coll"):
                measure.unread.append("a doubling at the octave, which is left out")
            elif name == "octave":
                self._shift_octave(sign, scope, index)
            elif name == "fermata":
                for head in self._targets(sign, scope, index):
                    head.fermata = True
            elif name in _ORNAMENTS:
                for head in self._targets(sign, scope, index):
                    head.ornament = head.ornament or _ORNAMENTS[name]
            elif name == "tie" and not sign.get("startid") and (end := self._end(sign, index)):
                starts = {head.pitch: head for head in self._targets(sign, scope, index)}
                for head in self._at(sign, scope, end):
                    if head.pitch in starts:
                        starts[head.pitch].tie_start = head.tie_stop = True
            elif name in ("dir", "tempo", "repeatMark", "reh"):
                glyphs = [each.get("func") or each.get("glyph.name", "") for each in sign.iter("*")]
                marks = words_to_marks(text_of(sign)) or [Mark(_SIGNS[glyph]) for glyph in glyphs if glyph in _SIGNS]
                offset = self._start(sign, index)[1]
                measure.marks += [placed(mark, offset) for mark in marks]
                if staff := self.staves.get((scope, self._staff_numbers(sign)[0])):
                    measure.words.append(Words(tidy(text_of(sign)), offset, staff.part, staff.number))
                measure.tempo = stated_tempo(sign, self.meters[index]) or words_to_tempo(text_of(sign)) or measure.tempo
            elif name == "harm" and sign.find("{*}fb") is None:
                self._chord_symbol(sign, scope, index)
            elif name == "cpMark":
                measure.unread.append("an instruction to copy other music (col, come sopra), which is not followed")
            elif name == "tupletSpan" and not sign.get("startid") and not sign.get("plist"):
                measure.unread.append("a tuplet that does not name its notes, which keep their plain values")

    def _chord_symbol(self, sign: Element, scope: int, index: int) -> None:
        """Add a chord symbol from its text, or else from the label of the chord that it points at."""
        model = self.links.by_id.get(reference(sign, "chordref"), sign)
        text = tidy(text_of(sign)) or model.get("label", "")
        if looks_like_symbol(text) or model is not sign:
            at, offset = self._start(sign, index)
            shift = self.shifts.get((scope, self._staff_numbers(sign)[0], index), 0)
            add_symbol(self.measures[at], offset, text, shift=shift)

    def _staff_numbers(self, sign: Element) -> list[str]:
        first = self.links.by_id.get(reference(sign, "startid"))
        holders = [] if first is None else [staff.get("n", "1") for staff in first.iterancestors("{*}staff")]
        return sign.get("staff", "").split() or holders or ["1"]

    def _beat(self, index: int, beat: str | None) -> Place:
        index = min(index, len(self.measures) - 1)
        return index, max(to_number(beat) - 1, ZERO) * 4 / self.meters[index][1]

    def _start(self, sign: Element, index: int) -> Place:
        return self.places.get(reference(sign, "startid")) or self._beat(index, sign.get("tstamp"))

    def _end(self, sign: Element, index: int) -> Place | None:
        stamp = re.fullmatch(r"(?:(\d{1,6})m\s*\+\s*)?([\d.]+)", sign.get("tstamp2", "").strip())
        by_stamp = self._beat(index + int(stamp[1] or 0), stamp[2]) if stamp else None
        return self.places.get(reference(sign, "endid")) or by_stamp

    def _at(self, sign: Element, scope: int, place: Place) -> list[Head]:
        notes = [note for staff in sign.get("staff", "1").split() for note in self.on_staff[scope, staff, place[0]]]
        return [note.head for note in notes if abs(note.head.offset - place[1]) < 0.02 and not note.head.grace]

    def _targets(self, sign: Element, scope: int, index: int) -> list[Head]:
        names = f"{sign.get('startid', '')} {sign.get('plist', '')}".replace("#", "").split()
        if names:
            return [note.head for name in names for note in self.named[name]]
        return self._at(sign, scope, self._start(sign, index))

    def _shift_octave(self, sign: Element, scope: int, index: int) -> None:
        """Transpose the notes under an 8va line, except those that state their sounding octave."""
        start = self._start(sign, index)
        end = self._end(sign, index) or (index, self.measures[index].length)
        shift = _OCTAVES.get(sign.get("dis", ""), 0) * (-1 if sign.get("dis.place") == "below" else 1)
        for staff in self._staff_numbers(sign):
            own = self.staves.get((scope, staff))
            for simile in self.measures[start[0]].similes:
                if own and (simile.part, simile.staff, simile.start) == (own.part, own.number, start[1]):
                    simile.shift = shift
            for bar in range(start[0], end[0] + 1):
                for note in self.on_staff.get((scope, staff, bar), ()):
                    inside = (
                        start <= (bar, note.head.offset + Fraction(1, 100))
                        and (bar, note.head.offset - Fraction(1, 100)) <= end
                    )
                    if inside and not note.octave_is_sounding:
                        note.head.pitch += shift
                        note.octave_is_sounding = True


def text_of(element: Element) -> str:
    """Return an element's text, with the signs that a music font or a <symbol> stands for."""
    pieces = [in_font(element.text, f"{element.get('fontname')} {element.get('fontfam')}")]
    code = re.fullmatch(r"(?:U\+|#x)(E[\dA-F]{3})", element.get("glyph.num", ""))
    pieces.append(chr(int(code[1], 16)) if code else _GLYPHS.get(element.get("glyph.name", ""), ""))
    for child in element:
        pieces += [text_of(child) if tag(child) else "", " " * (tag(child) == "lb"), child.tail or ""]
    return "".join(pieces)


def stated_tempo(element: Element, meter: tuple[int, int]) -> float | None:
    unit = first_number(element.get("mm.unit")) or meter[1]
    dotted = 2 - 0.5 ** first_number(element.get("mm.dots"))
    marked = to_tempo(first_number(element.get("mm")) * 4 / unit * dotted)
    return marked or to_tempo(first_number(element.get("midi.bpm")))
