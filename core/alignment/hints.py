"""What the user knows about a take, checked against the score, so that the aligner need not find it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from scorelink.alignment.model import Anchor
from scorelink.alignment.options import CONCERT_A, OCTAVE, Options
from scorelink.errors import InputError
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text


@dataclass(frozen=True, slots=True, kw_only=True)
class Hints:
    """The user's options, checked against the score and turned into indices."""

    anchors: tuple[Anchor, ...] = ()  # by time
    note_anchors: tuple[Anchor, ...] = ()  # those for single notes, which do not bear on the route
    bars: range | None = None  # indices of the only bars that may have been played
    route: tuple[int, ...] | None = None  # indices of the bars, in the order played
    parts: frozenset[int] | None = None  # indices of the only parts that are heard
    start: float = 0.0  # seconds; the music lies between start and end
    end: float | None = None
    transposition: int | None = None  # semitones
    tuning_cents: float | None = None
    onsets: tuple[float, ...] = ()  # seconds at which another detector heard an onset, of whatever pitch
    force: bool = False  # align even a recording that seems to be of another piece
    model: Path | None = None  # what the method has learned from the user's recordings; None for what is shipped


def options_to_hints(score: Score, options: Options) -> Hints:
    """Check the options against a score, and return them as hints without anchors."""
    with about_option("bars"):
        span = None if options.bars is None else Numbering(score).bars(options.bars)
    with about_option("route"):
        order = None if options.route is None else Numbering(score).route(options.route)
        if order and span and not all(bar in span for bar in order):
            raise InputError("it leaves the chosen bars.", "Give only one of $route and $bars.")
    with about_option("parts"):
        heard = None if options.parts is None else _find_parts(score, options.parts)
    allowed = set(order or span or range(len(score.bars)))
    noted = {note.bar for note in score.notes if heard is None or note.part in heard}
    if allowed.isdisjoint(noted | {harmony.bar for harmony in score.harmonies}):
        raise InputError("The chosen bars and parts hold no notes.", "Choose others with $bars, $route or $parts.")
    start, end = options.start or 0.0, options.end
    if end is not None and end <= start:
        cause = f"it must come after {seconds_to_text(start)}. Both count from the start of the file."
        raise InputError(cause, option="end")
    transposition, cents = _transposition_and_tuning(options)
    return Hints(
        bars=span, route=order, parts=heard, start=start, end=end, transposition=transposition, tuning_cents=cents,
        onsets=options.onset_times, force=options.force, model=options.model,
    )  # fmt: skip


@contextmanager
def about_option(name: str) -> Iterator[None]:
    """Say of an error in this block that it lies in the value of that option."""
    try:
        yield
    except InputError as error:
        raise error.within(option=name) from None


def _find_parts(score: Score, wanted: Sequence[str]) -> frozenset[int]:
    """Return the indices of the parts that are named, or numbered from 1."""
    names = [_plain(name) for name in score.parts]
    heard: set[int] = set()
    while wanted:
        # A name with commas that was typed without quotes comes in pieces.
        pieces = next((n for n in range(len(wanted), 1, -1) if _plain(",".join(wanted[:n])) in names), 1)
        part, wanted = ", ".join(wanted[:pieces]), wanted[pieces:]
        word = _plain(part)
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


def _plain(name: str) -> str:
    return " ".join(name.replace(",", " , ").split()).casefold()


def _transposition_and_tuning(options: Options) -> tuple[int | None, float | None]:
    """Return the semitones and the cents, each None where the aligner is to find it."""
    semitones, cents = options.transpose, None
    if options.tuning is not None:
        cents = 100 * OCTAVE * math.log2(options.tuning / CONCERT_A)
        if implied := round(cents / 100):
            semitones, cents = (semitones or 0) + implied, cents - 100 * implied
    return semitones, cents
