"""MusicXML, partwise or timewise."""

from collections.abc import Iterator

from lxml import etree

from scorelink.score.draft import Draft, Measure, ScoreFault, check_size, name_notes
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
    for index, element in enumerate(root.iterfind("part")):
        entry = by_id.get(element.get("id"), listed[index] if index < len(listed) else etree.Element("score-part"))
        draft.parts.append(tidy(entry.findtext("part-name") or entry.findtext("score-instrument/instrument-name")))
        clefs = {tidy(sign.text) for sign in element.iterfind("measure/attributes/clef/sign")}
        check_size(staves=index)
        if (program := _program(entry)) is not None:
            draft.programs[index] = program
        part = Part(index, drums=clefs == {"percussion"})
        parts.append(measures := [])
        for place, (source, number) in enumerate(_measures(element), 1):
            check_size(bars=place)
            measures.append(part.read(source, number or str(place)))
    draft.measures = join_parts(parts)
    return draft


def _program(entry: Element) -> int | None:
    if 1 <= (stated := int(first_number(entry.findtext("midi-instrument/midi-program")))) <= 128:
        return stated - 1
    return name_to_program(entry.findtext("score-instrument/instrument-sound") or "")


def _measures(part: Element) -> Iterator[tuple[Element, str]]:
    """Yield a part's measures with their numbers, adding the bars that a multi-bar rest leaves out."""
    sources = part.findall("measure")
    for source, following in zip(sources, [*sources[1:], None], strict=False):
        yield source, tidy(source.get("text") or source.get("number"))
        rest = source.findtext("attributes/measure-style/multiple-rest")
        if rest and following is not None:
            first, count = int(first_number(source.get("number"))), int(first_number(rest))
            if first_number(following.get("number")) == first + count:
                for number in map(str, range(first + 1, first + count)):
                    following.addprevious(added := etree.Element("measure", number=number))
                    yield added, number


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
