"""An alignment's score as MusicXML or MEI: the user's own tree if it is in that format, or else a conversion."""

from collections import Counter
from copy import deepcopy
from dataclasses import replace
from itertools import chain, pairwise

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import score_path
from scorelink.errors import InputError
from scorelink.musescore_export.musicxml.from_notes import notate
from scorelink.musescore_export.verovio import musicxml_to_mei
from scorelink.score.draft import to_number
from scorelink.score.hidden_tempi import remove
from scorelink.score.model import Score
from scorelink.score.read import ScoreTree, read_tree, xml_to_tree
from scorelink.score.readers.mei.layer import ID, IdIndex
from scorelink.system.sharing import shared
from scorelink.text.xml import Element, parse_xml

MEI = "{http://www.music-encoding.org/ns/mei}"


def own_tree(alignment: Alignment) -> ScoreTree | None:
    """Return the tree of the file that was aligned, or None for MIDI, ABC and objects.

    It is also None if an earlier scorelink read the file differently. Exporters then write from the stored notes.
    """
    if alignment.score.printed:
        raise InputError("A printed score has no notation to write. Turn its pages into MusicXML with Audiveris first.")
    if alignment.score.source is None:
        return None
    path = score_path(alignment)
    tree = shared(("tree", path), lambda: read_tree(path))
    return _copy(tree) if tree and _has_same_music(tree.score, alignment.score) else None


def _has_same_music(read: Score, stored: Score) -> bool:
    """Return whether a file is read with the stored bars and notes. An older alignment may also time muted notes."""
    places = {(note.id, note.bar) for note in stored.notes}
    same_bars = [bar.duration for bar in read.bars] == [bar.duration for bar in stored.bars]
    return same_bars and all((note.id, note.bar) in places for note in read.notes)


def musicxml_tree(alignment: Alignment) -> ScoreTree:
    return _as_musicxml(alignment, own_tree(alignment))


def mei_tree(alignment: Alignment, *, to_edit: bool = True) -> ScoreTree:
    """Return the score as MEI with an id on every measure. Without `to_edit`, the tree is shared and not copied."""
    tree = shared(("mei", id(alignment.score)), lambda: _as_mei(alignment))
    return _copy(tree) if to_edit else tree


def _copy(tree: ScoreTree) -> ScoreTree:
    """Return a copy of a tree that an exporter may edit."""
    document = tree.root.getroottree()
    tags = {str(each.tag) for each in (tree.root, *chain(*tree.measures))}
    twins = dict(zip(document.iter(*tags), deepcopy(document).iter(*tags), strict=True))
    return replace(tree, root=twins[tree.root], measures=tuple(tuple(twins[m] for m in bar) for bar in tree.measures))


def _as_mei(alignment: Alignment) -> ScoreTree:
    tree = own_tree(alignment)
    if tree and tree.format == "mei":
        _name_measures(tree, ID)
        _fill_copies(tree.root)
        _settle_version(tree.root)
        return tree
    tree = _as_musicxml(alignment, tree)
    _name_measures(tree, "id")
    _declare_staves(tree.root)
    for rest in list(tree.root.iter("multiple-rest")):  # Verovio would leave out the bars that it stands for
        remove(rest)
    name, musicxml = score_name(alignment), etree.tostring(tree.root)
    ids = [each[0].get("id") for each in tree.measures]
    tree = replace(tree, root=etree.Element("mei"), measures=())  # so that a long work's two trees are not both held
    root = parse_xml(musicxml_to_mei(musicxml, name), name)
    _settle_version(root)
    for expansion in list(root.iter(MEI + "expansion")):
        remove(expansion)
    by_id = {measure.get(ID): measure for measure in root.iter(MEI + "measure")}
    if any(each not in by_id for each in ids):
        raise InputError(f"{name} has bars that Verovio cannot engrave. Open it in a score editor, and export it anew.")
    return replace(tree, format="mei", root=root, measures=tuple((by_id[each],) for each in ids))


