"""Tempo outliers: a beat far faster or slower than those on both sides is more often an error than music."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.alignment.model import Alignment

NEIGHBOURS = 6  # beats on either side
FAST_RATIO, SLOW_RATIO = 2.8, 6.0  # the ratios to the neighbours' tempo that halve a bar's confidence
STEEPNESS = 8  # of the fall in confidence around those ratios


def doubt_wild_tempi(alignment: Alignment) -> Alignment:
    """Lower the confidence of the bars with such a beat. A lasting change of tempo or a fermata is no outlier."""
    if len(beats := alignment.beats) < 3:
        return alignment
    tempi = np.log([beat.tempo for beat in beats])
    windows = sliding_window_view(np.pad(tempi, NEIGHBOURS, constant_values=np.median(tempi)), NEIGHBOURS)
    usual = np.median(windows, axis=1)
    before, after = tempi - usual[: tempi.size], tempi - usual[NEIGHBOURS + 1 :]
    bars = np.array([beat.played_bar for beat in beats])
    held = np.isin(bars, [played.played_bar for played in alignment.notes if played.note.fermata])
    deviation = np.maximum(
        np.minimum(before, after) / np.log(FAST_RATIO), -np.maximum(before, after) / np.log(SLOW_RATIO) * ~held
    )
    factors = np.ones(len(alignment.bars))
    np.minimum.at(factors, bars, 1 / (1 + deviation.clip(0) ** STEEPNESS))
    doubted = (
        replace(bar, confidence=round(bar.confidence * share, 3)) if share < 0.99 else bar
        for bar, share in zip(alignment.bars, factors.tolist(), strict=True)
    )
    return replace(alignment, bars=tuple(doubted))
