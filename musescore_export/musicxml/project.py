"""The settings of a synced score that only MuseScore's own format can hold."""

from lxml import etree

from scorelink.musescore_export.musicxml.measures import add
from scorelink.text.xml import Element, parse_xml

# The elements that would change MuseScore's tempo between the marks, and the setting that prevents it.
_NEUTRAL = {"Fermata": ("timeStretch", "1"), "Breath": ("pause", "0"), "GradualTempoChange": ("play", "0")}
LEAD_IN_WIDTHS = (2.3, 2.0)  # staff spaces before the hidden rest and its bar line, as measured in MuseScore 3


def finish_project(mscx: bytes, name: str, synced: Element) -> bytes:
    """Add those settings to `mscx`, which is MuseScore's conversion of the synced MusicXML."""
    root = parse_xml(mscx, name)
    for element in root.iter(*_NEUTRAL):
        _set(element, *_NEUTRAL[str(element.tag)])
    staves = [staff.findall("Measure") for staff in root.iterfind("Score/Staff")]
    written = synced.findall("part[1]/measure")
    if staves and len(staves[0]) == len(written):
        _number(staves[0], written)
        for index, measure in enumerate(written):
            if measure.get("number", "").startswith("X") and not measure.xpath("note[not(@print-object = 'no')]"):
                _hide([measures[index] for measures in staves], opening=not index)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _number(measures: list[Element], written: list[Element]) -> None:
    """Set the bar numbers. MuseScore counts the regular bars, and each bar can add an offset to the count."""
    counted = 0
    for measure, source in zip(measures, written, strict=True):
        if measure.findtext("irregular", "0") != "0":
            etree.strip_elements(measure, "noOffset")
            continue
        number = source.get("number", "")
        offset = int(number) - counted - 1 if number.isdecimal() and len(number) < 7 else 0
        if offset or measure.find("noOffset") is not None:
            _set(measure, "noOffset", str(offset))
        counted += offset + 1


def _hide(measures: list[Element], *, opening: bool) -> None:
    """Hide a hidden bar's bar lines. The lead-in gets no width, so that the line breaks stay as they were."""
    for measure in measures:
        if (rest := measure.find("voice/Rest")) is not None:
            voice = next(rest.iterancestors())
            if (line := voice.find("BarLine")) is None:
                line = add(voice, "BarLine")
            _set(line, "visible", "0")
            if opening:
                _set(measure, "stretch", "0")
                for element, width in zip((rest, line), LEAD_IN_WIDTHS, strict=True):
                    element.addnext(segment := etree.Element("Segment"))  # it applies to the element before it
                    add(segment, "leadingSpace", -width)


def _set(element: Element, tag: str, value: str) -> None:
    if (setting := element.find(tag)) is None:
        element.insert(0 if element.tag == "Measure" else len(element), setting := etree.Element(tag))
    setting.text = value
