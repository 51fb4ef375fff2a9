"""MEI 3 to 5, in common notation."""

from dataclasses import replace
from itertools import pairwise

from scorelink.score.draft import (
    ZERO,
    Draft,
    Mark,
    Measure,
    Rest,
    ScoreFault,
    Simile,
    check_size,
    key_signature,
    meter_quarters,
    name_notes,
)
from scorelink.score.notation.bar_numbers import all_numbers, omitted
from scorelink.score.notation.instruments import name_to_program
from scorelink.score.notation.polymeter import join_parts
from scorelink.score.notation.unplayed import OSSIA
from scorelink.score.readers.mei.layer import (
    ID,
    NO_PITCH,
    IdIndex,
    MeiLayer,
    WrittenNote,
    children,
    read_layer,
    reference,
    repeat_marks,
    tag,
)
from scorelink.score.readers.mei.signs import Signs, stated_tempo, text_of
from scorelink.score.readers.mei.staff import Staff, stated_meter, unsigned_key
from scorelink.score.readers.words import first_number, tidy
from scorelink.text.xml import Element

MENSURAL = "has no bars, as in mensural or neume notation. Give a transcription in common notation."


def read_mei(root: Element) -> Draft:
    """Read an MEI tree, and give every note in it an id."""
    bodies = list(root.iter("{*}body")) or [root]
    notes = [note for body in bodies for note in body.iter("{*}note")]
    check_size(notes=len(notes))
    name_notes(notes, ID, {element.get(ID, "") for element in root.iter("*")})
    reader = _Reader(root)
    for body in bodies:
        reader.walk(body)
    if notes and not reader.measures:
        raise ScoreFault(MENSURAL)
    title = root.find("{*}meiHead/{*}fileDesc/{*}titleStmt/{*}title")
    name = "" if title is None else tidy(title.text) or tidy(text_of(title))
    return Draft(
        measures=reader.finish(),
        parts=reader.parts,
        title=name,
        programs=reader.programs,
        muted_parts=reader.muted_parts,
    )


def _label(element: Element) -> str:
    label = element.find("{*}label")
    return tidy(element.get("label")) if label is None else tidy(" ".join(label.itertext()))


def _with_omitted(parts: list[list[Measure]]) -> list[list[Measure]]:
    """Add an empty measure for each that a separate part leaves out while it rests."""
    numbers = [[measure.number for measure in part] for part in parts]
    merged = all_numbers(numbers)
    for part, own in zip(parts, numbers, strict=True):
        for at, number in omitted(own, merged) if merged else ():
            part.insert(at, Measure(number=number))
    return parts


