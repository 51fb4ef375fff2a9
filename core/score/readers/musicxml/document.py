"""MusicXML, partwise or timewise."""

from copy import deepcopy
from fractions import Fraction
from itertools import islice, pairwise

from lxml import etree

from scorelink.score.draft import Draft, Measure, ScoreFault, check_size, name_notes, to_number
from scorelink.score.notation.bar_numbers import all_numbers, omitted
from scorelink.score.notation.instruments import name_to_program
from scorelink.score.notation.polymeter import join_parts
from scorelink.score.readers.musicxml.part import Part
from scorelink.score.readers.words import first_number, tidy
from scorelink.text.xml import Element


def read_musicxml(root: Element) -> Draft:
    """Read a MusicXML tree, make it partwise, and give every note in it an id."""
    if str(root.tag).startswith("{"):  # MusicXML has no namespace, but some programs give it one
        for each in root.iter("{*}*"):
            each.tag = str(each.tag).rpartition("}")[2]
    if root.tag == "score-timewise":
        _to_partwise(root)
    _close_measures(root)
    notes = [note for note in root.iter("note") if note.find("rest") is None]
    check_size(notes=len(notes))
    name_notes(notes, "id", {str(name) for name in root.xpath("//@id", smart_strings=False)})

    listed = root.findall("part-list/score-part")
    by_id = {entry.get("id"): entry for entry in listed}
    draft = Draft(measures=[], parts=[], title=_title(root))
    parts: list[list[Measure]] = []
    bar_rests: list[tuple[Element, Fraction]] = []
    _add_omitted_measures(root.findall("part"))
    for index, element in enumerate(root.iterfind("part")):
        entry = by_id.get(element.get("id"), listed[index] if index < len(listed) else etree.Element("score-part"))
        draft.parts.append(tidy(entry.findtext("part-name") or entry.findtext("score-instrument/instrument-name")))
        clefs = {tidy(sign.text) for sign in element.iterfind("measure/attributes/clef/sign")}
        check_size(staves=index)
        if (program := _program(entry)) is not None:
            draft.programs[index] = program
        part = Part(index, drums=clefs == {"percussion"})
        parts.append(measures := [])
        for place, source in enumerate(element.iterfind("measure"), 1):
            check_size(bars=place)
            measures.append(part.read(source, tidy(source.get("text") or source.get("number"))))
        bar_rests += part.bar_rests
        volumes = [volume.text for holder in (entry, element) for volume in holder.iter("volume")]
        if volumes and not any(map(first_number, volumes)):
            draft.muted_parts.add(index)
    draft.measures = join_parts(parts)
    _correct_bar_rests(bar_rests, draft.measures)
    return draft


def _program(entry: Element) -> int | None:
    if 1 <= (stated := int(first_number(entry.findtext("midi-instrument/midi-program")))) <= 128:
        return stated - 1
    return name_to_program(entry.findtext("score-instrument/instrument-sound") or "")


def _add_omitted_measures(parts: list[Element]) -> None:
    """Add the measures that a part leaves out while it rests, so that the measures of all parts correspond."""
    for part in parts:
        _expand_multi_bar_rests(part)
    numbers = [[tidy(measure.get("number")) for measure in part.iterfind("measure")] for part in parts]
    merged = all_numbers(numbers)
    for part, own in zip(parts, numbers, strict=True):
        measures = part.findall("measure")
        for added, (at, number) in enumerate(omitted(own, merged) if merged else ()):
            following = measures[at - added]
            following.addprevious(empty := etree.Element("measure", number=number))
            if not at and (opening := following.find("attributes")) is not None:  # engravers need a clef at the start
                empty.append(opening := deepcopy(opening))
                etree.strip_elements(opening, "time", "measure-style")


def _expand_multi_bar_rests(part: Element) -> None:
    for source, following in pairwise(part.findall("measure")):
        if rest := source.findtext("attributes/measure-style/multiple-rest"):
            first, count = int(first_number(source.get("number"))), int(first_number(rest))
            if first_number(following.get("number")) == first + count:
                check_size(bars=len(part) + count)
                for number in range(first + 1, first + count):
                    following.addprevious(etree.Element("measure", number=str(number)))


def _correct_bar_rests(rests: list[tuple[Element, Fraction]], measures: list[Measure]) -> None:
    """Give each whole-bar rest the length of its bar in the tree too, so that a synced score plays in step."""
    lengths = {element: each.length for each in measures if not each.rebarred for element in each.elements}
    for rest, divisions in rests:
        stated, due = to_number(rest.findtext("duration")), lengths.get(next(rest.iterancestors()), 0) * divisions
        if due and due != stated and due.denominator == 1:
            for element in (rest, *islice(rest.itersiblings("backup"), 1)):
                for duration in element.iterfind("duration"):
                    duration.text = str(due)
            next(rest.iter("rest")).set("measure", "yes")


def _to_partwise(root: Element) -> None:
    root.tag = "score-partwise"
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        root.remove(measure)
        for content in measure.findall("part"):
            name = content.get("id", "")
            if name not in parts:
                parts[name] = etree.SubElement(root, "part", id=name)
            content.tag = "measure"
            content.attrib.clear()
            content.attrib.update({key: value for key, value in measure.items() if key != "id" or len(parts) == 1})
            parts[name].append(content)


def _close_measures(root: Element) -> None:
    """Move out the measures that are nested in another because its end tag is missing."""
    for part in root.iterfind("part"):
        if part.find("measure/measure") is not None:
            part.extend(list(part.iter("measure")))
    if len(root.findall("part/measure/note")) < sum(1 for _ in root.iter("note")):
        raise ScoreFault("is damaged: it has notes outside any bar. Export or download it again.")


def _title(root: Element) -> str:
    stated = dict.fromkeys(tidy(root.findtext(path)) for path in ("work/work-title", "movement-title"))
    printed = root.findtext("credit[credit-type='title']/credit-words")
    return ": ".join(filter(None, stated)) or tidy(printed)
