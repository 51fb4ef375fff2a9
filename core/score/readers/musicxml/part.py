"""One part of a MusicXML score, measure by measure."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import floor

from scorelink.score.draft import (
    STEPS,
    ZERO,
    Head,
    Measure,
    Rest,
    Role,
    ScoreFault,
    Simile,
    beat_quarters,
    chords,
    dotted,
    meter_quarters,
    to_number,
    to_role,
    to_verses,
)
from scorelink.score.model import Ornament
from scorelink.score.readers.musicxml import QUARTERS
from scorelink.score.readers.musicxml.directions import read_barline, read_direction, read_harmony
from scorelink.score.readers.words import first_number, sum_meters, tidy
from scorelink.score.spelling import transpose_step
from scorelink.text.xml import Element

Fields = dict[object, Element]  # the children of a note, by tag

_ACCIDENTALS = {"sharp": 1, "flat": -1, "double-sharp": 2, "sharp-sharp": 2, "flat-flat": -2}
_ORNAMENTS: dict[str, Ornament] = {
    "trill-mark": "trill",
    "shake": "trill",
    "turn": "turn",
    "delayed-turn": "turn",
    "inverted-turn": "turn",
    "delayed-inverted-turn": "turn",
    "vertical-turn": "turn",
    "inverted-vertical-turn": "turn",
    "haydn": "turn",
    "mordent": "mordent",
    "inverted-mordent": "mordent",
    "tremolo": "tremolo",
    "arpeggiate": "arpeggio",
}
_ROLES: dict[str, Role] = {"base-pitch": "stopped", "touching-pitch": "touched", "sounding-pitch": "sounding"}
_NOT_PLAYED = ("ossia", "editorial", "cue")  # kinds of staff


@dataclass(slots=True)
class Part:
    """A part's state from one measure to the next. Each table is by staff, with 0 for all staves."""

    index: int
    drums: bool  # some programs write drums with pitches
    divisions: str | None = "1"
    shifts: dict[int, int] = field(default_factory=dict)  # semitones from written to sounding
    meters: dict[int, tuple[int, int]] = field(default_factory=dict)
    clefs: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(default_factory=dict)  # of staff
    strings: dict[int, list[int]] = field(default_factory=dict)  # the open ones, from the first
    styles: dict[tuple[object, int], Element] = field(default_factory=dict)  # repeat signs and slashes, by tag too
    voices: dict[str, int] = field(default_factory=dict)
    muted: set[int] = field(default_factory=set)  # the staves whose playback level is 0
    bar_rests: list[tuple[Element, Fraction]] = field(default_factory=list)  # each with its divisions

    def read(self, source: Element, number: str) -> Measure:
        measure = Measure(number=number, elements=[source])
        now = struck = ZERO
        for element in source:
            match element.tag:
                case "note":
                    fields: Fields = {child.tag: child for child in element}
                    duration = self._duration(fields)
                    if not now and "rest" in fields and _is_bar_rest(element, fields):
                        self.bar_rests.append((element, to_number(self.divisions)))
                        measure.bar_rest = max(measure.bar_rest, duration)
                        self._note(element, fields, measure, now, duration)
                        continue
                    if "chord" not in fields:
                        struck, now = now, now + duration
                    self._note(element, fields, measure, struck, duration)
                case "backup":
                    measure.length = max(measure.length, now)
                    now = max(now - _quarters(element.findtext("duration"), self.divisions), ZERO)
                case "forward":
                    now += _quarters(element.findtext("duration"), self.divisions)
                case "attributes":
                    self._attributes(element, measure)
                case "direction" | "sound":
                    read_direction(element, measure, now or self._rested(element), self.index)
                    self._dynamics(element)
                case "harmony":
                    offset = max((now or self._rested(element)) + self._offset(element), ZERO)
                    read_harmony(element, measure, offset, self._shift(_rounded(element.findtext("staff")) or 1))
                case "barline":
                    read_barline(element, measure, now or self._rested(element))
        measure.length = max(measure.length, now)
        self._repeat_signs(measure, empty=source.find("note") is None)
        measure.meters = {(self.index, staff): meter for staff, meter in self.meters.items()}
        _spread_over_chords(measure.heads)
        return measure

    def _rested(self, element: Element) -> Fraction:
        """Return the length of the whole-bar rest that an element follows, or 0."""
        before = next(element.itersiblings("note", "backup", preceding=True), None)
        rests = (rest for rest, _ in self.bar_rests[-1:] if rest is before)
        return next((_quarters(rest.findtext("duration"), self.divisions) for rest in rests), ZERO)

    def _offset(self, element: Element) -> Fraction:
        return to_number(element.findtext("offset")) / to_number(self.divisions)

    def _dynamics(self, direction: Element) -> None:
        """Follow a playback level of 0 and its end. Under a printed sign such as niente, 0 is only very soft."""
        level = next((sound.get("dynamics") for sound in direction.iter("sound")), None)
        printed = next(direction.iter("dynamics", "wedge"), None) is not None
        if _is_zero(level) and not printed:
            self.muted.add(_rounded(direction.findtext("staff")))
        elif level or printed:
            self.muted.clear()

    def _duration(self, fields: Fields) -> Fraction:
        if "grace" in fields:
            return ZERO
        if "duration" in fields:
            return _quarters(fields["duration"].text, self.divisions)
        return QUARTERS.get(_text(fields, "type"), ZERO)

    def _shift(self, staff: int) -> int:
        return self.shifts.get(staff, self.shifts.get(0, 0))

    def _style(self, tag: str, staff: int) -> Element | None:
        return self.styles.get((tag, staff), self.styles.get((tag, 0)))

    def _note(self, note: Element, fields: Fields, measure: Measure, offset: Fraction, duration: Fraction) -> None:
        staff, voice = _rounded(fields["staff"].text) if "staff" in fields else 1, _text(fields, "voice") or "1"
        size = fields["type"].get("size") if "type" in fields else None
        # A cue of full size is a muted note. Programs also write the small notes of a cadenza as cues.
        silent = "cue" in fields and size in ("full", "large")
        small = size == "cue" or ("cue" in fields and not silent)
        hidden = note.get("print-object") == "no"
        if "rest" in fields:
            if (sign := self._style("beat-repeat", staff)) is not None:
                self._repeat_beat(sign, measure, staff, offset, duration)
            elif duration and not small and not hidden and note.find("notations/fermata") is None:
                whole_bar = any(rest is note for rest, _ in self.bar_rests[-1:])
                measure.rests.append(Rest(offset, ZERO if whole_bar else duration, self.index, staff))
            return
        if self.drums:
            return
        if self.kinds.get(staff) in _NOT_PLAYED:
            measure.has_ossia = True
            return
        step, pitch = (
            self._pitch(note, fields, staff) if "pitch" in fields else ("", self._fretted(note, staff, measure))
        )
        if pitch is None:
            return
        if voice not in self.voices:
            self.voices[voice] = int(voice) if voice.isdecimal() and len(voice) < 5 else len(self.voices) + 1
        head = Head(
            id=note.get("id", ""),
            offset=offset,
            duration=duration,
            pitch=pitch,
            step=transpose_step(step, self._shift(staff)),
            part=self.index,
            staff=staff,
            voice=self.voices[voice],
            grace="grace" in fields,
            in_chord="chord" in fields,
            small=small,
            hidden=hidden,
            muted=silent or (_is_zero(level) if (level := note.get("dynamics")) else bool(self.muted & {0, staff})),
            tablature=self.clefs.get(staff) == "TAB" or self.kinds.get(staff) == "alternate",
            role="slash" if self.styles and self._is_slashed(staff, voice) else to_role(_text(fields, "notehead")),
            passes=tuple(map(int, re.findall(r"\d{1,4}", only))) if (only := note.get("time-only")) else (),
            lyrics=_lyrics(note) if "lyric" in fields else (),
        )
        if "notations" in fields or "tie" in fields:
            _read_notations(note, head)
        measure.heads.append(head)

    def _is_slashed(self, staff: int, voice: str) -> bool:
        style = self._style("slash", staff)
        return style is not None and voice not in (tidy(each.text) for each in style.iterfind("except-voice"))

    def _fretted(self, note: Element, staff: int, measure: Measure) -> int | None:
        """Return the pitch of a note that gives only its string and fret."""
        string, fret = (note.findtext(f"notations/technical/{name}") for name in ("string", "fret"))
        if not string or not fret or not fret.strip().isdecimal():  # a drum, or a muted string
            return None
        if open_string := self.strings.get(staff, [])[int(first_number(string)) - 1 :][:1]:
            return open_string[0] + int(first_number(fret))
        measure.unread.append("tablature on a course with no tuning, which is left out")
        return None

    def _pitch(self, note: Element, fields: Fields, staff: int) -> tuple[str, int]:
        """Return a note's written letter and its sounding pitch."""
        pitch = {child.tag: child.text for child in fields["pitch"]}
        step = (pitch.get("step") or "").strip().upper()
        if step not in STEPS:
            raise ScoreFault(f"has a note with no pitch name at line {note.sourceline}. Export it again.")
        # With no alter, the player still follows the printed accidental.
        printed = _ACCIDENTALS.get(_text(fields, "accidental"), 0)
        alter = _rounded(pitch["alter"]) if "alter" in pitch else printed
        return step, 12 * (_rounded(pitch.get("octave")) + 1) + STEPS[step] + alter + self._shift(staff)

    def _attributes(self, attributes: Element, measure: Measure) -> None:
        for element in attributes.iterchildren("*"):
            staff = int(first_number(element.get("number")))
            match element.tag:
                case "divisions" if to_number(element.text) > 0:
                    self.divisions = element.text
                case "time":
                    terms = zip(element.iterfind("beats"), element.iterfind("beat-type"), strict=False)
                    meter = sum_meters([(n.text or "", unit.text or "") for n, unit in terms])
                    measure.meter = measure.meter or meter
                    self.meters = (self.meters if staff else {}) | ({staff: meter} if meter else {})
                case "clef":
                    self.clefs[staff or 1] = tidy(element.findtext("sign"))
                case "staff-details":
                    if kind := tidy(element.findtext("staff-type")):
                        self.kinds[staff or 1] = kind
                    if strings := _open_strings(element):
                        self.strings[staff or 1] = strings
                case "transpose":
                    octaves = to_number(element.findtext("octave-change"))
                    shift = round(to_number(element.findtext("chromatic")) + 12 * octaves)
                    self.shifts = (self.shifts if staff else {}) | {staff: shift}
                    if element.find("double") is not None:
                        measure.unread.append("a doubling at the octave, which is left out")
                case "measure-style":
                    for sign in element.iterchildren("measure-repeat", "beat-repeat", "slash"):
                        if sign.get("type") == "start":
                            self.styles[sign.tag, staff] = sign
                        elif self.styles.pop((sign.tag, staff), None) is None:
                            self.styles = {key: each for key, each in self.styles.items() if key[0] != sign.tag}

    def _repeat_signs(self, measure: Measure, *, empty: bool) -> None:
        for (tag, staff), sign in self.styles.items():
            if tag == "measure-repeat":
                measure.similes.append(Simile(self.index, staff, bars=max(int(first_number(sign.text)), 1)))
            elif tag == "beat-repeat" and empty:
                self._repeat_beat(sign, measure, staff, ZERO, meter_quarters(self._meter(staff)))

    def _repeat_beat(self, sign: Element, measure: Measure, staff: int, offset: Fraction, duration: Fraction) -> None:
        """Add a beat-repeat sign. Its period is its slash's value; with dots, the rest under it; or else a beat."""
        stated = dotted(QUARTERS.get(tidy(sign.findtext("slash-type")), ZERO), len(sign.findall("slash-dot")))
        usual = duration if sign.get("use-dots") == "yes" and offset else beat_quarters(self._meter(staff))
        if period := min(stated or usual, duration):
            measure.similes.append(Simile(self.index, staff, start=offset, stop=offset + duration, period=period))

    def _meter(self, staff: int) -> tuple[int, int]:
        return self.meters.get(staff) or self.meters.get(0, (4, 4))


