"""The input of the note network: a strip of frames at each note's partials, with the score's notes there.

Training uses the same code.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import BANDS, FRAME_RATE
from scorelink.expression.notes import NoteArrays
from scorelink.system.arrays import Floats, Ints, Singles

PARTIALS = np.array([0, 12, 19, 24, 28, 31, 34, 36])  # semitones above a note
SHARES = np.arange(1, PARTIALS.size + 1, dtype=np.float32)[:, None] ** -0.5  # of a band that each covers
INTERVALS = np.array([-12, -2, -1, 1, 2, *PARTIALS])
BEFORE = 4  # frames of a strip before its onset
OPENING = 14  # frames that tell how a note began; no strip is shorter
OVERLAP = 0.36  # seconds beyond its written end in which a note's release is sought
AFTER = 4  # frames that are seen beyond the next attack of the same pitch
DYNAMIC_RANGE = 140  # half decibels below the loud level that still count
NEIGHBOURS = 8  # notes on either side, whose onsets show how clear an attack should be
BLOCK = 4096  # frames of strips at a time; larger arrays are not reused by the allocator, and cost page faults
PLANES = 8  # the three spectra; the odds of onsets and of sounding; three of what is written. They fill a uint64

LEVELS = (np.flatnonzero(np.isin(INTERVALS, PARTIALS))[:, None] * PLANES + np.arange(3)).ravel()  # of a note's partials


@dataclass(frozen=True, slots=True, eq=False)
class Strips:
    """The strips of several notes, concatenated."""

    chosen: Ints  # [note]: index into the notes
    lengths: Ints  # [note]: frames
    spectra: NDArray[np.uint8]  # [frame, step and plane]
    context: Singles  # [frame, feature]: the note's age, register, length and the like


def strip_blocks(notes: NoteArrays, evidence: Evidence) -> list[Callable[[], Strips]]:
    """Return a function for each block of notes that cuts its strips. All at once would take too much memory."""
    firsts, loud, clarity = notes.frames - BEFORE, loud_level(evidence), _onset_clarity(notes, evidence)
    ends = np.minimum((notes.written_ends + OVERLAP) * FRAME_RATE, notes.next_onsets() * FRAME_RATE + AFTER)
    lengths = np.maximum(np.ceil(ends).astype(np.int64) - firsts, OPENING)
    order, written = np.argsort(firsts, kind="stable"), notes[notes.written]
    blocks = np.cumsum(lengths[order]) // BLOCK + firsts[order] // BLOCK

    def cut(chosen: Ints) -> Strips:
        some, sizes, start = notes[chosen], lengths[chosen], int(firsts[chosen[0]])
        note = np.repeat(np.arange(chosen.size), sizes)
        frames = np.arange(note.size) + (firsts[chosen] - np.cumsum(sizes) + sizes)[note]
        planes = _planes(written, evidence, loud, np.arange(start, frames.max() + 1))
        bands = some.rows[:, None] + INTERVALS
        bands[(bands < 0) | (bands >= BANDS)] = BANDS
        cells = ((frames - start) * (BANDS + 1))[:, None] + bands[note]
        spectra = planes.view(np.uint64).take(cells).view(np.uint8)
        return Strips(chosen, sizes, spectra, _context(some, clarity[chosen], note, frames))

    return [partial(cut, chosen) for chosen in np.split(order, np.flatnonzero(np.diff(blocks)) + 1)]


def loud_level(evidence: Evidence) -> int:
    """Return the level of a typical loud partial, in the unit of `Evidence.bands`."""
    peaks = evidence.bands[1, :, evidence.heard].max(axis=0).astype(np.int64)
    return int(np.percentile(peaks[peaks > peaks.max() - 120], 80))


def _planes(written: NoteArrays, evidence: Evidence, loud: int, frames: Ints) -> NDArray[np.uint8]:
    """Return the input planes [frame, band, plane]. A last, empty band stands for those beyond the spectrum."""
    planes = np.zeros((frames.size, BANDS + 1, PLANES), np.uint8)
    inside = slice(max(frames[0], 0), max(min(frames[-1] + 1, evidence.frames), frames[0], 0))
    heard, floor = planes[inside.start - frames[0] : inside.stop - frames[0]], np.uint8(max(loud - DYNAMIC_RANGE, 0))
    for plane, levels in enumerate(evidence.bands):
        heard[:, :BANDS, plane] = (np.maximum(levels[:, inside], floor) - floor).T
    heard[:, :88, 3] = (np.sqrt(evidence.onsets[:, inside]) * 160).astype(np.uint8).T
    heard[:, :88, 4] = (evidence.sounding[:, inside] * 160).astype(np.uint8).T

    near = written[(written.written_ends * FRAME_RATE > frames[0]) & (written.frames <= frames[-1])]
    changes, attacks = np.zeros((2, frames.size + 2, 88), np.float32)
    starts, ends = near.frames - frames[0], np.ceil(near.written_ends * FRAME_RATE).astype(np.int64) - frames[0]
    np.add.at(changes, (starts.clip(0), near.rows), 1)
    np.add.at(changes, (ends.clip(0, frames.size), near.rows), -1)
    for step, weight in ((-1, 0.5), (1, 0.5), (0, 1)):
        attacks[(starts + step).clip(-1), near.rows] = weight
    held, attacks = np.minimum(np.cumsum(changes[:-2], axis=0), 1), attacks[:-2]
    planes[:, :BANDS, 5] = np.minimum(_cover(attacks) * 80, 255)
    planes[:, :BANDS, 6] = np.minimum(_cover(held) * 60, 255)
    planes[:, :88, 7] = 100 * attacks + 60 * held
    return planes


def _cover(pitches: Singles) -> Singles:
    """Return how much of each band [frame, band] these notes' partials cover."""
    bands = np.zeros((BANDS + PARTIALS[-1], len(pitches)), np.float32)
    for row in np.flatnonzero(pitches.any(axis=0)):
        bands[row + PARTIALS] += SHARES * pitches[:, row]
    return bands[:BANDS].T


def _onset_clarity(notes: NoteArrays, evidence: Evidence) -> Floats:
    """Return, for each note, the mean onset probability of the written notes around it."""
    near = (notes.frames[:, None] + np.arange(-1, 2)).clip(0, evidence.frames - 1)
    own = np.sqrt(evidence.onsets[notes.rows[:, None], near].max(axis=1)) * notes.written
    order = np.argsort(notes.onsets, kind="stable")
    window = np.ones(2 * NEIGHBOURS + 1)
    window[NEIGHBOURS] = 0
    total, count = (np.convolve(each[order], window)[NEIGHBOURS:-NEIGHBOURS] for each in (own, notes.written))
    return np.asarray(total / np.maximum(count, 1))[np.argsort(order)]


def _context(notes: NoteArrays, clarity: Floats, note: Ints, frames: Ints) -> Singles:
    age, late = ((frames / FRAME_RATE - times[note]).astype(np.float32) for times in (notes.onsets, notes.written_ends))
    lengths = notes.written_ends - notes.onsets
    constant = [notes.rows / 22 - 2, np.log(lengths) + 1, 1.0 - notes.written, 4 * clarity - 2]
    varying = [np.tanh(age * 12), np.log(age + 0.15) + 1, np.tanh(late * 15), np.tanh(late * 3)]
    return np.hstack([np.array(varying).T, np.array(constant, np.float32).T[note]])
