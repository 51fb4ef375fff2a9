"""Stage 5: each note's own onset, since the notes of a chord are not played together."""

import numpy as np

from scorelink.score.model import Score
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

SEARCH_RADIUS = 6  # spreads that a note may lie from its chord
MAX_PEAKS = 24  # the most that are weighed for one note
ORNAMENT_SPREAD = 4.0  # how much further a grace note, or one of an arpeggio, usually lies from its chord
BASE_SCALE, SCALE_RANGE = 0.3, (0.5, 1.6)  # spreads are scaled by 0.3 plus the mean asynchrony in frames
MAX_ASYNCHRONY = 5  # frames; a note that is further from its chord counts no more in that mean
PRIOR_TAIL = 1.5  # the prior of a distance falls with this power of its square
MIN_PEAK = 0.03  # the onset probability that a peak must beat
CENTROID_RADIUS = 3  # frames on each side of a peak from which its exact time is taken
CHORD_WEIGHT = 0.25  # the weight of the chord's time against the peak's probability


def spreads_of(score: Score) -> Floats:
    """Return each written note's expected distance from its chord, relative to that of an ordinary note."""
    return np.array([ORNAMENT_SPREAD if note.grace or note.ornament == "arpeggio" else 1.0 for note in score.notes])


def place_onsets(onsets: Singles, rows: Ints, frames: Floats, spreads: Floats) -> Floats:
    """Return the fractional frame of each note, near that of its chord.

    Notes of one pitch keep their order and share no peak, unless they are in one chord. A first pass measures the
    asynchrony of this take: four wind players lie much further apart than a pianist's fingers.

    Args:
        onsets: [pitch, frame] onset probabilities.
        rows: [note] its row in `onsets`.
        frames: [note] the frame of its chord.
        spreads: [note] the scale of the prior around that frame, in frames.
    """
    if not rows.size:
        return frames
    order = np.lexsort((frames, rows))
    distinct = np.append(True, (np.diff(rows[order]) != 0) | (np.diff(frames[order]) != 0))
    chosen, shared = order[distinct], np.empty(rows.size, np.int64)
    shared[order] = np.cumsum(distinct) - 1
    rows, frames, spreads = rows[chosen], frames[chosen], spreads[chosen]
    apart = np.minimum(np.abs(_place(onsets, rows, frames, spreads) - frames), MAX_ASYNCHRONY).mean()
    return _place(onsets, rows, frames, spreads * np.clip(BASE_SCALE + apart, *SCALE_RANGE))[shared]


@kernel
def _place(onsets: Singles, rows: Ints, frames: Floats, spreads: Floats) -> Floats:
    """Choose a peak near each note by the Viterbi algorithm. A note that takes no peak stays with its chord."""
    count, width, size = rows.size, MAX_PEAKS + 1, onsets.shape[1]
    places, came_from = np.empty((count, width)), np.zeros((count, width), np.int8)
    scores, known = np.zeros(1), 1
    for note in range(count):
        row, centre = onsets[rows[note]], frames[note]
        places[note, 0], found = centre, 1
        own = np.full(width, np.log(MIN_PEAK))
        for step in range(int(2 * SEARCH_RADIUS * spreads[note])):  # outwards
            t = int(centre) + (step + 1) // 2 * (1 if step % 2 else -1)
            inside = 0 <= t < size and found < width
            if inside and row[t] > MIN_PEAK and (t == 0 or row[t] > row[t - 1]) and row[t] >= row[min(t + 1, size - 1)]:
                places[note, found] = t
                own[found] = np.log(row[t]) - PRIOR_TAIL * np.log1p(((t - centre) / spreads[note]) ** 2 / 3)
                found += 1
        for option in range(found):
            best = -np.inf
            for before in range(known):
                score = scores[before]
                if note and rows[note - 1] == rows[note] and places[note - 1, before] >= places[note, option]:
                    score = -np.inf
                if score > best:
                    best, came_from[note, option] = score, before
            own[option] += best
        scores, known = own, found

    placed, option = frames.copy(), int(np.argmax(scores[:known]))
    for note in range(count - 1, -1, -1):
        row, peak = onsets[rows[note]], min(round(places[note, option]), size - 1)
        if option:
            total = moment = 0.0
            for t in range(max(peak - CENTROID_RADIUS, 0), min(peak + CENTROID_RADIUS + 1, size)):
                total, moment = total + row[t], moment + t * row[t]
            pull = CHORD_WEIGHT / (1 + ((peak - frames[note]) / spreads[note]) ** 2)
            placed[note] = (moment + pull * frames[note]) / (total + pull)
        option = came_from[note, option]
    return placed