@lru_cache(maxsize=4096)
def _quarters(duration: str | None, divisions: str | None) -> Fraction:
    return max(to_number(duration), ZERO) / to_number(divisions)


@lru_cache(maxsize=4096)
def _rounded(number: str | None) -> int:
    return floor(to_number(number) + 0.5)


def _is_zero(level: str | None) -> bool:
    return level is not None and re.fullmatch(r"\s*0+(\.0*)?\s*", level) is not None


def _is_bar_rest(note: Element, fields: Fields) -> bool:
    """Return whether a rest at the start of a measure is alone in its voice, and printed as a whole-bar rest."""
    following = next(note.itersiblings("note", "forward", "backup"), None)
    shaped = fields["rest"].get("measure") == "yes" or (_text(fields, "type") in ("", "whole") and "dot" not in fields)
    return shaped and "duration" in fields and (following is None or following.tag == "backup")


def _text(fields: Fields, tag: str) -> str:
    return (fields[tag].text or "").strip() if tag in fields else ""


def _open_strings(details: Element) -> list[int]:
    lines = sorted(details.iterfind("staff-tuning"), key=lambda line: -first_number(line.get("line")))
    return [
        STEPS.get(tidy(line.findtext("tuning-step")), 0)
        + round(to_number(line.findtext("tuning-alter")) + to_number(details.findtext("capo")))
        + 12 * (int(to_number(line.findtext("tuning-octave"))) + 1)
        for line in lines
    ]


