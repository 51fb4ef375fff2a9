"""MIDI velocities, from the estimated strengths of the notes."""

import numpy as np

from scorelink.evidence.features import PITCHES
from scorelink.expression.notes import NoteArrays
from scorelink.system.arrays import Bools, Floats, Ints

LOUD_VELOCITY = 90  # a tenth of the notes exceed it, since a recording's gain is unknown
VOICING = 2.0  # dB an octave by which players usually bring out higher notes
KEY_VARIANCE, REGISTER_VARIANCE = 1.0, 10.0  # dB squared; of the response of instruments and rooms
PLAYED_KEY_VARIANCE, PLAYED_REGISTER_VARIANCE, PLAYED_NOTE_VARIANCE = 1.0, 6.0, 3.0  # the same, of the playing
REGISTER_WIDTH = 14  # semitones in a register
PHRASE = np.hanning(19)  # the weights of the notes that share a dynamic
LINE_WEIGHT = 0.25  # how much a note's neighbours in its own line count beside itself
LINE_SECONDS, LINE_SEMITONES, LINE_NOTES = 0.4, 5, 10  # over which they count less, and the most on either side


def velocities_of(notes: NoteArrays, strengths: Floats, counted: Bools, struck: Bools) -> Floats:
    """Convert `strengths` in dB to velocities, by General MIDI's square law. The `counted` notes set the scale."""
    strengths, keys = strengths.copy(), np.flatnonzero(counted & struck)
    if keys.size:
        keys = keys[np.argsort(notes.onsets[keys], kind="stable")]
        strengths -= struck * _response(notes.rows[keys], strengths[keys])[notes.rows]
        strengths[keys] = _along_lines(notes[keys], strengths[keys])
    loud = np.percentile(strengths[counted], 90) if counted.any() else 0
    return np.asarray(LOUD_VELOCITY * 10 ** ((strengths - loud) / 40)).clip(1, 127)


def _response(rows: Ints, strengths: Floats) -> Floats:
    """Return each key's level in dB that is due to the instrument, room and microphone. The notes are in time order.

    A Gaussian process divides a key's excess over the notes around it between this response and the playing.
    """
    keys, counts = np.arange(PITCHES), np.bincount(rows, minlength=PITCHES)
    register = np.exp(-0.5 * ((keys[:, None] - keys) / REGISTER_WIDTH) ** 2)
    natural = REGISTER_VARIANCE * register + KEY_VARIANCE * np.eye(PITCHES)
    played = np.diag(PLAYED_KEY_VARIANCE + PLAYED_NOTE_VARIANCE / np.maximum(counts, 1e-6))
    played += PLAYED_REGISTER_VARIANCE * register
    share, response = natural @ np.linalg.inv(natural + played), np.zeros(PITCHES)
    plain, weights = strengths - VOICING * rows / 12, _in_phrase(np.ones(rows.size))
    for _ in range(4):
        dynamics = _in_phrase(plain - response[rows]) / weights
        response = share @ (np.bincount(rows, plain - dynamics, PITCHES) / np.maximum(counts, 1))
    return response


def _in_phrase(values: Floats) -> Floats:
    return np.convolve(values, PHRASE)[PHRASE.size // 2 :][: values.size]


def _along_lines(notes: NoteArrays, strengths: Floats) -> Floats:
    """Smooth each strength towards those near it in time and pitch, whose errors are independent of its own."""
    total, count = strengths.copy(), np.ones(strengths.size)
    for step in range(1, LINE_NOTES + 1):
        later, earlier = slice(step, None), slice(None, -step)
        seconds, semitones = (np.abs(each[later] - each[earlier]) for each in (notes.onsets, notes.rows))
        weights = LINE_WEIGHT * np.exp(-seconds / LINE_SECONDS - semitones / LINE_SEMITONES)
        for one, other in ((later, earlier), (earlier, later)):
            total[one] += weights * strengths[other]
            count[one] += weights
    return total / count
