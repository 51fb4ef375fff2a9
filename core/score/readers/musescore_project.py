"""MuseScore's projects, by way of its own MusicXML, with what that export leaves out put back."""

from lxml import etree

from scorelink.score.draft import ScoreFault, to_number
from scorelink.score.musescore import convert
from scorelink.score.readers.words import first_number
from scorelink.text.xml import Element, parse_xml


def project_to_musicxml(data: bytes, suffix: str, project: Element, name: str) -> tuple[Element, bool]:
    """Return a project as MusicXML, and whether a newer major version wrote it.

    `project` is the tree of the .mscx in `data`.
    """
    try:
        root, newer = parse_xml(convert(data, suffix, ".musicxml"), name, mend=True), False
    except ScoreFault:
        root = parse_xml(convert(data, suffix, ".musicxml", force=True), name, mend=True)
        converter = int(first_number(root.findtext("identification/encoding/software")))
        newer = int(first_number(project.get("version"))) > converter
        written = sum(len(each.findall(".//Note")) for staff in _staves(project) for each in _measures(staff))
        if not 0 < written == sum(note.find("rest") is None for note in root.iter("note")):
            raise  # what the older program has made of it is not the whole score
    by_id = {staff.get("id"): staff for staff in _staves(project)}
    count = 0
    for entry, part in zip(project.iterfind("Score/Part"), root.iterfind("part"), strict=False):
        staves = []
        for number, staff in enumerate(entry.iterfind("Staff"), 1):
            count += 1
            if (music := by_id.get(staff.get("id", str(count)))) is not None:
                _restore(staff, _measures(music), part.findall("measure"), str(number))
                staves.append((staff, _measures(music)))
        _restore_muting(entry, staves, part)
    return root, newer


def _staves(project: Element) -> list[Element]:
    return project.findall("Score/Staff")


def _measures(staff: Element) -> list[Element]:
    """Return a staff's measures, without the placeholders for multi-bar rests."""
    return [measure for measure in staff.iterfind("Measure") if measure.find("multiMeasureRest") is None]


def _restore(staff: Element, written: list[Element], measures: list[Element], number: str) -> None:
    """Add the bar-repeat signs and the ossia staff type, which MuseScore 3 does not export."""
    if measures and _is_ossia(staff, written):
        etree.SubElement(_attribute(measures[0], "staff-details", number), "staff-type").text = "ossia"
    if len(written) != len(measures) or any(each.find(".//measure-repeat") is not None for each in measures):
        return
    spans = [0] * len(written)  # how many bars the sign in each bar goes back
    for at, source in enumerate(written):
        for sign in source.iter("RepeatMeasure", "MeasureRepeat"):
            span = min(int(first_number(sign.findtext("subtype"))) or 1, 4)
            first = max(at + 1 - (int(first_number(source.findtext("measureRepeatCount"))) or 1), 0)
            spans[first : first + span] = [span] * span
    for measure, before, span in zip(measures, [0, *spans], spans, strict=False):
        if span != before:
            style = _attribute(measure, "measure-style", number)
            etree.SubElement(style, "measure-repeat", type="start" if span else "stop").text = str(span or "")


def _restore_muting(entry: Element, staves: list[tuple[Element, list[Element]]], part: Element) -> None:
    """Give a velocity of 0 to the notes that are set not to play: singly, by their voice, or in the mixer."""
    in_mixer = entry.findtext("Instrument/Channel/mute") == "1"
    for at, measure in enumerate(part.iterfind("measure")):
        # The export keeps the order of staves, voices, chords and notes, but may move grace notes.
        sources = [
            (any("grace" in str(child.tag) or str(child.tag).endswith("atura") for child in chord), muted)
            for staff, written in staves
            for each in written[at : at + 1]
            for number, voice in enumerate(each.findall("voice") or [each], 1)
            for chord in voice.iterfind("Chord")
            for note in chord.iterfind("Note")
            for muted in [in_mixer or _is_muted(note) or staff.findtext(f"playbackVoice{number}") == "0"]
        ]
        notes = [note for note in measure.iterfind("note") if note.find("rest") is None]
        if len(notes) == len(sources):
            notes.sort(key=lambda note: note.find("grace") is not None)
            for note, (_, muted) in zip(notes, sorted(sources, key=lambda source: source[0]), strict=True):
                if muted:
                    note.set("dynamics", "0")


def _is_muted(note: Element) -> bool:
    """Return whether a note is set not to play, or has no velocity: of its own, or as a percentage from the dynamic."""
    velocity, is_own = note.findtext("velocity"), note.findtext("veloType") == "user"
    return note.findtext("play") == "0" or (velocity in (None, "0") if is_own else to_number(velocity) <= -100)


def _is_ossia(staff: Element, written: list[Element]) -> bool:
    """Return whether a staff is small, and either cut away where it is empty or set not to play."""
    notes = [note for measure in written for note in measure.iter("Note")]
    silent = staff.findtext("cutaway") == "1" or all(note.findtext("play") == "0" for note in notes)
    return silent and any(each.text == "1" for each in staff.iter("small"))


def _attribute(measure: Element, tag: str, staff: str) -> Element:
    """Add and return an attribute of a staff, in force from the measure's first note."""
    opening = (at for at, child in enumerate(measure) if child.tag not in ("print", "barline", "attributes"))
    measure.insert(next(opening, len(measure)), attributes := etree.Element("attributes"))
    return etree.SubElement(attributes, tag, number=staff)
