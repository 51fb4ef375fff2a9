"""The state of an MEI staff (key, clef and transposition), which gives each note its sounding pitch."""

from dataclasses import dataclass, field
from fractions import Fraction

from scorelink.score.draft import STEPS, key_signature, to_meter, to_number, tonic_to_fifths
from scorelink.score.readers.mei.layer import WrittenNote, children, tag, to_alter
from scorelink.score.readers.mei.tablature import STANDARD, stated_tuning, to_tuning
from scorelink.score.readers.words import first_number, sum_meters
from scorelink.score.spelling import transpose_step
from scorelink.text.xml import Element


@dataclass(slots=True)
class Staff:
    part: int
    number: int = 1  # within its part
    key: dict[str, int] = field(default_factory=dict)  # semitones, by letter
    shift: int = 0  # semitones from written to sounding
    drums: bool = False
    ossia: bool = False
    tablature: str = ""  # its notation type
    courses: dict[int, int] = field(default_factory=dict)  # the open strings
    meter: tuple[int, int] | None = None
    value: str = "4"  # for a note that gives none
    tied: dict[tuple[str, int], int] = field(default_factory=dict)  # accidentals that a tie carries on

    def define(self, element: Element) -> None:
        """Apply a scoreDef, a staffDef, or a single key or clef."""
        for each in (element, *children(element)):
            name = tag(each)
            if each is not element and name not in ("keySig", "clef"):
                continue
            signature = each.get("keysig") or each.get("key.sig") or each.get("sig")
            if signature or name == "keySig":
                self.key = key_signature(int(first_number(signature)) * (-1 if "f" in (signature or "") else 1))
                if not signature and (tonic := each.get("pname", "").upper()) in STEPS:
                    alter = to_alter(each.get("accid")) or 0
                    self.key = key_signature(tonic_to_fifths(tonic, alter, each.get("mode", "")))
                for sign in each.iterfind("{*}keyAccid"):
                    self.key[sign.get("pname", "").upper()] = to_alter(sign.get("accid")) or 0
            if shape := each.get("clef.shape") or each.get("shape"):
                self.drums = shape == "perc"
        if element.get("trans.semi"):
            self.shift = round(to_number(element.get("trans.semi")))
        self.value = element.get("dur.default", self.value)
        self.meter = stated_meter(element) or self.meter
        self.courses = stated_tuning(element) or self.courses
        if kind := element.get("notationtype") or ("tab" if element.get("clef.shape") == "TAB" else ""):
            self.tablature = kind if kind.startswith("tab") else ""

    def fret(self, notes: list[WrittenNote], unread: list[str]) -> list[WrittenNote]:
        """Add the open string's pitch to each fret number, and return the notes that then have a pitch."""
        fretted = [note for note in notes if note.course]
        courses = self.courses
        if fretted and not courses:
            courses = to_tuning(STANDARD["lute.renaissance.6" if "lute" in self.tablature else "guitar.standard"])
            unread.append("tablature with no tuning, which is taken for the usual one")
        for note in fretted:
            note.head.pitch += courses.get(note.course, 0)
            if note.course not in courses:
                unread.append("tablature on a course with no tuning, which is left out")
        return [note for note in notes if not note.course or note.course in courses]

    def sound(self, notes: list[WrittenNote], changes: list[tuple[Fraction, Element]]) -> list[WrittenNote]:
        """Finish a bar's pitches: as stated, or else by tie, by an accidental earlier in the bar, or by the key."""
        in_bar: dict[tuple[str, int], int] = {}
        changes = sorted(changes, key=lambda change: change[0], reverse=True)
        pitched = set()
        for note in sorted(notes, key=lambda note: (note.head.offset, not note.head.grace)):
            while changes and changes[-1][0] <= note.head.offset:
                self.define(changes.pop()[1])
            line = note.letter, note.octave
            if note.written is not None:
                in_bar[line] = note.written
            stated = (
                note.sounding,
                note.written,
                self.tied.get(line) if note.head.tie_stop else None,
                in_bar.get(line),
            )
            alter = next((alter for alter in stated if alter is not None), self.key.get(note.letter, 0))
            if note.head.tie_start:
                self.tied[line] = alter
            note.head.pitch += alter + self.shift
            note.head.step = transpose_step(note.letter, self.shift)
            if not self.drums:
                pitched.add(id(note))
        for _, change in reversed(changes):
            self.define(change)
        return [note for note in notes if id(note) in pitched]


def unsigned_key(element: Element) -> int | None:
    """Return the fifths of a key change that names a tonic or a mode but no signature. A mode alone gives 0."""
    tonic, mode = element.get("key.pname", "").upper(), element.get("key.mode", "")
    signed = (each.get("keysig") or each.get("key.sig") or tag(each) == "keySig" for each in element.iter("*"))
    if not (tonic or mode) or any(signed):
        return None
    if tonic not in STEPS:
        return 0
    return tonic_to_fifths(tonic, to_alter(element.get("key.accid")) or 0, mode)


def stated_meter(element: Element) -> tuple[int, int] | None:
    """Return the meter of a scoreDef, a staffDef or a meterSig."""
    signs = [(element, "" if tag(element) == "meterSig" else "meter.")]
    for child in children(element):
        signs += [(sign, "") for sign in child.iter("{*}meterSig") if tag(child).startswith("meterSig")]
    terms = [(sign.get(f"{prefix}count", ""), sign.get(f"{prefix}unit", "")) for sign, prefix in signs]
    symbols = {sign.get(f"{prefix}sym") for sign, prefix in signs}
    by_symbol = to_meter(2, 2) if "cut" in symbols else to_meter(4, 4) if "common" in symbols else None
    return sum_meters(list(dict.fromkeys(term for term in terms if all(term)))) or by_symbol
