"""Writing a MusicXML score out as it was played, in the user's own tree."""

import math
import re
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction

from lxml import etree

from scorelink.musescore_export.documents import Names
from scorelink.musescore_export.musicxml.excerpts import MAX_TEMPO, MIN_TEMPO, MeasureExcerpt
from scorelink.musescore_export.musicxml.measures import (
    MeasureEvent,
    add,
    cut,
    events,
    number,
    part_events,
    silence,
    to_rest,
)
from scorelink.musescore_export.musicxml.ties_and_slurs import PartExcerpt, mend_jumps
from scorelink.musescore_export.played_measures import rendition
from scorelink.score.draft import ROUNDING, to_number
from scorelink.score.hidden_tempi import remove
from scorelink.score.notation.instructions import words_to_passes
from scorelink.score.readers.words import words_to_marks
from scorelink.text.xml import Element

# What stays in force from bar to bar, in the schema's order.
_STATE = ("divisions", "key", "time", "staves", "part-symbol", "instruments", "clef", "staff-details", "transpose")
_DEFAULTS = {"key": "<key><fifths>0</fifths></key>", "transpose": "<transpose><chromatic>0</chromatic></transpose>"}
_JUMPS = ("dacapo", "segno", "dalsegno", "coda", "tocoda", "fine", "forward-repeat", "time-only")
_POINTERS = ("instrument", "instrument-change", "midi-device", "midi-instrument", "play")  # whose id names another

State = dict[tuple[str, str], Element]  # by tag and staff


@dataclass(frozen=True, slots=True)
class Column:
    """One measure of the written-out score, across the parts."""

    excerpt: MeasureExcerpt | None  # None for a hidden bar
    length: float  # quarters
    measures: list[Element]
    notes: dict[str, Element]  # by their ids in the original


def unfold(root: Element, excerpts: list[MeasureExcerpt]) -> list[Column]:
    """Replace the measures of every part by those that were played."""
    columns = []
    for excerpt in excerpts:
        if excerpt.silence:
            columns.append(Column(None, float(_hidden_length(excerpt.silence)), [], {}))
        columns.append(Column(excerpt, excerpt.length, [], {}))
    names = Names(root)
    for part in root.iterfind("part"):
        _remove_jumps(part, passes=any(excerpt.resting for excerpt in excerpts))
        pieces = _copy_part(part, excerpts)
        mend_jumps(pieces, part)
        part[:] = []
        seen: Counter[str] = Counter()
        slots = iter(columns)
        for piece in pieces:
            if piece.excerpt.silence:
                part.append(_hidden_bar(piece, opening=piece is pieces[0]))
                next(slots).measures.append(part[-1])
            column = next(slots)
            column.measures.append(piece.measure)
            column.notes.update({note.get("id", ""): note for note in piece.measure.iterfind("note")})
            part.append(piece.measure)
            for element in piece.measure.iter("*"):
                if (name := element.get("id")) and element.tag not in _POINTERS:
                    seen[name] += 1
                    element.set("id", name if seen[name] == 1 else names.new(rendition(name, seen[name])))
    return columns


def _remove_jumps(part: Element, *, passes: bool) -> None:
    """Remove repeat signs, endings, D.C. and similar signs and words; with `passes`, also "2nd time only"."""
    last = part.findall("measure")[-1:]
    for barline in part.findall("measure/barline"):
        signs = [child for child in barline if child.tag in ("repeat", "ending", "segno", "coda")]
        closes = barline.getparent() in last and barline.get("location", "right") == "right"
        if barline.find("repeat") is not None and not closes:
            signs += barline.findall("bar-style")
        for sign in signs:
            barline.remove(sign)
        etree.strip_attributes(barline, "segno", "coda")
        if signs and not len(barline):
            remove(barline)
    for direction in part.findall("measure/direction"):
        words = direction.findall("direction-type/words")
        jumps = any(sound.get(name) for sound in direction.iter("sound") for name in _JUMPS[:-1])
        signs = [*direction.iter("segno", "coda")]
        signs += [symbol for symbol in direction.iter("symbol") if re.match("segno|coda", symbol.text or "")]
        text = " ".join(each.text or "" for each in words)
        said = [*(mark.sign for mark in words_to_marks(text)), *(words_to_passes(text) if passes else ())]
        for sign in signs + (words if said != ["trio"] and (said or (jumps and not signs)) else []):
            remove(sign, emptied=("direction-type",))
        if direction.find("direction-type") is None:
            remove(direction)
    for note in part.iterfind("measure/note[@time-only]"):
        del note.attrib["time-only"]
    for sound in list(part.iter("sound")):
        if any([sound.attrib.pop(name, None) for name in _JUMPS]) and not sound.attrib and not len(sound):  # noqa: C419
            remove(sound)


