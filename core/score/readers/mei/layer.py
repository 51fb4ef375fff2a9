"""What is inside an MEI layer: notes, chords and rests, and the beams, tuplets and editorial marks around them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

from scorelink.score.draft import (
    MAX_NOTES,
    STEPS,
    ZERO,
    Head,
    Mark,
    Rest,
    ScoreFault,
    beat_quarters,
    dotted,
    meter_quarters,
    to_number,
    to_role,
    to_verses,
)
from scorelink.score.notation.bar_rests import WHOLE
from scorelink.score.readers.words import first_number, tidy
from scorelink.text.xml import MAX_DEPTH, Element

ID = "{http://www.w3.org/XML/1998/namespace}id"
NO_PITCH = "notes with no pitch, which are left out"

_PREFERRED = {"app": ("lem",), "choice": ("corr", "reg", "expan"), "subst": ("add",)}
_WRAPPERS = {"lem", "rdg", "corr", "sic", "reg", "orig", "expan", "abbr", "add", "supplied", "unclear", "damage"}
_LONG_VALUES = {"breve": Fraction(8), "long": Fraction(16), "maxima": Fraction(32)}
_MENSURAL = ("semifusa", "fusa", "semiminima", "minima", "semibrevis", "brevis", "longa")
_LONG_VALUES |= {name: Fraction(2**power, 4) for power, name in enumerate(_MENSURAL)}
_UNREAD = {"proport": "a proportion sign, which is passed over", "gap": "a gap in the source, which takes no time"}
_SMALL = (("cue", "true"), ("size", "cue"), ("fontsize", "small"))
_ALTERS = {"s": 1, "f": -1, "ss": 2, "x": 2, "ff": -2, "xs": 3, "sx": 3, "ts": 3, "tf": -3, "nf": -1, "ns": 1}
_ALTERS |= {"su": 1, "fd": -1, "3qs": 1, "3qf": -1, "xu": 2, "xd": 1, "ffu": -1, "ffd": -2}  # to a semitone


def tag(element: Element) -> str:
    """Return an element's name without its namespace, or "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def reference(element: Element, attribute: str) -> str:
    return element.get(attribute, "").strip().removeprefix("#")


def children(element: Element) -> Iterator[Element]:
    """Yield the children in the editor's preferred text: the lemma, the correction, and nothing that is deleted."""
    for child in element:
        name = tag(child)
        if name in _PREFERRED:
            options = [option for option in child if tag(option) not in ("", "del", "annot")]
            for option in ([option for option in options if tag(option) in _PREFERRED[name]] or options)[:1]:
                yield from children(option)
        elif name in _WRAPPERS:
            yield from children(child)
        elif name == "ossia":  # before MEI 4 both are called staff, and only the regular one has a number
            regular = [option for option in children(child) if tag(option) not in ("oStaff", "oLayer")]
            yield from {option.get("n"): option for option in regular if option.get("n")}.values() or regular[-1:]
        elif name == "restore":
            for restored in child:
                yield from children(restored) if tag(restored) == "del" else [restored]
        elif name not in ("", "del"):
            yield child


def to_alter(accidental: str | None) -> int | None:
    return None if accidental is None else _ALTERS.get(accidental, 0)


def repeat_marks(form: str | None, offset: Fraction) -> list[Mark]:
    """Return the repeat signs of a bar line."""
    ends = [Mark("repeat end", offset)] if form in ("rptend", "rptboth") else []
    return ends + ([Mark("repeat start", offset)] if form in ("rptstart", "rptboth") else [])


