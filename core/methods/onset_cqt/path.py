"""Band pruning (algorithm 2), and the dynamic program that pairs onsets with chords (section 5)."""

import numpy as np

from scorelink.methods.onset_cqt.matching import similarity
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel

MAX_BAND_RADIUS = 1500  # chords on each side of the diagonal, which bounds the memory for very long pieces
BLOCK = 256  # onsets at a time


def banded_similarity(differences: Singles, chords: Singles, narrowest: int) -> tuple[Singles, Ints]:
    """Return the similarities [onset, column] near the diagonal, and the chord in each onset's column 0."""
    onsets, count = len(differences), len(chords)
    reach = max(min(abs(onsets - count), MAX_BAND_RADIUS), narrowest)
    width = min(2 * reach + 1, count)
    first = (np.round(np.arange(onsets) * count / onsets).astype(np.int64) - reach).clip(0, count - width)
    band = np.empty((onsets, width), np.float32)
    for start in range(0, onsets, BLOCK):
        own = first[start : start + BLOCK]
        block = similarity(differences[start : start + BLOCK], chords[own[0] : own[-1] + width])
        band[start : start + BLOCK] = np.take_along_axis(block, (own - own[0])[:, None] + np.arange(width), axis=1)
    return band, first


@kernel
def best_pairs(band: Singles, first: Ints, heard: Floats, written: Floats, alpha: float) -> Ints:
    """Return the onset of each chord, or -1 (equations 7 and 8). `heard` and `written` are their rising times.

    Each cell carries the last pair on its path and the slope that led there, and each pair links to the one before.
    """
    onsets, width = band.shape
    links = np.empty(band.size, np.int32)  # from a pair's cell of the band to that of the pair before
    # Index j + 1 is chord j. Right of the band, the best path is that of the band's last cell.
    totals, slopes, lasts = np.zeros(written.size + 1), np.full(written.size + 1, np.nan), np.full(written.size + 1, -1)
    known = 0
    for i in range(onsets):
        for j in range(known, first[i] + width):
            totals[j + 1], slopes[j + 1], lasts[j + 1] = totals[j], slopes[j], lasts[j]
        known, corner = first[i] + width, (totals[first[i]], slopes[first[i]], lasts[first[i]])
        for j in range(first[i], known):
            (total, before, last), corner = corner, (totals[j + 1], slopes[j + 1], lasts[j + 1])
            onset, chord = last // width, first[last // width] + last % width
            slope = (heard[i] - heard[onset]) / (written[j] - written[chord]) if last >= 0 else np.nan
            total += band[i, j - first[i]] + alpha * (1 if np.isnan(before) else 1 - abs(np.log2(slope / before)))
            if total > max(totals[j], totals[j + 1]):
                cell = i * width + j - first[i]
                totals[j + 1], slopes[j + 1], lasts[j + 1], links[cell] = total, slope, cell, last
            elif totals[j] > totals[j + 1]:
                totals[j + 1], slopes[j + 1], lasts[j + 1] = totals[j], slopes[j], lasts[j]

    paired, cell = np.full(written.size, -1), lasts[known]
    while cell >= 0:
        paired[first[cell // width] + cell % width], cell = cell // width, links[cell]
    return paired
