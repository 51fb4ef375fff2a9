"""Engrave a score for the video: Verovio draws each system as SVG, and resvg turns that into pixels."""

import io
import re
import zlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib
import numpy as np
import resvg_py
from lxml import etree
from PIL import Image

from scorelink.musescore_export.verovio import mei_to_svg
from scorelink.player.notation import Notation, notation_of
from scorelink.player.video.sheet import DrawnLine, Pixels, Rectangle, Sheet, room_for_line
from scorelink.score.model import Score
from scorelink.text.xml import Element, parse_xml

# Lengths are in Verovio's units, of which a staff is 72 high. Inside a drawing they count tenfold.
LINE_WIDTH = 1800  # four or five bars of piano music
MIN_STACKED_SCALE = 0.36  # pixels a unit; where lines above each other would be smaller, they stand side by side
HEAD_WIDTH, HEAD_HEIGHT = 314, 250  # of a note head's glyph, before it is scaled
LAYOUT = {
    "adjustPageHeight": True, "breaks": "auto", "footer": "none", "header": "none", "lyricWordSpace": 2.4,
    "mdivAll": True, "pageHeight": 60000, "pageMarginBottom": 30, "pageMarginLeft": 50, "pageMarginRight": 30,
    "pageMarginTop": 20, "smuflTextFont": "none", "svgFormatRaw": True, "svgHtml5": True, "svgViewBox": True,
    "systemMaxPerPage": 1,
}  # fmt: skip
# resvg cannot read Verovio's font for the signs within a text, so they become ordinary characters.
TEXT_SIGNS = str.maketrans(
    {
        **dict(zip("\ue520\ue521\ue522\ue523\ue524\ue525\ue526", "pmfrszn", strict=True)),
        **dict(zip("\ue52b\ue52c\ue52d\ue52f\ue539", ("pp", "mp", "mf", "ff", "sfz"), strict=True)),
        **dict(zip("\ue260\ue261\ue262\uea64\uea65\uea66\ued60\ued61\ued62", "♭♮♯" * 3, strict=True)),
        **dict(zip("\ueca3\ueca5\ueca7\uecb7\ue1d3\ue1d5\ue1d7\ue1e7", "\U0001d15e♩♪." * 2, strict=True)),
        **dict(zip("\ue047\ue048\ue551", "§⊕‿", strict=True)),
    }
)
# matplotlib brings these, so text is drawn on a system without fonts too. STIX looks like Verovio's Times.
FONTS = ("STIXGeneral", "STIXGeneralItalic", "STIXGeneralBol", "STIXGeneralBolIta", "DejaVuSans")
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def engraved_sheet(score: Score) -> Sheet:
    """Engrave the score as large as lets two of its tallest systems be in sight."""
    notation, side_by_side = notation_of(score), False
    pages, tallest = _engrave(notation, width := LINE_WIDTH)
    room = room_for_line(side_by_side=False)
    if tallest / width > room[1] / room[0]:
        side_by_side = room[1] / tallest < MIN_STACKED_SCALE
        room = room_for_line(side_by_side=side_by_side)
        pages, tallest = _engrave(notation, width := round(tallest * room[0] / room[1]))
    scale = min(room[0] / width, room[1] / tallest)
    owners = defaultdict(list)
    for note in score.notes:
        for head in notation.heads_of(note.id):
            owners[head].append(note.id)
    line_of_id = {name: line for line, (_, names) in enumerate(pages) for name in names}

    def draw(line: int) -> DrawnLine:
        return _draw(parse_xml(zlib.decompress(pages[line][0]), notation.name), scale, notation.measures, owners)

    lines = {bar: line_of_id[name] for bar, name in enumerate(notation.measures) if name in line_of_id}
    return Sheet(lines, draw, side_by_side)


def _engrave(notation: Notation, width: int) -> tuple[list[tuple[bytes, list[str]]], float]:
    """Return each system's compressed SVG with the ids of its measures, and the height of the tallest."""
    pages, tallest = [], 1.0
    for page in mei_to_svg(notation.mei, notation.name, {**LAYOUT, "pageWidth": width}):
        svg = parse_xml(page, notation.name)
        tallest = max(tallest, _numbers(svg, "viewBox")[3])
        pages.append((zlib.compress(page, 1), [each.get("data-id", "") for each in _groups(svg, "measure")]))
    return pages, tallest


def _draw(svg: Element, scale: float, measures: Sequence[str], owners: Mapping[str, list[str]]) -> DrawnLine:
    left, top = _numbers(_groups(svg, "page-margin")[0], "transform")

    def to_pixels(x0: float, y0: float, x1: float, y1: float) -> Rectangle:
        return Rectangle(*(scale / 10 * value for value in (x0 + left, y0 + top, x1 + left, y1 + top)))

    boxes, heads = {}, defaultdict(list)
    for measure in _groups(svg, "measure"):
        lines = [_numbers(path, "d") for staff in _groups(measure, "staff") for path in staff.iterfind("{*}path")]
        if lines:
            boxes[measure.get("data-id")] = to_pixels(*lines[0][:2], *lines[-1][2:4])
    for note in _groups(svg, "note"):
        glyph = next((each for head in _groups(note, "notehead") for each in head.iter("{*}use")), None)
        for name in owners.get(note.get("data-id", ""), ()) if glyph is not None else ():
            assert glyph is not None
            x, y, size = _numbers(glyph, "transform")[:3]
            half = size * HEAD_HEIGHT / 2
            heads[name].append(to_pixels(x, y - half, x + size * HEAD_WIDTH, y + half))
    bars = {bar: boxes[name] for bar, name in enumerate(measures) if name in boxes}
    return DrawnLine(_rasterise(svg, scale), bars, heads)


def _rasterise(svg: Element, scale: float) -> Pixels:
    etree.strip_elements(svg, "{*}image", "{*}feImage", with_tail=False)  # a score must not have other files read
    for span in svg.iter("{*}tspan"):
        if span.text and (text := span.text.translate(TEXT_SIGNS)) != span.text:
            span.text = text
            span.attrib.pop("font-family", "")
            span.set("font-size", f"{0.6 * [*_numbers(span, 'font-size'), 700][0]:.0f}px")
    width, height = (round(scale * size) for size in _numbers(svg, "viewBox")[2:])
    svg.attrib.update({"width": str(width), "height": str(height)})
    words = "".join(span.text or "" for span in svg.iter("{*}tspan"))
    png = resvg_py.svg_to_bytes(
        svg_string=etree.tostring(svg, encoding="unicode"),
        background="#ffffff",
        font_files=[str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")) for name in FONTS],
        serif_family=FONTS[0],
        font_family=FONTS[0],
        skip_system_fonts=all(letter < "\u0530" or "\u2000" <= letter < "\u2700" for letter in words),  # slow to load
    )
    return np.asarray(Image.open(io.BytesIO(bytes(png))).convert("L"))


def _groups(parent: Element, kind: str) -> list[Element]:
    return [group for group in parent.iter("{*}g") if group.get("class", "").partition(" ")[0] == kind]


def _numbers(element: Element, attribute: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(element.get(attribute, ""))]
