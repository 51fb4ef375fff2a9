"""Chord symbols as people type them (F#m7b5, C/E, N.C.) and in Harte's syntax (Bb:min7/b3)."""

import re
from fractions import Fraction

from scorelink.score.draft import STEPS, ZERO, Measure, Symbol

# MusicXML's kinds in lower case, which Humdrum's **mxhm has too.
KINDS = {
    **{"major": "", "minor": "m", "augmented": "aug", "diminished": "dim", "power": "5", "pedal": "1"},
    **{"dominant": "7", "augmented-seventh": "aug7", "diminished-seventh": "dim7", "half-diminished": "m7b5"},
    **{"major-minor": "mM7", "major-sixth": "6", "minor-sixth": "m6", "augmented-ninth": "aug9"},
    **{"suspended-second": "sus2", "suspended-fourth": "sus4"},
    **{"neapolitan": "", "italian": "7no5", "french": "7b5", "german": "7", "tristan": "m7b5"},
    **{
        f"{family}-{size}": f"{letters}{number}"
        for family, letters in (("major", "M"), ("minor", "m"), ("dominant", ""))
        for size, number in (("seventh", 7), ("ninth", 9), ("11th", 11), ("13th", 13))
    },
}

_SIGNS = {"♭\ue260\ued60": "b", "♯\ue262\ued62": "#", "♮\ue261\ued61": "", "\u2212\u2013\ue874": "-", "\ue872": "+"}
_SIGNS |= {"Δ△∆\ue873": "^", "°º˚\ue870": "o", "øØ∅\ue871": "h", "⁶": "6", "⁷": "7", "⁹": "9"}
_PLAIN = {ord(sign): plain for signs, plain in _SIGNS.items() for sign in signs}
_NO_CHORD = re.compile(r"(?i)n\.?(c\.?)?|nochord|tacet|x")
_SYMBOL = re.compile(r"([A-H](?:##?|bb?)?)(:?)(.*?)(?:/([A-Ha-h][#b]{0,2}|[#b]{0,2}\d\d?))?")
_TERM = re.compile(
    r"(?P<step>(?P<verb>add|no|omit|\*)?(?P<alter>[#b]{1,2}|(?<=[\d(,])[+-])?(?P<degree>1[13]|[1-9]))"
    r"|(?P<major>(?i:major|maj|ma(?!dd))|M(?![iI])|\^|j)|(?P<minor>(?i:minor|min|mi)|m|-)|(?P<half>hdim|h)"
    r"|(?P<dim>dim|o)|(?P<aug>aug|\+)|(?P<sus>sus[24]?)|(?P<alt>alt)|(?P<open>\()|dom|[),./]"
)
_SCALE = {1: 0, 2: 2, 3: 4, 4: 5, 5: 7, 6: 9, 7: 11, 8: 12, 9: 14, 11: 17, 13: 21}  # semitones, by degree
_QUALITIES = {
    "minor": {3: 3},
    "dim": {3: 3, 5: 6},
    "half": {3: 3, 5: 6, 7: 10},
    "aug": {5: 8},
    "alt": {5: 8, 7: 10, 9: 13, 10: 15},
}


def add_symbol(measure: Measure, offset: Fraction, text: str, *, shift: int = 0) -> None:
    """Add a chord symbol, transposed by `shift` semitones. An unknown symbol still ends the one before it."""
    symbol = to_symbol(text)
    if symbol is None:
        measure.unread.append("a chord symbol that is not understood, which is passed over")
        symbol = Symbol(ZERO)
    bass = None if symbol.bass is None else (symbol.bass + shift) % 12
    measure.symbols.append(Symbol(offset, tuple(sorted((each + shift) % 12 for each in symbol.pitch_classes)), bass))


def looks_like_symbol(text: str) -> bool:
    """Return whether text is meant as a chord symbol, and not as a word such as "Chorus" or a Roman numeral."""
    return to_symbol(text) is not None or re.fullmatch(r"[A-G]\S{0,5}\d\S*", text.strip()) is not None


def to_symbol(text: str) -> Symbol | None:
    """Parse a chord symbol, or return None if the text is not one."""
    text = "".join(text[:80].translate(_PLAIN).split())
    text = text[1:-1] if text[:1] + text[-1:] in ("()", "[]") else text
    text = re.sub(r";.*|\([A-G].*", "", text).replace("6/9", "69")  # less its alternative
    if _NO_CHORD.fullmatch(text):
        return Symbol(ZERO)
    if not (found := _SYMBOL.fullmatch(text)):
        return None
    name, harte, quality, below = found.groups(default="")
    root = bass = _pitch_class(name)
    if below[-1:].isdigit() and (harte or not quality):
        bass += _SCALE.get(int(below.lstrip("#b")), 0) + _alter(below)
    elif below[-1:].isdigit():  # C7/9
        quality += f"({below})"
    elif below:
        bass = _pitch_class(below)
    if (intervals := _intervals(quality, harte=bool(harte))) is None:
        return None
    return Symbol(ZERO, tuple(sorted({(root + each) % 12 for each in intervals} | {bass % 12})), bass % 12)


def _pitch_class(name: str) -> int:
    return STEPS.get(name[0].upper(), 11) + _alter(name[1:])  # H is the German B


def _alter(signs: str) -> int:
    return sum(map(signs.count, "#+")) - sum(map(signs.count, "b-"))


def _intervals(quality: str, *, harte: bool) -> set[int] | None:
    terms = list(_TERM.finditer(quality))
    if sum(len(term[0]) for term in terms) < len(quality):
        return None
    degrees = {1: 0} if harte and quality.startswith("(") else {1: 0, 3: 4, 5: 7}
    added: set[int] = set()
    seventh, sized = 10, False  # the first bare number gives the chord its size, and later ones add a note
    for term in terms:
        kind = term.lastgroup or ""
        degrees |= _QUALITIES.get(kind, {})
        if kind == "major":
            seventh, sized = 11, False
            degrees |= {7: 11} if term[0] == "^" and not quality[term.end() :].startswith("6") else {}
        elif kind == "dim":
            seventh = 9
        elif kind == "sus":
            degrees[3] = 2 if term[0] == "sus2" else 5
        elif kind == "open":
            sized = True
        elif kind == "step":
            degree, alter = int(term["degree"]), _alter(term["alter"] or "")
            interval = (seventh if degree == 7 and not alter and not (harte and sized) else _SCALE[degree]) + alter
            if term["verb"] in ("no", "omit", "*"):
                degrees.pop(degree, None)
            elif term["verb"] or alter or sized:
                added.add(interval)
                if alter and not term["verb"] and not harte:
                    degrees.pop(degree, None)
            else:
                degrees, sized = _sized(degrees, degree, seventh), True
    return {*degrees.values(), *added}


def _sized(triad: dict[int, int], size: int, seventh: int) -> dict[int, int]:
    if size in (1, 5):
        return {1: 0, size: triad.get(size, 0)}
    if size < 7:
        return triad | {3 if size == 4 else size: _SCALE[size]}
    stacked = (9, 13) if size == 13 and triad.get(3) == 4 else range(9, size + 1, 2)  # no 11th over a major third
    return triad | {7: seventh} | {degree: _SCALE[degree] for degree in stacked}