class IdIndex:
    """A document's elements by id, for following copies and tuplet spans."""

    def __init__(self, root: Element) -> None:
        self.by_id = {element.get(ID, ""): element for element in root.iter("*") if element.get(ID)}
        self.tuplets: dict[str, list[tuple[Fraction, str]]] = {}  # from the first id: the ratio and the last id
        for span in root.iter("{*}tupletSpan"):
            listed = span.get("plist", "").replace("#", "").split() or [""]
            first, last = reference(span, "startid") or listed[0], reference(span, "endid") or listed[-1]
            parent = self.by_id[first].getparent() if first in self.by_id else None
            if first and last and not (parent is not None and _in_same_tuplet(parent, span)):
                self.tuplets.setdefault(first, []).append((_ratio(span), last))
        self._copied = 0

    def original(self, element: Element) -> Element:
        """Return the element that an empty element is a copy of, or else the element itself."""
        for _ in range(MAX_DEPTH):
            source = self.by_id.get(reference(element, "copyof") or reference(element, "sameas"))
            if source is None or len(element) or element.get("pname") or tag(source) != tag(element):
                return element
            self._copied += sum(1 for _ in source.iter())
            if self._copied > MAX_NOTES:
                break
            element = source
        raise ScoreFault("has copies of copies without end. Export it again with its notes written out.")


@dataclass(slots=True)
class WrittenNote:
    """A head whose pitch still lacks its accidental and its transposition."""

    head: Head
    letter: str
    octave: int
    written: int | None  # semitones, by the accidental on the page
    sounding: int | None  # semitones, where the file states what is heard
    octave_is_sounding: bool
    names: tuple[str, ...]  # the ids by which signs may point at it: its own and its chord's
    course: int = 0  # in tablature; the head's pitch is then the fret


