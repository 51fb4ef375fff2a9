"""Stage 5: each note's own onset, since the notes of a chord are not played together."""

import numpy as np

from scorelink.score.model import Score
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

REACH = 6  # spreads that a note may lie from its chord
PEAKS = 24  # the most that are weighed for one note
LOOSE = 4.0  # how much further a grace note, or one of an arpeggio, usually lies from its chord
TIGHT, LOOSENESS = 0.3, (0.5, 1.6)  # the spread is scaled by this and the mean frames from the chord, within these
STRAY = 5  # frames; a note that is further from its chord counts no more in that mean
PRIOR_TAIL = 1.5  # the odds of a distance fall with this power of its square
UNHEARD = 0.03  # the onset probability that a peak must beat
CENTROID = 3  # frames on each side of a peak from which its exact time is taken
PULL = 0.25  # the weight of the chord's time against the peak's probability


def spreads_of(score: Score) -> Floats:
    """How far each note may be expected to stray, relative to an ordinary one."""
    return np.array([LOOSE if note.grace or note.ornament == "arpeggio" else 1.0 for note in score.notes])


def place_onsets(onsets: Singles, rows: Ints, frames: Floats, spreads: Floats) -> Floats:
    """The frame of each note near that of its chord.

    Notes of one pitch keep their order and share no peak, unless they are in one chord. A first pass shows how loosely
    the chords are played: four winds lie much further apart than a pianist's fingers.
    """
    if not rows.size:
        return frames
    order = np.lexsort((frames, rows))
    distinct = np.append(True, (np.diff(rows[order]) != 0) | (np.diff(frames[order]) != 0))
    chosen, shared = order[distinct], np.empty(rows.size, np.int64)
    shared[order] = np.cumsum(distinct) - 1
    rows, frames, spreads = rows[chosen], frames[chosen], spreads[chosen]
    apart = np.minimum(np.abs(_place(onsets, rows, frames, spreads) - frames), STRAY).mean()
    return _place(onsets, rows, frames, spreads * np.clip(TIGHT + apart, *LOOSENESS))[shared]


@kernel
def _place(onsets: Singles, rows: Ints, frames: Floats, spreads: Floats) -> Floats:
    """Viterbi over the peaks within reach of each note. A note that takes no peak stays with its chord."""
    count, width, size = rows.size, PEAKS + 1, onsets.shape[1]
    places, came_from = np.empty((count, width)), np.zeros((count, width), np.int8)
    gains, known = np.zeros(1), 1
    for note in range(count):
        row, centre = onsets[rows[note]], frames[note]
        places[note, 0], found = centre, 1
        own = np.full(width, np.log(UNHEARD))
        for step in range(int(2 * REACH * spreads[note])):  # outwards
            t = int(centre) + (step + 1) // 2 * (1 if step % 2 else -1)
            inside = 0 <= t < size and found < width
            if inside and row[t] > UNHEARD and (t == 0 or row[t] > row[t - 1]) and row[t] >= row[min(t + 1, size - 1)]:
                places[note, found] = t
                own[found] = np.log(row[t]) - PRIOR_TAIL * np.log1p(((t - centre) / spreads[note]) ** 2 / 3)
                found += 1
        for option in range(found):
            best = -np.inf
            for before in range(known):
                gain = gains[before]
                if note and rows[note - 1] == rows[note] and places[note - 1, before] >= places[note, option]:
                    gain = -np.inf
                if gain > best:
                    best, came_from[note, option] = gain, before
            own[option] += best
        gains, known = own, found

    placed, option = frames.copy(), int(np.argmax(gains[:known]))
    for note in range(count - 1, -1, -1):
        row, peak = onsets[rows[note]], min(round(places[note, option]), size - 1)
        if option:
            total = moment = 0.0
            for t in range(max(peak - CENTROID, 0), min(peak + CENTROID + 1, size)):
                total, moment = total + row[t], moment + t * row[t]
            pull = PULL / (1 + ((peak - frames[note]) / spreads[note]) ** 2)
            placed[note] = (moment + pull * frames[note]) / (total + pull)
        option = came_from[note, option]
    return placed
