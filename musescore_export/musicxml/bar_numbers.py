"""The printed bar numbers in a written-out score. MuseScore 3 ignores those in MusicXML, and counts for itself."""

from lxml import etree

from scorelink.musescore_export.musicxml.measures import add
from scorelink.musescore_export.musicxml.unfolding import Column
from scorelink.score.hidden_tempi import ADDED


def write_bar_numbers(columns: list[Column]) -> None:
    """Exclude repeated bars from the count, and print their numbers after each jump and on each new line."""
    seen, before = set(), None
    for index, column in enumerate(columns):
        if column.excerpt is None:
            continue
        place, top = column.excerpt.playing.measure, column.measures[0]
        if place in seen:
            for measure in column.measures:
                measure.set("implicit", "yes")
            first = next(top.iterchildren("note", "forward"), None)
            if first is not None and (
                before not in (place, place - 1) or top.xpath("print[@new-system = 'yes' or @new-page = 'yes']")
            ):
                mark = etree.Element("direction", id=f"{ADDED}number-{index}", placement="above")
                add(add(mark, "direction-type"), "words", top.get("number", ""), font_size="8", font_style="italic")
                first.addprevious(mark)
        seen.add(before := place)