@dataclass(slots=True)
class MeiLayer:
    """One voice of one bar."""

    links: IdIndex
    meter: tuple[int, int]
    value: str = "4"  # of the last note, for one that gives none
    octave: int = 4  # likewise
    space: Fraction = ZERO  # the length of a space that gives none
    spaces: int = 0  # how many such there are
    now: Fraction = ZERO
    notes_read: list[WrittenNote] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    places: dict[str, Fraction] = field(default_factory=dict)  # the offset of each id
    changes: list[tuple[Fraction, Element]] = field(default_factory=list)  # of key, meter or clef
    bars_rest: int = 0
    bars_repeated: int = 0
    repeated: list[tuple[Fraction, Fraction]] = field(default_factory=list)  # offset and length of beat repeats
    rests: list[Rest] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    _spans: list[tuple[Fraction, str]] = field(default_factory=list)

    @property
    def is_bar_rest(self) -> bool:
        """Whether the layer is one whole rest, which is often encoded in place of an <mRest>."""
        return self.now == WHOLE and self.value == "1" and not self.notes_read and not self.repeated

    def read(self, parent: Element, scale: Fraction = Fraction(1), within: tuple[Element, ...] = ()) -> None:
        within = (*within, parent)
        if len(within) > MAX_DEPTH // 2:
            raise ScoreFault("nests its notes too deeply. Export it again.")
        for written in children(parent):
            element = self.links.original(written)
            if element.get("copyof") and not len(element) and not element.get("dur"):
                self.unread.append("a copy of something that is not in the file, which is left out")
            match name := tag(element):
                case "space" if not element.get("dur"):
                    self.now, self.spaces = self.now + self.space, self.spaces + 1
                case "note" | "chord" | "rest" | "space" | "tabGrp":
                    self._event(written, element, scale, within)
                case "beam" | "graceGrp" | "bTrem" | "ligature":
                    self.read(element, scale, within)
                case "tuplet":
                    self.read(element, scale * _ratio(element), within)
                case "fTrem":  # both notes are written with the value of the whole
                    self.read(element, scale / 2, within)
                case "mRest" if not _looks((*within, element))[1] and not element.get("fermata"):
                    self.rests.append(Rest(ZERO, ZERO))
                case "multiRest":
                    self.bars_rest = int(first_number(element.get("num")))
                case "mRpt" | "mRpt2" | "multiRpt":
                    self.bars_repeated = int(first_number(element.get("num"))) if name == "multiRpt" else len(name) - 3
                case "beatRpt" | "halfmRpt":
                    beats = Fraction(self.meter[0], 2) if name == "halfmRpt" else to_number(element.get("beatdef"))
                    length = beats * Fraction(4, self.meter[1]) if beats > 0 else beat_quarters(self.meter)
                    self.repeated.append((self.now, length))
                    self.now += length
                case "barLine":
                    self.marks += repeat_marks(element.get("form"), self.now)
                case "keySig" | "meterSig" | "clef":
                    self.changes.append((self.now, element))
                case "layer":  # of an ossia
                    self.read(element, scale, within)
                case _ if name in _UNREAD or element.find(".//{*}note") is not None:
                    self.unread.append(_UNREAD.get(name, f"notes inside <{name}>, which are left out"))

    def _event(self, written: Element, element: Element, scale: Fraction, within: tuple[Element, ...]) -> None:
        kind, around = tag(element), {tag(each): each for each in within}
        notes = [child for child in children(element) if tag(child) == "note"] if kind in ("chord", "tabGrp") else []
        names = [written.get(ID, ""), *(note.get(ID, "") for note in notes)]
        timed = next((each for each in (written, element, *notes) if each.get("dur")), element)
        grace = "graceGrp" in around or any(each.get("grace") for each in (element, *notes))
        self._spans += [span for name in names for span in self.links.tuplets.get(name, ())]
        for ratio, _ in self._spans:
            scale *= ratio
        self._spans = [span for span in self._spans if span[1] not in names][-8:]
        self.value = timed.get("dur", self.value)
        if self.value in _MENSURAL:
            self.unread.append("mensural note values, which are all taken as imperfect")
        if timed.get("num") and timed.get("numbase"):
            scale *= _ratio(timed)
        elif scale == 1 and element.get("tuplet") and not grace:
            self.unread.append("a tuplet that does not give its ratio, whose notes keep their plain values")
        duration = ZERO if grace else _quarters(self.value, timed) * scale
        if not duration and not grace:
            self.unread.append(f"the note value {self.value[:20]!r}, which is not known and takes no time")
        self.places.update(dict.fromkeys(names, self.now))
        if kind == "rest" and duration and not any(_looks((*within, element))) and not element.get("fermata"):
            self.rests.append(Rest(self.now, duration))
        first = len(self.notes_read)
        for note in [written] if kind == "note" else notes:
            source = self.links.original(note)
            shape = source.get("head.shape") or source.get("headshape") or element.get("head.shape", "")
            own = _quarters(source.get("dur", ""), source) * scale if notes and source.get("dur") else duration
            head = Head(id=note.get(ID, ""), offset=self.now, duration=ZERO if grace else own, pitch=0, grace=grace)
            head.in_chord, head.role, head.lyrics = len(self.notes_read) > first, to_role(shape), _lyrics(source)
            if notes and not head.role and any("harm" in each.get("artic", "").split() for each in source.iter("*")):
                head.role = "circled"
            head.small, head.hidden = _looks((*within, element, source))
            stated = {key: value for each in (*within, element, source) for key, value in each.items()}
            full_size_cue = stated.get("cue") == "true" and stated.get("fontsize") in ("normal", "100%")
            head.muted = stated.get("vel") == "0" or full_size_cue
            if "fTrem" in around and around["fTrem"].find("*") is not written:
                head.stroke = _stroke(around["fTrem"])
            if "bTrem" in around or "fTrem" in around or ("slash" in element.get("stem.mod", "") and not grace):
                head.ornament = "tremolo"
            ties = source.get("tie") or element.get("tie", "")
            head.tie_start, head.tie_stop = "i" in ties or "m" in ties, "t" in ties or "m" in ties
            head.fermata = bool(source.get("fermata") or element.get("fermata"))
            self._spell(head, source, (head.id, names[0]))
        if notes and self.notes_read[first:] and (lyrics := _lyrics(element)):
            max((each.head for each in self.notes_read[first:]), key=lambda head: head.pitch).lyrics = lyrics
        self.now += duration

    def _spell(self, head: Head, note: Element, names: tuple[str, ...]) -> None:
        letter = note.get("pname", "").upper()
        heard = note.get("pname.ges", letter).upper()
        if heard not in STEPS:
            course = 0 if note.get("pnum") else int(first_number(note.get("tab.course") or note.get("tab.string")))
            if course or note.get("pnum"):
                head.pitch = int(first_number(note.get("tab.fret" if course else "pnum")))
                self.notes_read.append(WrittenNote(head, "", 0, None, 0, True, names, course))
            elif head.role != "slash":
                self.unread.append(NO_PITCH)
            return
        self.octave = int(to_number(note.get("oct") or note.get("oct.ges") or str(self.octave)))
        octave = int(to_number(note.get("oct.ges"))) if note.get("oct.ges") else self.octave
        head.pitch = 12 * (octave + 1) + STEPS[heard]
        carriers = [note, *(child for child in children(note) if tag(child) == "accid")]
        written, sounding = (
            to_alter(next(filter(None, (each.get(key) for each in carriers)), None)) for key in ("accid", "accid.ges")
        )
        self.notes_read.append(
            WrittenNote(head, heard, self.octave, written, sounding, "oct.ges" in note.attrib, names)
        )


