"""Ending brackets and octave lines as old editions draw them, which none of the three engravers does."""

from functools import cache

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from scorelink.score.readers.printed.vision.alphabet import MIDDLE_ROW, ROWS, Glyph

FONTS = ["C059-Bold", "C059-BdIta", "C059-Italic", "NimbusRoman-BoldItalic", "NimbusRoman-Bold", "P052-BoldItalic"]
Sign = tuple[Glyph, float, float]  # with its column and row
Floats = NDArray[np.float32]


def add_old_signs(ink: Floats, bar_lines: list[float], random: Generator) -> list[Sign]:
    """Draw over the staff of a crop, where there is room, and return the labels. `bar_lines` are columns."""
    cell = len(ink) // ROWS
    ending = bool(bar_lines) and random.random() < 0.6
    left = int((bar_lines[0] + 0.5 + random.uniform(-0.3, 1)) * cell) if ending else random.integers(ink.shape[1] // 2)
    left = min(max(left, 0), ink.shape[1] - cell)
    blank = np.convolve(ink[: (MIDDLE_ROW - 4) * cell, left:].max(axis=1) > 0.3, np.ones(4 * cell), "valid") == 0
    if not blank[cell:].any():
        return []
    top = cell + int(random.choice(np.flatnonzero(blank[cell:])[-4 * cell :]))
    if ending:
        edges = [left, *(int((x + 0.5) * cell) for x in bar_lines[1:2]), ink.shape[1] + int(random.integers(20 * cell))]
        places = _endings(ink, edges, top, cell, random)
    else:
        places = _dotted_line(ink, left, top + 2 * cell, cell, random)
    return [(glyph, x / cell - 0.5, y / cell - 0.5) for glyph, x, y in places]


def _endings(ink: Floats, edges: list[int], top: int, cell: int, random: Generator) -> list[Sign]:
    hook, centred, width = int(random.uniform(1.2, 4) * cell), random.random() < 0.5, int(random.integers(1, 3))
    font, suffix = random.choice(FONTS), random.choice([".", ".", ".", "", "a", "ma"])
    first = 1 if len(edges) > 2 else random.integers(1, 3)
    for number, left, right in zip(range(first, 3), edges, edges[1:], strict=False):
        corners = np.array([(left, top + hook), (left, top), (right - cell, top), (right - cell, top + hook)], np.int32)
        cv2.polylines(ink, [corners], False, 1.0, width)
        x = (left + right) // 2 if centred else left + int(random.uniform(1, 4) * cell)
        _stamp(ink, _text(f"{number}{suffix}", font, int(random.uniform(3, 4.5) * cell)), x, top + cell // 2 + 1)
    return [(Glyph.ENDING, left, top) for left in edges[:-1]]


def _dotted_line(ink: Floats, left: int, middle: int, cell: int, random: Generator) -> list[Sign]:
    """Draw an octave line, or the same kind of line after a word, which means nothing here."""
    words = random.choice(["8", "8", "8", "8va", "8a", "cresc.", "rit.", "dim.", "tr"])
    text = _text(words, random.choice(FONTS), int(random.uniform(3.2, 5) * cell))
    _stamp(ink, text, left, middle - len(text) // 2)
    start = left + text.shape[1] + int(random.integers(2, cell))
    stop, y = start + int(random.uniform(8, 60) * cell), middle - int(random.uniform(0, 0.45) * len(text))
    if words == "tr" or random.random() < 0.12:
        xs = np.arange(start, stop)
        cv2.polylines(ink, [np.column_stack([xs, y + 2 * np.sin(xs * 4 / cell)]).astype(np.int32)], False, 1.0, 2)
    else:
        dash, gap, height = random.choice([2, 2, 3, 5, 8]), random.integers(3, 9), random.integers(2, 4)
        for x in range(start, stop, dash + gap * (1 if words[0] == "8" else random.integers(1, 5))):
            ink[y - 1 : y - 1 + height, x : x + dash] = 1
    line = [(Glyph.OCTAVE_LINE, x, y) for x in range(start + cell, stop, cell)]
    return [(Glyph.OCTAVE_SIGN, left + 1.2 * cell, middle), *line] if words[0] == "8" else []


@cache
def _text(words: str, font: str, size: int) -> Floats:
    image = Image.new("L", (5 * size, 2 * size))
    ImageDraw.Draw(image).text((size, 0), words, 255, ImageFont.truetype(f"{font}.otf", size))
    return np.asarray(image.crop(image.getbbox()), np.float32) / 255


def _stamp(ink: Floats, text: Floats, left: int, top: int) -> None:
    under = ink[max(top, 0) :, left:][: text.shape[0], : text.shape[1]]
    np.maximum(under, text[: under.shape[0], : under.shape[1]], out=under)
