"""Cut the systems of a printed score out of its pages, for the video."""

from collections import defaultdict
from functools import lru_cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageOps

from scorelink.player.video.sheet import DrawnLine, Rectangle, Sheet, room_for_line
from scorelink.score.model import Box, Score
from scorelink.score.readers.printed.pages import page_image, page_sizes

SIDE_ROOM = 0.04  # of the page's width, beside a system: for its brace and its bar number
ROOM = 0.045  # of the page's height, above and below a system: for ledger lines and words
MAX_PAGE_WIDTH = 3000  # pixels


def printed_sheet(score: Score) -> Sheet:
    """Cut out the systems, all at one scale: the largest at which any two are in sight."""
    boxes = {index: bar.box for index, bar in enumerate(score.bars) if bar.box}
    systems = [list(bars) for _, bars in groupby(boxes, lambda bar: (boxes[bar].page, boxes[bar].top))]
    crops, sizes = _crops([[boxes[bar] for bar in bars] for bars in systems]), page_sizes(score)
    width = max(crop.right - crop.left for crop in crops)  # this and the height are in widths of the page
    height = max((crop.bottom - crop.top) * sizes[crop.page - 1][1] / sizes[crop.page - 1][0] for crop in crops)
    rooms = {side: room_for_line(side_by_side=side) for side in (False, True)}
    page_widths = {side: min(room[0] / width, room[1] / height, MAX_PAGE_WIDTH) for side, room in rooms.items()}
    side_by_side = page_widths[True] > page_widths[False]
    notes = defaultdict(list)
    for note in score.notes:
        notes[note.bar].append(note)

    @lru_cache(2)
    def page(number: int) -> Image.Image:
        grey = page_image(score, number, width=int(page_widths[side_by_side])).convert("L")
        return ImageOps.autocontrast(grey, cutoff=(0.5, 50))  # most of a page is paper, which becomes white

    def draw(line: int) -> DrawnLine:
        crop, image = crops[line], page(crops[line].page)
        scale = np.tile(image.size, 2)
        corners = (np.array(crop[1:]) * scale).astype(int)

        def to_pixels(box: Box) -> Rectangle:
            return Rectangle(*(np.array(box[1:]) * scale - np.tile(corners[:2], 2)).tolist())

        heads = {note.id: [to_pixels(note.box)] for bar in systems[line] for note in notes[bar] if note.box}
        pixels = np.asarray(image)[corners[1] : corners[3], corners[0] : corners[2]]
        return DrawnLine(pixels, {bar: to_pixels(boxes[bar]) for bar in systems[line]}, heads)

    return Sheet({bar: line for line, bars in enumerate(systems) for bar in bars}, draw, side_by_side)


def _crops(systems: list[list[Box]]) -> list[Box]:
    """Return the part of its page that shows each system. It reaches at most half way to the next system."""
    crops = []
    for bars in systems:
        page, _, top, _, bottom = bars[0]
        neighbours = [box for other in systems if other[0].page == page for box in other]
        above = max([top - ROOM, 0, *((box.bottom + top) / 2 for box in neighbours if box.bottom <= top)])
        below = min([bottom + ROOM, 1, *((box.top + bottom) / 2 for box in neighbours if box.top >= bottom)])
        left, right = min(box.left for box in neighbours), max(box.right for box in neighbours)
        crops.append(Box(page, max(left - SIDE_ROOM, 0), above, min(right + SIDE_ROOM / 2, 1), below))
    return crops
