"""What the video shows at each moment. Frames are drawn in the encoder's own colour format, which saves converting.

The lines stand in the order in which they are played, so that at a repeat the next line is the one jumped to. The
line that sounds comes first, and the picture scrolls on as soon as the next one starts.
"""

from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, groupby, takewhile
from typing import NamedTuple

import numpy as np

from scorelink.alignment.model import Alignment
from scorelink.player.video.sheet import HEIGHT, MARGIN, WIDTH, DrawnLine, Pixels, Rectangle, Sheet

SCROLL_SECONDS = 0.5
MAX_WAIT = 1.0  # seconds after the end of a line, at which a pause scrolls on to the next
MIN_LIT_SECONDS = 0.12  # so that a short note is seen
HALO = 1.9  # the radius of the glow about a lit head, in radii of that head
HEAD_REACH = 1.25  # of those radii, within which ink counts as the head's
KEPT_LINES = 16
# Luma and the two chroma values, in the limited range of ITU-R BT.709
PAPER, BAR_TINT = (235, 128, 128), (226, 134, 124)  # white, and a pale blue
LIT_INK, GLOW = np.array([74, 106, 202]), np.array([207, 84, 147])  # red, and amber


class Visit(NamedTuple):
    """One stay of the music on a line."""

    line: int
    seconds: float  # at which the picture starts to scroll to it


class View(NamedTuple):
    """All that a frame depends on."""

    visit: int
    scrolled: float  # from 0 at the visit before, to 1 when this one has arrived
    bar: int | None  # index into Score.bars of the bar that sounds
    notes: tuple[int, ...]  # indices into Alignment.notes of those that are lit


