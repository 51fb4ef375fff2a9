"""MuseData, capella and NoteWorthy, which music21 turns into MusicXML."""

import io
import re
import warnings
import zlib
from contextlib import redirect_stderr
from functools import lru_cache
from typing import Any

from scorelink.score.draft import ScoreFault, to_number
from scorelink.score.readers.objects import object_to_musicxml
from scorelink.text.encoding import to_utf8
from scorelink.text.xml import MAX_BYTES, Element


@lru_cache(maxsize=1)  # each output reads the score again
def to_musicxml(kind: str, data: bytes) -> bytes:
    parse = {"MuseData": _musedata, "capella": _capella, "NoteWorthy": _noteworthy}[kind]
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            return object_to_musicxml(parse(data))
    except Exception:  # on a damaged file, these parsers raise whatever they run into
        raise ScoreFault(f"is a {kind} file that music21 cannot read. Export it as MusicXML, and give that.") from None


def _musedata(data: bytes) -> Any:
    from music21 import converter

    return converter.parseData("\n".join(data.decode().splitlines()), format="musedata")


def _capella(data: bytes) -> Any:
    from music21.capella.fromCapellaXML import CapellaImporter

    importer = CapellaImporter()
    root: Element = importer.parseXMLText(data)
    score = importer.partScoreFromSystemScore(importer.systemScoreFromScore(root))
    for layout in root.iter("staffLayout"):  # music21 passes over transpositions
        for sound in layout.iterfind("sound[@transpose]"):
            for part in (part for part in score.parts if part.id == layout.get("description")):
                part.transpose(int(to_number(sound.get("transpose"))), inPlace=True)
    return score


def _noteworthy(data: bytes) -> Any:
    from music21.noteworthy import binaryTranslate, translate

    if data.startswith(b"[NWZ]"):
        data = zlib.decompressobj().decompress(data[6:], MAX_BYTES)
    if (start := data.find(b"!NoteWorthyComposer")) < 0:
        score = binaryTranslate.NWCConverter().parseString(data)
    else:  # since version 2.75, a packed file holds the text too
        text = to_utf8(data[start:].rstrip(b"\0")).decode()
        score = translate.NoteworthyTranslator().parseString(re.sub(r':"([^"|]*)"', r":\1", text))  # it keeps quotes
    for part in score.parts:
        part.atSoundingPitch = False
    return score