def _lyrics(note: Element) -> tuple[str, ...]:
    verses = {}
    for place, lyric in enumerate(note.iterfind("lyric"), 1):
        text = tidy(" ".join(each.text or "" for each in lyric.iterfind("text")))
        goes_on = [tidy(each.text) for each in lyric.iterfind("syllabic")][-1:] in (["begin"], ["middle"])
        number = int(first_number(lyric.get("number", "").rpartition("verse")[2]))  # Sibelius: part1verse2
        verses[number or place] = text + "-" * (goes_on and bool(text))
    return to_verses(verses)


def _read_notations(note: Element, head: Head) -> None:
    for sign in note.iter("tie", "tied", "fermata", "harmonic", *_ORNAMENTS):
        if sign.tag in ("tie", "tied"):
            head.tie_start |= sign.get("type") in ("start", "continue")
            head.tie_stop |= sign.get("type") in ("stop", "continue")
        elif sign.tag == "fermata":
            head.fermata = True
        elif sign.tag == "harmonic":
            tags = {child.tag for child in sign}
            stated = next((role for tag, role in _ROLES.items() if tag in tags), None)
            head.role = stated or head.role or ("stopped" if "artificial" in tags else "circled")
        elif head.ornament in (None, "arpeggio"):
            head.ornament = _ORNAMENTS[str(sign.tag)]
        if sign.tag == "tremolo" and sign.get("type") == "stop":
            # Beams count as strokes too. The note's type is that of the whole tremolo, twice its duration.
            value = QUARTERS.get(tidy(note.findtext("type")), 2 * head.duration)
            head.stroke = min(value, Fraction(1)) / 2 ** min(int(first_number(sign.text)) or 3, 8)


def _spread_over_chords(heads: list[Head]) -> None:
    """Copy a fermata or a tremolo from one note of a chord to all of them."""
    for chord in chords(heads) if any(head.fermata or head.ornament == "tremolo" for head in heads) else ():
        fermata, tremolo = any(h.fermata for h in chord), any(h.ornament == "tremolo" for h in chord)
        stroke = max(head.stroke for head in chord)
        for head in chord:
            head.fermata, head.stroke = fermata, stroke
            head.ornament = "tremolo" if tremolo else head.ornament
