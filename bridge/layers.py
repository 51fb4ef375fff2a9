"""Marks on a time line, as Vamp plugins return them and as Sonic Visualiser and Audacity keep them."""

import re
from dataclasses import dataclass
from typing import Literal

from scorelink.bridge.origin import Origin

Kind = Literal["instants", "values", "regions", "notes", "text"]

VELOCITY = 100  # of a note whose own is not known; what Sonic Visualiser gives such a note

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Feature:
    """One mark. Its time counts from the start of the audio file, as in an alignment."""

    seconds: float
    label: str = ""
    value: float = 0.0  # a note's pitch, or the height of a text from 0 to 1
    duration: float = 0.0  # seconds
    level: float = VELOCITY / 127  # a note's loudness, from 0 to 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Layer:
    """Marks of one kind. Bar and beat layers also store their original marks, so that corrections can be found."""

    name: str
    kind: Kind
    features: tuple[Feature, ...]
    unit: str = ""
    aligned: tuple[Feature, ...] = ()  # the marks as scorelink wrote them
    anchors: tuple[Feature, ...] = ()  # the anchors that held then
    renumbered: bool = False  # whether its labels use numbers that differ from `Bar.former_number`
    origin: Origin | None = None  # of the bars and beats of a session


def printable(text: str) -> str:
    """Return text without control characters, so that it fits in XML or on one line between tabs."""
    return _UNPRINTABLE.sub(" ", text)
