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
    """
    score, parts = alignment.score, np.array([played.note.part for played in alignment.notes])
    sustained = np.bincount(parts, (probabilities - MIN_SUSTAINED_PROBABILITY) * counted, len(score.parts)) > 0
    sustained[[part for part, program in enumerate(score.programs) if program in SUSTAINED]] = True
    sustained[sung_parts(played.note for played in alignment.notes)] = True
    return np.asarray(sustained[parts])
