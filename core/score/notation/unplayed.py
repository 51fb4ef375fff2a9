"""Notes that are written but not played: cues, ossias, slashes, and tablature that doubles a staff."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile

from scorelink.score.draft import ROUNDING, Draft, Head, Measure, Rest, Words
from scorelink.score.notation.instruments import name_to_program

OSSIA = re.compile(r"(?i)\b(ossia|oppure)\b")
_MIN_DOUBLED_SHARE = 0.8  # of a tablature's notes; a few are spelled otherwise, as bends and harmonics are
_CUE = re.compile(r"(?i)\b(cues?|stichnoten?)\b")
_ONE_NAME = re.compile(r"\W*[^\W\d]+[\W\dI]*")  # such as Oboe 1, or (Vln. II)
_ALSO_DYNAMICS = (0, 52)  # the programs of piano, mezzo and the like


def drop_slashes(measures: list[Measure]) -> None:
    has_chords = any(measure.symbols for measure in measures)
    for measure in measures:
        if slashes := [head for head in measure.heads if head.role == "slash"]:
            measure.drop(slashes)
            measure.unread += [] if has_chords else ["slashes with no chord symbols, which are left silent"]


def drop_doubling_tablature(measures: list[Measure]) -> None:
    """Remove a tablature staff if another staff has the same notes, in any octave."""
    if not any(head.tablature for measure in measures for head in measure.heads):
        return
    staves = defaultdict(set)
    for index, measure in enumerate(measures):
        for head in measure.heads:
            staves[head.tablature, head.part, head.staff].add((index, head.offset, head.pitch % 12))
    notated = [notes for key, notes in staves.items() if not key[0]]
    doubles = {
        key
        for key, notes in staves.items()
        if key[0] and any(len(notes & other) >= _MIN_DOUBLED_SHARE * len(notes) for other in notated)
    }
    for measure in measures:
        doubling = [head for head in measure.heads if (head.tablature, head.part, head.staff) in doubles]
        if any(not head.tablature for head in measure.heads):
            measure.drop(doubling)


def drop_ossias(draft: Draft) -> None:
    """Remove parts that are named ossia or cue, and the small notes or extra staff under the word "ossia"."""
    named = {part for part, name in enumerate(draft.parts) if OSSIA.search(name) or _CUE.fullmatch(name)}
    if 0 < len(named) < len(draft.parts):
        for measure in draft.measures:
            measure.drop([head for head in measure.heads if head.part in named])
    found = [(at, words) for at, m in enumerate(draft.measures) for words in m.words if OSSIA.search(words.text)]
    for at, words in found:
        if belongs := _ossia(words, draft.measures, at):
            for measure in takewhile(lambda measure: any(map(belongs, measure.heads)), draft.measures[at:]):
                measure.drop(list(filter(belongs, measure.heads)))
        elif any(head.part == words.part for head in draft.measures[at].heads) and not draft.measures[at].has_ossia:
            draft.measures[at].unread.append("an ossia that cannot be told from the main text; all notes are timed")


def drop_cues(measures: list[Measure], programs: Sequence[int | None]) -> None:
    """Remove small notes that belong to another player. Other small notes are played, as in a cadenza."""
    named: set[int] = set()  # the parts in which a cue that bears a name is under way
    for measure in measures:
        runs = defaultdict(list)
        for head in measure.heads:
            if head.small and not head.hidden and not head.passes:
                runs[head.part, head.staff, head.voice].append(head)
        named &= {part for part, _, _ in runs}
        named |= {words.part for words in measure.words if runs and _names_a_cue(words.text, programs[words.part])}
        measure.drop([head for run in runs.values() if _is_cue(run, measure, run[0].part in named) for head in run])


def _names_a_cue(text: str, own: int | None) -> bool:
    instrument = name_to_program(text) if _ONE_NAME.fullmatch(text) else None
    return instrument not in (None, own, *_ALSO_DYNAMICS) or _CUE.search(text) is not None


def _is_cue(run: list[Head], measure: Measure, named: bool) -> bool:
    """Return whether the player rests under a voice's small notes, or another part has the same notes."""
    part, staff, timed = run[0].part, run[0].staff, [head for head in run if not head.grace]
    full = [head for head in measure.heads if not head.small and not head.grace] if timed else []
    own = [head for head in full if head.part == part and any(_holds(head, small) for small in timed)]
    if not timed or any(head.staff == staff for head in own):
        return False
    rests = [rest for rest in measure.rests if (rest.part, rest.staff) == (part, staff)]
    bar_rest = any(rest.duration in (0, measure.length) for rest in rests)
    resting = all(any(_holds(rest, small) for rest in rests) for small in timed)
    others = {(head.offset, head.pitch % 12) for head in full if head.part != part}
    quoted = len(timed) > 1 and all((small.offset, small.pitch % 12) in others for small in timed)
    return bar_rest or (not own and (resting or quoted or named))


def _holds(event: Head | Rest, head: Head) -> bool:
    return event.offset <= head.offset + ROUNDING < event.offset + event.duration


def _ossia(words: Words, measures: list[Measure], at: int) -> Callable[[Head], bool] | None:
    """Return a test for the heads that the word "ossia" refers to, or None if they cannot be identified."""

    def is_small(head: Head) -> bool:
        return head.part == words.part and head.small and not head.grace

    def is_on_staff(head: Head) -> bool:
        return (head.part, head.staff) == (words.part, words.staff)

    heads = measures[at].heads
    used = [any(map(is_on_staff, measure.heads)) for measure in measures]
    is_extra = used[at] and not (at and used[at - 1]) and 2 * sum(used) <= len(used)
    found = is_small if any(map(is_small, heads)) else is_on_staff if is_extra else None
    return found if found and not all(map(found, heads)) else None