def _copy_part(part: Element, excerpts: list[MeasureExcerpt]) -> list[PartExcerpt]:
    sources, contents = part.findall("measure"), part_events(part)
    states: list[State] = [{}]
    for content in contents:
        states.append(_advanced(states[-1], content))
    pieces: list[PartExcerpt] = []
    state: State = {}
    tied: set[tuple[str | None, ...]] = set()
    for index, excerpt in enumerate(excerpts):
        at = excerpt.playing.measure
        source = sources[at] if at < len(sources) else etree.Element("measure", number=str(at + 1))
        measure = deepcopy(source)
        origins = dict(zip(measure.iter(), source.iter(), strict=True))
        needed = states[min(at, len(sources))]
        content = list(events(measure, _divisions(needed)))
        if excerpt.start or excerpt.stop is not None:
            needed = _advanced(needed, [event for event in content if event.start < excerpt.start])
            cut(measure, content, excerpt.start, excerpt.stop)
            _tidy_cut(measure, excerpt, excerpts[index + 1 : index + 2])
        first, last = excerpt.played
        if first > excerpt.start + ROUNDING or last < excerpt.end - ROUNDING:
            silence(content, first, last)
        if excerpt.resting or tied:
            _rest(measure, excerpt.resting, tied)
        if not index or not excerpt.follows(excerpts[index - 1]):
            _restate(measure, state, needed)
        _tidy_layout(measure, excerpts, index)
        content = list(events(measure, _divisions(needed)))
        state = _advanced(state, content)
        pieces.append(PartExcerpt(excerpt, measure, content, origins, _divisions(needed), _staves(state)))
    return pieces


def _rest(measure: Element, names: frozenset[str], tied: set[tuple[str | None, ...]]) -> None:
    """Silence these notes, and those that they are tied to. `tied` carries the open ties from measure to measure."""
    for note in measure.findall("note"):
        line = tuple(note.findtext(path) for path in ("pitch/step", "pitch/octave", "voice"))
        if note.get("id") in names or line in tied:
            tied.discard(line)
            if note.xpath("tie[@type = 'start'] | notations/tied[@type = 'start']"):
                tied.add(line)
            to_rest(note)


def _advanced(state: State, content: list[MeasureEvent]) -> State:
    stated = [child for event in content if event.element.tag == "attributes" for child in event.element]
    state = dict(state) if stated else state
    for child in stated:
        if child.tag in _STATE:
            staff = child.get("number", "1" if child.tag == "clef" else "")
            if not staff:  # which holds for every staff
                state = {key: element for key, element in state.items() if key[0] != child.tag}
            state[str(child.tag), staff] = child
    return state


def _divisions(state: State) -> Fraction:
    return (to_number(state["divisions", ""].text) if ("divisions", "") in state else None) or Fraction(1)


def _staves(state: State) -> int:
    return max(int(to_number(state["staves", ""].text)), 1) if ("staves", "") in state else 1


def _opening(measure: Element) -> list[Element]:
    """Return a measure's children before its first note."""
    first = next((i for i, child in enumerate(measure) if child.tag in ("note", "forward", "backup")), len(measure))
    return measure[:first]