class VideoFrames:
    """Draws the frames of one alignment."""

    def __init__(self, alignment: Alignment, sheet: Sheet) -> None:
        self._alignment, self._side_by_side = alignment, sheet.side_by_side
        self._line = lru_cache(KEPT_LINES)(lambda line: _to_luma(sheet.draw(line)))
        self._visits, self._visit_of_bar = _visits(alignment, sheet)
        self._onsets = np.array([np.inf if played.left_out else played.onset for played in alignment.notes])
        self._offsets = np.maximum([played.offset for played in alignment.notes], self._onsets + MIN_LIT_SECONDS)
        self._background = lru_cache(1)(self._draw_background)
        self._shown: View | None = None
        self._room = WIDTH if sheet.side_by_side else HEIGHT
        # The scrolling stops once the last line is in sight, so that the picture does not end nearly empty.
        lengths = accumulate(map(self._length, reversed(range(len(self._visits)))))
        fitting = sum(1 for _ in takewhile(lambda total: total <= self._room - MARGIN, lengths))
        self._last_first = len(self._visits) - max(fitting, 1)

    def draw(self, seconds: float) -> Pixels | None:
        """Return the picture at a time, as yuv420p [1.5 * HEIGHT, WIDTH], or None if it is as at the last call."""
        if (view := self._view(seconds)) == self._shown:
            return None
        self._shown = view
        background, corners = self._background(view._replace(notes=()))
        frame = background.copy()
        for played in (self._alignment.notes[index] for index in view.notes):
            own = self._visit_of_bar[played.played_bar]
            for visit in corners.keys() & {own, own + 1}:  # a tie may lead into the next line
                if self._visits[visit].line - self._visits[own].line == visit - own:
                    for head in self._line(self._visits[visit].line).heads.get(played.note.id, ()):
                        _light(frame, background, _moved(head, *corners[visit]))
        return frame

    def _draw_background(self, view: View) -> tuple[Pixels, dict[int, tuple[int, int]]]:
        """Return the picture without lit notes, and the top left corner of each visit that is in it."""
        frame, corners = np.full((3 * HEIGHT // 2, WIDTH), PAPER[1], np.uint8), {}
        frame[:HEIGHT] = PAPER[0]
        for visit, position in self._positions(view):
            line = self._line(self._visits[visit].line)
            top, left = (MARGIN, position) if self._side_by_side else (position, (WIDTH - line.image.shape[1]) // 2)
            shown = line.image[max(-top, 0) : HEIGHT - top, max(-left, 0) : WIDTH - left]
            frame[max(top, 0) :, max(left, 0) :][: shown.shape[0], : shown.shape[1]] = shown
            corners[visit] = top, left
            if visit == view.visit and view.bar is not None and view.bar in line.bars:
                _tint(frame, _moved(line.bars[view.bar], top, left))
        return frame, corners

    def _view(self, seconds: float) -> View:
        visit = max(bisect_right(self._visits, seconds, key=lambda each: each.seconds) - 1, 0)
        start, *following = (each.seconds for each in self._visits[visit : visit + 2])
        length = min([SCROLL_SECONDS, *((end - start) / 2 for end in following)])
        scrolled = min((seconds - start) / max(length, 1e-3), 1) if 0 < visit <= self._last_first else 1
        played = self._alignment.bars[max(bisect_right(self._alignment.bars, seconds, key=lambda b: b.start) - 1, 0)]
        lit = np.flatnonzero((self._onsets <= seconds) & (seconds < self._offsets))
        return View(visit, scrolled, played.bar if played.start <= seconds < played.end else None, tuple(lit.tolist()))

    def _positions(self, view: View) -> Iterator[tuple[int, int]]:
        """Yield each visit that is in sight, and the pixel at which its line starts along the scroll."""
        first, position = min(view.visit - (view.scrolled < 1), self._last_first), MARGIN
        if view.scrolled < 1:  # it starts and stops softly
            position -= round(self._length(first) * (1 - np.cos(np.pi * view.scrolled)) / 2)
        for visit in range(first, len(self._visits)):
            if position >= self._room:
                return
            yield visit, position
            position += self._length(visit)

    def _length(self, visit: int) -> int:
        """Return the pixels that a visit's line takes along the scroll."""
        return int(self._line(self._visits[visit].line).image.shape[int(self._side_by_side)])


def _visits(alignment: Alignment, sheet: Sheet) -> tuple[list[Visit], list[int]]:
    """Return the visits in the order played, and the index among them of each played bar."""
    lines, line = [], min(sheet.line_of_bar.values(), default=0)
    for played in alignment.bars:  # a bar that is not drawn, as in a long rest, stays on the line before
        lines.append(line := sheet.line_of_bar.get(played.bar, line))
    visits, visit_of_bar = list[Visit](), list[int]()
    for line, bars in groupby(lines):
        first = len(visit_of_bar)
        seconds = min(alignment.bars[first].start, alignment.bars[first - 1].end + MAX_WAIT) if first else 0.0
        visit_of_bar += [len(visits)] * len(list(bars))
        visits.append(Visit(line, seconds))
    return visits, visit_of_bar


def _to_luma(line: DrawnLine) -> DrawnLine:
    """Return the line with its image in the encoder's range."""
    luma = np.round(16 + np.arange(256) * (219 / 255)).astype(np.uint8)
    return DrawnLine(luma[line.image], line.bars, line.heads)


def _moved(box: Rectangle, down: int, across: int) -> Rectangle:
    return Rectangle(box.left + across, box.top + down, box.right + across, box.bottom + down)


def _area(frame: Pixels, box: Rectangle) -> tuple[Pixels, Pixels, int, int]:
    """Return views of the luma [row, column] and the chroma [2, row / 2, column / 2] in a box, and its top and left."""
    left, top, right, bottom = (
        min(max(round(at / 2), 0), size // 2) for at, size in zip(box, (WIDTH, HEIGHT) * 2, strict=True)
    )
    chroma = frame[HEIGHT:].reshape(2, HEIGHT // 2, WIDTH // 2)
    return frame[2 * top : 2 * bottom, 2 * left : 2 * right], chroma[:, top:bottom, left:right], 2 * top, 2 * left


def _tint(frame: Pixels, bar: Rectangle) -> None:
    luma, chroma, _, _ = _area(frame, bar._replace(top=bar.top - MARGIN, bottom=bar.bottom + MARGIN))
    np.minimum(luma, BAR_TINT[0], out=luma)
    chroma[0], chroma[1] = BAR_TINT[1:]


def _light(frame: Pixels, background: Pixels, head: Rectangle) -> None:
    """Draw a round glow about a note head, and colour the ink of the head itself."""
    x, y = (head.left + head.right) / 2, (head.top + head.bottom) / 2
    radius = max(head.right - head.left, head.bottom - head.top, 6) / 2
    box = Rectangle(x - HALO * radius, y - HALO * radius, x + HALO * radius, y + HALO * radius)
    luma, chroma, top, left = _area(frame, box)
    distance = np.hypot(np.arange(luma.shape[0])[:, None] + top - y, np.arange(luma.shape[1]) + left - x) / radius
    ink = (PAPER[0] - _area(background, box)[0].astype(float)) / 219
    for colour, cover in ((GLOW, (1 - ink) * (HALO - distance) / 0.4), (LIT_INK, ink * (distance < HEAD_REACH))):
        cover = cover.clip(0, 1)
        luma[:] = luma + cover * (colour[0] - luma) + 0.5
        chroma[:] = chroma + (cover[::2, ::2] + cover[1::2, 1::2]) / 2 * (colour[1:, None, None] - chroma) + 0.5
