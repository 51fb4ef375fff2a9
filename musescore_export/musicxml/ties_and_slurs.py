"""Mending the ties, slurs, hairpins and lines that a jump has cut in two."""

from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from lxml import etree

from scorelink.musescore_export.musicxml.excerpts import MeasureExcerpt
from scorelink.musescore_export.musicxml.measures import MeasureEvent, add, part_events
from scorelink.score.draft import ROUNDING
from scorelink.score.hidden_tempi import remove
from scorelink.text.xml import Element

_LINES = ("slur", "glissando", "slide", "wavy-line", "wedge", "octave-shift", "pedal", "dashes", "bracket")
_STARTS = ("start", "crescendo", "diminuendo", "up", "down", "sostenuto")
_HOLDERS = ("notations", "ornaments", "direction-type")

Kind = tuple[object, str]  # a line's tag and number


@dataclass(frozen=True, slots=True)
class PartExcerpt:
    """One part's copy of an excerpt."""

    excerpt: MeasureExcerpt
    measure: Element
    content: list[MeasureEvent]
    origins: dict[Element, Element]  # from each element to the one that it is a copy of
    divisions: Fraction  # at its start
    staves: int


def mend_jumps(pieces: list[PartExcerpt], original: Element) -> None:
    """Complete or remove the ties and lines that jumps have cut. `original` is the part as written."""
    edges = [0, *(i for i in range(1, len(pieces)) if not pieces[i].excerpt.follows(pieces[i - 1].excerpt))]
    runs = [pieces[start:stop] for start, stop in pairwise([*edges, len(pieces)])]
    partners = _pair_lines(original)
    loose = [_loose_ends(run, partners) for run in runs]
    for (before, (starts, _)), (after, (_, stops)) in pairwise(zip(runs, loose, strict=True)):
        if not after[0].excerpt.silence:
            for kind in starts.keys() & stops.keys():  # such as a slur into both endings
                del starts[kind], stops[kind]
        _mend_ties(before, after)
    _mend_ties([], runs[0])
    if runs[-1][-1].excerpt.playing.measure < len(original.findall("measure")) - 1:
        _mend_ties(runs[-1], [])
    for run, (starts, stops) in zip(runs, loose, strict=True):
        for end, partner in (*starts.values(), *stops.values()):
            _complete(end, deepcopy(partner), run)


def _line_ends(content: list[MeasureEvent]) -> list[Element]:
    """Return the ends of lines in time order, since a line may cross from one voice to another."""
    ends = [(event.start, end) for event in content for end in event.element.iter(*_LINES)]
    ends.sort(key=lambda placed: placed[0])
    return [end for _, end in ends if end.get("type") in (*_STARTS, "stop")]


def _kind(end: Element) -> Kind:
    return end.tag, end.get("number", "1")


def _pair_lines(part: Element) -> dict[Element, Element]:
    """Map each end of a line to its other end."""
    partners: dict[Element, Element] = {}
    opened: dict[Kind, list[Element]] = defaultdict(list)
    for content in part_events(part):
        for end in _line_ends(content):
            if end.get("type") != "stop":
                opened[_kind(end)] = [*opened[_kind(end)][-1:], end]  # one may start before the last has stopped
            elif opened[_kind(end)]:
                start = opened[_kind(end)].pop(0)
                partners |= {start: end, end: start}
    return partners


Loose = dict[Kind, tuple[Element, Element]]  # an end, and the original of its missing partner


def _loose_ends(run: list[PartExcerpt], partners: dict[Element, Element]) -> tuple[Loose, Loose]:
    """Return the starts and the stops whose other end is outside a run of measures."""
    present = {piece.origins[end]: end for piece in run for end in piece.measure.iter(*_LINES) if end in piece.origins}
    starts: Loose = {}
    stops: Loose = {}
    for origin, end in present.items():
        if origin in partners and partners[origin] not in present:
            (stops if end.get("type") == "stop" else starts)[_kind(end)] = end, partners[origin]
    return starts, stops


def _complete(end: Element, partner: Element, run: list[PartExcerpt]) -> None:
    """Give a line its other end at the edge of the run, or remove it if that leaves it no length."""
    closing = partner.get("type") == "stop"
    etree.strip_attributes(partner, "id", "default-x", "relative-x", "bezier-x", "bezier-y")
    holder = next(end.iterancestors("note", "direction"))
    if holder.tag == "direction":
        direction = etree.Element("direction", {key: value for key, value in holder.items() if key == "placement"})
        add(direction, "direction-type").append(partner)
        direction.extend(map(deepcopy, holder.findall("staff")))
        if notes := [event for event in run[-1 if closing else 0].content if event.is_note]:
            if closing:
                max(reversed(notes), key=lambda event: event.stop).element.addnext(direction)
            else:
                notes[0].element.addprevious(direction)
            return
    elif end.tag == "slur":
        voice = [
            note
            for piece in run
            for note in piece.measure.iterfind("note[pitch]")
            if note.findtext("voice") == holder.findtext("voice") and (note.find("chord") is None or note is holder)
        ]
        if voice and (note := voice[-1 if closing else 0]) is not holder:
            etree.strip_attributes(partner, "default-y", "relative-y")
            _notations(note).append(partner)
            return
    remove(end, emptied=_HOLDERS)
    if holder.tag == "direction" and holder.find("direction-type") is None:
        remove(holder)


def _notations(note: Element) -> Element:
    if (notations := note.find("notations")) is None:
        later = [index for index, child in enumerate(note) if child.tag in ("lyric", "play", "listen")]
        note.insert(min(later, default=len(note)), notations := etree.Element("notations"))
    return notations


def _mend_ties(before: list[PartExcerpt], after: list[PartExcerpt]) -> None:
    """Remove the ties across a jump, except where the notes on both sides have one."""
    leaving = _tied(before[-1], "start") if before else []
    arriving = _tied(after[0], "stop") if after else []
    joined = {_pitch(note) for note in leaving} & {_pitch(note) for note in arriving}
    for kind, notes in (("start", leaving), ("stop", arriving)):
        for note in notes:
            if _pitch(note) not in joined or after[0].excerpt.silence:
                for tie in [tie for tie in note.iter("tie", "tied") if tie.get("type") == kind]:
                    remove(tie, emptied=_HOLDERS)


def _tied(piece: PartExcerpt, kind: str) -> list[Element]:
    """Return the notes at the edge of an excerpt that have a tie of this kind, "start" or "stop"."""
    first, last = (at - float(piece.excerpt.start) for at in piece.excerpt.played)
    return [
        event.element
        for event in piece.content
        if (event.stop >= last - ROUNDING if kind == "start" else event.start <= first + ROUNDING)
        and event.is_note
        and any(tie.get("type") == kind for tie in event.element.iter("tie", "tied"))
    ]


def _pitch(note: Element) -> tuple[str | None, ...]:
    return note.findtext("pitch/step"), note.findtext("pitch/alter") or "0", note.findtext("pitch/octave")
