"""From a clean strip to a crop that looks scanned, with its labels moved to match."""

import zlib

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from old_signs import add_old_signs

from scorelink.score.readers.printed.vision.alphabet import CELL, MIDDLE_ROW, PROPERTIES, ROWS, Glyph

STORED_SPACE = 12  # pixels; finer than the network's input, so that ink can spread by part of a pixel
STORED_HEIGHT = 22 * STORED_SPACE
MARGIN = 3  # staff spaces stored on either side of a staff
COLUMNS = 56  # cells in a crop

Floats = NDArray[np.float32]
Strip = tuple[bytes, Floats]  # compressed ink from 0 to 255, and the labels of `labels.EngravedStaff`


def worn_crop(strip: Strip, centre: float, random: Generator) -> tuple[Floats, Floats]:
    """Return ink from 0 to 1 around a place (in staff spaces), and its labels with their places as column and row."""
    clean = np.frombuffer(zlib.decompress(strip[0]), np.uint8).reshape(STORED_HEIGHT, -1)
    scanned = random.random() < 0.75
    width, height = COLUMNS * STORED_SPACE // 2, ROWS * STORED_SPACE // 2
    xs = _columns(clean, (centre + MARGIN) * STORED_SPACE, width, random)
    # Engravers set ledger lines by eye, often wider apart than the staff's lines.
    ledger = random.uniform(0.95, 1.12) if scanned else 1.0
    down = (np.arange(height) + 0.5) / STORED_SPACE - (MIDDLE_ROW + 0.5) / 2  # spaces below the middle line
    down = (down + random.normal(0, 0.05)) * random.normal(1, 0.012)
    on_staff = np.clip(down, -2, 2)
    ys = (on_staff + (down - on_staff) / ledger) * STORED_SPACE + STORED_HEIGHT / 2 - 0.5
    slant = random.normal(0, 0.012) * STORED_SPACE * down
    map_x = (xs[None] + slant[:, None]).astype(np.float32) + _noise(random, height, width, 20) * 0.4 * scanned
    map_y = ys[:, None].astype(np.float32) + _noise(random, height, width, 30) * 0.45 * scanned
    for x in strip[1][np.isin(strip[1][:, 0], (Glyph.CLEF, Glyph.DIGIT)), 1]:
        around = np.abs(xs - (x + MARGIN) * STORED_SPACE) < 1.3 * STORED_SPACE
        if scanned and around.any():  # clefs and digits differ most from one engraver to the next
            map_x[:, around] += _noise(random, height, around.sum(), 12) * random.uniform(0, 1.6)
    ink = cv2.remap(clean, map_x, map_y, cv2.INTER_LINEAR).astype(np.float32) / 255
    labels = strip[1].copy()
    labels[:, 1] = np.interp(
        (labels[:, 1] + MARGIN) * STORED_SPACE - 0.5, xs, (np.arange(width) + 0.5) * COLUMNS / width - 0.5, -9, 999
    )
    # The row of a head or an accidental is its step, wherever the ledger lines have put it.
    steps, pitched = labels[:, 2], np.isin(labels[:, 0], (Glyph.HEAD, Glyph.ACCIDENTAL))
    labels[:, 2] = MIDDLE_ROW - np.where(pitched, steps, steps + (steps - np.clip(steps, -4, 4)) * (ledger - 1))
    present = labels[(labels[:, 1] > 0) & (labels[:, 1] < COLUMNS)]
    if random.random() < 0.2 and not np.isin(present[:, 0], (Glyph.ENDING, Glyph.OCTAVE_LINE)).any():
        signs = add_old_signs(ink, sorted(present[present[:, 0] == Glyph.BAR_LINE, 1]), random)
        labels = np.vstack([labels, *([*sign, *[-1] * len(PROPERTIES)] for sign in signs)], dtype=np.float32)

    ink = _scan(ink, random) if scanned else ink ** np.float32(random.uniform(0.6, 1.3))
    if random.random() < 0.4:  # a coarse scan
        factor = random.uniform(0.4, 0.75)
        coarse = cv2.resize(ink, (round(width * factor), round(height * factor)), interpolation=cv2.INTER_AREA)
        ink = cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR)
    ink = cv2.resize(ink, (COLUMNS * CELL, ROWS * CELL), interpolation=cv2.INTER_AREA)
    if scanned:
        ink = ink * random.uniform(0.7, 1.1) + _noise(random, *ink.shape, 2) * random.uniform(0, 0.05)

    inside = (labels[:, 1] >= 0) & (labels[:, 1] < COLUMNS - 1) & (labels[:, 2] >= 0) & (labels[:, 2] < ROWS - 1)
    return np.clip(ink, 0, 1).astype(np.float32), labels[inside]


def _columns(clean: NDArray[np.uint8], centre: float, width: int, random: Generator) -> Floats:
    """Return the place in the strip of each column of a crop. Music is often set more tightly than programs set it."""
    xs = np.arange(int(centre) - 2 * width, int(centre) + 2 * width)
    own = clean[2 * STORED_SPACE : -2 * STORED_SPACE : 2].take(xs, axis=1, mode="clip").astype(np.int16)
    edges = np.abs(np.diff(own, axis=1, prepend=own[:, :1])).sum(axis=0) > 150
    busy = np.convolve(edges, np.ones(5), "same") > 0
    along = np.cumsum(np.where(busy, 1, random.choice([1, 1, 0.7, 0.45, 0.3]))) * random.uniform(0.85, 1.17)
    return np.interp(np.arange(width) - width / 2, along - along[2 * width], xs).astype(np.float32)


def _noise(random: Generator, height: int, width: int, grain: int) -> Floats:
    coarse = random.standard_normal((height // grain + 2, width // grain + 2), np.float32)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_LINEAR)


def _scan(ink: Floats, random: Generator) -> Floats:
    """Spread or starve the ink, and add specks, pencil strokes and the other side of the leaf."""
    height, width = ink.shape
    for _ in range(random.poisson(random.choice([0.5, 3, 25]))):
        place = (int(random.integers(width)), int(random.integers(height)))
        cv2.circle(ink, place, int(random.choice([0, 1, 1, 1, 2])), float(random.random() < 0.7), -1)
    if random.random() < 0.12:
        points = random.uniform(0, (width, height)) + random.normal(0, 14, (5, 2)).cumsum(axis=0)
        stroke = cv2.polylines(np.zeros_like(ink), [points.astype(np.int32)], False, random.uniform(0.3, 1), 1)
        ink = np.maximum(ink, stroke)
    blurred = cv2.GaussianBlur(ink, (0, 0), random.uniform(0.5, 1.15), sigmaY=random.uniform(0.5, 1.05))
    blurred += _noise(random, height, width, 2) * random.uniform(0, 0.09) * np.minimum(blurred * 4 + 0.3, 1)
    threshold = random.triangular(0.16, 0.26, 0.5) + _noise(random, height, width, 25) * random.uniform(0, 0.05)
    threshold = np.maximum(threshold, 0.13)
    softness = random.choice([0.08, 0.25, 0.6])
    printed = np.clip((blurred - threshold) / np.minimum(softness, 2 * threshold) + 0.5, 0, 1)
    if random.random() < 0.1:
        printed = np.maximum(printed, np.roll(blurred[:, ::-1], random.integers(height), 0) * random.uniform(0.1, 0.3))
    return printed.astype(np.float32)
