"""A picture of what was read from a printed score, drawn over its pages."""

import math
from collections.abc import Iterator

from PIL import Image, ImageDraw, ImageFont

from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.score.model import Box, Score
from scorelink.score.numbering import Numbering
from scorelink.score.readers.printed.pages import page_image, page_sizes
from scorelink.score.spelling import note_name

WIDTH = 1700  # pixels of a page
ACROSS, MAX_PAGES = 3, 24
HEADER = 50  # pixels
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, RED, GREEN = (0, 114, 178), (230, 159, 0), (213, 94, 0), (0, 128, 93)
LEGEND = (
    ("Bar with its rhythm", BLUE),
    ("Bar whose rhythm was not read", ORANGE),
    ("Note, with its pitch", RED),
    ("Repeat or ending", GREEN),
)


def write_reading(score: Score, path: PathLike) -> None:
    """Write a PNG of the pages that have music, with each bar and note marked."""
    numbers = sorted({bar.box.page for bar in score.bars if bar.box})
    if len(numbers) > MAX_PAGES:
        raise InputError(f"One picture holds at most {MAX_PAGES} pages.", "Choose some with $pages.")
    sizes = page_sizes(score)
    height = max(round(WIDTH * sizes[number - 1][1] / sizes[number - 1][0]) for number in numbers)
    size = (WIDTH * min(len(numbers), ACROSS), HEADER + height * math.ceil(len(numbers) / ACROSS))
    sheet = Image.new("RGB", size, "white")
    for index, number in enumerate(numbers):
        sheet.paste(_marked_page(score, number), (index % ACROSS * WIDTH, HEADER + index // ACROSS * height))
    for index, (words, colour) in enumerate(LEGEND):
        ImageDraw.Draw(sheet).text((30 + 410 * index, 12), words, colour, ImageFont.load_default(26))
    with writing(path, [source.path for source in score.sources]) as draft:
        sheet.save(draft, "PNG")


def _marked_page(score: Score, number: int) -> Image.Image:
    page = page_image(score, number, width=WIDTH)
    page = Image.blend(page, Image.new("RGB", page.size, "white"), 0.45)
    draw, small, large = ImageDraw.Draw(page, "RGBA"), ImageFont.load_default(12), ImageFont.load_default(20)

    def pixels(box: Box) -> tuple[float, float, float, float]:
        return box.left * page.width, box.top * page.height, box.right * page.width, box.bottom * page.height

    numbering = Numbering(score)
    for index, bar in enumerate(score.bars):
        if bar.box and bar.box.page == number:
            (left, top, right, bottom), colour = pixels(bar.box), BLUE if bar.rhythm_known else ORANGE
            draw.rectangle((left, top, right, bottom), (*colour, 16), colour, 2)
            draw.text((left + 4, top), numbering.label(index), colour, large, "ld")
            draw.text((right - 4, bottom), ", ".join(_jumps(score, index, numbering)), GREEN, large, "ra")
    for note in score.notes:
        if note.box and note.box.page == number:
            left, top, right, bottom = pixels(note.box)
            draw.ellipse((left, top, right, bottom), (*RED, 90))
            draw.text(
                (right, (top + bottom) / 2), note_name(note), RED, small, "lm", stroke_width=1, stroke_fill="white"
            )
    return page


def _jumps(score: Score, bar: int, numbering: Numbering) -> Iterator[str]:
    return (f"{'back' if to <= bar else 'on'} to {numbering.label(to)}" for to in score.bars[bar].jumps)
