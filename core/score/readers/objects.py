"""Scores that users already hold as objects of partitura or music21, by way of those libraries' own MusicXML."""

import copy
import io
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from lxml import etree

from scorelink.score.draft import OPENING, ScoreFault
from scorelink.text.xml import Element, parse_xml


def object_to_musicxml(score: Any) -> bytes:
    libraries = {kind.__module__.partition(".")[0] for kind in type(score).__mro__}
    with warnings.catch_warnings(action="ignore"):
        if "music21" in libraries and getattr(score, "isStream", False):
            return _from_music21(score)
        if "partitura" in libraries and type(score).__name__ in ("Score", "Part", "PartGroup"):
            return _from_partitura(score)
    raise ScoreFault("is not a score. Give a path, a Score, a partitura score or part, or a music21 stream.")


def _from_music21(stream: Any) -> bytes:
    from music21.exceptions21 import Music21Exception
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    try:
        return GeneralObjectExporter(_with_bars_as_they_are(stream)).parse().replace(b">Music21 Fragment<", b"><")
    except Music21Exception as error:
        raise ScoreFault(f"cannot be written as MusicXML by music21 ({error}). Give the score's file.") from None


def _with_bars_as_they_are(stream: Any) -> Any:
    """Return a stream whose short measures music21 will not fill with rests, and with no empty one at its end.

    Its Humdrum reader leaves both kinds.
    """

    def parts_of(each: Any) -> list[list[Any]]:
        return [list(part.getElementsByClass("Measure")) for part in getattr(each, "parts", None) or [each]]

    def gaps(parts: list[list[Any]]) -> Iterator[tuple[Any, float]]:
        for at, measures in enumerate(zip(*parts, strict=False) if len(set(map(len, parts))) == 1 else ()):
            to_next = [following.offset - measures[0].offset for following in parts[0][at + 1 : at + 2]]
            length = max([*to_next, *(measure.highestTime for measure in measures)])
            for measure in measures if length or measures[0] is parts[0][-1] else ():
                gap = measure.barDuration.quarterLength - measure.paddingLeft - measure.paddingRight - length
                yield from [(measure, gap)] * (gap > 0)

    if not any(gaps(parts_of(stream))):
        return stream
    stream = copy.deepcopy(stream)
    for measure, gap in list(gaps(parts_of(stream))):
        measure.paddingRight += gap
        if not measure.highestTime and not measure.paddingLeft and gap == measure.barDuration.quarterLength:
            stream.remove(measure, recurse=True)
    return stream


def _from_partitura(score: Any) -> bytes:
    import partitura

    parts = list(partitura.score.iter_parts(getattr(score, "parts", score)))
    for index, part in enumerate(parts):
        if not part.measures:  # only what is in a measure is written
            parts[index] = part = copy.deepcopy(part)
            if not part.time_sigs:
                part.add(partitura.score.TimeSignature(4, 4), 0)
            partitura.score.add_measures(part)
    written = io.BytesIO()
    partitura.save_musicxml(parts, written)
    root = parse_xml(written.getvalue(), "The partitura score")
    for part, element in zip(parts, root.iterfind("part"), strict=True):
        _restore(part, element.findall("measure"))
    return etree.tostring(root)


def _restore(part: Any, measures: list[Element]) -> None:
    """Put back what partitura holds but does not write: transpositions, D.C., D.S., coda and Fine."""
    import partitura

    starts = [measure.start.t for measure in part.measures]

    def measure_at(time: int) -> Element:
        return measures[max(bisect_right(starts, time) - 1, 0)]

    for shift in part.iter_all(partitura.score.Transposition):
        measure_at(shift.start.t).insert(0, attributes := etree.Element("attributes"))
        etree.SubElement(etree.SubElement(attributes, "transpose"), "chromatic").text = str(shift.chromatic or 0)
    for name in ("Segno", "Coda", "ToCoda", "DaCapo", "DalSegno", "Fine"):
        for sign in part.iter_all(getattr(partitura.score, name)):
            closes = name.lower() not in OPENING
            etree.SubElement(measure_at(sign.start.t - closes), "sound", {name.lower(): "yes"})
