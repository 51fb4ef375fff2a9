"""Notes with a weak onset, as in a fast run under the pedal, are timed by their neighbours."""

import numpy as np

from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.timing.local_line import local_line, neighbours

NEIGHBOURS = 12  # notes on either side
TEMPO_WINDOW = 7.0  # frames over which the tempo is taken as constant
TOLERANCE = 1.0  # frames by which any note may lie off that tempo
PEAK_PRECISION, PRECISION_FLOOR = 33.0, 0.001  # a peak is worth 33 * (probability ** 4 + 0.001) clear neighbours


def draw_to_neighbours(onsets: Singles, rows: Ints, frames: Floats, quarters: Floats, in_time: Bools) -> Floats:
    """Return each note's frame, moved towards the line through its neighbours as far as its onset is weak.

    Args:
        onsets: [pitch, frame] onset probabilities.
        rows, frames, quarters: [note] in the order played.
        in_time: [note] False for a grace note or an arpeggio, which neither moves nor counts as a neighbour.
    """
    if not rows.size:
        return frames
    beside = np.array([np.floor(frames), np.ceil(frames)], np.int64).clip(0, onsets.shape[1] - 1)
    heard = onsets[rows, beside].max(axis=0).astype(float)
    apart = neighbours(frames, NEIGHBOURS) - frames[:, None]
    weights = neighbours(heard * in_time, NEIGHBOURS) * np.exp(-0.5 * (apart / TEMPO_WINDOW) ** 2)
    weights[:, NEIGHBOURS] = 0
    residuals, precision = local_line(quarters, frames, weights)
    beyond, support = residuals.clip(-TOLERANCE, TOLERANCE) - residuals, precision * in_time
    return np.asarray(frames + beyond * support / (support + PEAK_PRECISION * (heard**4 + PRECISION_FLOOR)))
