"""Aligning a take again after its score was edited or its recording replaced, with its corrections carried over."""

import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np

from scorelink.alignment.carrying import Carrier, describe_correction
from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.alignment.sources import SAME_LENGTH
from scorelink.audio.recording import Recording
from scorelink.correcting.realigning import realign
from scorelink.errors import ScorelinkError, ScorelinkWarning
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align_with_options
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering

NEIGHBOURS = (40, 160, None)  # notes around a correction that are compared, in turn; None for all
AGREEMENT = 0.02  # seconds; two alignments of one performance agree so well on most notes, and two performances do not
CLEARLY_BETTER = 1.05  # times as many surely placed notes
MIN_SHIFT = 0.004  # seconds; a smaller one is the aligner's own scatter


def with_score(alignment: Alignment, score: Score, recording: Recording) -> tuple[Alignment, list[str]]:
    """Return the alignment with another version of its score, and words for what found no place in it.

    It has no labels. They belong to the score, so the caller carries them over once for all takes.
    """
    carrier = Carrier(alignment.score, score)
    options = carrier.options(Options.from_pairs(alignment.options))
    anchors = carrier.anchors(alignment.anchors, options, alignment.bars)
    unaligned = replace(alignment, score=score, bars=(), notes=(), labels=(), options=options.to_pairs())
    return in_earlier_order(realign(unaligned, recording, anchors.values()), alignment, recording), carrier.unplaced


def in_earlier_order(aligned: Alignment, earlier: Alignment, recording: Recording) -> Alignment:
    """Return a take with the order of bars that it had before its score was edited, unless the new one fits better.

    An edit can tip the balance between passages that are nearly alike. The user is told whichever order is chosen.
    """
    carrier, options = Carrier(earlier.score, aligned.score), Options.from_pairs(aligned.options)
    if carrier.is_unchanged or options.route or aligned.score.reference_times:
        return aligned
    old_order, found = [played.bar for played in earlier.bars], [played.bar for played in aligned.bars]
    order, known = carrier.bars(old_order), set(carrier.bars(range(len(earlier.score.bars))))
    if not order or [bar for bar, _ in groupby(order)] == [bar for bar, _ in groupby(b for b in found if b in known)]:
        return aligned
    numbering, candidates = Numbering(aligned.score), []
    for route in dict.fromkeys([numbering.route_label(order).replace(" ", ""), carrier.route(old_order)]):
        with suppress(ScorelinkError):  # without the inserted bars, and with them
            told = replace(aligned, options=options.without("bars").changed(route=route).to_pairs())
            candidates.append(realign(told, recording, aligned.anchors))
    best, name = max(candidates, key=_sure_notes, default=None), _name(earlier)
    if best is None or _sure_notes(aligned) > CLEARLY_BETTER * _sure_notes(best):
        _warn(f"With the edited score, {name} has another order of bars: {numbering.route_label(found)}.")
        return aligned
    kept = numbering.route_label([played.bar for played in best.bars])
    _warn(f"The order of bars of {name} is held at {kept}, as before the edit. Clear it to have it found again.")
    return best


def _sure_notes(alignment: Alignment) -> float:
    return sum(played.confidence for played in alignment.notes)


def _name(alignment: Alignment) -> str:
    return alignment.audio.source.path.stem if alignment.audio.source else "the take"


def _warn(message: str) -> None:
    warnings.warn(message, ScorelinkWarning, stacklevel=3)


def with_recording(alignment: Alignment, recording: Recording) -> tuple[Alignment, list[str]]:
    """Return the alignment with another recording, and words for the corrections that found no place in it.

    Where it holds the same performance, trimmed, edited or converted, each correction shifts as the notes around it do.
    """
    options = Options.from_pairs(alignment.options, alignment.method).without("onsets", "onset_times")
    if abs(recording.info.duration - alignment.audio.duration) > SAME_LENGTH:
        options = options.without("start", "end")
    with caching_evidence():
        fresh = replace(align_with_options(alignment.score, recording, options), labels=alignment.labels)
    onsets = {(played.note.id, played.occurrence): played.onset for played in fresh.notes}
    before = np.array([played.onset for played in alignment.notes])
    shifts = np.array([onsets.get((played.note.id, played.occurrence), np.nan) for played in alignment.notes]) - before

    def shift_at(seconds: float) -> float | None:
        nearest = shifts[np.argsort(np.abs(before - seconds))]
        for near in (nearest[:count] for count in NEIGHBOURS):
            shift = float(np.nanmedian(near)) if np.isfinite(near).any() else np.nan
            if 2 * np.count_nonzero(np.abs(near - shift) <= AGREEMENT) > near.size:
                return shift if abs(shift) >= MIN_SHIFT else 0.0
        return None

    anchors, unplaced, moves = [], [], set[str]()
    earliest, latest = options.start or 0.0, options.end or recording.info.duration
    for anchor in alignment.anchors:
        shift = shift_at(anchor.seconds)
        seconds = round(anchor.seconds + (shift or 0), 3)
        if shift is not None and (options.start or 0 if anchor.note_id else earliest) <= seconds < latest:
            anchors.append(replace(anchor, seconds=seconds))
            moves.add(f"{shift:+.2f} s" if shift else "0 s")
            earliest = earliest if anchor.note_id else seconds + 0.001
        else:
            unplaced.append(describe_correction(anchor))
    if anchors:
        result = "keep their times" if moves == {"0 s"} else f"have moved by {', '.join(sorted(moves)[:4])}"
        _warn(f"{_name(fresh)} is the same performance as before. Its corrections {result}.")
    return realign(fresh, recording, anchors) if anchors else fresh, unplaced
