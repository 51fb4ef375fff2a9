"""Keyswitches: notes outside an instrument's range, which only tell a sampler how to play."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from scorelink.score.draft import Head, Measure
from scorelink.score.notation.instruments import PIANO, compass

_HIGHEST_SWITCH = 35  # libraries keep them in the octaves below the cello's C
_MIN_GAP = 19  # semitones between the switches and the music, where the instrument could play them
_MAX_SWITCH_QUARTERS = 0.25
_LOWEST_MELODY_PITCH = 53  # just below the violin's G


def drop_keyswitches(measures: list[Measure], programs: Sequence[int | None]) -> None:
    staves = defaultdict(list)
    for measure in measures:
        for head in measure.heads:
            staves[head.part, head.staff].append((head, measure))
    switches = {head for (part, _), notes in staves.items() for head in _switches(notes, compass(programs[part]))}
    for measure in measures if switches else ():
        found = [head for head in measure.heads if head in switches]
        if any(head.pitch in PIANO and not head.hidden for head in found):
            measure.unread.append("notes far from the rest of their part, which are taken for keyswitches and left out")
        measure.drop(found)


def _switches(notes: list[tuple[Head, Measure]], playable: range) -> list[Head]:
    """Return the keyswitches of a staff: notes an octave or more from the music that are few, or unplayable."""
    heads = [head for head, _ in notes]
    floor, ceiling = 0, 127
    for below, above in pairwise(sorted({head.pitch for head in heads})):
        if above - below < 12:
            continue
        low, high = [head for head in heads if head.pitch <= below], [head for head in heads if head.pitch >= above]
        few_low, few_high = 2 * len(low) <= len(high), 2 * len(high) <= len(low)
        if below < (playable if few_low else PIANO).start:
            floor = above
        elif above >= (playable if few_high else PIANO).stop:
            ceiling = min(ceiling, below)
        elif few_low and below <= _HIGHEST_SWITCH and above - below >= _MIN_GAP:
            onsets = {(measure, head.offset) for head, measure in notes if head.pitch >= above}
            under_a_melody = above >= _LOWEST_MELODY_PITCH and len(onsets) == len(high)
            if (
                under_a_melody
                or median(head.duration for head in low) <= _MAX_SWITCH_QUARTERS
                or all(head.hidden for head in low)
            ):
                floor = above
    return [head for head in heads if not floor <= head.pitch <= ceiling]
