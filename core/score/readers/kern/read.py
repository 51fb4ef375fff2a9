"""Humdrum **kern. Verovio turns its notes into MEI; what Verovio passes over is taken from the lines themselves."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from scorelink.score.draft import OPENING, ZERO, Draft, Measure, ScoreFault, Words, check_size, placed
from scorelink.score.notation.instructions import words_to_passes
from scorelink.score.readers.chord_symbols import KINDS, add_symbol, looks_like_symbol
from scorelink.score.readers.kern.rests import complete_rests
from scorelink.score.readers.kern.spines import RECIP, TIMED, Line, Spine, duration, split_lines
from scorelink.score.readers.mei.document import MENSURAL, read_mei
from scorelink.score.readers.mei.layer import ID
from scorelink.score.readers.words import words_to_marks
from scorelink.score.verovio import run_verovio
from scorelink.text.xml import Element, parse_xml

TIMEOUT_SECONDS = 120

_CHORD_SPINES = ("mxhm", "harte", "jazz", "irb", "chord", "chords", "cdata-chord", "cdata-chords")
_TEXT_SPINES = ("cdata", "harm")  # which may hold chord symbols, or anything else
_UNREAD_SPINES = {"mens": "mensural notation", "fret": "tablature"}
_ABBREVIATIONS = ("*tremolo", "*rep")  # Verovio would draw a sign in place of the notes that are spelled out
_MAX_SIGN_WORDS = 5  # a longer comment mentions a sign, but is not one


def read_kern(text: str, name: str) -> tuple[Draft, Element]:
    lines, goes_on = split_lines(text)
    kinds = {spine.kind for line in lines if line.tokens[0].startswith("*") for spine in line.spines}
    if "mens" in kinds and "kern" not in kinds:
        raise ScoreFault(MENSURAL)
    lines = complete_rests(lines)
    _share_bar_lines(lines)
    root = parse_xml(_to_mei(lines, has_notes="kern" in kinds), name)
    draft = read_mei(root)
    if not draft.measures:
        return draft, root
    for measure in draft.measures:
        measure.symbols, measure.meters = [], {}  # durations in Humdrum always add up as they stand
    firsts = _first_lines(lines, draft.measures)
    places = list(_places(lines, firsts, draft.measures))
    if any(spine.until > line.time for line in lines if line.is_bar for spine in line.spines):
        _retime(places, [lines[at].time for at in (*firsts, -1)], draft.measures)
    for at, (line, (measure, offset)) in enumerate(zip(lines, places, strict=True)):
        if line.is_data:
            _read_data(line, at + 1, measure, offset)
        elif not line.is_bar:
            closed = at and not offset and lines[at - 1].is_bar and re.search(r"==|\|\||:\|", lines[at - 1].tokens[0])
            _read_signs(line, measure, offset, places[at - 2][0] if closed else measure)
    draft.measures[0].unread += [f"{what}, which is left out" for kind, what in _UNREAD_SPINES.items() if kind in kinds]
    draft.measures[-1].unread += ["a second piece in the file, which is left out"] if goes_on else []
    return draft, root


def _share_bar_lines(lines: list[Line]) -> None:
    """Give all spines the top staff's bar lines, where they have different ones."""
    for at, line in enumerate(lines):
        if line.is_bar and not all(token.startswith("=") for token in line.tokens):
            staves = [token for token, spine in zip(line.tokens, line.spines, strict=True) if spine.kind == "kern"]
            top = (staves or line.tokens)[-1]
            shared = replace(line, tokens=[top] * len(line.tokens))
            lines[at] = shared if top.startswith("=") else Line(["!!"], [], line.time)


def _to_mei(lines: list[Line], *, has_notes: bool) -> bytes:
    check_size(notes=sum(len(token.split()) for line in lines if line.is_data for token in line.tokens if token != "."))
    # Pitches are as they sound. Verovio turns them into written ones, and back rightly only if that never changes.
    changes = any(line.time and token.startswith("*ITr") for line in lines for token in line.tokens)
    dropped = (*_ABBREVIATIONS, "*ITr") if changes else _ABBREVIATIONS
    rows = []
    for line in lines:
        tokens = (
            _plain(token, spine, dropped, has_notes) for token, spine in zip(line.tokens, line.spines, strict=False)
        )
        # Comments can ask Verovio to run filters on the notes, so only titles and the meanings of signs are passed on.
        rows.append("\t".join(tokens) or (line.tokens[0] if line.tokens[0].startswith(("!!!OTL", "!!!RDF")) else "!!"))
    humdrum = "\n".join(rows).encode() + b"\n"
    try:
        return str(
            run_verovio("mei", {"inputFrom": "humdrum", "breaks": "none"}, humdrum, timeout=TIMEOUT_SECONDS)
        ).encode()
    except TimeoutError:
        raise ScoreFault("takes too long to read as Humdrum. Save each movement as a file of its own.") from None
    except ChildProcessError:
        raise ScoreFault("is Humdrum that cannot be read. Check that the durations in its spines add up.") from None