def measure_openings(alignment: Alignment, tree: ScoreTree | None) -> list[bool]:
    """Return, for each bar, whether it is the first bar of a measure in the file."""
    if tree is None:
        return [True] * len(alignment.score.bars)
    return [True, *(one[0] is not other[0] for one, other in pairwise(tree.measures))]


def score_name(alignment: Alignment) -> str:
    return alignment.score.source.path.name if alignment.score.source else "The score"


class Names:
    """A source of ids that a tree does not have yet."""

    def __init__(self, root: Element) -> None:
        self._taken = {name for element in root.iter("*") for name in (element.get("id"), element.get(ID))}

    def new(self, name: str) -> str:
        while name in self._taken:
            name += "x"
        self._taken.add(name)
        return name


def _as_musicxml(alignment: Alignment, tree: ScoreTree | None) -> ScoreTree:
    if tree and tree.format == "musicxml":
        return tree
    return xml_to_tree(etree.tostring(notate(alignment.score, tree.root if tree else None)), score_name(alignment))


def _declare_staves(root: Element) -> None:
    """Declare the staves that a part uses. Otherwise Verovio draws all notes on the first."""
    for part in root.iterfind("part"):
        used = max((int(to_number(staff.text)) for staff in part.iterfind("measure/note/staff")), default=1)
        opening = part.find("measure/attributes")
        if 1 < used < 10 and opening is not None and part.find("measure/attributes/staves") is None:
            opening.insert(0, staves := etree.Element("staves"))
            staves.text = str(used)


def _fill_copies(root: Element) -> None:
    """Write out each empty @copyof, which Verovio neither draws nor plays, with the score's ids (n7.2)."""
    links, names, counts = IdIndex(root), Names(root), Counter[str]()
    models: dict[str, str] = {}  # from the id of a copy to that of the original
    for element in root.findall(f".//{MEI}body//*[@copyof]"):
        source = links.original(element)
        if source is element:
            continue
        element.attrib.update({key: value for key, value in source.items() if key not in (ID, "n", *element.attrib)})
        element.extend(map(deepcopy, source))
        renamed = {}
        for copy in element.iterdescendants("*"):
            if name := copy.get(ID):
                model = models.get(name, name)
                counts[model] += 1
                copy.set(ID, new := names.new(f"{model}.{counts[model] + 1}"))
                models[new], renamed[f"#{name}"] = model, f"#{new}"
        for copy in element.iterdescendants("*"):
            for key in {"startid", "endid", "plist"} & set(copy.attrib):
                copy.set(key, " ".join(renamed.get(name, name) for name in copy.get(key, "").split()))


def _settle_version(root: Element) -> None:
    """Correct the version numbers that Verovio writes: an unreleased MEI, and on Windows 6.4.1[undefined]."""
    for application in root.iterfind(f".//{MEI}application[{MEI}name='Verovio'][@version]"):
        application.set("version", application.get("version", "").partition("[")[0])
    if "dev" in root.get("meiversion", "") and root.find(f".//{MEI}application[{MEI}name='Verovio']") is not None:
        root.set("meiversion", "5.1")
        for note in root.iterfind(f".//{MEI}note[@tab.course='0']"):  # for a fret without a string
            del note.attrib["tab.course"]
        for instruction in list(root.itersiblings(preceding=True)):
            if isinstance(instruction, etree._ProcessingInstruction) and instruction.target == "xml-model":
                instruction.text = (instruction.text or "").replace("/dev/", "/5.1/")


def _name_measures(tree: ScoreTree, attribute: str) -> None:
    names, seen = Names(tree.root), set()
    for place, measure in enumerate(dict.fromkeys(measures[0] for measures in tree.measures), 1):
        if not measure.get(attribute) or measure.get(attribute) in seen:
            measure.set(attribute, names.new(f"measure-{place}"))
        seen.add(measure.get(attribute))
