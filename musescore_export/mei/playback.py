"""Tempi and an order of play that make Verovio meet each bar line when the recording does.

The page stays as it was. Verovio plays one tempo a measure, so a measure that is played once gets a <tempo>. One that
is played again gets a <scoreDef> for each pass, which an <expansion> puts before it.
"""

from collections import Counter
from copy import deepcopy
from itertools import pairwise

from lxml import etree

from scorelink.errors import InputError
from scorelink.musescore_export.documents import MEI, Names
from scorelink.musescore_export.musicxml.measures import add, number
from scorelink.musescore_export.played_measures import PlayedMeasure, rendition
from scorelink.musescore_export.verovio import mei_to_timemap
from scorelink.score.hidden_tempi import PREFIX
from scorelink.score.read import ScoreTree
from scorelink.score.readers.mei.layer import ID, tag
from scorelink.text.xml import Element

MIN_SECONDS = 0.002  # of a measure or a lead-in
MIN_TEMPO = 4.0  # quarters a minute; MIDI cannot hold much less

_PLAY = PREFIX + "play-"  # of what is removed when the file is read again
_WRAPPER = PREFIX + "section-"  # of the sections around single measures, which stay


def write_playback(tree: ScoreTree, playings: list[PlayedMeasure], name: str) -> None:
    if not playings:
        return
    names = Names(tree.root)
    played = [(tree.measures[playing.bars.start][0], playing.occurrence, playing.length) for playing in playings]
    first, last = playings[0], playings[-1]
    opening = max(
        first.seconds[0] - first.offsets[0] * first.quarter_seconds, 0.0
    )  # the bar line, even if playing starts later
    closing = last.seconds[-1] + (last.length - last.offsets[-1]) * last.quarter_seconds
    times = [opening, *(playing.seconds[0] for playing in playings[1:]), closing]
    if times[0] > MIN_SECONDS and (lead_in := _lead_in(played[0][0], times[0], names)) is not None:
        played.insert(0, (lead_in, 1, float(len(lead_in[0][0]))))
        times.insert(0, 0.0)
    # Verovio's time grows with the square of the repeats that it expands, so if possible it is asked without them.
    lengths = {} if _meter_lingers(tree, playings) else _lengths(tree.root, name, expand=False)
    route = [measure for measure, _, _ in played]
    counts = Counter(route)
    setters: dict[int, Element] = {}
    for score in tree.root.iter(MEI + "score"):
        steps = {index: measure for index, measure in enumerate(route) if score in measure.iterancestors()}
        if steps and _needs_expansion(score, list(steps.values())):
            setters |= _write_expansion(score, steps, counts, names)
    shared: dict[Element, Element] = {}  # where all passes must do with one tempo
    for index, measure in enumerate(route):
        if index in setters:
            _set_tempi_aside(measure, names)
        elif measure not in shared:
            shared[measure] = _tempo_element(measure, names)
    lengths, now = lengths or _lengths(tree.root, name, expand=True), 0.0
    for index, ((measure, occurrence, length), until) in enumerate(zip(played, times[1:], strict=True)):
        key = measure.get(ID, "")
        length = lengths.get(rendition(key, occurrence), lengths.get(key, length))
        setter = setters[index] if index in setters else shared[measure]
        if index in setters or occurrence == 1:
            setter.set("midi.bpm", number(max(60 * length / max(until - now, MIN_SECONDS), MIN_TEMPO)))
        now += 60 * length / float(setter.get("midi.bpm", ""))


def _meter_lingers(tree: ScoreTree, playings: list[PlayedMeasure]) -> bool:
    """Return whether a jump leads into another meter, where Verovio gives a bar's rest the earlier length."""
    bars = tree.score.bars
    jumps = ((one.bars[-1], max(other.bars[0] - 1, 0)) for one, other in pairwise(playings))
    rests = next(tree.root.iter(MEI + "mRest", MEI + "mSpace", MEI + "multiRest"), None) is not None
    return rests and any(bars[left].meter != bars[skipped].meter for left, skipped in jumps)


def _lead_in(first: Element, seconds: float, names: Names) -> Element | None:
    """Insert and return an empty measure at the start of the movement."""
    score = next(first.iterancestors(MEI + "score"), None)
    if score is None:
        return None
    opening = next(score.iter(MEI + "measure"))
    measure = etree.Element(MEI + "measure", {ID: names.new(_PLAY + "lead-in"), "metcon": "false", "right": "invis"})
    for number_ in [staff.get("n", "1") for staff in opening.iter(MEI + "staff")] or ["1"]:
        layer = add(add(measure, MEI + "staff", n=number_), MEI + "layer", n="1")
        for _ in range(1 + int(seconds * MIN_TEMPO / 50)):
            add(layer, MEI + "space", dur="4")
    holders = [each for each in opening.iterancestors() if tag(each) == "ending" or _is_wrapper(each)]
    (holders[-1] if holders else opening).addprevious(measure)
    return measure


def _tempo_element(measure: Element, names: Names) -> Element:
    """Add and return a <tempo> at the end of a measure, since Verovio plays the last one."""
    tempo = add(measure, MEI + "tempo", tstamp="1")
    tempo.set(ID, names.new(f"{_PLAY}tempo-{measure.get(ID)}"))
    tempo.set("staff", next((staff.get("n", "1") for staff in measure.iter(MEI + "staff")), "1"))
    tempo.set("midi.bpm", "120")
    return tempo


