"""Aligning a take again after its score was edited or its recording replaced, with its corrections carried over."""

from dataclasses import replace

import numpy as np

from scorelink.alignment.carrying import Carrier, describe_correction
from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.alignment.sources import SAME_LENGTH
from scorelink.audio.recording import Recording
from scorelink.correcting.realigning import realign
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align_with_options
from scorelink.score.model import Score

NEIGHBOURS = (40, 160, None)  # notes around a correction that are compared, in turn; None for all
AGREEMENT = 0.02  # seconds; two alignments of one performance agree so well on most notes, and two performances do not
MIN_SHIFT = 0.004  # seconds; a smaller one is the aligner's own scatter


def with_score(alignment: Alignment, score: Score, recording: Recording) -> tuple[Alignment, list[str]]:
    """Return the alignment with another version of its score, and words for what found no place in it.

    It has no labels. They belong to the score, so the caller carries them over once for all takes.
    """
    carrier = Carrier(alignment.score, score)
    options = carrier.options(Options.from_pairs(alignment.options))
    anchors = carrier.anchors(alignment.anchors, options, alignment.bars)
    unaligned = replace(alignment, score=score, bars=(), notes=(), labels=(), options=options.to_pairs())
    return realign(unaligned, recording, anchors.values()), carrier.unplaced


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

    anchors, unplaced = [], []
    earliest, latest = options.start or 0.0, options.end or recording.info.duration
    for anchor in alignment.anchors:
        shift = shift_at(anchor.seconds)
        seconds = round(anchor.seconds + (shift or 0), 3)
        if shift is not None and (options.start or 0 if anchor.note_id else earliest) <= seconds < latest:
            anchors.append(replace(anchor, seconds=seconds))
            earliest = earliest if anchor.note_id else seconds + 0.001
        else:
            unplaced.append(describe_correction(anchor))
    return realign(fresh, recording, anchors) if anchors else fresh, unplaced
