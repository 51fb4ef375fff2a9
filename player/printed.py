"""Cut the user's own printed pages into strips, with a shape over each bar and note that a page can highlight."""

import base64
import html
import io
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np
from PIL import Image

from scorelink.player.notation import plain_bar_id
from scorelink.score.model import Box, Score
from scorelink.score.numbering import Numbering
from scorelink.score.readers.printed.pages import page_image

PAGE_PIXELS = 1800  # across a page: about 220 dots per inch
WEBP_QUALITY = 50
MARGIN = 0.06  # of the page; the most that is kept around the staves, for words, slurs and the names of parts
HEAD_UNITS = 180  # the height of a note head in a strip's units, as in Verovio's, so that one style sheet serves both
USUAL_HEAD = 0.006  # of the page's height


@dataclass(slots=True)
class PrintedSystem:
    """The bars that stand side by side on a page. Edges are fractions of the page's height."""

    top: float
    bottom: float
    bars: dict[int, Box]  # by their indices into Score.bars


def printed_strips(score: Score) -> Iterator[str]:
    """Yield the HTML of each system of a printed score, in the form that `engrave` gives an engraved one."""
    notes: defaultdict[int, dict[str, Box]] = defaultdict(dict)
    for note in score.notes:
        if note.box:
            notes[note.bar][note.id] = note.box
    numbering = Numbering(score)
    for page, systems in _systems_by_page(score).items():
        image = page_image(score, page, width=PAGE_PIXELS)
        boxes = [box for system in systems for box in system.bars.values()]
        left = max(min(box.left for box in boxes) - MARGIN, 0)
        right = min(max(box.right for box in boxes) + MARGIN / 2, 1)
        for system, (top, bottom) in zip(systems, _strip_edges(systems, image), strict=True):
            number = numbering.label(min(system.bars))
            yield _strip_html(image, Box(page, left, top, right, bottom), system, notes, number)


def _systems_by_page(score: Score) -> dict[int, list[PrintedSystem]]:
    pages: defaultdict[int, list[PrintedSystem]] = defaultdict(list)
    boxes = [(bar.box, index) for index, bar in enumerate(score.bars) if bar.box]
    for box, index in sorted(boxes, key=lambda each: (each[0].page, each[0].top, each[1])):
        systems = pages[box.page]
        if not systems or (box.top + box.bottom) / 2 > systems[-1].bottom:
            systems.append(PrintedSystem(box.top, box.bottom, {}))
        systems[-1].bars[index] = box
        systems[-1].bottom = max(systems[-1].bottom, box.bottom)
    return pages


def _strip_edges(systems: list[PrintedSystem], image: Image.Image) -> list[tuple[float, float]]:
    """Return the top and bottom of each system's strip. Neighbours meet on the emptiest row of pixels between them."""
    paper = np.asarray(image.convert("L")).mean(axis=1)
    edges = [0.0]
    for upper, lower in pairwise(systems):
        rows = np.arange(int(upper.bottom * image.height), int(lower.top * image.height))
        off_centre = np.abs(np.linspace(-1, 1, len(rows)))  # decides among empty rows
        edges.append(rows[np.argmax(paper[rows] - 4 * off_centre)] / image.height if len(rows) else upper.bottom)
    return [
        (max(top, system.top - MARGIN), min(bottom, system.bottom + MARGIN))
        for system, (top, bottom) in zip(systems, pairwise([*edges, 1.0]), strict=True)
    ]


def _strip_html(
    image: Image.Image, frame: Box, system: PrintedSystem, notes: dict[int, dict[str, Box]], number: str
) -> str:
    """Return one system. Its first bar's `number` is written beside it, since old editions print none."""
    heads = [box.bottom - box.top for bar in system.bars for box in notes[bar].values()]
    down = HEAD_UNITS / (median(heads or [0]) or USUAL_HEAD)  # units in the page's height
    across = down * image.width / image.height

    def rectangle(box: Box) -> tuple[int, ...]:
        sides = box.left * across, box.top * down, (box.right - box.left) * across, (box.bottom - box.top) * down
        return tuple(map(round, sides))

    x, y, *_ = rectangle(system.bars[min(system.bars)])
    shapes = [f'<text class="bar-number" x="{x}" y="{y - 2 * HEAD_UNITS}">{html.escape(number)}</text>']
    for bar, box in system.bars.items():
        x, y, width, height = rectangle(box)
        size = f'x="{x}" y="{y - HEAD_UNITS}" width="{width}" height="{height + 2 * HEAD_UNITS}"'
        shapes.append(f'<g class="measure" data-id="{plain_bar_id(bar)}"><rect class="shade" {size}/>')
        for name, head in notes[bar].items():
            x, y, width, height = rectangle(head)
            size = f'cx="{x + width // 2}" cy="{y + height // 2}" rx="{0.6 * width:.0f}" ry="{0.6 * height:.0f}"'
            shapes.append(f'<g class="note" data-id="{html.escape(name)}"><ellipse class="notehead" {size}/></g>')
        shapes.append("</g>")
    sides = frame.left * image.width, frame.top * image.height, frame.right * image.width, frame.bottom * image.height
    picture, encoded = image.crop(sides), io.BytesIO()
    picture.save(encoded, "WEBP", quality=WEBP_QUALITY, method=1)
    view_box = " ".join(map(str, rectangle(frame)))
    bars = html.escape(json.dumps([plain_bar_id(bar) for bar in system.bars]))
    return (
        f'<div class="strip printed" style="aspect-ratio: {picture.width} / {picture.height}" data-bars="{bars}">'
        f'<img alt="" loading="lazy" src="data:image/webp;base64,{base64.b64encode(encoded.getvalue()).decode()}">'
        f'<svg viewBox="{view_box}" preserveAspectRatio="none">{"".join(shapes)}</svg></div>'
    )