class _Reader:
    def __init__(self, root: Element) -> None:
        self.measures: list[Measure] = []  # separate parts stand one after another
        self.programs: dict[int, int] = {}
        self.parts: list[str] = []
        self.muted_parts: set[int] = set()
        self._links = IdIndex(root)
        self._together: dict[Element, list[range]] = {}  # the measures of each part, by their <parts>
        self._scope = 0  # separate parts may all number their staves from 1
        self._staves: dict[tuple[int, str], Staff] = {}
        self._signs = Signs(self._links, self.measures, self._staves)
        self._fresh = True  # no measure of this movement or part has been read
        self._unread: list[str] = []  # until the next measure
        self._defaults: list[Element] = []  # the last scoreDef, for staves that are yet to appear
        self._meter, self._tempo = (4, 4), 0.0
        self._key: str | None = None
        self._extents: dict[str, range] = {}  # the measures of each section and ending
        self._repeats: dict[tuple[int, str, int], int] = {}  # how far back a bar repeat reaches
        self._expansions: list[Element] = []
        self._ids: set[str] = set()
        self._count = 0
        ties = list(root.iter("{*}tie"))
        self._tie_starts = {reference(tie, "startid") for tie in ties} - {""}
        self._tie_stops = {reference(tie, "endid") for tie in ties} - {""}

    def walk(self, parent: Element) -> None:
        for element in children(parent):
            first, name = len(self.measures), tag(element)
            self._fresh |= name in ("mdiv", "part")
            match name:
                case "parts" if parent.find("{*}score") is not None:
                    pass
                case "part":
                    self._scope = parent.index(element)
                    self.walk(element)
                    self._together.setdefault(parent, []).append(range(first, len(self.measures)))
                case "mdiv" | "score" | "parts" | "section" | "ending" | "pages" | "page" | "system":
                    self.walk(element)
                case "scoreDef" | "staffDef":
                    self._define(element)
                case "measure":
                    self._measure(element)
                case "expansion":
                    self._expansions.append(element)
                case "staff" if element.find(".//{*}note") is not None:
                    unread = self.measures[-1].unread if self.measures else self._unread
                    unread.append("music outside any bar, which is left out")
            if len(self.measures) > first:
                self._extents[element.get(ID, "")] = range(first, len(self.measures))
                if name == "mdiv":
                    self.measures[first].marks.append(Mark("movement"))
                elif name == "ending":
                    self.measures[first].marks.append(
                        Mark("ending start", label=_label(element) or element.get("n", ""))
                    )
                    self.measures[-1].marks.append(Mark("ending stop"))

    def finish(self) -> list[Measure]:
        """Return the score's measures, with their signs applied and separate parts joined."""
        self._signs.apply()
        for expansion in self._expansions:
            listed = [self._extents.get(name.removeprefix("#")) for name in expansion.get("plist", "").split()]
            for before, after in pairwise(filter(None, listed)):
                self.measures[before[-1]].leads_to.append(self.measures[after[0]])
        joined, at = [], 0
        for parts in self._together.values():
            joined += join_parts([self.measures[at : parts[0].start]])
            joined += join_parts(_with_omitted([self.measures[part.start : part.stop] for part in parts]))
            at = parts[-1].stop
        joined += join_parts([self.measures[at:]])
        return joined

    def _staff(self, number: str, group: Element | None = None) -> Staff:
        """Return a staff. A new one joins the part of the staff above if they share a brace or a label."""
        if (self._scope, number) not in self._staves:
            check_size(staves=len(self._staves))
            siblings = [] if group is None else [staff.get("n", "") for staff in group.iterfind("{*}staffDef")]
            above = [self._staves[self._scope, n] for n in siblings if (self._scope, n) in self._staves]
            staff = Staff(above[-1].part, above[-1].number + 1) if above else Staff(len(self.parts))
            if not above:
                self.parts.append("" if group is None else _label(group))
            for definition in self._defaults:
                staff.define(definition)
            self._staves[self._scope, number] = staff
        return self._staves[self._scope, number]

    def _define(self, element: Element, number: str = "1") -> None:
        fifths = self._unsigned_key(element)
        if tag(element) == "scoreDef":
            # A key that is only restated leaves the transposing staves their own.
            key = element.get("keysig") or element.get("key.sig")
            restated, self._key = key is not None and key == self._key, key or (self._key if fifths is None else None)
            self._defaults = [element]
            self._meter = stated_meter(element) or self._meter
            self._tempo = stated_tempo(element, self._meter) or self._tempo
            for (scope, _), staff in self._staves.items():
                if scope == self._scope and not (restated and staff.shift):
                    staff.define(element)
                if scope == self._scope and fifths is not None:
                    staff.key = key_signature(fifths - (7 * staff.shift + 5) % 12 + 5)
        for definition in element.iter("{*}staffDef"):
            group = definition.getparent()
            staff = self._staff(definition.get("n", number), group if _is_one_instrument(group) else None)
            staff.define(definition)
            signed = definition is not element and (element.get("keysig") or element.get("key.sig"))
            if not signed and (own := self._unsigned_key(definition)) is not None:
                staff.key = key_signature(own)
            staff.ossia |= bool(OSSIA.search(_label(definition)))
            self.parts[staff.part] = self.parts[staff.part] or ("" if staff.ossia else _label(definition))
            if (instrument := _instrument(definition)) is not None and (volume := instrument.get("midi.volume")):
                (self.muted_parts.discard if first_number(volume) else self.muted_parts.add)(staff.part)
            if (program := _program(definition)) is not None:
                self.programs.setdefault(staff.part, program)
            self._meter = stated_meter(definition) or self._meter

    def _unsigned_key(self, element: Element) -> int | None:
        fifths = None if self._fresh else unsigned_key(element)
        if fifths is not None and not element.get("key.pname"):
            self._unread.append("a change of key that gives only its mode, which is taken to cancel the signature")
        return fifths

    def _open(self, number: str, element: Element) -> Measure:
        check_size(bars=len(self.measures) + 1)
        self._signs.meters[len(self.measures)] = self._meter
        measure = Measure(number=number, meter=self._meter, tempo=self._tempo or None, unread=self._unread)
        measure.elements.append(element)
        self.measures.append(measure)
        self._tempo, self._unread, self._fresh = 0.0, [], False
        return measure

    def _measure(self, written: Element) -> None:
        element, index = self._links.original(written), len(self.measures)
        content = list(children(element))
        for definition in (child for child in content if tag(child) in ("staffDef", "scoreDef")):
            self._define(definition)
        measure = self._open(tidy(written.get("label") or written.get("n")), written)
        staves = [child for child in content if tag(child) == "staff"]
        charted = any(tag(child) == "harm" for child in content)
        count = max(
            (self._read_staff(staff, staff.get("n", str(n)), charted) for n, staff in enumerate(staves, 1)), default=1
        )
        measure.has_ossia |= element.find(".//{*}ossia") is not None
        self._signs.waiting += [(child, self._scope, index) for child in content if tag(child) != "staff"]
        measure.marks += repeat_marks(written.get("left"), ZERO)
        check_size(bars=index + count)
        for later in range(1, count):  # the rest of a multi-bar rest
            number = self.measures[index].number
            measure = self._open(number and str(int(first_number(number)) + later), written)
        full = max(measure.length, meter_quarters(self._meter) if measure.bar_rest or not measure.length else ZERO)
        measure.marks += repeat_marks(written.get("right"), full)
        if written.get("right") == "end":
            measure.marks.append(Mark("final bar line"))

    def _read_staff(self, element: Element, number: str, charted: bool) -> int:
        """Read one staff of the last measure, and return how many bars it stands for."""
        staff, measure, index = self._staff(number), self.measures[-1], len(self.measures) - 1
        layers: list[MeiLayer] = []
        for child in children(self._links.original(element)):
            if tag(child) == "staffDef":
                self._define(child, number)
            elif tag(child) == "layer":
                layer = read_layer(self._links.original(child), self._links, self._meter, staff.value)
                layers.append(layer)
                voice = int(first_number(child.get("n"))) or len(layers)
                if layer.notes_read or not charted:  # on their own under chord symbols, the signs are slashes
                    measure.similes += [
                        Simile(staff.part, staff.number, voice, start=start, stop=start + length, period=length)
                        for start, length in layer.repeated
                    ]
                for note in layer.notes_read:
                    head = note.head
                    head.part, head.staff, head.voice = staff.part, staff.number, voice
                    head.tablature = bool(staff.tablature or note.course)
                    head.tie_start |= not self._tie_starts.isdisjoint(note.names)
                    head.tie_stop |= not self._tie_stops.isdisjoint(note.names)
        changes = [change for layer in layers for change in layer.changes]
        for _, change in changes:
            self._meter = stated_meter(change) or self._meter
        measure.meter = self._signs.meters[index] = self._meter
        notes = staff.sound(
            staff.fret([note for layer in layers for note in layer.notes_read], measure.unread), changes
        )
        if staff.ossia:
            measure.has_ossia |= bool(notes)
            return 1
        key = self._scope, number
        self._signs.shifts[*key, index] = staff.shift
        measure.meters[staff.part, staff.number] = staff.meter or self._meter
        for layer in layers:
            if layer.is_bar_rest:
                measure.bar_rest, layer.rests = layer.now, [Rest(ZERO, ZERO) for _ in layer.rests]
            else:
                measure.length = max(measure.length, layer.now)
            measure.marks += layer.marks
            measure.rests += [replace(rest, part=staff.part, staff=staff.number) for rest in layer.rests]
            measure.unread += [what for what in layer.unread if what != NO_PITCH or not staff.drums]
            self._signs.places.update({name: (index, offset) for name, offset in layer.places.items() if name})
            check_size(repeats=layer.bars_repeated)
            self._repeats |= {(*key, index + bar): layer.bars_repeated for bar in range(layer.bars_repeated)}
        if back := self._repeats.get((*key, index)):
            measure.similes.append(Simile(staff.part, staff.number, bars=back))
        for note in notes:
            self._add(note, index)
        self._signs.on_staff[*key, index] += notes
        return max((layer.bars_rest for layer in layers), default=1)

    def _add(self, note: WrittenNote, index: int) -> None:
        head = note.head
        if head.id not in self._ids:  # signs point at a note, not at its copies
            for name in set(note.names):
                self._signs.named[name].append(note)
        self._ids.add(head.id)
        self._count += 1
        check_size(notes=self._count)
        self.measures[index].heads.append(head)


def _instrument(definition: Element) -> Element | None:
    """Return the <instrDef> of a staff, or else of its group."""
    holders = (definition, *definition.iterancestors("{*}staffGrp"))
    return next((instrument for holder in holders for instrument in holder.iterfind("{*}instrDef")), None)


def _program(definition: Element) -> int | None:
    if (instrument := _instrument(definition)) is None:
        return None
    if number := instrument.get("midi.instrnum"):  # "in1" counts from 1
        return (int(first_number(number)) - number.startswith("in")) % 128
    return name_to_program(instrument.get("midi.instrname", ""))


def _is_one_instrument(group: Element | None) -> bool:
    if group is None or tag(group) != "staffGrp":
        return False
    braced = group.get("symbol") == "brace" or group.find("{*}grpSym[@symbol='brace']") is not None
    return (braced or bool(_label(group))) and len(
        {_label(staff) for staff in group.iterfind("{*}staffDef")} - {""}
    ) < 2
