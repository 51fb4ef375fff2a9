"""Each note's intonation and vibrato, from its pitch track."""

from functools import cache

import numpy as np

from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.expression.pitch import SIZE, PitchTracks
from scorelink.system.arrays import Floats, Ints

MIN_FRAMES = 3  # frames that give a pitch
WINDOW = 20  # frames in which a vibrato is sought: two cycles of a slow one
WINDOW_HOP = 4  # frames
MIN_KNOWN_FRAMES = 16  # of a window; the others are interpolated
RATES = np.arange(3.0, 10.05, 0.1)  # Hz
MIN_RATE, MAX_RATE = 3.85, 9.95  # Hz; a window holds too little of a slower wave to tell it from a slide
MIN_EXPLAINED = 0.7  # the share of a window's variance that a vibrato explains
MIN_WIDTH = 4.0  # cents; two steady notes that beat can seem to move as much
MAX_STRAIGHT_WIDTH = 12.0  # cents; a note that moves more, but not regularly, is neither straight nor a vibrato
MIN_VIBRATO_SHARE = 0.3  # the share of a note's windows that must hold a vibrato


def middle_cents(tracks: PitchTracks, count: int) -> Floats:
    """Return the central pitch of each of `count` notes; NaN unless a third of its frames have a pitch."""
    known = np.isfinite(tracks.cents)
    found, lengths = (np.bincount(notes, minlength=count) for notes in (tracks.notes[known], tracks.notes))
    notes, cents = tracks.notes[known], tracks.cents[known]
    deviations = np.abs(cents - _medians(notes, cents, count)[notes])
    # The core holds the whole of a vibrato, but no slide into the note.
    core = deviations <= 2 * _medians(notes, deviations, count)[notes] + 1
    middles = np.bincount(notes, cents * core, count) / np.maximum(np.bincount(notes, core, count), 1)
    return np.where(found >= np.maximum(lengths / 3, MIN_FRAMES), middles, np.nan)


def vibratos(tracks: PitchTracks, count: int) -> tuple[Floats, Floats]:
    """Return each note's vibrato rate in Hz and width in cents.

    A straight tone has no rate, and a width of 0. Both are NaN where it cannot be told.
    """
    starts = np.arange(0, tracks.notes.size - WINDOW + 1)
    starts = starts[tracks.notes[starts] == tracks.notes[starts + WINDOW - 1]]
    starts = starts[(starts - np.searchsorted(tracks.notes, tracks.notes[starts])) % WINDOW_HOP == 0]
    windows = tracks.cents[starts[:, None] + np.arange(WINDOW)]
    usable = np.isfinite(windows).sum(axis=1) >= MIN_KNOWN_FRAMES
    notes, (trend, waves), known = tracks.notes[starts[usable]], _bases(), np.flatnonzero(np.isfinite(tracks.cents))
    windows = (
        np.interp(starts[usable, None] + np.arange(WINDOW), known, tracks.cents[known]) if known.size else windows[:0]
    )
    windows -= windows @ trend @ trend.T
    explained = (windows @ waves[0]) ** 2 + (windows @ waves[1]) ** 2
    best, power = explained.argmax(axis=1), explained.max(axis=1)
    widths = np.sqrt(2 * power / WINDOW) / _smoothing(RATES[best])
    regular = power > MIN_EXPLAINED * np.sum(windows**2, axis=1)
    vibrating = regular & (widths > MIN_WIDTH) & (RATES[best] > MIN_RATE) & (RATES[best] < MAX_RATE)
    tried = np.bincount(notes, minlength=count)
    lasting = np.bincount(notes[vibrating], minlength=count) >= MIN_VIBRATO_SHARE * tried
    rate, width = (_medians(notes[vibrating], each[vibrating], count) for each in (RATES[best], widths))
    straight = _medians(notes, widths, count) < MAX_STRAIGHT_WIDTH
    return np.where(lasting, rate, np.nan), np.where(lasting, width, np.where(straight, 0.0, np.nan))


@cache
def _bases() -> tuple[Floats, Floats]:
    """Return orthonormal bases: a level and a slope [frame, 2], and two sinusoids at each rate [2, frame, rate]."""
    seconds = np.arange(WINDOW) / FRAME_RATE
    angles = 2 * np.pi * RATES[:, None] * seconds
    bases = np.linalg.qr(np.stack(np.broadcast_arrays(1.0, seconds, np.cos(angles), np.sin(angles)), axis=2)).Q
    return bases[0, :, :2], bases[:, :, 2:].T.copy()


def _smoothing(rates: Floats) -> Floats:
    """Return the factor by which the analysis window narrows a vibrato of each rate."""
    return np.asarray(1 - 0.45 * (rates * SIZE / RATE) ** 2)


def _medians(notes: Ints, values: Floats, count: int) -> Floats:
    ordered = np.append(values[np.lexsort((values, notes))], np.nan)
    first, end = (np.searchsorted(notes, np.arange(count), side) for side in ("left", "right"))
    return np.where(end > first, (ordered[(first + end - 1) // 2] + ordered[(first + end) // 2]) / 2, np.nan)
