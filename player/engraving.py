"""Engrave a score as strips of SVG, in which a page can highlight notes and bars."""

import base64
import html
import json
import re
import zlib

from lxml import etree

from scorelink.musescore_export.verovio import mei_to_svg
from scorelink.player.notation import Notation
from scorelink.score.hidden_tempi import remove
from scorelink.text.xml import Element, parse_xml

WIDTH = 2500  # Verovio's units, of which a staff is 72 high
PHONE_WIDTH = 1000
UNPACKED = 2e6  # bytes of strips that stand in the page as they are. The rest are unpacked as the reader comes near
LAYOUT = {
    "adjustPageHeight": True,
    "breaks": "auto",
    "footer": "none",
    "header": "none",
    "lyricWordSpace": 2.4,
    "mdivAll": True,
    "pageHeight": 1200,
    "pageMarginBottom": 30,
    "pageMarginLeft": 70,
    "pageMarginTop": 40,
    "svgAdditionalAttribute": ["verse@n"],
    "svgFormatRaw": True,
    "svgHtml5": True,  # ids become data-id, and cannot clash with the page's own
    "svgViewBox": True,
    "systemMaxPerPage": 1,  # captions go between the strips, and a browser repaints little at a time
}

# MEI may hold any SVG, and Verovio passes it on. Only what draws is kept.
_DRAWING_TAGS = "g use path svg defs symbol rect circle ellipse line polyline polygon text tspan"
_UNSAFE = "|".join(
    [
        rf"<(?!/|(?:{_DRAWING_TAGS.replace(' ', '|')})[ />])",  # an element of another kind
        r"""\son[^\s=]*=|href="(?!#)|url\(|\\""",  # an attribute that may run or fetch something
    ]
).encode()
_FONT = re.compile(rb"@font-face\s*\{\s*font-family: '\w+';\s*src: url\(data:[\w/;=,+-]+\)[^{}<]*\}")


def engrave_for_any_window(notation: Notation) -> str:
    """Return the engraved score, and a template with an engraving for phones. A page with no server needs both."""
    if not notation.mei:
        return engrave(notation)
    return f"{engrave(notation)}\n<template>{engrave(notation, PHONE_WIDTH, spare=True)}</template>"


def engrave(notation: Notation, width: int = WIDTH, *, spare: bool = False) -> str:
    """Return the engraved score as HTML, `width` Verovio units wide. Notes and bars have their ids in `data-id`.

    Every strip of a `spare` engraving is packed. A printed score has its own pages, whatever the width,
    and a reference recording has nothing to show.
    """
    if notation.printed:
        from scorelink.player.printed import printed_strips  # an encoded score never loads PDFium

        return "\n".join(printed_strips(notation.printed))
    if not notation.mei:
        return ""
    glyphs: dict[str | None, str] = {}
    fonts: dict[bytes, None] = {}
    strips, size = list[str](), 0
    for page in mei_to_svg(notation.mei, notation.name, {**LAYOUT, "pageWidth": width}):
        fonts |= dict.fromkeys(_FONT.findall(page))
        svg = _sanitise(parse_xml(page, notation.name))
        glyphs |= _extract_glyphs(svg)
        size += len(page)
        strips.append(_strip_html(svg, packed=spare or (bool(strips) and size > UNPACKED)))
    definitions = (
        f'<svg id="glyphs" data-width="{width}" aria-hidden="true"><defs>{"".join(glyphs.values())}</defs></svg>'
    )
    return "\n".join([f"<style>{b' '.join(fonts).decode(errors='replace')}</style>", definitions, *strips])


def _sanitise(svg: Element) -> Element:
    """Remove from a strip everything that could run a script or fetch a file."""
    etree.strip_elements(svg, "{*}style", "{*}desc", "{*}title", etree.Comment, with_tail=False)
    etree.strip_attributes(svg, "data-class")
    if not re.search(_UNSAFE, etree.tostring(svg).lower()):  # far quicker than a look at each element
        return svg
    for element in list(svg.iter()):
        if str(element.tag).rpartition("}")[2] not in _DRAWING_TAGS.split() or element.prefix:
            remove(element)
            continue
        for key, value in element.items():
            if re.search(_UNSAFE, f' {key.rpartition("}")[2]}="{value}'.lower().encode()):
                del element.attrib[key]
    return svg


def _extract_glyphs(svg: Element) -> dict[str | None, str]:
    """Remove the glyph definitions from a strip, and return them by id.

    The page holds one copy of each, since a browser redraws every use of a glyph when it meets a second copy.
    """
    glyphs: dict[str | None, str] = {}
    for definitions in svg.findall("{*}defs"):
        glyphs |= {glyph.get("id"): etree.tostring(glyph, encoding="unicode") for glyph in definitions}
        remove(definitions)
    return glyphs


def _strip_html(svg: Element, *, packed: bool) -> str:
    """Return a strip inside a box of the same aspect ratio, which keeps its place while the strip is not drawn."""
    width, height = (float(size) for size in svg.get("viewBox", "0 0 1 1").split()[2:])
    systems = svg.iterfind("{*}svg/{*}g/{*}g")
    bars = [each.get("data-id") for system in systems for each in system if "measure" in each.get("class", "").split()]
    box = f'div class="strip" style="aspect-ratio: {width:g} / {height:g}" data-bars="{html.escape(json.dumps(bars))}"'
    drawing = etree.tostring(svg, encoding="unicode")
    if packed:
        return f'<{box} data-packed="{base64.b64encode(zlib.compress(drawing.encode(), 3)).decode()}"></div>'
    return f"<{box}>{drawing}</div>"
