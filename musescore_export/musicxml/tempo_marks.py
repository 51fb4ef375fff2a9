"""Tempo marks that print nothing, and make MuseScore strike each chord when the recording does."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from statistics import median_low

from lxml import etree

from scorelink.musescore_export.musicxml.excerpts import MAX_TEMPO, MIN_TEMPO
from scorelink.musescore_export.musicxml.fermatas import end_fermatas
from scorelink.musescore_export.musicxml.measures import (
    TICKS,
    MeasureEvent,
    add,
    add_mark_inside,
    blank_mark,
    events,
    number,
)
from scorelink.musescore_export.musicxml.unfolding import Column
from scorelink.score.hidden_tempi import WRITTEN_TEMPO, remove
from scorelink.text.xml import Element

MAX_CHORD_SHIFT = 0.009  # seconds by which a chord may be moved for another that is too close to it
# How late MuseScore 3 plays a note, as measured in the MIDI that it writes.
ACCIACCATURA = 0.065  # seconds for each, but half of the main note at most
APPOGGIATURA = (1 / 2, 2 / 3, 4 / 7)  # of the main note, by its dots
TRILL_STROKE = 1 / 8  # quarters for each, under a trill line
ARPEGGIO = 1 / 15  # seconds for each note below
GRACE_SECONDS = 0.08  # for grace notes that get a tempo of their own


@dataclass(frozen=True, slots=True, order=True)
class Delay:
    """How long after its position a note sounds: `seconds`, but no more than `quarters`."""

    seconds: float = 0.0
    quarters: float = math.inf


@dataclass(slots=True)
class Knot:
    """A position at which the tempo changes."""

    quarter: float  # from the start of the written-out score
    seconds: float  # at which playback should get here
    site: Element | None  # the note before which its mark stands; None inside a note, and at the end
    delay: Delay | None = None  # of the middle note of its chord; None where no chord is struck


def write_tempi(columns: list[Column], *, short_fermatas: bool) -> None:
    knots: list[Knot] = []
    written: list[tuple[float, Element]] = []
    origin, divisions = 0.0, [Fraction(1)] * len(columns[0].measures)
    openings = []
    for index, column in enumerate(columns):
        openings.append((origin, divisions))
        parts = [
            list(events(measure, each, exact=True)) for measure, each in zip(column.measures, divisions, strict=True)
        ]
        divisions = [part[-1].divisions if part else each for part, each in zip(parts, divisions, strict=True)]
        content = [event for part in parts for event in part]
        written += [(origin + float(event.start), event.element) for event in content if _sets_tempo(event.element)]
        knots += _knots(columns, index, content, origin)
        origin += (
            math.ceil(16 * max((event.stop for event in content), default=0)) / 16 or column.length
        )  # as MuseScore
    end = next(column.excerpt for column in reversed(columns) if column.excerpt).playing.seconds[-1]
    knots.append(Knot(origin, end, None))
    knots = _reachable(knots)
    knots = _allow_for_delays(knots)
    _fit_between_chords(knots)
    tempi = list(_tempi(knots))
    positions, marked = [knot.quarter for knot in knots[:-1]], set()
    for quarter, element in written:
        at = max(bisect_right(positions, quarter + 1e-3) - 1, 0)
        if tempi and _retime(element, tempi[at]) and abs(positions[at] - quarter) <= 1e-3:
            marked.add(at)
    for index, (knot, tempo) in enumerate(zip(knots, tempi, strict=False)):
        if knot.site is not None and index not in marked:
            knot.site.addprevious(blank_mark(tempo))
        elif knot.site is None:  # between grace notes and their main note
            at = bisect_right(openings, knot.quarter, key=lambda opening: opening[0]) - 1
            offset = Fraction(round((knot.quarter - openings[at][0]) * TICKS), TICKS)
            each_part = zip(columns[at].measures, openings[at][1], strict=True)
            any(add_mark_inside(*part, offset, tempo) for part in each_part if part[0].find("note/grace") is not None)

    def tempo_at(origin: float, offset: float) -> float:
        return tempi[max(bisect_right(positions, origin + offset) - 1, 0)]

    for column, (origin, divisions) in zip(columns, openings if tempi and short_fermatas else (), strict=False):
        end_fermatas(column, divisions, partial(tempo_at, origin))


def _knots(columns: list[Column], index: int, content: list[MeasureEvent], origin: float) -> Iterator[Knot]:
    """Yield a knot at each chord and at the bar line. A bar of rests gets none, to keep multi-bar rests whole."""
    column, before = columns[index], columns[index - 1].excerpt if index else None
    ticks = {event.element: round(event.start * TICKS) for event in content if event.element.tag == "note"}
    sites = {tick: note for note, tick in reversed(ticks.items()) if note.find("chord") is None}
    if (excerpt := column.excerpt) is None:
        yield Knot(origin, before.playing.offset_to_seconds(before.end - 1e-6) if before else 0.0, sites[0])
        return
    knots, delays = {}, _delays(content)
    strummed = any(event.element.tag == "harmony" for event in content)
    if 0 in sites and (excerpt.chords or strummed or before is None):
        knots[0] = Knot(origin, excerpt.playing.offset_to_seconds(float(excerpt.start)) if index else 0.0, sites[0])
    for chord in excerpt.chords:
        notes = [column.notes.get(played.note.id) for played in chord.notes]
        stated = round((chord.offset - excerpt.start) * TICKS)  # for notes that a bar-repeat sign implies
        if (tick := next((ticks[note] for note in notes if note is not None and note in ticks), stated)) in sites:
            delay = median_low([delays.get(note, Delay()) for note in notes])
            knots[tick] = Knot(origin + tick / TICKS, chord.seconds, sites[tick], delay)
    yield from (knots[tick] for tick in sorted(knots))


def _reachable(knots: list[Knot]) -> list[Knot]:
    """Drop the fewest chords that are out of order or too close for the fastest tempo. The rest share the error."""
    chords = [knot for knot in knots if knot.delay]
    spare = [knot.seconds - knot.quarter * 60 / MAX_TEMPO for knot in chords]  # which playback can only raise
    peaks: list[float] = []  # for each length of a run that can be played, the least that it must reach
    ends: list[int] = []
    links: dict[int, int] = {}
    for index, value in enumerate(spare):
        length = bisect_right(peaks, value + 2 * MAX_CHORD_SHIFT)
        links[index] = ends[length - 1] if length else -1
        peaks[length : length + 1] = [max([value, *peaks[max(length - 1, 0) : length]])]
        ends[length : length + 1] = [index]
    kept = ends[-1:]
    while kept and links[kept[-1]] >= 0:
        kept.append(links[kept[-1]])
    lows = list(accumulate((spare[index] for index in kept), min))
    highs = accumulate((spare[index] for index in reversed(kept)), max)
    for index, low, high in zip(reversed(kept), reversed(lows), highs, strict=True):
        chords[index].seconds += (low + high) / 2 - spare[index]
    playable = {id(chords[index]) for index in kept}
    return [knot for knot in knots if not knot.delay or id(knot) in playable or knot is knots[0]]


def _delays(content: list[MeasureEvent]) -> dict[Element | None, Delay]:
    chords: list[list[MeasureEvent]] = []
    for event in content:
        if event.element.tag == "note":
            if chords and event.element.find("chord") is not None:
                chords[-1].append(event)
            else:
                chords.append([event])
    mains = [at for at, chord in enumerate(chords) if chord[0].element.find("grace") is None]
    delays: dict[Element | None, Delay] = {}
    for previous, at, following in zip([-1, *mains], mains, [*mains[1:], len(chords)], strict=False):
        main, notes = chords[at][0], [event.element for event in chords[at]]
        before = [chord[0] for chord in chords[previous + 1 : at]]
        before = before[_count_after(before, main) if previous >= 0 else 0 :]
        later = [chord[0] for chord in chords[at + 1 : following]]
        after = later[: _count_after(later, chords[following][0] if following < len(chords) else None)]
        if before and main.element.find("rest") is not None:  # they go to the part's chord on another staff
            beside = (chords[i] for i in mains if _place(chords[i][0]) == _place(main))
            notes = [event.element for chord in beside for event in chord]
        length = float(main.stop - main.start)
        if any(note.find("notations/ornaments/trill-mark") is not None for note in notes):
            pass  # which takes its grace notes in
        elif any(note.find("notations/arpeggiate") is not None for note in notes):
            delays |= {note: Delay(ARPEGGIO * rank) for rank, note in enumerate(notes)}
        elif before and any(grace.element.find("notations/ornaments/wavy-line") is not None for grace in after):
            delays |= dict.fromkeys(notes, Delay(math.inf, TRILL_STROKE * len(before)))
        elif before and _is_acciaccatura(before[0].element):
            delays |= dict.fromkeys(notes, Delay(ACCIACCATURA * len(before), length / 2))
        elif before:
            share = APPOGGIATURA[len(main.element.findall("dot")) % 3] * len(before) / (len(before) + len(after))
            delays |= dict.fromkeys(notes, Delay(math.inf, length * share))
    return delays


def _place(event: MeasureEvent) -> tuple[Element | None, Fraction]:
    return event.element.getparent(), event.start


def _is_acciaccatura(note: Element) -> bool:
    """Return whether MuseScore plays a grace note short. It ignores the slash on a quarter, a 16th or a 32nd."""
    return note.find("grace[@slash='yes']") is not None and note.findtext("type") not in ("quarter", "16th", "32nd")


def _count_after(graces: list[MeasureEvent], following: MeasureEvent | None) -> int:
    """Return how many of a run of grace notes MuseScore gives to the note before them, and not to the following one.

    They are those that end a voice, and those up to the end of a slur or a trill line.
    """
    ending = "notations/slur[@type = 'stop'] | notations/ornaments/wavy-line[@type = 'stop']"
    places = (
        count
        for count, grace in enumerate(graces, 1)
        if following is None or _place(grace) != _place(following) or grace.element.xpath(ending)
    )
    return max(places, default=0)


def _allow_for_delays(knots: list[Knot]) -> list[Knot]:
    """Return the knots with each chord reached early by as much as grace notes or an arpeggio delay it.

    Where the chord before leaves no time for that, the grace notes get a fast tempo of their own.
    """
    knots = list(knots)
    for index in reversed(range(len(knots) - 1)):
        knot, after = knots[index : index + 2]
        if not (knot.delay and knot.delay.seconds and after.quarter > knot.quarter):
            continue
        share = knot.delay.quarters / (after.quarter - knot.quarter)
        most = share / (1 - share) * (after.seconds - knot.seconds) if share < 0.999 else math.inf
        before = next((knots[i] for i in reversed(range(index)) if knots[i].delay or not i), knot)
        room = knot.seconds - before.seconds - (knot.quarter - before.quarter) * 60 / MAX_TEMPO
        graces = max(min(GRACE_SECONDS, knot.delay.seconds, room), knot.delay.quarters * 60 / MAX_TEMPO)
        if (lead := min(knot.delay.seconds, most)) <= room:
            knot.seconds -= lead
        elif share < 0.999 and (lead := min(graces, knot.delay.seconds)) <= room:
            knot.seconds -= lead
            quarter = knot.quarter + round(knot.delay.quarters * TICKS) / TICKS
            knots.insert(index + 1, Knot(quarter, knot.seconds + graces, None, Delay()))
    return knots


def _fit_between_chords(knots: list[Knot]) -> None:
    """Move the times of bar lines where they would keep playback from meeting the chords around them."""
    for knot, after in reversed(list(pairwise(knots))):
        if knot.delay is None:
            span = 60 * (after.quarter - knot.quarter)
            knot.seconds = min(max(knot.seconds, after.seconds - span / MIN_TEMPO), after.seconds - span / MAX_TEMPO)


def _tempi(knots: list[Knot]) -> Iterator[float]:
    """Yield each knot's tempo. Each starts from the actual playback time, so errors do not accumulate."""
    now = 0.0
    for knot, after in pairwise(knots):
        span = 60 * (round(after.quarter * TICKS) - round(knot.quarter * TICKS)) / TICKS
        tempo = round(min(max(span / max(after.seconds - now, 1e-9), MIN_TEMPO), MAX_TEMPO), 4)
        now += span / tempo
        yield tempo


def _sets_tempo(element: Element) -> bool:
    if element.tag == "direction":
        return element.find("sound[@tempo]") is not None or element.find("*/metronome/per-minute") is not None
    return element.tag == "sound" and "tempo" in element.attrib


def _retime(element: Element, tempo: float) -> bool:
    """Make a written tempo mark play `tempo` but look the same, and return whether no other mark is needed."""
    if element.tag == "sound":  # MuseScore would print its number
        del element.attrib["tempo"]
        if not element.attrib and not len(element):
            remove(element)
        return False
    if (sound := element.find("sound")) is None:
        element.insert(len(element) - len(element.findall("listening")), sound := etree.Element("sound"))
    sound.insert(len(sound) - len(sound.findall("swing") + sound.findall("offset")), play := etree.Element("play"))
    add(play, "other-play", sound.attrib.pop("tempo", None), type=WRITTEN_TEMPO)
    metronome = element.find("*/metronome") is not None
    if not metronome and not any((words.text or "").strip() for words in element.iter("words")):
        return False
    sound.set("tempo", number(tempo))
    for offset in list(element.iter("offset")):  # which would move the change of tempo
        remove(offset)
    return not metronome  # whose printed number some readers prefer, unless a blank mark follows
