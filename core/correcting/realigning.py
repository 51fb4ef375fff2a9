"""Aligning a take again with the user's corrections."""

from collections.abc import Iterable
from dataclasses import replace

from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.sources import options_to_keywords
from scorelink.audio.recording import Recording
from scorelink.correcting.moves import Correction, anchors_after, anchors_along
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align


def correct(alignment: Alignment, recording: Recording, moves: Iterable[Correction]) -> Alignment:
    """Return the alignment with bar lines, beats or single notes fixed at the user's times."""
    return realign(alignment, recording, anchors_after(alignment, moves))


def reorder(alignment: Alignment, recording: Recording, route: str | None) -> Alignment:
    """Return the alignment along an order of bars such as "1-8,1-16", or with None, along the order that is heard."""
    options = [(name, text) for name, text in alignment.options if name not in ("route", "bars" if route else "")]
    told = replace(alignment, options=(*options, ("route", route)) if route else tuple(options))
    reordered = realign(told, recording, ())
    anchors = anchors_along(alignment.anchors, reordered)
    return realign(reordered, recording, anchors) if anchors else reordered


def realign(alignment: Alignment, recording: Recording, anchors: Iterable[Anchor]) -> Alignment:
    """Align again with other anchors, and the same method, options and labels. The evidence comes from the cache."""
    keywords = options_to_keywords(alignment.options)
    keywords["force"] = True  # it is known to be this piece
    with caching_evidence():
        again = align(alignment.score, recording, method=alignment.method, anchors=anchors, **keywords)
    return replace(again, audio=alignment.audio, labels=alignment.labels, options=alignment.options)
