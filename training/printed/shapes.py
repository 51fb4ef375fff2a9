"""The shapes in an engraver's SVG, each with its place on the page and the kind of sign that it belongs to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from fontTools.misc.transform import Transform
from fontTools.pens.boundsPen import ControlBoundsPen
from fontTools.svgLib.path import parse_path
from lxml import etree

KINDS = {  # the classes that Verovio, MuseScore and LilyPond give to each kind
    "staff": "staff StaffLines StaffSymbol",
    "event": "notehead rest mRest Note Rest",
    "long rest": "multiRestNum",
    "accidental": "accid Accidental",
    "key": "keySig KeySig KeySignature KeyCancellation",
    "clef": "clef Clef",
    "meter": "meterSig TimeSig TimeSignature",
    "bar line": "barLine BarLine",
    "ending": "voltaBracket VoltaSegment VoltaBracket",
    "octave": "octave OttavaSegment OttavaBracket",
    "sign": "Marker RehearsalMark",
}
_KIND_OF_CLASS = {name: kind for kind, names in KINDS.items() for name in names.split()} | {"keyAccid": "key"}
_NUMBER = r"-?\d*\.?\d+(?:e-?\d+)?"


@dataclass
class Shape:
    element: etree._Element
    kind: str
    id: int  # of the note head or rest, or else 0
    glyph: bool  # from a font, and not a line
    left: float
    top: float
    right: float
    bottom: float
    origin_y: float  # a glyph's origin lies on the line or space that it refers to
    transform: Transform  # from its parent's coordinates to the page's

    @property
    def x(self) -> float:
        return (self.left + self.right) / 2

    @property
    def y(self) -> float:
        return (self.top + self.bottom) / 2


def find_shapes(root: etree._Element) -> list[Shape]:
    """Return the shapes that bear on the labels, in the units of the innermost view box."""
    glyphs = {f"#{group.get('id')}": group[0] for group in root.iterfind("{*}defs/{*}g")}
    return list(_walk(root, Transform(), "", 0, glyphs))


def _walk(
    parent: etree._Element, outer: Transform, outer_kind: str, outer_id: int, glyphs: dict[str, etree._Element]
) -> Iterator[Shape]:
    for element in parent.iterchildren("{*}*"):
        tag, kind, number = etree.QName(element).localname, outer_kind, outer_id
        if classes := element.get("class"):
            kind = _KIND_OF_CLASS.get(classes.split()[0], "")
        if re.fullmatch(r"e\d{1,4}", element.get("id", "")):
            number, kind = int(element.attrib["id"][1:]), kind if classes else "event"
        elif kind == "event" and element.get("fill", "").startswith("#"):
            number = int(element.attrib["fill"][1:], 16)
        inner = outer.transform(_transform(element.get("transform", "")))
        if tag in ("g", "svg"):
            yield from _walk(element, inner, kind, number, glyphs)
        elif kind and (bounds := _bounds(element, tag, glyphs)):
            (x0, y0), (x1, y1) = inner.transformPoints([bounds[:2], bounds[2:]])
            glyph = tag in ("use", "text") or (tag == "path" and "stroke-width" not in element.attrib)
            yield Shape(element, kind, number, glyph, x0, min(y0, y1), x1, max(y0, y1), inner.dy, outer)


@lru_cache(maxsize=1000)
def _transform(text: str) -> Transform:
    result = Transform()
    for name, arguments in re.findall(r"(\w+)\(([^)]*)\)", text):
        values = [float(value) for value in re.findall(_NUMBER, arguments)]
        if name == "matrix":
            result = result.transform(values)
        elif name in ("translate", "scale"):
            result = getattr(result, name)(*values)
    return result


def _bounds(element: etree._Element, tag: str, glyphs: dict[str, etree._Element]) -> tuple[float, ...] | None:
    def numbers(*names: str) -> list[float]:
        return [float(element.get(name, "0").removesuffix("px")) for name in names]

    if tag == "use":
        left, top, right, bottom = _path_bounds(glyphs[element.attrib["{http://www.w3.org/1999/xlink}href"]].get("d"))
        return left, -bottom, right, -top
    if tag == "rect":
        x, y, width, height = numbers("x", "y", "width", "height")
        return x, y, x + width, y + height
    if tag == "text":
        x, y, size = numbers("x", "y", "font-size")
        return x, y - 0.7 * size, x + 0.5 * size, y
    if tag == "path":
        points = _path_bounds(element.get("d", ""))
    else:
        points = numbers("x1", "y1", "x2", "y2") if tag == "line" else re.findall(_NUMBER, element.get("points", ""))
    if not points:
        return None
    xs, ys, half = [float(x) for x in points[::2]], [float(y) for y in points[1::2]], numbers("stroke-width")[0] / 2
    return min(xs) - half, min(ys) - half, max(xs) + half, max(ys) + half


@lru_cache(maxsize=1000)
def _path_bounds(path: str) -> tuple[float, ...]:
    pen = ControlBoundsPen(None)
    parse_path(path, pen)
    return tuple(pen.bounds or ())
