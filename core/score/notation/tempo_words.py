"""Signs and words that allow the tempo to change, such as a fermata, "rit." and "Più mosso"."""

import re
from collections.abc import Iterator, Sequence

from lxml import etree

from scorelink.score.draft import Measure

GRADUAL_BARS = 4  # that a ritardando or an accelerando is taken to last, unless a later word ends it

_GRADUAL = re.compile(
    r"\b(rit\b|rita|rite|rall|accel|allarg|string\b|stringendo|strett|slentando|smorz|calando|morendo|perdendo"
    r"|affrett|incalz|sosten|sost\b|largamente|tratten|c[eé]d[eé]z|reten[ui]|ralenti|pressez|serrez|[eé]largi"
    r"|zurückhalt|zögernd|nachlass|drängend|slow(ing)? down|broaden|hold(ing)? back|speed(ing)? up)"
)
_FREE = re.compile(r"\b(rubato|ad\.? ?lib|a piacere|cadenza|recit|senza (tempo|misura)|freely|libre|liberam|swing)")
_HELD = re.compile(r"\b(fermata|ten\b|tenuto|lunga|g\. ?p\b|colla (voce|parte))|[\U0001d110\ue4c0]")
_RESUMED = re.compile(r"\b([ai]n? tempo|au mouv|im (tempo|zeitma)|in time)")
_NEW = re.compile(
    r"\b(tempo|mosso|moto\b|largo|larghetto|lent[oe]?\b|grave|adagi|andant|moderato|modéré|allegr|vivace|vivo|vif\b"
    r"|prest[oi]|maestoso|animato|animé|agitato|tranquillo|doppio|langsam|schnell|lebhaft|mä(ß|ss)ig|bewegt|rasch"
    r"|ruhig|slow|fast|quick|trio\b|coda\b|var(\.|iation))"
)
_PAUSE_SIGNS = etree.XPath(
    "boolean(.//@fermata | .//fermata | .//caesura | .//breath-mark | .//m:fermata | .//m:caesura | .//m:breath)",
    namespaces={"m": "http://www.music-encoding.org/ns/mei"},
)


def tempo_signs(measures: Sequence[Measure]) -> Iterator[tuple[bool, bool]]:
    """Yield for each measure whether the score lets its tempo bend, and whether words set a new tempo in it."""
    bends_until = 0  # the index of the first measure that is in strict time again
    for index, measure in enumerate(measures):
        bends, new = index < bends_until and not _opens_in_time(measure), False
        for words in sorted(measure.words, key=lambda words: words.offset):
            text = words.text.casefold()
            if _FREE.search(text):
                bends, bends_until = True, len(measures)
            elif _GRADUAL.search(text) and index:  # at the very start, "sostenuto" names the tempo
                bends, bends_until = True, max(bends_until, index + GRADUAL_BARS)
            elif _RESUMED.search(text):
                bends_until = 0
            elif _NEW.search(text):
                new, bends_until = True, 0
        if any(mark.sign == "final bar line" for mark in measure.marks):
            bends_until = 0
        yield bends or _has_pause(measure), new


def _opens_in_time(measure: Measure) -> bool:
    texts = [words.text.casefold() for words in measure.words if not words.offset]
    return any(_RESUMED.search(text) or _NEW.search(text) for text in texts)


def _has_pause(measure: Measure) -> bool:
    """Return whether a measure has a fermata, on a rest or a bar line too, or a sign to breathe."""
    return (
        any(head.fermata for head in measure.heads)
        or any(_HELD.search(words.text.casefold()) for words in measure.words)
        or any(map(_PAUSE_SIGNS, measure.elements))
    )
