"""Detecting a score file's format from its content, because suffixes are often wrong."""

import codecs
import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

from scorelink.files.access import check_input
from scorelink.score.draft import ScoreFault
from scorelink.text.encoding import to_utf8
from scorelink.text.xml import MAX_BYTES, Element, parse_xml, too_large, unzip

Kind = Literal["xml", "midi", "kern", "abc", "mscz", "MuseData", "capella", "NoteWorthy"]

FORMATS = "MusicXML, MEI, MIDI, Humdrum **kern, ABC or a PDF"

_SOUND = re.compile(
    rb"(RIF[FX]|RF64|BW64)....(WAVE|AVI )|riff\x2e|fLaC|OggS|ID3|FORM....AIF|caff|\.snd|....(ftyp(?!heic|avif)|moov)"
    rb"|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|\xff[\xe2-\xfd]|\x0b\x77|wvpk|MAC ",
    re.DOTALL,
)
_PICTURE = re.compile(rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|....ftyp", re.DOTALL)
PDF_HEADER = re.compile(rb"[\s\0\xef\xbb\xbf]*%PDF")  # web servers put blank lines or a byte order mark first
PDF_HEADER_REACH = 1024  # bytes
_PRINTED = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*")
_OTHER_PICTURE = "is a picture in a format that cannot be read. Save it as PDF, PNG, JPEG or TIFF."
_NOTEWORTHY = (b"[NWZ]", b"[NoteWorthy", b"!NoteWorthyComposer")
_PROGRAMS = {
    ".sib": "Sibelius",
    ".mus": "Finale",
    ".musx": "Finale",
    ".dorico": "Dorico",
    ".cap": "capella",
    **dict.fromkeys((".gp", ".gp3", ".gp4", ".gp5", ".gpx"), "Guitar Pro"),
}


def begins_as_sound(path: Path) -> bool:
    """Return whether a file's first bytes are those of a recording."""
    with suppress(OSError, ValueError):  # whoever reads it says why it cannot be read
        if path.is_file():
            with path.open("rb") as file:
                return bool(_SOUND.match(file.read(16)))
    return False


def is_printed(path: Path) -> bool:
    """Return whether a file is a PDF, or a picture in PNG, JPEG or TIFF."""
    check_input(path)
    with path.open("rb") as file:
        start = file.read(PDF_HEADER_REACH)
    return start.startswith(_PRINTED) or bool(PDF_HEADER.match(start))


def sniff(path: Path) -> tuple[Kind, bytes]:
    """Return a score file's format and its content: unpacked, and in UTF-8 if it is text."""
    data = _read(path)
    if data.startswith(b"PK\3\4"):
        data = _unpack(data, path)
        if data.startswith(b"PK\3\4"):
            return "mscz", data
    wrapped = b"\0" in data[:20] and b"MThd\0\0\0\6" in data[:256]  # in RIFF or MacBinary
    if data.startswith(b"MThd") or wrapped:
        return "midi", data
    if data.removeprefix(codecs.BOM_UTF8).startswith(_NOTEWORTHY):
        return "NoteWorthy", data
    text = to_utf8(data)
    if re.match(rb"\s*<", text):
        return "capella" if b"www.capella.de/CapXML" in text[:500] else "xml", text
    if _has_line(rb"(\*\*\S+[ \t]+)*\*\*(kern|jazz|recip|mens)\b", text):
        return "kern", text
    if b"\0" not in text and _has_line(rb"K:", text) and _has_line(rb"[XTML]:|%abc", text):
        return "abc", text
    if _is_musedata(text):
        return "MuseData", text
    raise _unknown(path)


def _has_line(start: bytes, text: bytes) -> bool:
    return re.search(rb"(?:^|[\r\n])[ \t]*(?:" + start + rb")", text) is not None


def _is_musedata(text: bytes) -> bool:
    return b"/END" in text and re.search(rb"[\r\n]\$[^\r\n]{0,80}\bQ:\d", text) is not None


def _read(path: Path) -> bytes:
    check_input(path)
    with path.open("rb") as file:
        start = file.read(16)
        if _SOUND.match(start):
            advice = "Give the score first, then the recording. 'scorelink batch' takes several recordings."
            raise ScoreFault(f"is a recording, not a score. {advice}")
        if _PICTURE.match(start):
            raise ScoreFault(
                "is a PDF or a picture, which cannot be used here." if start.startswith(_PRINTED) else _OTHER_PICTURE
            )
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path.name)
        return start + file.read(MAX_BYTES)


def project_in(data: bytes, path: Path) -> Element:
    """Return the main score of a MuseScore archive, after checking the archive against the size limits."""
    archive, names = _open(data)
    if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
        raise too_large(path.name)
    scores = sorted((name for name in names if name.endswith(".mscx")), key=lambda name: name.count("/"))
    trees = [parse_xml(unzip(archive, name, path.name), path.name) for name in scores]
    if not trees:
        raise _unknown(path)
    return trees[0]


def _open(data: bytes) -> tuple[zipfile.ZipFile, list[str]]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise ScoreFault("is a damaged archive, or cut short. Export or download it again.") from None
    return archive, [name for name in archive.namelist() if not name.startswith("__MACOSX/")]


def _unpack(data: bytes, path: Path) -> bytes:
    """Return the score in a zip archive: the one that its container names, its only one, or its MuseData parts."""
    archive, names = _open(data)
    if any(name.endswith(".mscx") for name in names):
        return data
    scores = []
    if "META-INF/container.xml" in names:
        container = parse_xml(unzip(archive, "META-INF/container.xml", path.name), path.name)
        scores = [name for entry in container.iter("{*}rootfile") if (name := entry.get("full-path", "")) in names][:1]
    scores = scores or [name for name in names if re.search(r"(?i)(?<!container)\.(musicxml|xml|mei)$", name)]
    if not scores and sum(entry.file_size for entry in archive.infolist()) <= MAX_BYTES:
        parts = (to_utf8(unzip(archive, name, path.name)) for name in sorted(names))
        if joined := b"\n".join(part.rstrip() for part in parts if _is_musedata(part)):
            return joined
    if len(scores) != 1 or path.suffix.lower() in _PROGRAMS:
        raise _unknown(path)
    return unzip(archive, scores[0], path.name)


def _unknown(path: Path) -> ScoreFault:
    if program := _PROGRAMS.get(path.suffix.lower()):
        return ScoreFault(f"is a {program} file. Export it from {program} as MusicXML, and give that file.")
    return ScoreFault(f"is not a score in a format that can be read. Give {FORMATS}.")
