"""Aligning a take again with the user's corrections."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import Options
from scorelink.audio.recording import Recording
from scorelink.correcting.moves import Correction, anchors_after, anchors_along, anchors_without
from scorelink.correcting.passage import realign_passage
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align_with_options

LONG_TAKE = 360.0  # seconds; a shorter take is aligned as a whole in about a second, and may then find another route


def correct(alignment: Alignment, recording: Recording, moves: Iterable[Correction]) -> Alignment:
    """Return the alignment with bar lines, beats or single notes fixed at the user's times."""
    return _with_anchors(alignment, recording, anchors_after(alignment, moves))


def release(alignment: Alignment, recording: Recording, moves: Iterable[Correction]) -> Alignment:
    """Return the alignment without the corrections that fix these positions at these times."""
    return _with_anchors(alignment, recording, anchors_without(alignment, moves))


def prepare_corrections(alignment: Alignment, recording: Recording) -> None:
    """Do now what the first correction would have to wait for: compiling, and computing the evidence."""
    middle = alignment.bars[len(alignment.bars) // 2]
    move = Correction(bar=middle.bar, occurrence=middle.occurrence, quarter=middle.quarters[0], seconds=middle.start)
    correct(alignment, recording, [move])


def _with_anchors(alignment: Alignment, recording: Recording, anchors: Sequence[Anchor]) -> Alignment:
    if set(anchors) == set(alignment.anchors):
        return alignment
    is_long = alignment.audio.duration > LONG_TAKE
    return (realign_passage(alignment, recording, anchors) if is_long else None) or realign(
        alignment, recording, anchors
    )


def reorder(alignment: Alignment, recording: Recording, route: str | None) -> Alignment:
    """Return the alignment along an order of bars such as "1-8,1-16", or with None, along the order that is heard."""
    options = Options.from_pairs(alignment.options)
    options = options.without("bars").changed(route=route) if route else options.without("route")
    told = replace(alignment, options=options.to_pairs())
    reordered = realign(told, recording, ())
    anchors = anchors_along(alignment.anchors, reordered)
    return realign(reordered, recording, anchors) if anchors else reordered


def realign(alignment: Alignment, recording: Recording, anchors: Iterable[Anchor]) -> Alignment:
    """Align again with other anchors, and the same method, options and labels. The evidence comes from the cache."""
    options = Options.from_pairs(alignment.options, alignment.method)
    forced, anchors = replace(options, force=True), tuple(anchors)  # it is known to be this piece
    with caching_evidence():
        try:
            again = align_with_options(alignment.score, recording, forced, anchors)
        except InputError as error:
            if error.option != "onsets":  # a file that does not store their times needs the plugin again
                raise
            warnings.warn(f"The onsets of {options.onsets} are not used: {error.cause}", ScorelinkWarning, 2)
            again = align_with_options(alignment.score, recording, replace(forced, onsets=None), anchors)
    options = replace(options, onset_times=Options.from_pairs(again.options).onset_times)
    return replace(again, audio=alignment.audio, labels=alignment.labels, options=options.to_pairs())
