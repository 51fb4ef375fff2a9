"""Note matching (section 4.2): how well the change at an onset fits a chord, whatever its overtones."""

import numpy as np

from scorelink.system.arrays import Ints, Singles

OVERTONES = (0, 12, 19, 24)  # semitones from a note to its first four partials
MIN_PITCHES = 13  # pitches; a correlation over fewer says little


def pitch_range(pitches: Ints) -> range:
    """Return the pitches that are compared: from the score's lowest note to its highest."""
    lowest, end = int(pitches.min()), int(pitches.max()) + 1
    return range(min(lowest, end - MIN_PITCHES), end)


def pitch_vectors(starting: Singles) -> Singles:
    """Return the standardised score pitch vectors [chord, partials, pitch] (equation 5) of [chord, pitch]."""
    width = starting.shape[1]
    partials = [np.pad(starting, ((0, 0), (step, 0)))[:, :width] for step in OVERTONES]
    return _standardised(np.maximum.accumulate(np.stack(partials, axis=1), axis=1))


def similarity(differences: Singles, chords: Singles) -> Singles:
    """Return the best correlation [..., chord] of difference vectors [..., pitch] with `pitch_vectors` (equation 6)."""
    heard = _standardised(differences)
    best: Singles = np.max([heard @ chords[:, partials].T for partials in range(len(OVERTONES))], axis=0)
    return best


def _standardised(vectors: Singles) -> Singles:
    centred = vectors - vectors.mean(axis=-1, keepdims=True)
    unit: Singles = centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), np.float32(1e-12))
    return unit
