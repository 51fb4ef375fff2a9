"""The options that users give, checked against the score and turned into Hints."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from scorelink.alignment.hints import Hints
from scorelink.errors import InputError
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text, text_to_number, text_to_seconds

CONCERT_A = 440.0  # Hz
OCTAVE = 12  # semitones; the furthest that a recording may lie from its score


def options_to_hints(
    score: Score,
    *,
    bars: str | None = None,
    route: str | None = None,
    parts: str | Iterable[str | int] | None = None,
    start: float | str | None = None,
    end: float | str | None = None,
    transpose: int | str | None = None,
    tuning: float | str | None = None,
) -> Hints:
    """Hints, as yet without anchors. `scorelink.align` describes the options."""
    with _option("bars"):
        span = None if bars is None else Numbering(score).bars(str(bars))
    with _option("route"):
        order = None if route is None else Numbering(score).route(str(route))
        if order and span and not all(bar in span for bar in order):
            raise InputError("it leaves the bars that --bars names. Give only one of the two.")
    with _option("parts"):
        heard = None if parts is None else _parts(score, parts)
    allowed = set(order or span or range(len(score.bars)))
    noted = {note.bar for note in score.notes if heard is None or note.part in heard}
    if allowed.isdisjoint(noted | {harmony.bar for harmony in score.harmonies}):
        raise InputError("The chosen bars and parts hold no notes. Choose others with --bars, --route or --parts.")
    with _option("start"):
        first = 0.0 if start is None else _seconds(start)
    with _option("end"):
        last = None if end is None else _seconds(end)
        if last is not None and last <= first:
            raise InputError(f"it must come after {seconds_to_text(first)}. Both count from the start of the file.")
    transposition, cents = _pitch(transpose, tuning)
    return Hints(
        bars=span, route=order, parts=heard, start=first, end=last, transposition=transposition, tuning_cents=cents
    )


@contextmanager
def _option(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"--{name}: {error}") from None


def _seconds(time: float | str) -> float:
    seconds = text_to_seconds(str(time))
    if seconds is None or seconds < 0:
        raise InputError(f"{time!r} is not a time in the recording. Write it as 83.4 or 1:23.4.")
    return seconds


def _parts(score: Score, parts: str | Iterable[str | int]) -> frozenset[int]:
    names = [" ".join(name.split()).casefold() for name in score.parts]
    if isinstance(parts, str | int):
        parts = [parts] if str(parts).casefold() in names else str(parts).split(",")
    heard: set[int] = set()
    for part in filter(None, (" ".join(str(part).split()) for part in parts)):
        word = part.casefold()
        if word.isdecimal() and 1 <= int(word) <= len(names):
            found = {int(word) - 1}
        else:  # "violin" means Violin I and Violin II, but "violin i" only the first
            found = {i for i, name in enumerate(names) if name == word}
            found = found or {i for i, name in enumerate(names) if f" {word} " in f" {name} "}
        if not found:
            listed = ", ".join(f"{i} {name}".strip() for i, name in enumerate(score.parts, 1))
            raise InputError(f"the score has no part {part!r}. Give names or numbers from: {listed}.")
        heard |= found
    return frozenset(heard)


def _pitch(transpose: int | str | None, tuning: float | str | None) -> tuple[int | None, float | None]:
    """The transposition in semitones and the tuning in cents, each None where the aligner is to find it."""
    semitones, cents = None, None
    if transpose is not None:
        number = text_to_number(str(transpose))
        if number is None or not number.is_integer() or abs(number) > OCTAVE:
            raise InputError(f"--transpose: {transpose!r} is not a whole number of semitones from -12 to 12.")
        semitones = int(number)
    if tuning is not None:
        hertz = text_to_number(str(tuning).casefold().removesuffix("hz"))
        if hertz is None or not CONCERT_A / 2 <= hertz <= CONCERT_A * 2:
            raise InputError(f"--tuning: {tuning!r} is not the pitch of A. Give it in Hz, such as 442 or 415.")
        cents = 100 * OCTAVE * math.log2(hertz / CONCERT_A)
        if implied := round(cents / 100):
            semitones, cents = (semitones or 0) + implied, cents - 100 * implied
        if abs(semitones or 0) > OCTAVE:
            raise InputError("--transpose and --tuning add up to more than an octave. Give only one of the two.")
    return semitones, cents
