"""The draft that a reader fills, before ties are merged and repeats are linked. Lengths are in quarters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Literal

from scorelink.errors import InputError
from scorelink.score.model import Ornament
from scorelink.text.xml import Element

MAX_NOTES = 500_000
MAX_BARS = 100_000
MAX_STAVES = 1_000
MAX_REPEATS = 1_000
MAX_SIGNS = 1_000
MAX_VERSES = 50
MAX_BAR_QUARTERS = 100_000  # a whole piece without bar lines is one bar

ZERO = Fraction(0)
ROUNDING = Fraction(1, 50)  # quarters; the error of tuplets that were rounded to whole divisions
STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}  # semitones above C
_MODES = {"m": -3, "min": -3, "aeo": -3, "mix": -1, "dor": -2, "phr": -4, "lyd": 1, "loc": -5}  # fifths from major

Sign = Literal[
    "repeat start",
    "repeat end",
    "ending start",
    "ending stop",
    "segno",
    "coda sign",  # a bare sign, which may be either of the next two
    "to coda",
    "coda",
    "da capo",
    "dal segno",
    "fine",
    "trio",
    "final bar line",
    "movement",
]
AL_CODA = "al coda"  # the label of a D.C. or D.S. whose words promise one
OPENING: set[Sign] = {"repeat start", "ending start", "segno", "coda", "trio", "movement"}  # the rest close a section

Role = Literal[
    "",
    "stopped",  # the lower note of a harmonic
    "touched",  # its diamond
    "sounding",  # the pitch that results
    "circled",  # a harmonic of no stated kind
    "slash",  # which stands for the chord symbol, whatever line it is on
    "shaped",  # any other head that is not the plain one
]
_ROLES: dict[str, Role] = {"diamond": "touched", "slash": "slash"}
_ROLES |= dict.fromkeys(("", "normal", "quarter", "half", "whole"), "")


class ScoreFault(Exception):
    """Why a score cannot be read, worded to follow the file's name, and then any advice as `InputError` takes it."""

    def of(self, file: str | Path) -> InputError:
        """Return the error for the user, which names the file."""
        return InputError(*self.args, file=file)


@dataclass(slots=True, kw_only=True, eq=False)
class Head:
    """One note head."""

    id: str
    offset: Fraction  # from the start of its measure
    duration: Fraction
    pitch: int
    step: str = ""  # the letter of the sounding pitch, if the file spells it
    part: int = 0
    staff: int = 1
    voice: int = 1
    grace: bool = False
    in_chord: bool = False  # struck with the head before it
    ornament: Ornament | None = None
    fermata: bool = False
    tie_start: bool = False
    tie_stop: bool = False
    small: bool = False  # a cue, an ossia, or a played note of a cadenza
    hidden: bool = False
    muted: bool = False  # printed, but marked as silent
    tablature: bool = False
    role: Role = ""
    stroke: Fraction = ZERO  # of a two-note tremolo, on its second note
    passes: tuple[int, ...] = ()
    lyrics: tuple[str, ...] = ()


@dataclass(slots=True)
class Rest:
    """A printed rest of full size."""

    offset: Fraction
    duration: Fraction  # 0 for the whole measure, however long
    part: int = 0
    staff: int = 1


@dataclass(frozen=True, slots=True)
class Symbol:
    """A chord symbol as it sounds. N.C. has no pitch classes."""

    offset: Fraction
    pitch_classes: tuple[int, ...] = ()
    bass: int | None = None


@dataclass(frozen=True, slots=True)
class Words:
    """Text over a staff."""

    text: str
    offset: Fraction
    part: int = 0
    staff: int = 1


@dataclass(slots=True)
class Simile:
    """A sign that repeats earlier bars, or from `start` to `stop` the `period` before it."""

    part: int
    staff: int = 0  # 0 for all
    voice: int = 0  # likewise
    bars: int = 0  # how many it goes back
    start: Fraction = ZERO
    stop: Fraction = ZERO
    period: Fraction = ZERO
    shift: int = 0  # semitones, by an 8va line that starts over the sign


@dataclass(frozen=True, slots=True)
class Mark:
    """A repeat sign, ending or other sign that affects the order of bars."""

    sign: Sign
    offset: Fraction | None = None  # None for the measure's start or end; a repeat sign within divides it
    label: str = ""  # an ending's numbers, or which segno or coda is meant
    times: int = 2  # how often a repeated section is played


@dataclass(slots=True, kw_only=True, eq=False)
class Measure:
    """A measure of the file: of one part, and once they are joined, of all."""

    number: str  # "" if the file gives none
    former_number: str = ""  # as in Bar
    length: Fraction = ZERO  # of the longest voice that is more than a whole-bar rest
    bar_rest: Fraction = ZERO  # the length that the file gives a whole-bar rest
    meter: tuple[int, int] | None = None  # where it is stated
    tempo: float | None = None  # where it is stated
    heads: list[Head] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    leads_to: list["Measure"] = field(default_factory=list)  # what follows in a stated order of play
    elements: list[Element] = field(default_factory=list)
    meters: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)  # in force, by part and staff or 0
    rests: list[Rest] = field(default_factory=list)
    symbols: list[Symbol] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    similes: list[Simile] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # what was not understood, and what was done about it
    has_ossia: bool = False  # one that the file marks as such, and the reader has left out
    rebarred: bool = False  # some notes are not where the file's own measures have them

    def drop(self, heads: Iterable[Head]) -> None:
        if gone := set(heads):
            self.heads = [head for head in self.heads if head not in gone]


