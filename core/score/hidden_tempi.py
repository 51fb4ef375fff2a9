"""The timing that scorelink writes into a score, and its removal: a synced score reads as the music alone."""

import re

from lxml import etree

from scorelink.score.draft import to_number
from scorelink.text.xml import Element

BLANK = "\u00a0"  # the words of a tempo mark that prints nothing
PREFIX = "scorelink-"  # of the name or id of whatever else is added
ONSET, VELOCITY = PREFIX + "onset", PREFIX + "velocity"
WRITTEN_TEMPO, WRITTEN_DYNAMICS = PREFIX + "tempo", PREFIX + "dynamics"  # the user's own values
ADDED = PREFIX + "added-"  # how the id of an element starts that scorelink added
MOVED = PREFIX + "moved."  # and that of the user's transposition, followed by the steps and semitones added to it
RECORD = PREFIX + "alignment"  # the miscellaneous field that holds the rest of an alignment

_BLANK_MARK = f"direction[sound/@tempo][count(direction-type/*) = 1][direction-type/words = '{BLANK}']"


def remove_musicxml_timing(root: Element) -> None:
    """Remove the timing that scorelink added to MusicXML.

    Hidden bars and blank marks are found by their form, because MuseScore drops their ids.
    """
    if not root.xpath(f"boolean(part/measure/{_BLANK_MARK} | part/measure/note/play)"):
        return
    for measures in zip(*(part.findall("measure") for part in root.iterfind("part")), strict=False):
        if _select(measures[0], _BLANK_MARK) and all(map(_is_hidden, measures)):
            for measure in measures:
                _dissolve(measure)
    for written in _select(root, f"part/measure/direction/sound/play/other-play[@type = '{WRITTEN_TEMPO}']"):
        sound = next(written.iterancestors("sound"))
        sound.attrib.pop("tempo", "")
        if written.text:
            sound.set("tempo", written.text)
    for note in _select(root, f"part/measure/note[play/other-play/@type = '{VELOCITY}']"):
        note.attrib.pop("dynamics", "")
        if dynamics := note.findtext(f"play/other-play[@type='{WRITTEN_DYNAMICS}']"):
            note.set("dynamics", dynamics)
    for transpose in root.iterfind("part/measure/attributes/transpose[@id]"):
        if moved := re.match(re.escape(MOVED) + r"(-?\d{1,3})\.(-?\d{1,3})\.", transpose.get("id", "")):
            move_transposition(transpose, -int(moved[1]), -int(moved[2]))
            del transpose.attrib["id"]
    for element in _select(root, f"(part/measure/direction | part/measure/attributes/*)[starts-with(@id, '{ADDED}')]"):
        remove(element, emptied=("attributes",))
    for mark in _select(root, f"part/measure/{_BLANK_MARK}"):
        back, forth = mark.getprevious(), mark.getnext()  # around the mark that ends a fermata
        if back is None or forth is None or (back.tag, forth.tag) != ("backup", "forward"):
            continue
        if back.findtext("duration") == forth.findtext("duration"):
            remove(back)
            remove(forth)
    ours = f"part/measure//play/other-play[starts-with(@type, '{PREFIX}')] | .//miscellaneous-field[@name = '{RECORD}']"
    for element in _select(root, f"{ours} | part/measure/{_BLANK_MARK}"):
        remove(element, emptied=("play", "sound", "miscellaneous"))


def move_transposition(transpose: Element, steps: int, semitones: int) -> None:
    for tag, amount in (("diatonic", steps), ("chromatic", semitones)):
        if (element := transpose.find(tag)) is not None:
            element.text = f"{float(to_number(element.text) + amount):g}"


def remove_mei_timing(root: Element) -> None:
    """Remove the tempi, the lead-in and the order of play that scorelink added to MEI. Each <recording> stays."""
    ours = f".//*[local-name() = 'body']//*[starts-with(@xml:id, '{PREFIX}play-')]"
    for element in _select(root, ours):
        if (original := element.find("{*}orig")) is not None:  # a written tempo that was set aside
            for tempo in list(original):
                element.addprevious(tempo)
        remove(element)


def remove(element: Element, *, emptied: tuple[str, ...] = ()) -> None:
    """Remove an element, and also each parent with a tag in `emptied` that is left empty."""
    parent = element.getparent()
    if parent is not None:
        parent.remove(element)
        if parent.tag in emptied and not len(parent) and not parent.attrib:
            remove(parent, emptied=emptied)


def _select(element: Element, path: str) -> list[Element]:
    return list(etree.XPath(path)(element))


def _is_hidden(measure: Element) -> bool:
    notes = measure.findall("note")
    silent = all(note.find("rest") is not None and note.get("print-object") == "no" for note in notes)
    return bool(notes) and silent and measure.get("implicit") == "yes"


def _dissolve(measure: Element) -> None:
    """Remove a hidden bar, and give its clefs and layout back to the bar after it."""
    following = next(measure.itersiblings("measure"), None)
    if following is not None:
        following[:0] = [child for child in measure if child.tag in ("print", "attributes")]
    remove(measure)
