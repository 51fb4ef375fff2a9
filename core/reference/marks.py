"""The bar lines and beats that a user has marked on a reference recording, from a file."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from scorelink.alignment.anchors import describe_anchor, read_anchors
from scorelink.alignment.model import Anchor
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.text.tables import save_table
from scorelink.text.times import seconds_to_text

LABEL = re.compile(r"(?:bar|measure|m\.?)? ?(\d{1,5}[a-z]?)(?:(?:[ ,]*beat ?|\.)(\d{1,3}))?(?: ?\(.*\))?")
UNLABELLED = ("", "new point")  # the second is what Sonic Visualiser's pencil writes
MAX_BEATS = 64  # in a bar


def read_marks(path: Path, reference: Path, duration: float) -> list[Anchor]:
    """Return the marks in a table of bar,beat,seconds, a Sonic Visualiser file or Audacity labels, by time.

    Args:
        reference: The recording that they were made on.
        duration: Its length in seconds.
    """
    from scorelink.bridge.read import holds_layers

    marks = _from_layers(path, reference) if holds_layers(path) else list(read_anchors(path))
    marks = [replace(mark, bar=re.sub(r"^(\d+)[.,]0+$", r"\1", mark.bar)) for mark in marks]  # from a spreadsheet
    marks = sorted({(mark.seconds, mark.bar, mark.beat or 1): mark for mark in marks}.values(), key=lambda m: m.seconds)
    for mark in marks:
        if not 0 <= mark.seconds <= duration:
            cause = f"has {describe_anchor(mark)}, but {reference.name} ends at {seconds_to_text(duration)}."
            raise InputError(f"{cause} Use marks that were made on that recording.", file=path)
        if not 1 <= (mark.beat or 1) <= MAX_BEATS:
            raise InputError(f"has {describe_anchor(mark)}. Count the beats of each bar from 1.", file=path)
    for one, other in pairwise(marks):
        if one.seconds == other.seconds:
            raise InputError(f"has both {describe_anchor(one)} and {describe_anchor(other)}. Remove one.", file=path)
    return marks


def write_marks(marks: Sequence[Anchor], path: Path) -> None:
    """Write marks as the table that `read_marks` reads."""
    save_table(path, ("bar", "beat", "seconds"), ((mark.bar, f"{mark.beat or 1:g}", mark.seconds) for mark in marks))


def _from_layers(path: Path, reference: Path) -> list[Anchor]:
    """Return the marks of the layer that names most bars and beats. Without any labels, each mark starts a bar."""
    from scorelink.bridge.read import read_layers

    layers = [sorted(layer.features, key=lambda mark: mark.seconds) for layer in read_layers(path, reference)]
    labels = [[(mark.seconds, " ".join(mark.label.casefold().split())) for mark in layer] for layer in layers if layer]
    named = max(labels, key=lambda layer: sum(bool(LABEL.fullmatch(label)) for _, label in layer), default=[])
    found = [(seconds, match) for seconds, label in named if (match := LABEL.fullmatch(label))]
    if found:
        if len(found) < len(named):
            message = f"{path}: {len(named) - len(found)} marks are passed over, since their labels name no bar."
            warnings.warn(message, ScorelinkWarning, stacklevel=2)
        return [Anchor(bar=m[1], beat=float(m[2]) if m[2] else None, seconds=seconds) for seconds, m in found]
    if len(labels) == 1 and all(label in UNLABELLED for _, label in named):
        message = f"{path}: the marks have no labels, so each is taken for a bar line, and they are counted from 1."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
        return [Anchor(bar=str(number), seconds=seconds) for number, (seconds, _) in enumerate(named, 1)]
    raise InputError("holds no bar or beat marks. Label each with its bar, as 17, or its beat, as 17.2.", file=path)
