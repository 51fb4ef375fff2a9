"""The options of an alignment: one typed value that `align`, the command, the batch, the app and the JSON share.

A new option is a field here and a keyword of `scorelink.align`.
"""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

from scorelink.errors import InputError
from scorelink.text.times import text_to_number, text_to_seconds

CONCERT_A = 440.0  # Hz
OCTAVE = 12  # semitones
MAX_TRANSPOSITION = 4 * OCTAVE  # a voice may sing in any octave

Pairs = tuple[tuple[str, str], ...]  # the stored form, as in `Alignment.options`


def _seconds(time: object) -> float:
    seconds = text_to_seconds(str(time))
    if seconds is None or seconds < 0:
        raise InputError(f"{time!r} is not a time in the recording. Write it as 83.4 or 1:23.4.")
    return seconds


def _semitones(value: object) -> int:
    number = text_to_number(str(value))
    if number is None or not number.is_integer() or abs(number) > MAX_TRANSPOSITION:
        raise InputError(f"{value!r} is not a whole number of semitones from -48 to 48.")
    return int(number)


def _hertz(value: object) -> float:
    hertz = text_to_number(str(value).casefold().removesuffix("hz"))
    if hertz is None or not CONCERT_A / 2 <= hertz <= CONCERT_A * 2:
        raise InputError(f"{value!r} is not the pitch of A. Give it in Hz, such as 442 or 415.")
    return hertz


def _names(value: Any) -> tuple[str, ...]:
    """Return a list's items as text. In a list that is typed, an item with a comma may stand in quotes."""
    if isinstance(value, str | int):
        value = next(csv.reader([" ".join(str(value).split())], skipinitialspace=True), ())
    return tuple(filter(None, (" ".join(str(item).split()) for item in value)))


def _channels(value: Any) -> tuple[int, ...]:
    names = [{"left": "1", "l": "1", "right": "2", "r": "2"}.get(name.casefold(), name) for name in _names(value)]
    numbers = [text_to_number(word) for name in names for word in name.split()]
    if not numbers or not all(number and number > 0 and number.is_integer() for number in numbers):
        raise InputError(f"{value!r} does not name channels. Count them from 1, and write them as 2 or 3,4.")
    return tuple(sorted({int(number or 0) for number in numbers}))


def _times(value: Any) -> tuple[float, ...]:
    with suppress(TypeError, ValueError):
        times = sorted(map(float, json.loads(value) if isinstance(value, str) else value))
        if all(0 <= time < math.inf for time in times):
            return tuple(times)
    raise InputError("The onsets must be a list of seconds from the start of the recording, such as [0.5, 1.02].")


def _settings(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError("The settings must be a dict of names and values, such as {'jumps': True}.")
    return {str(name): str(setting) for name, setting in value.items()}


def _switch(value: object) -> bool:
    return bool(value) and value != "False"


def _hint(parse: Callable[[Any], object], metavar: str, text: str) -> dict[str, object]:
    """Describe an option that a user types, as a flag or as a column of a manifest."""
    return {"parse": parse, "metavar": metavar, "help": text}


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """What the user has asked for, apart from anchors. None means that the aligner is to find it."""

    method: str = field(default="default", metadata={"parse": str})
    bars: str | None = field(
        default=None, metadata=_hint(str, "RANGE", "only these bars were played, by their printed numbers: 17-48")
    )
    pages: str | None = field(
        default=None, metadata=_hint(str, "RANGE", "read only these pages of a PDF or of pictures, from 1: 3-7")
    )
    route: str | None = field(default=None, metadata=_hint(str, "RANGES", "the bars in the order played: 1-8,1-16"))
    parts: tuple[str, ...] | None = field(
        default=None, metadata=_hint(_names, "PARTS", "only these parts are heard, by name or number: violin,3")
    )
    start: float | None = field(
        default=None, metadata=_hint(_seconds, "TIME", "the music starts no earlier than this: 83.4 or 1:23.4")
    )
    end: float | None = field(
        default=None,
        metadata=_hint(_seconds, "TIME", "the music ends no later than this; all times count from the file's start"),
    )
    transpose: int | None = field(
        default=None,
        metadata=_hint(_semitones, "SEMITONES", "how far the recording lies above the score, from -48 to 48"),
    )
    tuning: float | None = field(
        default=None, metadata=_hint(_hertz, "HZ", "the pitch of A: 442, or 415 for baroque pitch")
    )
    channels: tuple[int, ...] | None = field(
        default=None, metadata=_hint(_channels, "NUMBERS", "listen only to these channels of the recording: 2, or 3,4")
    )
    model: Path | None = field(default=None, metadata={"parse": Path})
    force: bool = field(default=False, metadata={"parse": _switch})
    expression: bool = field(default=True, metadata={"parse": _switch})
    settings: Mapping[str, str] = field(default_factory=dict, metadata={"parse": _settings})
    onsets: str | None = field(default=None, metadata={"parse": str})  # the Vamp output that detects `onset_times`
    onset_times: tuple[float, ...] = field(default=(), metadata={"parse": _times})  # seconds

    def changed(self, **given: object) -> Self:
        """Return these options with others, given as values or as text. None changes nothing."""
        values = dict[str, Any]()
        for name, value in given.items():
            try:
                values |= {} if value is None else {name: _FIELDS[name].metadata["parse"](value)}
            except InputError as error:
                raise error.within(option=name if name in HINTS else None) from None
        return replace(self, **values)

    def without(self, *names: str) -> Self:
        """Return these options, with the named ones at their defaults."""
        return replace(self, **{name: getattr(Options(), name) for name in names})

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults, by name."""
        defaults = Options()
        return {name: value for name in _FIELDS if (value := getattr(self, name)) != getattr(defaults, name)}

    def to_pairs(self) -> Pairs:
        """Return the stored form, which loses nothing. The method is stored beside it."""
        given = self.without("method", "settings").changed(model=self.model and self.model.absolute()).given()
        pairs = [(name, _to_text(value)) for name, value in given.items()]
        return (*pairs, *(("settings", f"{name}={value}") for name, value in self.settings.items()))

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[str, str]], method: str = "default") -> Self:
        """Read the stored form. Of two pairs for one option the later holds, and unknown options are passed over."""
        pairs = list(pairs)
        settings = dict(text.partition("=")[::2] for name, text in pairs if name == "settings")
        known = {name: text for name, text in pairs if name in _FIELDS}
        return cls().changed(**known | {"method": method, "settings": settings})


def _to_text(value: object) -> str:
    if isinstance(value, tuple) and value and isinstance(value[0], float):
        return json.dumps(value)
    if isinstance(value, tuple):
        csv.writer(line := io.StringIO()).writerow(value)
        return line.getvalue().rstrip("\r\n")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


_FIELDS = {each.name: each for each in fields(Options)}
HINTS = {name: each.metadata for name, each in _FIELDS.items() if "help" in each.metadata}
