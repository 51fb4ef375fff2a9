"""The loudness of each note, separated from the notes that sound with it."""

import numpy as np

from scorelink.audio.recording import RATE
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import BANDS, FRAME_RATE, LOWEST, WINDOWS
from scorelink.expression.notes import NoteArrays
from scorelink.expression.strips import PARTIALS
from scorelink.system.arrays import Bools, Floats

READ_AT = np.array([0, 0.15, 0.35, 0.6])  # shares of a note's length at which its level is read
ATTACK = 2  # frames after the onset, by when the window lies within the note
SHARES = 1 / np.arange(1, PARTIALS.size + 1) ** 2  # of a usual note's power, in each partial
POWERS = 10 ** (np.arange(256) / 20 - 12)  # of the values in `Evidence.bands`
WIDTHS = np.maximum(440 * 2 ** ((np.arange(BANDS) + LOWEST - 69) / 12) * 0.06 * WINDOWS[1] / RATE, 1)  # bins
SINE_POWERS = 1.5 - 0.65 / WIDTHS  # the power in each band of a full-scale sine, which spreads over a few bins


def loudness_of(notes: NoteArrays, offsets: Floats, strengths: Floats, sounding: Bools, evidence: Evidence) -> Floats:
    """Return the power of each note's partials at its loudest, in dB from a sine as high as the recording's peak.

    A partial that several of the `sounding` notes have is shared out, by their `strengths` in dB and its order in each.
    """
    firsts = notes.frames + ATTACK
    ends = np.maximum(np.round(offsets * FRAME_RATE).astype(np.int64), firsts + 1)
    frames = firsts[:, None, None] + (READ_AT[:, None] * (ends - firsts)[:, None, None]).astype(np.int64)
    bands = (notes.rows[:, None] + PARTIALS)[:, None]  # [note, moment, partial]
    inside, bands = bands < BANDS, bands.clip(max=BANDS - 1)
    claims = (10 ** (strengths / 10) * sounding)[:, None, None] * SHARES * inside

    # The claims on a band at a frame are a running sum, over keys that put each band's frames in a row.
    span = ends.max() + 1
    keys = np.append(bands * span + notes.frames[:, None, None], bands * span + ends[:, None, None])
    order = np.argsort(keys)
    claimed = np.cumsum(np.append(claims, -claims)[order])[
        np.searchsorted(keys[order], bands * span + frames, "right") - 1
    ]
    powers = POWERS[evidence.bands[1][bands, frames.clip(max=evidence.frames - 1)]] / SINE_POWERS[bands]
    own = np.sum(powers * claims / np.maximum(claimed, claims + 1e-30), axis=2).max(axis=1)
    return np.asarray(10 * np.log10(np.maximum(own, POWERS[0])))