def _restate(measure: Element, state: State, needed: State) -> None:
    """After a jump, put back the clefs, key, meter and transposition that hold at its target."""

    def text(element: Element | None) -> list[tuple[object, str]]:
        return [] if element is None else [(each.tag, (each.text or "").strip()) for each in element.iter("*")]

    own = [child for child in _opening(measure) if child.tag == "attributes"]
    stated = _advanced({}, [MeasureEvent(each, Fraction(0), Fraction(0), Fraction(1)) for each in own])
    tags = {tag for tag, _ in needed}
    wanted = {(tag, ""): etree.XML(xml) for tag, xml in _DEFAULTS.items() if (tag, "") in state and tag not in tags}
    missing = [
        deepcopy(element)
        for key, element in sorted((wanted | needed).items(), key=lambda item: item[0])
        if key not in stated and (key[0], "") not in stated and text(element) != text(state.get(key))
    ]
    if missing:
        if not own:
            own = [etree.Element("attributes")]
            measure.insert(len(measure.findall("print")[:1]), own[0])
        order = {tag: rank for rank, tag in enumerate(("footnote", "level", *_STATE))}
        own[0][:] = sorted([*own[0], *missing], key=lambda child: order.get(str(child.tag), len(order)))


def _tidy_cut(measure: Element, excerpt: MeasureExcerpt, following: list[MeasureExcerpt]) -> None:
    """Make the two halves of a cut measure look like one bar."""
    if excerpt.start:
        measure.set("implicit", "yes")
    if excerpt.stop is not None and following and following[0].start:
        add(add(measure, "barline", location="right"), "bar-style", "none")


def _tidy_layout(measure: Element, excerpts: list[MeasureExcerpt], index: int) -> None:
    playing = excerpts[index].playing
    if index and not playing.measure:  # the title's room, and the indent of the first system
        for layout in measure.findall("print"):
            measure.remove(layout)
    for rest in measure.findall("attributes/measure-style/multiple-rest"):
        run = excerpts[index : index + int(to_number(rest.text))]
        if len(run) < to_number(rest.text) or not all(map(MeasureExcerpt.follows, run[1:], run)):
            remove(rest, emptied=("measure-style", "attributes"))


def _hidden_length(seconds: float) -> Fraction:
    """Return the quarters of a hidden bar that fills a silence at a tempo well inside the limits."""
    if seconds < 3 * 60 / MAX_TEMPO:
        return Fraction(1, 16)
    return Fraction(1) if seconds < 0.8 * 60 / MIN_TEMPO else Fraction(2 * math.ceil(seconds * MIN_TEMPO / 60 / 1.6))


def _hidden_bar(piece: PartExcerpt, *, opening: bool) -> Element:
    """Return a bar of hidden rests. As the lead-in, it takes the clefs and layout of the measure after it."""
    bar = etree.Element("measure", number="X" + piece.measure.get("number", ""), implicit="yes")
    if opening:
        bar.extend([child for child in _opening(piece.measure) if child.tag in ("print", "attributes")])
        for style in bar.findall("attributes/measure-style"):
            piece.measure.insert(0, etree.Element("attributes"))
            piece.measure[0].append(style)
    stated = bar.findall("attributes/divisions")
    usual = divisions = (to_number(stated[-1].text) if stated else 0) or piece.divisions
    length = _hidden_length(piece.excerpt.silence)
    value = min(length, Fraction(2))
    if (value * divisions).denominator > 1:
        divisions *= (value * divisions).denominator
    if divisions != usual or not (opening and stated):
        add(add(bar, "attributes"), "divisions", number(divisions))
    if divisions != usual:
        piece.measure.insert(0, etree.Element("attributes"))
        add(piece.measure[0], "divisions", number(usual))
    voices = {note.findtext("staff", "1"): note.findtext("voice") for note in piece.measure.findall("note")[::-1]}
    for staff in range(1, piece.staves + 1):
        if staff > 1:
            add(add(bar, "backup"), "duration", number(length * divisions))
        for _ in range(int(length / value)):
            rest = add(bar, "note", print_object="no")
            add(rest, "rest")
            add(rest, "duration", number(value * divisions))
            add(rest, "voice", voices.get(str(staff)) or 4 * staff - 3)
            add(rest, "type", {2: "half", 1: "quarter"}.get(int(value), "64th"))
            add(rest, "staff", staff)
    add(add(bar, "barline", location="right"), "bar-style", "none")
    return bar
