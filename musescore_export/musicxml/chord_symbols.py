"""Harmonies as MusicXML's chord symbols. A score keeps only their pitches, so each gets the plainest name that fits."""

from functools import cache

from lxml import etree

from scorelink.musescore_export.musicxml.measures import add
from scorelink.score.model import Harmony
from scorelink.score.readers.chord_symbols import KINDS, to_symbol
from scorelink.text.xml import Element

ROOTS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
INVERSION_COST = 1.5  # added notes that a bass other than the root counts as: G7b9, and not Bdim7/G
# By semitones above the root: the degree, and its alteration from that of a dominant chord.
DEGREES = ((1, 0), (9, -1), (9, 0), (9, 1), (3, 0), (11, 0), (11, 1), (5, 0), (13, -1), (13, 0), (7, 0), (7, 1))


def harmony_element(harmony: Harmony, offset: int) -> Element:
    """Return a <harmony>. `offset` is in divisions from the place of the element."""
    root, kind, added = _name(frozenset(harmony.pitch_classes), harmony.bass)
    element = etree.Element("harmony")
    _add_pitch(element, "root", root)
    add(element, "kind", kind)
    if harmony.bass not in (None, root):
        _add_pitch(element, "bass", harmony.bass or 0)
    for value, alter in sorted(DEGREES[(each - root) % 12] for each in added):
        degree = add(element, "degree")
        for tag, text in (("value", value), ("alter", alter), ("type", "add")):
            add(degree, f"degree-{tag}", text)
    if offset:
        add(element, "offset", offset)
    return element


@cache
def _name(classes: frozenset[int], bass: int | None) -> tuple[int, str, frozenset[int]]:
    """Return the root and kind that need the fewest added pitch classes, and those pitch classes."""
    fitting = [
        (root, kind, classes - {*symbol.pitch_classes, bass})
        for root in sorted(classes, key=lambda root: root != bass)
        for kind, quality in KINDS.items()
        if (symbol := to_symbol(f"{ROOTS[root]}.{quality}")) and classes.issuperset(symbol.pitch_classes)
    ]
    return min(fitting, key=lambda name: len(name[2]) + INVERSION_COST * (name[0] != bass))


def _add_pitch(harmony: Element, which: str, pitch_class: int) -> None:
    holder, name = add(harmony, which), ROOTS[pitch_class]
    add(holder, f"{which}-step", name[0])
    if name[1:]:
        add(holder, f"{which}-alter", 1 if name[1] == "#" else -1)
