"""Engrave random music, and store each staff as a clean strip with its labels.

python training/printed/generate.py CORPUS --engraver verovio --batches 40

Batches that are already in CORPUS are kept, so the command resumes. It needs resvg-py, mscore3 and lilypond.
"""

import argparse
import io
import pickle
import re
import tempfile
import zlib
from collections import defaultdict
from pathlib import Path
from random import Random

import numpy as np
import resvg_py
from engravers import with_lilypond, with_musescore, with_verovio
from fontTools.misc.transform import Transform
from labels import label_page
from lxml import etree
from music import Piece, compose
from PIL import Image
from shapes import Shape, find_shapes
from wear import MARGIN, STORED_HEIGHT, STORED_SPACE, Strip

ENGRAVERS = {"verovio": with_verovio, "musescore": with_musescore, "lilypond": with_lilypond}
BATCH = 10  # pages
TEXT_FONTS = ["C059", "Nimbus Roman", "P052", "FreeSerif", "URW Bookman", "Nimbus Sans"]


def page_to_strips(piece: Piece, svg: str, random: Random) -> list[Strip]:
    root = etree.fromstring(svg.encode())
    shapes = find_shapes(root)
    staves = label_page(piece, shapes)
    if not staves:
        return []
    space = staves[0].space
    _vary_glyphs(shapes, space, random)
    view = next(each.attrib["viewBox"] for each in root.iter("{*}svg") if "viewBox" in each.attrib)
    width, height = (round(float(size) * STORED_SPACE / space) for size in view.split()[2:])
    root.attrib.update({"width": str(width), "height": str(height)})
    black = re.sub(r'="#00[0-9a-f]{4}"', '="#000"', etree.tostring(root, encoding="unicode"), flags=re.IGNORECASE)
    black = re.sub(r'font-family="[^"]*"', f'font-family="{random.choice(TEXT_FONTS)}"', black)
    picture = Image.open(io.BytesIO(resvg_py.svg_to_bytes(svg_string=black))).getchannel("A")
    strips, scale = [], picture.width / float(view.split()[2])
    for staff in staves:
        left, top = staff.left * scale - MARGIN * STORED_SPACE, staff.middle * scale - STORED_HEIGHT / 2
        size = (round((staff.right - staff.left) * scale) + 2 * MARGIN * STORED_SPACE, STORED_HEIGHT)
        ink = picture.transform(size, Image.Transform.AFFINE, (1, 0, left, 0, 1, top), Image.Resampling.BILINEAR)
        strips.append((zlib.compress(ink.tobytes(), 1), np.array(staff.labels, np.float32)))
    return strips


def _vary_glyphs(shapes: list[Shape], space: float, random: Random) -> None:
    """Give each kind of glyph other proportions, and strike each a little out of place, as punches were."""
    styles: defaultdict[str, Transform] = defaultdict(
        lambda: Transform().scale(random.uniform(0.85, 1.15), random.uniform(0.9, 1.15)).skew(0, random.gauss(0, 0.08))
    )
    jitter = random.choice([0, 0.03, 0.06]) * space
    for shape in shapes:
        if shape.glyph and shape.kind in ("event", "accidental", "key", "clef", "meter", "sign", "octave"):
            moved = Transform().translate(shape.x + random.gauss(0, jitter), shape.y + random.gauss(0, jitter))
            on_page = moved.transform(styles[shape.kind]).translate(-shape.x, -shape.y)
            local = shape.transform.inverse().transform(on_page).transform(shape.transform)
            shape.element.set("transform", f"matrix{tuple(local)} {shape.element.get('transform', '')}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--engraver", choices=ENGRAVERS, required=True)
    parser.add_argument("--batches", type=int, required=True, help=f"of {BATCH} pages")
    arguments = parser.parse_args()
    arguments.corpus.mkdir(parents=True, exist_ok=True)
    engraver = arguments.engraver
    for batch in range(arguments.batches):
        path = arguments.corpus / f"{engraver}-{batch}.pickle"
        if path.exists():
            continue
        random = Random(path.stem)
        allowed = {
            "long_rests": engraver == "verovio",
            "signs": engraver != "verovio",
            "crossing": engraver != "lilypond",
        }
        pieces = [compose(random, **allowed) for _ in range(BATCH)]
        with tempfile.TemporaryDirectory() as folder:
            pages = ENGRAVERS[engraver](pieces, random, Path(folder))
        strips = [
            each for piece, svg in zip(pieces, pages, strict=True) if svg for each in page_to_strips(piece, svg, random)
        ]
        path.write_bytes(pickle.dumps(strips))
        print(path.name, len(strips), "staves", flush=True)


if __name__ == "__main__":
    main()
