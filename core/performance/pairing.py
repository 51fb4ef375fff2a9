"""The assignment of a MIDI take's key presses to the written notes."""

import numpy as np

from scorelink.alignment.model import Alignment
from scorelink.audio.midi_take import MidiTake
from scorelink.system.arrays import Floats, Ints
from scorelink.timing.onsets import PRIOR_TAIL

SPREAD = 0.04  # seconds by which a key usually lies from where its note was placed
ORNAMENT_SPREAD_FACTOR = 2.0  # for a grace note or an ornament
UNISON_SPREAD = 0.005  # seconds between two instruments in unison
MAX_DISTANCE = 12.0  # spreads; a key further from its note than this is more likely an extra one
UNPAIRED = -1


def find_keys(alignment: Alignment, take: MidiTake) -> Ints:
    """Return the index of each played note's key press, or UNPAIRED. Voices in unison may share one."""
    notes = alignment.notes
    pitches = np.array([alignment.sounding_pitch(played) for played in notes])
    expected = np.array([played.onset for played in notes])
    spreads = np.array(
        [SPREAD * (ORNAMENT_SPREAD_FACTOR if played.note.grace or played.note.ornament else 1) for played in notes]
    )
    places = [(played.played_bar, round(played.note.quarter, 6), played.note.grace) for played in notes]
    _, firsts, unisons = np.unique(np.column_stack([places, pitches]), axis=0, return_index=True, return_inverse=True)
    firsts_keys = pair(pitches[firsts], expected[firsts], spreads[firsts], take, np.arange(take.pitches.size))
    keys: Ints = firsts_keys[unisons.ravel()]

    others = np.setdiff1d(np.flatnonzero(keys != UNPAIRED), firsts)
    spare = np.setdiff1d(np.arange(take.pitches.size), keys)
    own = pair(pitches[others], take.onsets[keys[others]], np.full(others.size, UNISON_SPREAD), take, spare)
    keys[others] = np.where(own == UNPAIRED, keys[others], own)
    return keys


def pair(pitches: Ints, expected: Floats, spreads: Floats, take: MidiTake, free: Ints) -> Ints:
    """Return the likeliest assignment of the `free` key presses to notes. Those of one pitch keep their order."""
    from scipy.optimize import linear_sum_assignment  # slow to load, and needed only for a MIDI take

    keys = np.full(pitches.size, UNPAIRED)
    for pitch in np.unique(pitches):
        notes, struck = np.flatnonzero(pitches == pitch), free[take.pitches[free] == pitch]
        distances = (take.onsets[struck] - expected[notes, None]) / spreads[notes, None]
        scores = np.maximum(_log_odds(distances) - _log_odds(np.array(MAX_DISTANCE)), 0)
        rows, columns = linear_sum_assignment(scores, maximize=True)
        paired = scores[rows, columns] > 0
        found = notes[rows[paired]]
        keys[found[np.argsort(expected[found], kind="stable")]] = struck[np.sort(columns[paired])]
    return keys


def _log_odds(distances: Floats) -> Floats:
    return -PRIOR_TAIL * np.log1p(distances**2 / 3)
