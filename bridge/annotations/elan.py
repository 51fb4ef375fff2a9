"""ELAN's annotation format, EAF 3.0."""

import warnings
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import soundfile
from lxml import etree

from scorelink.alignment.header import source_record
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.audio.copies import write_wave
from scorelink.audio.short_header import start_if_header_is_short
from scorelink.bridge.annotations.tiers import to_tiers
from scorelink.bridge.layers import printable
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike, chosen_name, writing
from scorelink.files.names import safe_name
from scorelink.files.source import Source
from scorelink.text.xml import Element

SCHEMA = {
    "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd"
}
TYPE = "default-lt"  # ELAN's own name for a tier with times of its own
MEDIA = {".wav": "audio/x-wav", ".mp4": "video/mp4", ".m4v": "video/mp4", ".mov": "video/quicktime"}


def write_elan(alignment: Alignment, path: PathLike) -> list[Path]:
    """Write bars, beats, notes, sung syllables and labels as tiers, linked to the recording.

    A recording that ELAN may not play is copied beside the file as NAME-audio.wav. Return that copy's path in a list.
    """
    path, inputs = Path(path), input_paths(alignment)
    with writing(path, inputs) as draft:
        copy = _playable_copy(alignment, path)
        source = Source.of(copy) if copy else alignment.audio.source
        draft.write_bytes(_document(alignment, source, path.resolve().parent))
    return [copy] if copy else []


def _playable_copy(alignment: Alignment, path: Path) -> Path | None:
    """Write a WAV file if one is needed. ELAN plays through the system, and draws the waveform only of a WAV file."""
    source = alignment.audio.source
    if source is None or (path.exists() and not path.is_file()) or _is_playable(source.path):
        return None
    try:
        recording = audio_path(alignment)
    except InputError:
        message = f"{path.name} is linked to {source.path}, which has moved or changed, and which ELAN may not play."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)
        return None
    copy, inputs = path.with_name(f"{safe_name(path.stem)}-audio.wav"), input_paths(alignment)
    with chosen_name(copy, inputs), writing(copy, inputs) as draft:
        write_wave(recording, draft)
    return copy


def _is_playable(path: Path) -> bool:
    if path.suffix.lower() != ".wav" or not path.is_file():
        return path.suffix.lower() in MEDIA
    with suppress(soundfile.SoundFileError, UnicodeError):
        info = soundfile.info(path)
        is_plain = info.format in ("WAV", "WAVEX") and info.subtype in ("PCM_16", "PCM_24") and info.channels <= 2
        return bool(is_plain and start_if_header_is_short(path) is None)
    return False


def _document(alignment: Alignment, source: Source | None, folder: Path) -> bytes:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    root = etree.Element("ANNOTATION_DOCUMENT", SCHEMA, AUTHOR="scorelink", DATE=now, FORMAT="3.0", VERSION="3.0")
    header = etree.SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if source:
        _add_media(header, source, folder)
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
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _add_media(header: Element, source: Source, folder: Path) -> None:
    """Link the recording by its absolute and its relative address. ELAN uses no percent escapes in either."""
    record = source_record(source, folder) or {}
    relative = record["relative"] if record["relative"].startswith("../") else f"./{record['relative']}"
    absolute = source.path.as_posix()
    absolute = f"file:{absolute}" if absolute.startswith("//") else f"file:///{absolute.lstrip('/')}"
    kind = MEDIA.get(source.path.suffix.lower(), "audio/*")
    addresses = {"MEDIA_URL": printable(absolute), "RELATIVE_MEDIA_URL": printable(relative)}
    etree.SubElement(header, "MEDIA_DESCRIPTOR", addresses, MIME_TYPE=kind)
