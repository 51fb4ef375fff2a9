"""The rests that a Humdrum file leaves out or gives the wrong length. Verovio needs every spine to fill every bar."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby

from scorelink.score.draft import ZERO
from scorelink.score.notation.bar_rests import WHOLE
from scorelink.score.readers.kern.spines import Line, split_lines

_METER = re.compile(r"\*M([1-9]\d{0,2})/([1-9]\d{0,2})")


def complete_rests(lines: list[Line]) -> list[Line]:
    """Return the lines with whole-bar rests of the right length, also where a spine is empty or not yet added."""
    if any("*+" in line.tokens for line in lines):
        lines = _parse(_with_all_spines(lines))
    if all(len({token for token in line.tokens if _METER.fullmatch(token)}) < 2 for line in lines):
        lines = _parse_if(_fit_whole_rests(lines), lines)
    return _parse_if(_fill_empty_bars(lines), lines)


def _parse(rows: list[list[str]]) -> list[Line]:
    return split_lines("\n".join(map("\t".join, rows)))[0]


def _parse_if(changed: bool, lines: list[Line]) -> list[Line]:
    return _parse([line.tokens for line in lines]) if changed else lines


def _bars(lines: list[Line]) -> Iterator[tuple[list[Line], Fraction, Fraction]]:
    """Yield each bar's lines of data, its end, and the length of its meter. Bars in which spines split are skipped."""
    full, groups = WHOLE, [list(group) for _, group in groupby(lines, lambda line: line.is_bar)]
    for bar, after in zip(groups, [*groups[1:], lines[-1:]], strict=True):
        for meter in filter(None, (_METER.fullmatch(token) for line in bar for token in line.tokens)):
            full = Fraction(4 * int(meter[1]), int(meter[2]))
        data = [line for line in bar if line.is_data]
        if data and all(len(line.tokens) == len(data[0].tokens) for line in data):
            yield data, after[0].time, full


def _alone(data: list[Line]) -> Iterator[int]:
    """Yield the index of each **kern spine that has nothing after the first line of a bar."""
    for at, spine in enumerate(data[0].spines):
        if spine.kind == "kern" and all(line.tokens[at] == "." for line in data[1:]):
            yield at


def _recip(quarters: Fraction) -> str:
    return f"{(quarters / WHOLE).denominator}%{(quarters / WHOLE).numerator}"


def _fit_whole_rests(lines: list[Line]) -> bool:
    changed = False
    for data, _, full in _bars(lines):
        for at in _alone(data) if full != WHOLE else ():
            if re.fullmatch(r"1r[^.\d ]*", token := data[0].tokens[at]):
                data[0].tokens[at], changed = _recip(full) + token[1:], True
    return changed


def _fill_empty_bars(lines: list[Line]) -> bool:
    changed = False
    for data, end, _ in _bars(lines):
        first = next((line for line in data if line.time == data[0].time and "q" not in "".join(line.tokens)), data[0])
        for at in _alone(data) if end - data[0].time > ZERO else ():
            if data[0].tokens[at] == "." and data[0].spines[at].until <= data[0].time:
                first.tokens[at], changed = _recip(end - data[0].time) + "ryy", True
    return changed


def _with_all_spines(lines: list[Line]) -> list[list[str]]:
    """Return the lines' tokens with each spine that *+ adds running from the start, empty until it is added."""
    rows = [list(line.tokens) for line in lines]
    for number in reversed(range(1, len(lines))):
        for at in reversed([at for at, token in enumerate(rows[number]) if token.startswith("**")]):
            if (added := next((n for n in reversed(range(number)) if "*+" in rows[n]), None)) is None or not at:
                continue
            kind, rows[number][at] = rows[number][at], "*"
            rows[added][len(rows[added]) - 1 - rows[added][::-1].index("*+")] = "*"
            place = at
            for earlier in (rows[n] for n in reversed(range(added + 1)) if lines[n].spines):
                place = _columns_before(earlier, place)
                earlier.insert(place, kind if all(each[:2] == "**" for each in earlier) else _blank(earlier[0]))
    return rows


def _blank(neighbour: str) -> str:
    """Return the empty token for a line that has this one."""
    return neighbour if neighbour[0] == "=" else neighbour[0] if neighbour[0] in "*!" else "."


def _columns_before(tokens: list[str], count: int) -> int:
    """Return how many of a line's spines become the first `count` spines of the next line."""
    made = 0
    for at, (token, before) in enumerate(zip(tokens, ["", *tokens], strict=False)):
        grown = 2 if token in ("*^", "*+") else 0 if token == "*-" or token == before == "*v" else 1
        if made >= count and grown:
            return at
        made += grown
    return len(tokens)
