"""Words that change which notes are played, such as "2nd time only"."""

import re

from scorelink.score.draft import Measure, Words

_LAST_PASS = 9  # the highest that "tacet 1st time" is spelled out to
_ORDINALS = dict.fromkeys(("first", "prima", "erste", "ersten", "première", "primera"), 1)
_ORDINALS |= dict.fromkeys(("second", "seconda", "zweite", "zweiten", "deuxième", "seconde", "segunda"), 2)
_ORDINALS |= {"third": 3} | {str(number): number for number in range(1, _LAST_PASS + 1)}
_SUFFIXES = {"st", "nd", "rd", "th", "a", "ma", "da", "e", "re", "ère", "ème", "ª"}
_FILLERS = {"the", "on", "and", "la", "beim", "das", "play", "sing", "small", "notes", "cues", "solo"}
_TIME = {"time", "x", "volta", "mal", "fois", "vez"}
_ONLY = {"only", "nur", "seulement", "soltanto", "sólo"}
_TACET = {"tacet", "tace", "silent", "omit"}

_OCTAVE = re.compile(r"(?i)\b(8 ?v[ab]|15 ?m[ab]|ottava|octave (higher|lower|up|down))\b")
_DOUBLING = re.compile(r"(?i)^\W*(col|coll|colla|come)\b(?!\W*(legno|parte|voce|canto|prima))")


def follow_instructions(measures: list[Measure]) -> None:
    for at, measure in enumerate(measures):
        for words in measure.words:
            if passes := words_to_passes(words.text):
                _limit(words, passes, measures[at:])
            elif _OCTAVE.search(words.text):
                measure.unread.append("an 8va typed as words, with no line; the notes are taken as written")
            elif _DOUBLING.match(words.text) and not any(head.part == words.part for head in measure.heads):
                measure.unread.append("an instruction to copy other music (col, come sopra), which is not followed")


def words_to_passes(text: str) -> tuple[int, ...]:
    """Return the passes on which the words ask for notes to be played; none for "rit. 2nd time" or "play 3x"."""
    words = set(re.findall(r"\d+|[^\W\d]+", text.lower()))
    named = {_ORDINALS[word] for word in words & _ORDINALS.keys()}
    if not named or not words & _TIME or words - _ORDINALS.keys() - _SUFFIXES - _FILLERS - _TIME - _ONLY - _TACET:
        return ()
    if words & _TACET:
        return tuple(number for number in range(1, _LAST_PASS + 1) if number not in named)
    only = words & _ONLY or words >= {"solo", "volta"} or (words & {"play", "sing"} and "time" in words)
    return tuple(sorted(named)) if only else ()


def _limit(words: Words, passes: tuple[int, ...], measures: list[Measure]) -> None:
    """Limit notes to `passes`, from the words to the repeat sign: the small notes, or else the part or the staff."""
    ends = (at for at, measure in enumerate(measures) if any(mark.sign == "repeat end" for mark in measure.marks))
    section = measures[: next(ends, -1) + 1]
    heads = [head for at, measure in enumerate(section) for head in measure.heads if at or head.offset >= words.offset]
    meant = [head for head in heads if head.part == words.part]
    if any(head.passes for head in meant):  # the file marks each note
        return
    if any(head.small and not head.grace and head.part == words.part for head in measures[0].heads):
        meant = [head for head in meant if head.small]
    elif len(meant) == len(heads):
        meant = [head for head in meant if head.staff == words.staff]
    if len(meant) == len(heads):
        measures[0].unread.append(f"{words.text[:40]!r}, whose notes are not clear; all are timed on every pass")
        return
    for head in meant:
        head.passes = passes
