"""Plain MusicXML for a score that came as something else: a measure for each bar, and every note under its id."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from statistics import fmean

from lxml import etree

from scorelink.musescore_export.musicxml.chord_symbols import harmony_element
from scorelink.musescore_export.musicxml.measures import add
from scorelink.musescore_export.musicxml.note_values import FINEST, VOICES, QuarterCells, Value, VoiceSpan
from scorelink.score.draft import key_signature
from scorelink.score.model import Bar, Note, Score
from scorelink.score.readers.mei.layer import ID
from scorelink.score.readers.musicxml import TYPES
from scorelink.score.spelling import likeliest_key, spell
from scorelink.text.xml import Element

DIVISIONS = 3 * FINEST
MIDDLE_C = 60

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SYLLABLES = {"i": "begin", "m": "middle", "t": "end"}
_ORNAMENTS = {"trill": "trill-mark", "turn": "turn", "mordent": "mordent"}


def notate(score: Score, mei: Element | None = None) -> Element:
    """Return a score as MusicXML. `mei` is the tree that it was read from, whose lyrics are kept."""
    root = etree.Element("score-partwise", version="3.1")
    if score.title:
        add(add(root, "work"), "work-title", score.title)
    listed, cells, fifths = add(root, "part-list"), QuarterCells(score.bars), likeliest_key(score.notes)
    sources = {} if mei is None else {note.get(ID, ""): note for note in mei.iter("{*}note")}
    by_part = defaultdict(list)
    for note in score.notes:
        by_part[note.part].append(note)
    for index, notes in sorted(by_part.items()) or [(0, [])]:
        name = f"scorelink-part-{index + 1}"
        add(add(listed, "score-part", id=name), "part-name", score.parts[index])
        staves = [_StaffWriter(place, own, cells, fifths, sources) for place, own in enumerate(_staves(notes), 1)]
        part = add(root, "part", id=name)
        measures = [_measure(part, score.bars, bar, staves) for bar in range(len(score.bars))]
        _write_repeats(measures, score.bars)
    top = root.findall("part[1]/measure")
    for harmony in score.harmonies:
        offset = round((harmony.quarter - score.bars[harmony.bar].quarter) * DIVISIONS)
        next(top[harmony.bar].iter("note")).addprevious(harmony_element(harmony, offset))
    return root


def _staves(notes: list[Note]) -> list[list[Note]]:
    """Return the notes of each staff: as stated, or on two staves if they look like keyboard music."""
    numbers = sorted({note.staff for note in notes})
    if len(numbers) > 1:
        rank = {number: min(place, 3) for place, number in enumerate(numbers)}  # MuseScore reads four staves a part
        return [[note for note in notes if rank[note.staff] == place] for place in range(min(len(numbers), 4))]
    pitches = sorted(note.pitch for note in notes)
    if notes and pitches[len(pitches) // 20] < MIDDLE_C - 7 and pitches[-1 - len(pitches) // 20] > MIDDLE_C + 7:
        return [[note for note in notes if (note.pitch < MIDDLE_C) == low] for low in (False, True)]
    return [notes]


def _measure(part: Element, bars: Sequence[Bar], index: int, staves: list["_StaffWriter"]) -> Element:
    bar = bars[index]
    measure = add(part, "measure", number=bar.number)
    if bar.missing:
        measure.set("implicit", "yes")
    if not index or bar.meter != bars[index - 1].meter:
        attributes = add(measure, "attributes")
        if not index:
            add(attributes, "divisions", DIVISIONS)
            add(add(attributes, "key"), "fifths", staves[0].fifths)
        time = add(attributes, "time")
        add(time, "beats", bar.meter[0])
        add(time, "beat-type", bar.meter[1])
        if not index:
            add(attributes, "staves", len(staves))
            for staff in staves:
                clef = add(attributes, "clef", number=str(staff.number))
                high = not staff.notes or fmean(note.pitch for note in staff.notes) > MIDDLE_C
                add(clef, "sign", "G" if high else "F")
                add(clef, "line", 2 if high else 4)
    for staff in staves:
        staff.write(measure, index, bar)
    return measure


def _write_repeats(measures: list[Element], bars: Sequence[Bar]) -> None:
    """Write each jump back that spans no other as a repeat, and a jump ahead over its end as a second ending."""
    lines: dict[tuple[int, str], dict[str, dict[str, str]]] = defaultdict(dict)
    repeated = -1
    for index, bar in enumerate(bars):
        if (start := max((to for to in bar.jumps if repeated < to <= index), default=None)) is not None:
            repeated = index
            lines[index, "right"]["repeat"] = {"direction": "backward"}
            if start:
                lines[start, "left"]["repeat"] = {"direction": "forward"}
            if fork := [at for at in range(start, index) if index + 1 in bars[at].jumps]:
                for number, first, last in (("1", fork[-1] + 1, index), ("2", index + 1, index + 1)):
                    lines[first, "left"]["ending"] = {"number": number, "type": "start"}
                    lines[last, "right"]["ending"] = {"number": number, "type": "stop"}
    for (index, side), signs in lines.items():
        barline = add(measures[index], "barline", location=side)
        for tag in sorted(signs):
            add(barline, tag, **signs[tag])
        if side == "left":
            measures[index].insert(0, barline)


@dataclass(slots=True)
class _StaffWriter:
    number: int
    notes: list[Note]
    cells: QuarterCells
    fifths: int
    sources: dict[str, Element]
    _voices: list[dict[int, list[VoiceSpan]]] = field(default_factory=list)  # the spans that reach into each bar
    _graces: dict[int, list[Note]] = field(default_factory=lambda: defaultdict(list))  # by bar

    def __post_init__(self) -> None:
        lines = self.cells.bar_lines
        for spans in self.cells.voices([note for note in self.notes if not note.grace]):
            self._voices.append(defaultdict(list))
            for span in spans:
                bar = span.notes[0].bar
                while lines[bar] < span.stop:
                    self._voices[-1][bar].append(span)
                    bar += 1
        for note in self.notes:
            if note.grace:
                self._graces[note.bar].append(note)

    def write(self, measure: Element, index: int, bar: Bar) -> None:
        start, stop = self.cells.bar_lines[index : index + 2]
        waiting, struck = list(self._graces.get(index, ())), []
        voices = [(n, self.cells.values(spans.get(index, ()), index)) for n, spans in enumerate(self._voices)]
        for place, values in voices:
            if place and not any(value.span.notes for value in values):
                continue
            if place or self.number > 1:
                add(add(measure, "backup"), "duration", (stop - start) * DIVISIONS)
            voice, beams = VOICES * (self.number - 1) + place + 1, _beams(values, start, bar)
            for value, beam in zip(values, beams, strict=True):
                quarter = bar.quarter + float(value.start - start)
                due = [note for note in waiting if note.quarter < quarter + 0.02]
                struck += [(value.start, note) for note in self._write_graces(measure, due, voice)]
                waiting = waiting[len(due) :]
                for rank, note in enumerate(value.span.notes or [None]):
                    element = self._write_value(measure, value, note, voice, rank, beam, hidden=bool(place))
                    struck += [(value.start, element)] if note and value.start == value.span.start else []
            struck += [(stop, note) for note in self._write_graces(measure, waiting, voice)]
            waiting = []
        self._write_accidentals([note for _, note in sorted(struck, key=lambda placed: placed[0])])

    def _write_pitch(self, element: Element, note: Note) -> None:
        letter, alter, octave = spell(note.pitch, note.step, self.fifths)
        pitch = add(element, "pitch")
        add(pitch, "step", letter)
        if alter:
            add(pitch, "alter", alter)
        add(pitch, "octave", max(octave, 0))

    def _write_graces(self, measure: Element, notes: list[Note], voice: int) -> list[Element]:
        elements = []
        for _, chord in groupby(notes, lambda note: (note.quarter, note.grace)):
            for rank, note in enumerate(chord):
                elements.append(element := add(measure, "note", id=note.id))
                add(element, "grace", slash="yes")
                if rank:
                    add(element, "chord")
                self._write_pitch(element, note)
                for tag, text in (("voice", voice), ("type", "eighth"), ("staff", self.number)):
                    add(element, tag, text)
        return elements

    def _write_value(
        self, measure: Element, value: Value, note: Note | None, voice: int, rank: int, beam: str, *, hidden: bool
    ) -> Element:
        element, span, stop = add(measure, "note"), value.span, value.start + value.length
        ties = ["stop"] * (value.start > span.start) + ["start"] * (stop < span.stop) if note else []
        if rank:
            add(element, "chord")
        if note:
            self._write_pitch(element, note)
        else:
            add(element, "rest")
            element.attrib.update({"print-object": "no"} if hidden else {})
        add(element, "duration", value.length * DIVISIONS)
        for tie in ties:
            add(element, "tie", type=tie)
        add(element, "voice", voice)
        written = value.length * (Fraction(3, 2) if value.triplet else 1)
        add(element, "type", TYPES[max(math.floor(math.log2(written)) + 6, 0)])
        if written.numerator % 3 == 0:
            add(element, "dot")
        if value.triplet:
            ratio = add(element, "time-modification")
            add(ratio, "actual-notes", 3)
            add(ratio, "normal-notes", 2)
        add(element, "staff", self.number)
        if beam and not rank:
            add(element, "beam", beam, number="1")
        notations = add(element, "notations")
        for tie in ties:
            add(notations, "tied", type=tie)
        for kind, edge in (("start", value.start), ("stop", stop)):
            if value.triplet and not rank and self.cells.is_edge(edge):
                add(notations, "tuplet", type=kind)
        if note and "stop" not in ties:
            element.set("id", note.id)
            self._write_signs(element, notations, note)
        if not len(notations):
            element.remove(notations)
        return element

    def _write_signs(self, element: Element, notations: Element, note: Note) -> None:
        if note.fermata:
            add(notations, "fermata")
        if note.ornament in _ORNAMENTS:
            add(add(notations, "ornaments"), _ORNAMENTS[note.ornament])
        source = self.sources.get(note.id)
        for place, syllable in enumerate([] if source is None else source.iter("{*}syl"), 1):
            verse = next(syllable.iterancestors("{*}verse"), syllable).get("n", "")
            lyric = add(element, "lyric", number=verse if verse.isdecimal() else str(place))
            add(lyric, "syllabic", _SYLLABLES.get(syllable.get("wordpos", ""), "single"))
            add(lyric, "text", "".join(syllable.itertext()).strip())
        for place, text in enumerate(note.lyrics if source is None else (), 1):
            if text:
                lyric = add(element, "lyric", number=str(place))
                add(lyric, "syllabic", "begin" if text.endswith("-") else "single")
                add(lyric, "text", text.removesuffix("-"))

    def _write_accidentals(self, notes: list[Element]) -> None:
        """Add the printed accidentals, because Verovio does not derive them from the pitches."""
        key, changed = key_signature(self.fifths), dict[tuple[str, str | None], int]()
        for note in notes:
            letter, alter = note.findtext("pitch/step", ""), int(note.findtext("pitch/alter", "0"))
            line = letter, note.findtext("pitch/octave")
            if changed.get(line, key[letter]) != alter:
                changed[line] = alter
                next(note.iter("time-modification", "staff")).addprevious(add(note, "accidental", _ACCIDENTALS[alter]))


def _beams(values: list[Value], start: Fraction, bar: Bar) -> list[str]:
    """Return the beam type of each value. Short notes are beamed by the beat."""

    def beat(value: Value) -> int | None:
        short = value.span.notes and value.length < (Fraction(2, 3) if value.triplet else 1)
        unit = 1 if any(each.triplet for each in values) else max(bar.beat_quarters, 1)
        return int((value.start - start + bar.missing) / unit + 1e-6) if short else None

    beams = []
    for key, group in groupby(values, beat):
        count = len(list(group))
        beams += [""] * count if key is None or count == 1 else ["begin", *["continue"] * (count - 2), "end"]
    return beams
