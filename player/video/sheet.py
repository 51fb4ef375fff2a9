"""A score as lines of music to show, whether it is engraved or printed. Lengths are pixels of the video."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT = 1920, 1080
MARGIN = 20

Pixels = NDArray[np.uint8]


class Rectangle(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, slots=True, eq=False)
class DrawnLine:
    """One system of the score."""

    image: Pixels  # [row, column]: 0 for ink, 255 for paper
    bars: Mapping[int, Rectangle]  # by index into Score.bars
    heads: Mapping[str, Sequence[Rectangle]]  # by note id; a tied note has several


@dataclass(frozen=True, slots=True, eq=False)
class Sheet:
    """All the systems of a score. Each is drawn only when it is needed."""

    line_of_bar: Mapping[int, int]  # by index into Score.bars
    draw: Callable[[int], DrawnLine]
    side_by_side: bool  # for systems that are too tall to stand above each other


def room_for_line(*, side_by_side: bool) -> tuple[int, int]:
    """Return the greatest width and height of a line, such that the next line is in sight too."""
    if side_by_side:
        return (WIDTH - 2 * MARGIN) // 2, HEIGHT - 2 * MARGIN
    return WIDTH - 2 * MARGIN, (HEIGHT - 2 * MARGIN) // 2