def _plain(token: str, spine: Spine, dropped: tuple[str, ...], has_notes: bool) -> str:
    """Return a token as it is passed to Verovio. An ossia becomes rests, and so does a chart with only chords."""
    as_rests = spine.kind in TIMED and not has_notes
    if token.startswith("**"):
        return "**kern" if as_rests else "**blank" if spine.kind in _UNREAD_SPINES else token
    if token.startswith(dropped):
        return "*"
    if (as_rests or (spine.ossia and spine.kind == "kern")) and token[0] not in "!*=" and token != ".":
        return f"{found[0]}ryy" if duration(token) and (found := RECIP.search(token)) else "."
    return token


def _line_of(name: str) -> int:
    """Return the line index in an id from Verovio, such as note-L7F2."""
    found = re.search(r"-L(\d+)", name)
    return int(found[1]) - 1 if found else 0


def _first_lines(lines: list[Line], measures: list[Measure]) -> list[int]:
    firsts = [_line_of(measure.elements[0].get(ID, "")) for measure in measures]
    for at in range(1, len(firsts)):
        if measures[at].elements[0] is measures[at - 1].elements[0]:  # within a multi-bar rest
            later = range(firsts[at - 1] + 1, len(lines))
            opens = (n for n in later if lines[n].is_bar and lines[n].time > lines[firsts[at - 1]].time)
            firsts[at] = next(opens, len(lines) - 1)
    return firsts


def _places(lines: list[Line], firsts: list[int], measures: list[Measure]) -> Iterator[tuple[Measure, Fraction]]:
    """Yield each line's measure, and its offset in that measure."""
    for at, line in enumerate(lines):
        index = max(bisect_right(firsts, at) - 1, 0)
        yield measures[index], max(line.time - lines[firsts[index]].time, ZERO)


def _retime(places: list[tuple[Measure, Fraction]], edges: list[Fraction], measures: list[Measure]) -> None:
    """Take the notes' offsets from their lines. Where notes cross bar lines, Verovio's measures are too full."""
    for measure, (start, end) in zip(measures, pairwise(edges), strict=True):
        measure.rebarred, measure.length = True, end - start
        for head in measure.heads:
            head.offset = places[_line_of(head.id)][1]


def _read_data(line: Line, number: int, measure: Measure, offset: Fraction) -> None:
    for field, (token, spine) in enumerate(zip(line.tokens, line.spines, strict=True), 1):
        if token == ".":
            continue
        if spine.kind in _CHORD_SPINES or (spine.kind in _TEXT_SPINES and looks_like_symbol(token)):
            add_symbol(measure, offset, _to_plain_symbol(token))
        elif spine.kind == "kern" and re.search(r"@@\d+@@", token):
            measure.unread.append("a two-note tremolo in short form (@@), whose notes are taken one after the other")
        elif spine.kind == "kern" and "o" in token and " " in token:
            _circle(token, f"note-L{number}F{field}S", measure)
        if spine.kind == "kern" and spine.until > line.time:
            measure.unread.append("durations that do not add up across the spines")


def _circle(chord: str, name: str, measure: Measure) -> None:
    """Mark the harmonics of a chord. `name` is the common prefix of its notes' ids."""
    circled = {f"{name}{place}" for place, note in enumerate(chord.split(), 1) if "o" in note}
    for head in measure.heads:
        if head.id in circled:
            head.role = head.role or "circled"


def _to_plain_symbol(token: str) -> str:
    """Return a Humdrum chord token as a typed symbol: no duration or fermata, and b for a flat."""
    token = re.sub(r"^[\d%.]+|;$", "", token)
    token = re.sub(r"(?<![^/])([A-G])(-+)", lambda found: found[1] + "b" * len(found[2]), token)
    if token == "r" or re.search(r"\bnone\b", token):
        return "N.C."
    return re.sub(r"(?<= )[A-Za-z][\w-]+", lambda found: KINDS.get(found[0].lower(), found[0]), token)


def _read_signs(line: Line, measure: Measure, offset: Fraction, closed: Measure) -> None:
    """Read the signs in comments and interpretations. `closed` is the measure that a Fine or D.C. would end."""
    for token in dict.fromkeys(line.tokens):
        layout = re.match(r"!!LO:TX:(?:.*:)?t=([^:]*)", token)
        plain = re.fullmatch(r"(?:!!!OMD:|!!!ONB:|!!?|\*(?:>(?=[Ss]egno))?)\s*([^!:>]+)", token)
        text = re.sub(r"\[(segno|coda)\]", _to_sign, layout[1]) if layout else plain[1] if plain else ""
        if layout:
            measure.words.append(Words(text, offset))
        elif words_to_passes(text):
            measure.unread.append(f"{text[:40]!r} in a comment; all notes are timed on every pass")
        for mark in words_to_marks(text) if layout or len(text.split()) <= _MAX_SIGN_WORDS else ():
            opens = mark.sign in OPENING or mark.sign == "coda sign"
            (measure if opens else closed).marks.append(placed(mark, offset))


def _to_sign(found: re.Match[str]) -> str:
    return "\U0001d10b" if found[1] == "segno" else "\U0001d10c"