@dataclass(slots=True, kw_only=True)
class Draft:
    measures: list[Measure]
    parts: list[str]
    title: str = ""
    programs: dict[int, int] = field(default_factory=dict)  # General MIDI, from 0, by part
    muted_parts: set[int] = field(default_factory=set)  # as in a mixer
    fifths: int | None = None  # the key signature, in a file that does not spell its notes


def chords(heads: list[Head]) -> Iterator[list[Head]]:
    """Yield the groups of heads that share a stem."""
    starts = [at for at, head in enumerate(heads) if not at or not head.in_chord or head.offset != heads[at - 1].offset]
    return (heads[start:stop] for start, stop in pairwise([*starts, len(heads)]))


def to_role(shape: str) -> Role:
    """Return the role of a note head from MusicXML's or MEI's name for its shape."""
    return _ROLES.get(shape, "shaped")


def to_verses(syllables: dict[int, str]) -> tuple[str, ...]:
    """Return a note's lyrics, given its syllables by verse number."""
    count = max((number for number, text in syllables.items() if text and number <= MAX_VERSES), default=0)
    return tuple(syllables.get(number, "") for number in range(1, count + 1))


def placed(mark: Mark, offset: Fraction) -> Mark:
    """Return a mark that is attached to a note at `offset`. A Fine on a bar's first note still closes that bar."""
    keeps_place = mark.sign in ("coda sign", "segno") or (offset > 0 and mark.sign not in OPENING)
    return replace(mark, offset=offset) if keeps_place else mark


def check_size(*, notes: int = 0, bars: float = 0, repeats: int = 0, staves: int = 0, signs: int = 0) -> None:
    """Refuse a score that exceeds the limits. Readers call this before they allocate memory."""
    if notes > MAX_NOTES:
        raise ScoreFault(f"has over {MAX_NOTES:,} notes. Save each movement as a file of its own.")
    if bars > MAX_BARS:
        raise ScoreFault(f"has over {MAX_BARS:,} bars. Save each movement as a file of its own.")
    if staves > MAX_STAVES:
        raise ScoreFault(f"has over {MAX_STAVES:,} staves. Export it again with fewer.")
    if signs > MAX_SIGNS:
        raise ScoreFault(f"has over {MAX_SIGNS:,} D.C., D.S., coda or Fine marks in one movement. Export it again.")
    if repeats > MAX_REPEATS:
        raise ScoreFault(f"asks for a repeat to be played over {MAX_REPEATS:,} times. Correct the count.")


@lru_cache(maxsize=4096)  # a score has few different ones, and a Fraction is slow to make
def to_number(text: str | None) -> Fraction:
    """Parse a decimal number. Empty text gives 0."""
    if not text or text.isspace():
        return ZERO
    try:
        return Fraction(int(text) if text.isdecimal() and len(text) < 12 else f"{float(text):.6f}")
    except ValueError:
        raise ScoreFault(f"has {text.strip()[:20]!r} where a number belongs. Export it again.") from None


def to_meter(count: Fraction | int, unit: Fraction | int) -> tuple[int, int] | None:
    """Return a meter, or None if the numbers are out of range."""
    return (int(count), int(unit)) if 1 <= count <= 1024 and 1 <= unit <= 1024 else None


@lru_cache(maxsize=256)
def meter_quarters(meter: tuple[int, int]) -> Fraction:
    """Return the length of a full bar in quarters."""
    return Fraction(4 * meter[0], meter[1])


def beat_quarters(meter: tuple[int, int]) -> Fraction:
    return Fraction(4, meter[1]) * (3 if meter[0] > 3 and meter[0] % 3 == 0 else 1)


def dotted(quarters: Fraction, dots: int) -> Fraction:
    return quarters * (2 - Fraction(1, 2 ** min(dots, 8))) if dots else quarters


def tonic_to_fifths(letter: str, alter: int, mode: str) -> int:
    return "FCGDAEB".index(letter) - 1 + 7 * alter + _MODES.get(mode[:3].lower(), 0)


def key_signature(fifths: int) -> dict[str, int]:
    """Return each letter's alteration in semitones, for a key of `fifths` sharps (flats if negative)."""
    return {letter: (fifths + 6 - place) // 7 for place, letter in enumerate("FCGDAEB")}


def name_notes(notes: Iterable[Element], attribute: str, taken: set[str]) -> None:
    """Give an id to each note that has none or shares one. `taken` holds the ids already in the file."""
    seen = set()
    for place, note in enumerate(notes, 1):
        name = note.get(attribute)
        if not name or name in seen:
            name = f"note-{place}"
            while name in taken:
                name += "x"
            note.set(attribute, name)
        seen.add(name)


def number_measures(measures: list[Measure]) -> None:
    """Number all measures in order. A pickup is bar 0, and two measures that make one bar share a number."""
    number, lacking, meter = 0, ZERO, (4, 4)
    for index, measure in enumerate(measures):
        meter = measure.meter or meter
        short = meter_quarters(meter) - measure.length
        completes = measure.length == lacking
        number += not (completes or (index == 0 and short > 0 and len(measures) > 1))
        lacking = ZERO if completes or index == 0 else short
        measure.number = str(number)
        for element in measure.elements:
            element.set("number", measure.number)