def _set_tempi_aside(measure: Element, names: Names) -> None:
    """Replace each written tempo by a copy that only prints, and keep the original in an <orig>."""
    for tempo in measure.findall(MEI + "tempo"):
        if tempo.get("midi.bpm") or tempo.get("mm"):
            printed = deepcopy(tempo)
            etree.strip_attributes(printed, ID, "midi.bpm", "mm")
            choice = etree.Element(MEI + "choice", {ID: names.new(f"{_PLAY}choice-{measure.get(ID)}")})
            tempo.addprevious(choice)
            add(choice, MEI + "reg").append(printed)
            add(choice, MEI + "orig").append(tempo)


def _needs_expansion(score: Element, route: list[Element]) -> bool:
    """Return whether Verovio needs an <expansion> to play this route. Without one it takes every repeat."""
    measures = list(score.iter(MEI + "measure"))
    repeats = any("rpt" in measure.get("left", "") + measure.get("right", "") for measure in measures)
    return repeats or route != measures or next(score.iter(MEI + "expansion", MEI + "ending"), None) is not None


def _is_wrapper(element: Element) -> bool:
    return element.get(ID, "").startswith(_WRAPPER)


def _write_expansion(
    score: Element, steps: dict[int, Element], counts: Counter[Element], names: Names
) -> dict[int, Element]:
    """Write the order of play, and return the scoreDef that sets the tempo of each step that has one."""
    top = _flatten(score, names)
    places = {unit: place for place, unit in enumerate(top)}
    units = {measure: unit for unit in top for measure in unit.iter(MEI + "measure")}
    order: list[Element] = []
    played: set[Element] = set()
    setters = {}
    before: Element | None = None
    furthest = None  # the unit after which Verovio puts whatever is played again
    for index, measure in steps.items():
        unit = units[measure]
        inside = list(unit.iter(MEI + "measure"))
        if before in inside and inside.index(measure) > inside.index(before):  # an ending is played whole
            before = measure
            continue
        before, onward = measure, furthest is None or places[unit] > places[furthest]
        if counts[measure] > 1 or not (onward or unit in played):
            section = etree.Element(MEI + "section", {ID: names.new(f"{_PLAY}pass-{index}")})
            setters[index] = add(section, MEI + "scoreDef", **{"midi.bpm": "120"})
            if onward or furthest is None:
                unit.addprevious(section)
            else:
                next(each for each in reversed(order) if each is furthest or not _is_unit(each)).addnext(section)
            order.append(section)
        furthest = unit if onward else furthest
        order.append(unit)
        played.add(unit)
    expansion = etree.Element(MEI + "expansion", {ID: names.new(_PLAY + "order")})
    expansion.set("plist", " ".join(f"#{unit.get(ID)}" for unit in order))
    top.insert(0, expansion)
    return setters


def _is_unit(element: Element) -> bool:
    return next(element.iter(MEI + "measure"), None) is not None


def _flatten(score: Element, names: Names) -> Element:
    """Put all measures and endings into one section, each with an id. Verovio cannot reorder across sections.

    The sections that held them stay where they began, and the expansions that named them name their measures too.
    """
    holders = [child for child in score if _is_unit(child)]
    top = holders[0]
    if len(holders) > 1 or tag(top) != "section" or _is_wrapper(top):
        top = etree.Element(MEI + "section")
        holders[0].addprevious(top)
        top.extend(score[score.index(holders[0]) : score.index(holders[-1]) + 1])
    contents: dict[str, list[Element]] = {}
    while nested := [child for child in top if tag(child) == "section" and _is_unit(child) and not _is_wrapper(child)]:
        for section in nested:
            contents[f"#{section.get(ID)}"] = list(section.iter(MEI + "measure"))
            for child in reversed(section):
                section.addnext(child)
    for place, unit in enumerate([child for child in top if _is_unit(child) and not _is_wrapper(child)], 1):
        if tag(unit) != "ending":
            unit.addprevious(wrapper := etree.Element(MEI + "section"))
            wrapper.append(unit)
            unit = wrapper
        if not unit.get(ID):
            unit.set(ID, names.new(f"{_WRAPPER}{place}"))
    units = {measure: f"#{unit.get(ID)}" for unit in top for measure in unit.iter(MEI + "measure")}
    for expansion in score.iter(MEI + "expansion"):
        listed = expansion.get("plist", "").split()
        if contents.keys() & set(listed):
            grown = (dict.fromkeys([name, *(units[each] for each in contents.get(name, ()))]) for name in listed)
            expansion.set("plist", " ".join(name for group in grown for name in group))
    return top


def _lengths(root: Element, name: str, *, expand: bool) -> dict[str, float]:
    """Return each measure's length in quarters as Verovio plays it, which may differ for an irregular bar."""
    try:
        timemap = mei_to_timemap(etree.tostring(root), name, expand=expand)
    except InputError:  # the times in <performance> are worth having even so
        return {}
    timemap.sort(key=lambda entry: entry["tstamp"])  # after many odd tuplets, Verovio's quarters can start anew
    starts = [(entry["measureOn"], entry["qstamp"]) for entry in timemap if "measureOn" in entry]
    starts += [("", entry["qstamp"]) for entry in timemap[-1:]]
    return {measure: stop - start for (measure, start), (_, stop) in pairwise(starts) if stop > start}
