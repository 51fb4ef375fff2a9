"""The network that finds the symbols on a staff: a small U-Net, run as matrix products.

training/printed/train.py defines the same layers in torch, and makes the weights.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, special

from scorelink.score.readers.printed.vision.alphabet import CELL, MIDDLE_ROW, PROPERTIES, ROWS, Glyph

Floats = NDArray[np.float32]

WEIGHTS = Path(__file__).with_name("weights.npz")
MIN_PROBABILITY = 0.2  # of a symbol that is reported; the later steps ask for more
_LARGE = (Glyph.CLEF, Glyph.BAR_LINE, Glyph.LONG_REST, Glyph.ENDING, Glyph.OCTAVE_SIGN, Glyph.SEGNO, Glyph.CODA)
_PITCHED = (Glyph.HEAD, Glyph.ACCIDENTAL)


def find_symbols(strip: Floats) -> Floats:
    """Find the symbols on one staff.

    Args:
        strip: Ink from 0 to 1, [ROWS * CELL, a multiple of 4 * CELL].

    Returns:
        A row for each symbol, from left to right: its Glyph, its probability, its distance from the strip's left edge
        in staff spaces, its steps above the middle line, and the probability of each answer to each of PROPERTIES.
    """
    weights = _weights()
    fine, middle = _features(strip)
    glyphs = special.softmax(np.moveaxis(fine @ weights["glyphs"] + weights["glyphs_bias"], 2, 0).copy(), axis=0)
    found = np.concatenate([_peaks(glyphs[glyph], glyph) for glyph in Glyph if glyph])
    found = found[found[:, 2].argsort(kind="stable")]
    rows, columns = found[:, 3].round().astype(int), found[:, 2].round().astype(int)
    chosen = np.hstack([fine[rows, columns], middle[rows // 2, columns // 2]])
    hidden = np.maximum(chosen @ weights["hidden"] + weights["hidden_bias"], 0)
    logits = np.split(
        hidden @ weights["properties"] + weights["properties_bias"], np.cumsum([*PROPERTIES.values()])[:-1], 1
    )
    found[:, 2], found[:, 3] = (found[:, 2] + 0.5) / 2, MIDDLE_ROW - found[:, 3]
    return np.hstack([found, *(special.softmax(each, axis=1) for each in logits)], dtype=np.float32)


@cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def _features(strip: Floats) -> tuple[Floats, Floats]:
    """Return the last features of each cell, and of each square of two by two cells, as [row, column, channel]."""
    cells = strip.reshape(ROWS, CELL, -1, CELL).transpose(0, 2, 1, 3).reshape(ROWS, -1, CELL**2)
    fine = _convolve(cells, "stem") + _weights()["rows"]
    fine += _convolve(fine, "fine1")
    middle = _convolve(fine, "down1", stride=2)
    middle += _convolve(middle, "middle1")
    coarse = _convolve(middle, "down2", stride=2)
    coarse += _convolve(coarse, "coarse1")
    coarse += _convolve(coarse, "coarse2")
    middle += _convolve(coarse, "up2").repeat(2, 0).repeat(2, 1)
    middle += _convolve(middle, "middle2")
    fine += _convolve(middle, "up1").repeat(2, 0).repeat(2, 1)
    fine += _convolve(fine, "fine2")
    fine += _convolve(fine, "fine3")
    return fine, middle


def _convolve(features: Floats, name: str, stride: int = 1) -> Floats:
    kernel = _weights()[name]  # [row, column, input, output]
    size, outputs = len(kernel), kernel.shape[3]
    padded = np.pad(features, ((size // 2,) * 2, (size // 2,) * 2, (0, 0)))
    windows = sliding_window_view(padded, kernel.shape[:3])[::stride, ::stride, 0]
    result = np.empty((*windows.shape[:2], outputs), np.float32)
    for row, window in zip(result, windows, strict=True):  # a row at a time, so that its copy stays in the cache
        np.matmul(window.reshape(len(window), -1), kernel.reshape(-1, outputs), out=row)
    result += _weights()[f"{name}_bias"]
    return np.maximum(result, 0, out=result)


def _peaks(shares: Floats, glyph: Glyph) -> Floats:
    """Return the glyph, probability, column and row of each symbol. A symbol's probability is spread over its cells."""
    if glyph == Glyph.OCTAVE_LINE:
        totals = ndimage.correlate1d(shares, np.ones(3), axis=0)
        rows, columns = np.nonzero((totals > 2 * MIN_PROBABILITY) & (shares == ndimage.maximum_filter1d(shares, 3, 0)))
        return np.column_stack([np.full(rows.size, glyph), totals[rows, columns], columns, rows]).astype(np.float32)
    across, down = (2, 2) if glyph in _LARGE else (2, 1) if glyph == Glyph.DIGIT else (1, 1)
    left = np.pad(shares, ((down, down), (across, across)))
    rows, columns = np.nonzero(left > MIN_PROBABILITY / 6)
    found = []
    for index in np.argsort(-left[rows, columns], kind="stable"):
        row, column = rows[index], columns[index]
        if not left[row, column]:
            continue
        window = left[row - down : row + down + 1, column - across : column + across + 1]
        own = window.copy()
        if glyph in _PITCHED:  # the rows beside it may hold the next note of a chord, or the rest of this one's share
            inside, beside = float(own[1].sum()), float(own[::2].sum())
            own[::2] *= min((1 - inside) / (beside + 1e-6), 1) if inside < 0.7 else 0
        window -= own
        if (total := float(own.sum())) > MIN_PROBABILITY:
            x = own.sum(axis=0) @ np.arange(own.shape[1]) / total
            y = down if glyph in _PITCHED else own.sum(axis=1) @ np.arange(len(own)) / total
            found.append((glyph, min(total, 1), column + x - 2 * across, row + y - 2 * down))
    return np.array(found, np.float32).reshape(-1, 4)
