"""ELAN's annotation format, EAF 3.0."""

from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from lxml import etree

from scorelink.alignment.header import source_record
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.bridge.annotations.tiers import to_tiers
from scorelink.bridge.layers import printable
from scorelink.files.access import PathLike, save_file
from scorelink.files.source import Source
from scorelink.text.xml import Element

SCHEMA = {
    "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd"
}
TYPE = "default-lt"  # ELAN's own name for a tier with times of its own
MEDIA = {".wav": "audio/x-wav", ".mp4": "video/mp4", ".m4v": "video/mp4", ".mov": "video/quicktime"}


def write_elan(alignment: Alignment, path: PathLike) -> None:
    """Write bars, beats, notes, sung syllables and labels as tiers, linked to the recording."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    root = etree.Element("ANNOTATION_DOCUMENT", SCHEMA, AUTHOR="scorelink", DATE=now, FORMAT="3.0", VERSION="3.0")
    header = etree.SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if alignment.audio.source:
        _add_media(header, alignment.audio.source, Path(path).resolve().parent)
    order, numbers, slots = etree.SubElement(root, "TIME_ORDER"), count(1), list[tuple[int, str]]()
    for name, row in to_tiers(alignment).items():
        tier = etree.SubElement(root, "TIER", LINGUISTIC_TYPE_REF=TYPE, TIER_ID=name)
        for interval, number in zip(row, numbers, strict=False):
            # Slots are not shared, or dragging one mark in ELAN would drag those of other tiers.
            start, end = f"ts{2 * number - 1}", f"ts{2 * number}"
            slots += [(interval.start, start), (interval.end, end)]
            links = {"ANNOTATION_ID": f"a{number}", "TIME_SLOT_REF1": start, "TIME_SLOT_REF2": end}
            annotation = etree.SubElement(etree.SubElement(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", links)
            etree.SubElement(annotation, "ANNOTATION_VALUE").text = interval.text
    for milliseconds, slot in sorted(slots, key=lambda each: each[0]):
        etree.SubElement(order, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(milliseconds))
    etree.SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(len(slots) // 2)
    etree.SubElement(
        root, "LINGUISTIC_TYPE", GRAPHIC_REFERENCES="false", LINGUISTIC_TYPE_ID=TYPE, TIME_ALIGNABLE="true"
    )
    document = etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
    save_file(path, document, input_paths(alignment))


def _add_media(header: Element, source: Source, folder: Path) -> None:
    """Link the recording by its absolute and its relative address. ELAN uses no percent escapes in either."""
    record = source_record(source, folder) or {}
    relative = record["relative"] if record["relative"].startswith("../") else f"./{record['relative']}"
    absolute = source.path.as_posix()
    absolute = f"file:{absolute}" if absolute.startswith("//") else f"file:///{absolute.lstrip('/')}"
    kind = MEDIA.get(source.path.suffix.lower(), "audio/*")
    addresses = {"MEDIA_URL": printable(absolute), "RELATIVE_MEDIA_URL": printable(relative)}
    etree.SubElement(header, "MEDIA_DESCRIPTOR", addresses, MIME_TYPE=kind)
