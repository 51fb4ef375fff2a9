"""A printed score as MEI: its pages in <facsimile>, with a zone for each bar and note head, and no notation."""

from collections.abc import Callable
from pathlib import Path

from lxml import etree

from scorelink.musescore_export.documents import MEI
from scorelink.musescore_export.musicxml.measures import add
from scorelink.score.model import Box, Score
from scorelink.score.readers.mei.layer import ID
from scorelink.score.readers.printed.pages import list_pages
from scorelink.text.xml import Element

UNITS_PER_POINT = 4  # a zone's edges are whole numbers, for which a PDF's points are too coarse


def measure_id(bar: int) -> str:
    return f"measure-{bar + 1}"


def facsimile_document(score: Score, address: Callable[[Path], str]) -> Element:
    """Return the document. A note's zone has the note's id. `address` gives the link to a file."""
    root = etree.Element(MEI + "mei", meiversion="5.1", nsmap={None: MEI.strip("{}")})
    description = add(add(root, MEI + "meiHead"), MEI + "fileDesc")
    add(add(description, MEI + "titleStmt"), MEI + "title", score.title)
    add(description, MEI + "pubStmt")
    music = add(root, MEI + "music")
    facsimile = add(music, MEI + "facsimile")
    section = add(add(add(add(music, MEI + "body"), MEI + "mdiv"), MEI + "score"), MEI + "section")
    pages, surfaces = list_pages(score.sources), dict[int, Element]()

    def add_zone(box: Box, name: str, kind: str) -> None:
        page = pages[box.page - 1]
        width, height = (round(side * (UNITS_PER_POINT if page.in_pdf else 1)) for side in page.size)
        if box.page not in surfaces:
            surfaces[box.page] = add(
                facsimile, MEI + "surface", n=str(box.page), ulx="0", uly="0", lrx=str(width), lry=str(height)
            )
            target = address(page.source.path) + (f"#page={page.index + 1}" if page.in_pdf or page.index else "")
            add(surfaces[box.page], MEI + "graphic", target=target, width=str(width), height=str(height))
        edges = {"ulx": box.left * width, "uly": box.top * height, "lrx": box.right * width, "lry": box.bottom * height}
        add(surfaces[box.page], MEI + "zone", type=kind, **{key: str(round(edge)) for key, edge in edges.items()}).set(
            ID, name
        )

    for index, bar in enumerate(score.bars):
        if bar.box:
            add_zone(bar.box, f"zone-{index + 1}", "measure")
            add(section, MEI + "measure", n=bar.number, facs=f"#zone-{index + 1}").set(ID, measure_id(index))
    for note in score.notes:
        if note.box:
            add_zone(note.box, note.id, "note")
    etree.indent(root)
    return root