def read_layer(element: Element, links: IdIndex, meter: tuple[int, int], value: str) -> MeiLayer:
    """Read a layer. Spaces with no duration share the part of the bar that is left over."""
    layer = MeiLayer(links, meter, value)
    layer.read(element)
    left = meter_quarters(meter) - layer.now
    if layer.spaces and left > 0 and layer.notes_read:
        layer = MeiLayer(links, meter, value, space=left / layer.spaces)
        layer.read(element)
    return layer


def _looks(nest: tuple[Element, ...]) -> tuple[bool, bool]:
    """Return whether a note or rest is small, and whether it is hidden, by its own or its parents' attributes."""
    stated = {pair for each in nest for pair in each.items()}
    return not stated.isdisjoint(_SMALL), ("visible", "false") in stated


def _stroke(tremolo: Element) -> Fraction:
    if unit := int(first_number(tremolo.get("unitdur") or tremolo.get("measperf"))):
        return Fraction(4, unit)
    return Fraction(1, 2 ** min(int(first_number(tremolo.get("beams") or tremolo.get("slash"))) or 3, 8))


def _lyrics(note: Element) -> tuple[str, ...]:
    verses = {1: note.get("syl", "")}
    if not len(note) and not verses[1]:
        return ()
    for place, verse in enumerate((child for child in children(note) if tag(child) in ("verse", "syl")), 1):
        syllables = list(verse.iter("{*}syl"))
        text = tidy(" ".join("".join(each.itertext()) for each in syllables))
        goes_on = text and (syllables[-1].get("wordpos") in ("i", "m") or syllables[-1].get("con") == "d")
        verses[int(first_number(verse.get("n"))) or place] = text.removesuffix("-") + "-" if goes_on else text
    return to_verses(verses)


def _quarters(value: str, element: Element) -> Fraction:
    return _value(value, element.get("dots") or str(sum(tag(child) == "dot" for child in element)))


@lru_cache(maxsize=256)
def _value(name: str, dots: str) -> Fraction:
    divisor = int(first_number(name))
    return dotted(Fraction(4, divisor) if divisor else _LONG_VALUES.get(name, ZERO), int(first_number(dots)))


def _ratio(tuplet: Element) -> Fraction:
    """Return a tuplet's ratio. The default base is the power of two below its number, or three for a duplet."""
    count = int(first_number(tuplet.get("num"))) or 3
    usual = 3 if count in (2, 4) else 2 ** (count.bit_length() - 1)
    return Fraction(int(first_number(tuplet.get("numbase"))) or usual, count)


def _in_same_tuplet(parent: Element, span: Element) -> bool:
    """Return whether a <tupletSpan> only repeats a <tuplet> element."""
    return any(tag(each) == "tuplet" and _ratio(each) == _ratio(span) for each in (parent, *parent.iterancestors()))
