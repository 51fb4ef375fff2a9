"""From the image of a page to its staves and their symbols. This is the costly step, so its result is cached."""

import hashlib
import io
import json
import math
from dataclasses import astuple, dataclass
from functools import cache
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from scorelink.files.cache import cached
from scorelink.score.model import Box
from scorelink.score.readers.printed.pages import Page
from scorelink.score.readers.printed.vision.alphabet import PROPERTIES, Glyph
from scorelink.score.readers.printed.vision.network import WEIGHTS, find_symbols
from scorelink.score.readers.printed.vision.staves import (
    MARGIN,
    Ink,
    StaffLines,
    cut_strip,
    find_skew,
    find_staves,
    joined_share,
    to_ink,
)

PAGE_PIXELS = 5e6  # a page is read at this size: 230 dots per inch for A4
LIKELY = 0.5  # the probability from which a symbol is taken to be there
CLEF_REACH = 6  # staff spaces from the start of a staff within which its first clef stands
_ANSWERS = {
    name: slice(stop - size, stop)
    for (name, size), stop in zip(PROPERTIES.items(), accumulate(PROPERTIES.values()), strict=True)
}


@dataclass(frozen=True, slots=True, eq=False)
class PrintedSymbol:
    glyph: Glyph
    probability: float
    x: float  # pixels on the level page
    step: float  # above the middle line
    answers: NDArray[np.float32]

    def odds(self, name: str) -> NDArray[np.float32]:
        """Return the probability of each value of a property."""
        return self.answers[_ANSWERS[name]]

    def chance(self, name: str) -> float:
        """Return the probability that a property holds."""
        return float(self.odds(name)[1])

    def likeliest(self, name: str) -> int:
        return int(self.odds(name).argmax())


@dataclass(frozen=True, slots=True)
class PageFrame:
    """How the level page, on which everything is measured, lies on the user's page."""

    number: int  # from 1
    width: int  # pixels
    height: int
    skew: float  # degrees by which the page was turned

    def box(self, left: float, top: float, right: float, bottom: float) -> Box:
        """Return a rectangle of the level page as a box of the same size and centre on the user's page."""
        x, y = (left + right - self.width) / 2, (top + bottom - self.height) / 2
        sine, cosine = math.sin(math.radians(self.skew)), math.cos(math.radians(self.skew))
        across, down = x * cosine - y * sine - x, x * sine + y * cosine - y
        edges = (np.array([[left, top], [right, bottom]]) + np.array([across, down])) / (self.width, self.height)
        return Box(self.number, *edges.clip(0, 1).round(4).ravel().tolist())


@dataclass(frozen=True, slots=True, eq=False)
class PrintedStaff:
    frame: PageFrame
    lines: StaffLines
    symbols: tuple[PrintedSymbol, ...]  # from left to right
    joined: float  # how much of a line, brace or bracket leads from its start to the staff above, from 0 to 1
    barred: float  # the share of its bar lines that run on to the staff above

    @property
    def opening_clef(self) -> PrintedSymbol | None:
        clefs = [clef for clef in self.find(Glyph.CLEF, 0) if clef.x < self.lines.left + CLEF_REACH * self.lines.space]
        return max(clefs, key=lambda clef: clef.probability, default=None)

    def y(self, x: float, step: float) -> float:
        return float(self.lines.middle(x)) - step * self.lines.space / 2

    def box(self, x: float, step: float, across: float, down: float) -> Box:
        """Return the box that reaches so many staff spaces either way from a place on the staff."""
        y, space = self.y(x, step), self.lines.space
        return self.frame.box(x - across * space, y - down * space, x + across * space, y + down * space)

    def find(self, glyph: Glyph, least: float = LIKELY) -> list[PrintedSymbol]:
        return [symbol for symbol in self.symbols if symbol.glyph == glyph and symbol.probability >= least]


def read_page(page: Page, number: int) -> list[PrintedStaff]:
    """Return the staves of a page in reading order. `number` is the page's number in their boxes."""
    key = f"{page.source.sha256}-{page.index}-{_reader_digest()}"
    with np.load(io.BytesIO(cached("pages", key, lambda: _analyse(page)))) as stored:
        size, places = json.loads(stored["layout"].item())
        frame = PageFrame(number, *size)
        return [
            PrintedStaff(frame, StaffLines(*lines), _to_symbols(stored[f"arr_{index}"]), joined, barred)
            for index, (lines, joined, barred) in enumerate(places)
        ]


@cache
def _reader_digest() -> str:
    """Return a digest of the code and weights that a cached page depends on."""
    files = [WEIGHTS, *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:16]


def _to_symbols(rows: NDArray[np.float32]) -> tuple[PrintedSymbol, ...]:
    return tuple(
        PrintedSymbol(Glyph(int(row[0])), float(row[1]), float(row[2]), float(row[3]), row[4:]) for row in rows
    )


def _analyse(page: Page) -> bytes:
    image = to_ink(page.image(math.ceil(math.sqrt(PAGE_PIXELS * page.size[0] / page.size[1]))))
    skew = find_skew(image)
    ink = np.divide(np.asarray(image.rotate(skew, Image.Resampling.BILINEAR)), 255, dtype=np.float32)
    staves = find_staves(ink)
    # The staves of a page on its side are given no symbols, so that it counts as illegible and not as a cover.
    sideways = not staves and bool(staves := find_staves(ink.T))
    symbols, places = [], []
    for index, staff in enumerate(staves):
        found = np.zeros((0, 4), np.float32) if sideways else find_symbols(cut_strip(ink, staff))
        found[:, 2] = staff.left + (found[:, 2] - MARGIN) * staff.space
        bar_lines = found[found[:, 0] == Glyph.BAR_LINE, 2]
        symbols.append(found)
        places.append((astuple(staff), *(_links(ink, staves[index - 1], staff, bar_lines) if index else (0, 0))))
    stored = io.BytesIO()
    np.savez(stored, *symbols, layout=json.dumps([(*image.size, skew), places]))
    return stored.getvalue()


def _links(ink: Ink, upper: StaffLines, lower: StaffLines, bar_lines: NDArray[np.float32]) -> tuple[float, float]:
    """Return `PrintedStaff.joined` and `PrintedStaff.barred`."""
    space = lower.space
    joined = max(joined_share(ink, upper, lower, x - 2 * space, x + 0.7 * space) for x in (upper.left, lower.left))
    through = [joined_share(ink, upper, lower, x - 0.6 * space, x + 0.6 * space) > 0.9 for x in bar_lines]
    return joined, float(np.mean(through)) if through else 0.0
