"""The labels of bar and beat marks: 17 is a bar, 17.2 its second beat, and 17.2 (2) that beat on the second pass."""

import math
import re

from scorelink.alignment.model import SLACK, Anchor
from scorelink.score.numbering import Numbering

MAX_LABEL_LENGTH = 80  # characters; a longer label is a remark

_PASS = re.compile(r"(.*?)[ ,]*(?:\((?:pass |occurrence )?|pass |occurrence )(\d{1,6})\)?")
_BEAT = re.compile(r"(.+?)(?:[ ,]*beat ?|\.)(\d{1,6}(?:\.\d{1,9})?)")
_BAR = re.compile(r"^(?:bar|measure|m\.?) ?(?=\d)")


def beat_label(bar: str, beat: float) -> str:
    """Return the label of a beat. It is rounded up, or a triplet upbeat would lie before its bar."""
    return f"{bar}.{math.ceil(1000 * (beat - SLACK)) / 1000:g}"


def label_to_anchor(label: str, seconds: float, numbering: Numbering) -> Anchor | None:
    """Parse a label such as '17.2 (2)' or 'bar 17, beat 2, pass 2', or return None if it names no bar.

    A number that the score lacks still counts as a bar, so that whoever checks the anchor can say so.
    """
    text = re.sub(r"^(\d+),(\d+)", r"\1.\2", " ".join(label.casefold().split()))  # a spreadsheet's decimal comma
    if not text or len(text) > MAX_LABEL_LENGTH:
        return None
    candidates: list[tuple[str, str | None, str | None]] = [(text, None, None)]
    if again := _PASS.fullmatch(text):
        candidates.append((again[1], None, again[2]))
    if beat := _BEAT.fullmatch(_BAR.sub("", candidates[-1][0])):
        candidates.append((beat[1], beat[2], candidates[-1][2]))
    anchors = [
        Anchor(bar=_BAR.sub("", bar), seconds=seconds, beat=float(b) if b else None, occurrence=int(n) if n else None)
        for bar, b, n in candidates
    ]
    known = (anchor for anchor in anchors if numbering.has(anchor.bar))
    return next(known, anchors[-1] if anchors[-1].bar.isdecimal() else None)
