"""The evidence of a MIDI take, made directly from its notes."""

import numpy as np

from scorelink.audio.midi_take import MidiTake
from scorelink.evidence.features import PITCHES, pitches_to_rows
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.system.arrays import Singles

NOTE_PROBABILITY = 0.95
MIN_DURATION = 0.15  # seconds for which the shortest note is taken to sound


def piano_roll(take: MidiTake, first: int, frames: int) -> Singles:
    """Return probabilities [onset or sounding, pitch, frame] like the network's, for `frames` frames from `first`."""
    roll = np.zeros((2, PITCHES, frames + 1), np.float32)
    rows = pitches_to_rows(take.pitches)
    starts = take.onsets * FRAME_RATE - first
    ends = np.maximum(take.offsets, take.onsets + MIN_DURATION) * FRAME_RATE - first
    inside = (starts >= 0) & (starts < frames)
    for row, start, end in zip(rows[inside], starts[inside], ends[inside], strict=True):
        frame, late = int(start), start % 1
        shares = np.array([1 - late, late])  # their centroid is the exact onset
        onset = roll[0, row, frame : frame + 2]
        np.maximum(onset, NOTE_PROBABILITY * shares / shares.max(), out=onset)
        roll[1, row, round(start) : round(end)] = NOTE_PROBABILITY
    return roll[:, :, :frames]
