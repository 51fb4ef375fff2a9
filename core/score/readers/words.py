"""Reading repeat instructions and tempi from the words over a staff."""

import re

from scorelink.score.draft import AL_CODA, Mark, Sign, to_meter

_SEGNO = "\U0001d10b\ue047"  # Unicode's sign, and SMuFL's
_CODA = "\U0001d10c\ue048\ue049\u2295"

# Older music fonts put their signs on letters: Sibelius's text fonts on $ and Ø; those after Sonata on % and Þ, which
# the Mac calls a ligature, and Windows may move to its private area. Only % is also met as itself.
# With no such font at hand, people type § for a segno.
_LETTERS = re.compile(r"(?<!\w)(?:([$§\uf024\uf025])|[ØÞ\ufb01\uf0d8\uf0de])(?!\w)")
_MUSIC_FONTS = re.compile(
    r"(?i)maestro|engraver|petrucci|sonata|opus|jazz|broadway|inkpen|helsinki|reprise|norfolk|november|finale|music"
)

# The first that matches counts, so that "D.C. al Fine" is not also a Fine.
_SIGNS: tuple[tuple[Sign, re.Pattern[str]], ...] = (
    (
        "dal segno",
        re.compile(
            r"\bd\. ?(s\b|[%"
            + _SEGNO
            + r"])|^d ?s( al\b|$)|\bdal\.? ?(segno|[%"
            + _SEGNO
            + "])|^al segno|[\U0001d109\ue045]"
        ),
    ),
    ("da capo", re.compile(r"\bd\. ?c\b|^d ?c( al\b|$)|\bda ?capo\b|^m\.d\.c\b|[\U0001d10a\ue046]")),
    ("to coda", re.compile(rf"^\W*(to|al|alla|zur|à la|a la) (the )?(coda|[{_CODA}])")),
    ("fine", re.compile(r"^\W*(il )?(fine|fin|ende)\W*$")),
    ("coda", re.compile(r"^\W*coda( ?(i+|\d))?\W*$")),
    ("coda sign", re.compile(rf"^[{_CODA}]$")),
    ("segno", re.compile(rf"^([{_SEGNO}]|segno)$")),
    ("trio", re.compile(r"^\W*(trio|alternativo|(menuet|minuet)\w* (ii|2))\b")),
)
# As in "tacet on D.S.", which asks for no jump.
_ASIDE = re.compile(r"\b(on|after|before|during|for|nel|beim) (the )?(d\. ?[cs]\b|da capo|dal segno)")
_UNITS = {"♩": 1, "\U0001d15f": 1, "\ueca5": 1, "\ue1d5": 1, "q": 1, "♪": 0.5, "\U0001d160": 0.5, "\ueca7": 0.5}
_UNITS |= {"\ue1d7": 0.5, "\U0001d15e": 2, "\ueca3": 2, "\ue1d3": 2}
_METRONOME = re.compile(rf"(?<![a-z])([{''.join(_UNITS)}]) ?([.\uecb7\ue1e7]?) ?= ?(?:ca?\.? ?)?(\d{{2,3}})")


def tidy(text: str | None) -> str:
    """Return text on one line, with single spaces."""
    return " ".join((text or "").split())


def words_to_marks(words: str) -> list[Mark]:
    """Return the sign that these words stand for, if any."""
    words = _LETTERS.sub(lambda letter: _SEGNO[0] if letter[1] else _CODA[0], tidy(words)[:200])
    words = _ASIDE.sub("", words.lower())
    signs = [sign for sign, pattern in _SIGNS if pattern.search(words)][:1]
    return [Mark(sign, label=AL_CODA if AL_CODA in words and sign != "to coda" else "") for sign in signs]


def in_font(text: str | None, font: str) -> str:
    """Return text with % turned into a segno, if its font is a music font."""
    return (text or "").replace("%", _SEGNO[0]) if _MUSIC_FONTS.search(font) else text or ""


def words_to_tempo(words: str) -> float | None:
    """Return the quarters a minute of a metronome mark that was typed as text."""
    found = _METRONOME.search(tidy(words))
    return to_tempo(_UNITS[found[1]] * (1.5 if found[2] else 1) * int(found[3])) if found else None


def to_tempo(quarters_a_minute: float) -> float | None:
    """Return a tempo, or None if it is outside the playable range."""
    return float(quarters_a_minute) if 1 <= quarters_a_minute <= 2000 else None


def sum_meters(terms: list[tuple[str, str]]) -> tuple[int, int] | None:
    """Return the sum of a composite meter such as 3+2/8 or 2/4 + 3/8, in its smallest unit."""
    units = [first_number(unit) for _, unit in terms]
    if not units or not all(units):
        return None
    counts = [sum(map(first_number, count.split("+"))) for count, _ in terms]
    return to_meter(round(sum(n * max(units) / unit for n, unit in zip(counts, units, strict=True))), int(max(units)))


def first_number(text: str | None) -> float:
    """Return the first number in text such as "c. 96-104", or 0 if there is none."""
    found = re.search(r"\d{1,9}(\.\d+)?", text or "")
    return float(found[0]) if found else 0.0
