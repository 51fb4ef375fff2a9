"""The notes that are heard in a reference recording. They need only be good enough to follow another take."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE, LOWEST
from scorelink.system.arrays import Ints, Singles
from scorelink.system.compiling import kernel

NEUTRAL_ONSET = 0.4  # the probability of a peak that speaks neither for a new note nor against one
FRAME_WEIGHT = 0.25  # of one frame's log odds of sounding, since neighbouring frames are far from independent
FLOOR = 0.01  # no probability is taken to lie nearer to 0 or 1
MIN_FRAMES = 3  # of a note, and between two onsets of one pitch


class HeardNote(NamedTuple):
    """A note in the reference."""

    onset: float  # seconds
    offset: float
    pitch: int  # MIDI number, at the recording's own tuning


def hear_notes(evidence: Evidence) -> list[HeardNote]:
    """Return the likeliest notes, in order of time.

    A single line is decoded over all pitches at once, which keeps out its overtones. Otherwise each pitch is alone.
    """
    onsets, sounding = evidence.onsets, evidence.sounding
    voices = np.count_nonzero(sounding > 0.5, axis=0)
    if np.count_nonzero(voices == 1) > np.count_nonzero(voices > 1):
        # A voice scoops into its note, and so shares the onset with the neighbouring pitches.
        padded = np.pad(onsets, ((1, 1), (0, 0)))
        notes = _hear_line(1 - (1 - padded[:-2]) * (1 - onsets) * (1 - padded[2:]), sounding, LOWEST)
    else:
        rows = range(len(onsets))
        notes = [note for row in rows for note in _hear_line(onsets[row, None], sounding[row, None], LOWEST + row)]
    return sorted(notes)


def _hear_line(onsets: Singles, sounding: Singles, lowest: int) -> list[HeardNote]:
    """Return the notes of one line, from [pitch, frame] probabilities whose first row is the pitch `lowest`."""
    padded, frames = np.pad(onsets, ((0, 0), (MIN_FRAMES, MIN_FRAMES))), onsets.shape[1]
    peaks = np.ones(onsets.shape, bool)
    for lag in range(1, MIN_FRAMES + 1):
        peaks &= (onsets > padded[:, MIN_FRAMES - lag :][:, :frames]) & (
            onsets >= padded[:, MIN_FRAMES + lag :][:, :frames]
        )
    entering = np.where(peaks, logit(onsets.clip(FLOOR, 1 - FLOOR)) - logit(NEUTRAL_ONSET), -np.inf)
    staying = FRAME_WEIGHT * logit(sounding.clip(FLOOR, 1 - FLOOR))
    notes = []
    for row, first, end in _best_notes(entering.astype(np.float32), staying.astype(np.float32)).tolist():
        around = np.arange(max(first - 2, 0), min(first + 3, frames))
        onset = float(np.average(around, weights=onsets[row, around]))
        notes.append(HeardNote(round(onset / FRAME_RATE, 4), max(end, first + MIN_FRAMES) / FRAME_RATE, lowest + row))
    return notes


@kernel
def _best_notes(entering: Singles, staying: Singles) -> Ints:
    """Return [note, (row, first frame, end frame)] of the best path through rests and notes, by Viterbi."""
    rows, frames = entering.shape
    scores, firsts = np.full(rows, -np.inf), np.zeros(rows, np.int64)  # of the note that sounds in each row
    best, ended = 0.0, np.full((frames + 1, 2), -1, np.int64)  # the row and first frame of the note that ends there
    for frame in range(frames):
        before = best
        for row in range(rows):
            scores[row] += staying[row, frame]
            if before + entering[row, frame] + max(staying[row, frame], 0) > scores[row]:
                scores[row], firsts[row] = before + entering[row, frame] + max(staying[row, frame], 0), frame
            if scores[row] > best:
                best, ended[frame + 1, 0], ended[frame + 1, 1] = scores[row], row, firsts[row]
    notes, count, frame = np.empty((frames, 3), np.int64), 0, frames
    while frame > 0:
        if ended[frame, 0] < 0:
            frame -= 1
        else:
            notes[count, 0], notes[count, 1], notes[count, 2] = ended[frame, 0], ended[frame, 1], frame
            count, frame = count + 1, ended[frame, 1]
    return notes[:count]
