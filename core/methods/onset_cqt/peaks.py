"""Picking the peaks of a detection function (section 3.1), and grouping those of several (section 3.2)."""

from collections.abc import Sequence

import librosa
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.methods.onset_cqt.spectrum import FRAME_RATE
from scorelink.system.arrays import Floats, Ints, Singles

# In frames; SuperFlux's own defaults, which the paper keeps.
MAXIMUM_BEFORE, MAXIMUM_AFTER = 1, 5
MEAN_BEFORE = 15
APART = 3
GROUP_FRAMES = 5  # peaks of different functions that are this close are one group


def contrast(curve: Singles) -> Singles:
    """Return each value minus the mean of the frames that end with it."""
    above: Singles = curve - sliding_window_view(np.pad(curve, (MEAN_BEFORE, 0)), MEAN_BEFORE + 1).mean(axis=1)
    return above


def pick_peaks(curve: Singles, threshold: float) -> Ints:
    """Return the frames that are a local maximum, exceed the local mean by `threshold`, and are not too close."""
    padded = np.pad(curve, (MEAN_BEFORE, 0))  # so that a note at the very start stands out too
    peaks = librosa.util.peak_pick(
        padded, pre_max=MAXIMUM_BEFORE, post_max=MAXIMUM_AFTER + 1, pre_avg=MEAN_BEFORE, post_avg=1, delta=threshold,
        wait=APART,
    )  # fmt: skip
    return peaks.astype(np.int64) - MEAN_BEFORE


def group_peaks(peaks: Sequence[Ints]) -> Floats:
    """Return the peaks' frames [group, function] in order, with NaN where a function has no peak in a group.

    Algorithm 1 pairs two functions. Each further one is paired with the mean times of the groups so far.
    """
    groups = np.empty((0, len(peaks)))
    for function, frames in enumerate(peaks):
        times, group, alone = np.nanmean(groups, axis=1), 0, []
        for frame in frames.tolist():
            while group < times.size and times[group] < frame - GROUP_FRAMES:
                group += 1
            if group < times.size and times[group] <= frame + GROUP_FRAMES:
                groups[group, function] = frame
                group += 1
            else:
                alone.append(np.where(np.arange(len(peaks)) == function, frame, np.nan))
        groups = np.vstack([groups, *alone])
        groups = groups[np.argsort(np.nanmean(groups, axis=1), kind="stable")]
    return groups


def distinct_onsets(seconds: Floats) -> Floats:
    """Return the onsets that a detector should find for notes at these times. Very close onsets count as one."""
    onsets: list[float] = []
    for onset in np.sort(seconds[~np.isnan(seconds)]).tolist():
        if not onsets or onset - onsets[-1] > APART / FRAME_RATE:
            onsets.append(onset)
    return np.array(onsets)
