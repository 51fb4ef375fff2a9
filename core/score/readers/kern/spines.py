"""The lines of a Humdrum file, with the spine that each token is in and the time at which it stands."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from math import ceil

from scorelink.score.draft import ZERO, ScoreFault, check_size, dotted
from scorelink.score.notation.unplayed import OSSIA

TIMED = ("kern", "recip", "jazz")  # spines whose tokens have a duration
RECIP = re.compile(r"(\d{1,6})(?:%(\d{1,6}))?\.*")


@dataclass(frozen=True, slots=True)
class Spine:
    kind: str  # its **name
    ossia: bool = False
    until: Fraction = ZERO  # the end of its last note


@dataclass
class Line:
    tokens: list[str]
    spines: list[Spine]  # as they are before it; none for a global comment
    time: Fraction = ZERO  # quarters

    @cached_property
    def is_bar(self) -> bool:
        return bool(self.spines) and any(token.startswith("=") for token in self.tokens)

    @cached_property
    def is_data(self) -> bool:
        return bool(self.spines) and not self.is_bar and not self.tokens[0].startswith(("!", "*"))


def split_lines(text: str) -> tuple[list[Line], bool]:
    """Return the non-blank lines of the file's first piece, and whether another piece follows."""
    lines: list[Line] = []
    spines: list[Spine] = []
    now, started = ZERO, False
    for number, row in enumerate(re.split(r"\r\n?|\n", text), 1):
        row = row.strip()
        if row.startswith("!!"):
            lines.append(Line([row], [], now))
        elif row.startswith("**") and not spines:
            if started:
                return _spread(lines), True
            tokens, started = row.split(), True
            lines.append(Line(tokens, spines := [Spine(token[2:]) for token in tokens]))
        elif row and spines:
            lines.append(line := Line(_tokens(row, len(spines), number), spines, now))
            if line.is_data:
                spines, now = _advance(line)
            elif row.startswith("*"):
                spines = _interpret(line)
        elif row.strip("\x1a"):  # which ended a file under DOS
            raise _faulty(f"line {number} stands outside its spines")
    if spines:
        raise _faulty("it is cut short, or its last line does not end each spine with *-")
    return _spread(lines), False


@lru_cache(maxsize=4096)
def duration(token: str) -> Fraction:
    """Return the quarters of a note or of a chord's first note, or 0 for a grace note."""
    note = re.sub(r"@+\d+@+", "", token.partition(" ")[0])
    if not (found := RECIP.search(note)) or "q" in note.lower():
        return ZERO
    whole = Fraction(int(found[2] or 1), int(found[1])) if int(found[1]) else Fraction(2 ** len(found[1]))
    return dotted(4 * whole, note.count("."))


def _faulty(cause: str) -> ScoreFault:
    return ScoreFault(f"is Humdrum that cannot be read: {cause}. Correct that, or download it again.")


def _tokens(row: str, count: int, number: int) -> list[str]:
    for separator in (r"\s*\t\s*", r"\s*\t\s*|\s{2,}", r"\s+"):  # an editor may have turned tabs into spaces
        if len(tokens := re.split(separator, row)) == count:
            return [" ".join(token.split()) for token in tokens]
    raise _faulty(f"line {number} does not have one token for each of its {count} spines")


def _attacks(line: Line) -> dict[int, Fraction]:
    pairs = enumerate(zip(line.tokens, line.spines, strict=True))
    return {at: duration(token) for at, (token, spine) in pairs if spine.kind in TIMED and token != "."}


def _advance(line: Line) -> tuple[list[Spine], Fraction]:
    """Return the spines after a line of data, and the time of the next line."""
    attacks = _attacks(line)
    spines = [
        Spine(s.kind, s.ossia, line.time + attacks[at]) if attacks.get(at) else s for at, s in enumerate(line.spines)
    ]
    if not attacks or not all(attacks.values()):
        return spines, line.time
    return spines, min(spine.until for spine in spines if spine.until > line.time)


def _interpret(line: Line) -> list[Spine]:
    """Return the spines after a line that may split, join, add, exchange or end some."""
    spines: list[Spine] = []
    exchanged = []
    for token, before, spine in zip(line.tokens, ["", *line.tokens], line.spines, strict=False):
        if token.startswith("**"):
            spine = Spine(token[2:], until=line.time)
        elif token in ("*ossia", "*S/ossia") or (token.startswith('*I"') and OSSIA.search(token)):
            spine = replace(spine, ossia=True)
        elif token in ("*Xossia", "*Xstrophe", "*v") or token.startswith(("*S/", "*S-")):
            spine = replace(spine, ossia=False)
        elif token == "*x":
            exchanged.append(len(spines))
        if token != "*-" and not token == before == "*v":
            spines += [spine] * (2 if token in ("*^", "*+") else 1)
    for one, other in zip(exchanged[::2], exchanged[1::2], strict=False):
        spines[one], spines[other] = spines[other], spines[one]
    check_size(staves=len(spines))
    return spines


def _spread(lines: list[Line]) -> list[Line]:
    """Spread the lines on which no note starts over the note before them, on whole quarters if there is room."""
    held: list[Line] = []
    for line in (line for line in lines if line.is_data or line.is_bar or line.tokens[0] == "*-"):
        if line.is_data and not _attacks(line):
            held += [line] if held else []
            continue
        for place, each in enumerate(held[1:], 1):
            step = (line.time - held[0].time) / len(held)
            each.time = held[0].time + (ceil(step * place) if step >= 1 else step * place)
        held = [line] if line.is_data else []
    return lines
