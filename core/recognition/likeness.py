"""A quick measure of how alike a score and a recording are, whatever the key, the tempo and the order of bars.

Both are reduced to a signature: for a note that starts on each pitch class, how much of each pitch class sounds just
before it and with it.
"""

import numpy as np

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import LOWEST
from scorelink.score.model import Score
from scorelink.system.arrays import Floats

SHAPE = (2, 12, 12)  # before and with; the pitch class that starts; the one that sounds
CONTEXT_FRAMES = 3  # from an onset to "before" and to "with"
CONTEXT_QUARTERS = 0.01  # the same in a score


def score_signature(score: Score) -> Floats:
    """Return the signature of a score. A chord symbol counts as its notes."""
    tones = [(note.pitch % 12, note.quarter, note.duration) for note in score.notes]
    tones += [(each, chord.quarter, chord.duration) for chord in score.harmonies for each in chord.pitch_classes]
    classes, starts, lengths = np.array(tones).reshape(-1, 3).T
    times = np.stack([starts - CONTEXT_QUARTERS, starts + CONTEXT_QUARTERS])
    spans = [(np.sort(starts[classes == c]), np.sort((starts + lengths)[classes == c])) for c in range(12)]
    sounding = np.stack([np.searchsorted(on, times) > np.searchsorted(off, times) for on, off in spans], axis=-1)
    return _standardised(np.eye(12)[classes.astype(int)].T @ sounding)


def sound_signature(evidence: Evidence) -> Floats:
    fold = np.eye(12, dtype=np.float32)[(LOWEST + np.arange(len(evidence.onsets))) % 12].T
    onsets, sounding = fold @ evidence.onsets**2, np.minimum(fold @ evidence.sounding**2, 1)  # squares damp weak notes
    return _standardised(
        np.stack([onsets @ np.roll(sounding, shift, axis=1).T for shift in (CONTEXT_FRAMES, -CONTEXT_FRAMES)])
    )


def likeness(one: Floats, other: Floats) -> float:
    """Return the highest correlation of two signatures over the twelve transpositions."""
    return max(float((one * np.roll(other, (key, key), axis=(1, 2))).sum()) for key in range(12))


def _standardised(counts: Floats) -> Floats:
    centred = np.sqrt(counts.astype(float)) - np.sqrt(counts).mean()
    return centred / max(float(np.linalg.norm(centred)), 1e-9)
