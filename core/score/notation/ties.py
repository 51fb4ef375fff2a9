"""From note heads to notes: ties merged, grace notes counted, ids made unique."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from scorelink.score.draft import ROUNDING, Head
from scorelink.score.model import Note

_MAX_TIE_GAP = 4  # quarters; the notes of a written-out arpeggio are tied across one to their chord
_MAX_OPEN_TIES = 8  # how many are kept for each pitch


@dataclass(slots=True, eq=False)
class TiedNote:
    """A note, as far as its ties have been followed."""

    first: Head
    last: Head
    bar: int
    start: Fraction  # quarters from the start of the score
    duration: Fraction
    grace: int

    @property
    def end(self) -> Fraction:
        return self.start + self.duration


def grace_ranks(heads: list[Head]) -> list[int]:
    """Return, for each head of a measure, its distance in grace notes from its main note."""
    ranks = [0] * len(heads)
    counts: Counter[tuple[int, int, Fraction]] = Counter()
    for index in reversed(range(len(heads))):
        head = heads[index]
        if head.grace:
            place = head.part, head.voice, head.offset
            ranks[index] = counts[place] + 1
            counts[place] += not head.in_chord
    return ranks


def heads_to_notes(heads: Iterable[TiedNote], leap_ends: Mapping[Fraction, list[Fraction]]) -> list[Note]:
    """Merge tied heads into notes, without the muted ones.

    `leap_ends` maps the target of a jump ahead to the positions jumped from.
    """
    merged = _merge_ties(sorted(heads, key=lambda held: (held.bar, float(held.start), -held.grace)), leap_ends)
    named = zip(merged, _unique([held.first.id for held in merged]), strict=True)
    return [
        Note(
            id=name,
            bar=held.bar,
            quarter=float(held.start),
            duration=float(held.duration),
            pitch=held.first.pitch,
            part=held.first.part,
            staff=held.first.staff,
            voice=held.first.voice,
            grace=held.grace,
            ornament=held.first.ornament,
            fermata=held.first.fermata or held.last.fermata,
            passes=held.first.passes,
            lyrics=held.first.lyrics,
            step=held.first.step,
        )
        for held, name in named
        if not held.first.muted
    ]


def _unique(names: list[str]) -> list[str]:
    """Make ids unique. Copies of the note n7, as under a bar-repeat sign, become n7.2, n7.3 and so on."""
    taken, counts, unique = set(names), Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name}.{counts[name]}" in taken:
            counts[name] += 1
        unique.append(f"{name}.{counts[name]}" if counts[name] > 1 else name)
    return unique


def _merge_ties(heads: list[TiedNote], leap_ends: Mapping[Fraction, list[Fraction]]) -> list[TiedNote]:
    notes = []
    open_ties: dict[tuple[int, int], list[TiedNote]] = defaultdict(list)  # by part and pitch, since ties cross voices
    tied_at: set[tuple[int, int, Fraction]] = set()
    for held in heads:
        head, key = held.first, (held.first.part, held.first.pitch)
        after_leap = head.tie_stop and any((*key, end) in tied_at for end in leap_ends.get(held.start, ()))
        earlier = None if after_leap or not open_ties[key] else _tied_from(held, open_ties[key])
        if earlier:
            open_ties[key].remove(earlier)
            earlier.duration, earlier.last = max(held.end - earlier.start, earlier.duration), head
        elif not after_leap:  # a note held over into a second ending is not struck, and not part of the written length
            notes.append(held)
        if head.tie_start:
            open_ties[key] = [*open_ties[key][-_MAX_OPEN_TIES:], earlier or held]
            tied_at.add((*key, held.end))
    return notes


def _tied_from(held: TiedNote, open_ties: list[TiedNote]) -> TiedNote | None:
    """Return the open tie that ends on this note. A tie with no marked end goes to the next note of its voice."""
    head = held.first
    if head.tie_stop:
        near = [other for other in open_ties if -ROUNDING <= held.start - other.end <= _MAX_TIE_GAP]
    else:
        near = [other for other in open_ties if other.end == held.start and _is_next_in_voice(other.last, head)]
    return min(near, key=lambda other: (abs(held.start - other.end), other.last.voice != head.voice), default=None)


def _is_next_in_voice(before: Head, head: Head) -> bool:
    return (before.staff, before.voice) == (head.staff, head.voice) and not head.grace and not before.grace
