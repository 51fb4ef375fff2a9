"""Whether each part sustains its notes, as voices, strings and winds do, or strikes them."""

import numpy as np

from scorelink.alignment.model import Alignment
from scorelink.score.notation.instruments import sung_parts
from scorelink.system.arrays import Bools, Floats

SUSTAINED = {*range(16, 24), *range(40, 45), *range(48, 55), *range(56, 96), 110}  # General MIDI programs, from 0
MIN_SUSTAINED_PROBABILITY = 0.35  # a part's mean; below a half, since few parts were sustained in training


def sustained_notes(alignment: Alignment, probabilities: Floats, counted: Bools) -> Bools:
    """Return whether each of `Alignment.notes` is sustained.

    A part is sustained if its instrument or its lyrics say so, or else by the `probabilities` of its `counted` notes.
    Beside a part of the first kind, one that is named a piano or the like is struck, and a note that doubles it does
    not count, since it is the sustained note that is heard.
    """
    score, parts = alignment.score, np.array([played.note.part for played in alignment.notes])
    known = np.zeros(len(score.parts), bool)
    known[[part for part, program in enumerate(score.programs) if program in SUSTAINED]] = True
    known[sung_parts(played.note for played in alignment.notes)] = True
    if known.any():
        places = [(each.played_bar, each.note.quarter, alignment.sounding_pitch(each) % 12) for each in alignment.notes]
        doubled = {place for place, part in zip(places, parts, strict=True) if known[part]}
        named = [part for part, program in enumerate(score.programs) if program is not None]
        counted = counted & np.array([place not in doubled for place in places]) & ~np.isin(parts, named)
    heard = np.bincount(parts, (probabilities - MIN_SUSTAINED_PROBABILITY) * counted, known.size) > 0
    return np.asarray((known | heard)[parts])
