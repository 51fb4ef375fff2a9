"""A score as strips of SVG, whose notes and bars a page can light up."""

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
UNPACKED = 2e6  # bytes of strips that stand in the page as they are. The rest are unpacked as the reader comes near
LAYOUT = {
    "adjustPageHeight": True,
    "breaks": "auto",
    "footer": "none",
    "header": "none",
    "lyricWordSpace": 2.4,
    "mdivAll": True,
    "pageHeight": 1200,  # a system or two, so that a browser repaints little at a time
    "pageMarginBottom": 20,
    "pageMarginLeft": 70,
    "pageMarginTop": 40,
    "svgAdditionalAttribute": ["verse@n"],
    "svgFormatRaw": True,
    "svgHtml5": True,  # ids become data-id, and cannot clash with the page's own
    "svgViewBox": True,
}

# MEI may hold any SVG, and Verovio passes it on. Only what draws is kept.
_DRAWING = "g use path svg defs symbol rect circle ellipse line polyline polygon text tspan"
_FOREIGN = "|".join(
    [
        rf"<(?!/|(?:{_DRAWING.replace(' ', '|')})[ />])",  # an element of another kind
        r"""\son[^\s=]*=|href="(?!#)|url\(|\\""",  # an attribute that may run or fetch something
    ]
).encode()
_FONT = re.compile(rb"@font-face\s*\{\s*font-family: '\w+';\s*src: url\(data:[\w/;=,+-]+\)[^{}<]*\}")


def engrave(notation: Notation, width: int = WIDTH) -> str:
    """HTML for `ScoreView` in score.js. Elements are named by their data-id."""
    glyphs: dict[str | None, str] = {}
    fonts: dict[bytes, None] = {}
    strips, size = list[str](), 0
    for page in mei_to_svg(notation.mei, notation.name, {**LAYOUT, "pageWidth": width}):
        fonts |= dict.fromkeys(_FONT.findall(page))
        svg = _inert(parse_xml(page, notation.name))
        glyphs |= _take_glyphs(svg)
        size += len(page)
        strips.append(_boxed(svg, packed=bool(strips) and size > UNPACKED))
    definitions = f'<svg id="glyphs" aria-hidden="true"><defs>{"".join(glyphs.values())}</defs></svg>'
    return "\n".join([f"<style>{b' '.join(fonts).decode(errors='replace')}</style>", definitions, *strips])


def _inert(svg: Element) -> Element:
    """A strip that can neither run nor fetch anything."""
    etree.strip_elements(svg, "{*}style", "{*}desc", "{*}title", etree.Comment, with_tail=False)
    etree.strip_attributes(svg, "data-class")
    if not re.search(_FOREIGN, etree.tostring(svg).lower()):  # far quicker than a look at each element
        return svg
    for element in list(svg.iter()):
        if str(element.tag).rpartition("}")[2] not in _DRAWING.split() or element.prefix:
            remove(element)
            continue
        for key, value in element.items():
            if re.search(_FOREIGN, f' {key.rpartition("}")[2]}="{value}'.lower().encode()):
                del element.attrib[key]
    return svg


def _take_glyphs(svg: Element) -> dict[str | None, str]:
    """Each strip brings its own copy of the glyphs. A browser redraws every use of one when it meets another copy."""
    glyphs: dict[str | None, str] = {}
    for definitions in svg.findall("{*}defs"):
        glyphs |= {glyph.get("id"): etree.tostring(glyph, encoding="unicode") for glyph in definitions}
        remove(definitions)
    return glyphs


def _boxed(svg: Element, *, packed: bool) -> str:
    """In a box of its own shape, which a browser may skip while it is out of view."""
    width, height = (float(size) for size in svg.get("viewBox", "0 0 1 1").split()[2:])
    systems = svg.iterfind("{*}svg/{*}g/{*}g")
    bars = [each.get("data-id") for system in systems for each in system if "measure" in each.get("class", "").split()]
    box = f'div class="strip" style="aspect-ratio: {width:g} / {height:g}" data-bars="{html.escape(json.dumps(bars))}"'
    drawing = etree.tostring(svg, encoding="unicode")
    if packed:
        return f'<{box} data-packed="{base64.b64encode(zlib.compress(drawing.encode(), 3)).decode()}"></div>'
    return f"<{box}>{drawing}</div>"
