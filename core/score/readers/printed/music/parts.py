"""Which staff of a system continues which of the system before, when staves come and go."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scorelink.score.readers.printed.vision.alphabet import Glyph
from scorelink.score.readers.printed.vision.symbols import PrintedStaff
from scorelink.system.arrays import Floats

KEY_WEIGHT = 0.2  # of one sharp or flat in telling staves apart, where another clef counts 1

Staves = tuple[PrintedStaff, ...]


@dataclass(frozen=True, slots=True)
class Player:
    """Whose staff it is."""

    part: int
    staff: int  # within the part, from 1


def assign_parts(systems: Sequence[Staves]) -> tuple[list[str], list[list[Player]]]:
    """Return the names of a piece's parts, and the player of each staff of each system.

    The fullest systems show all parts. Two staves that are barred together, and with no third, are one keyboard part.
    """
    counts = Counter(len(staves) for staves in systems)
    size = max(counts)
    full = [staves for staves in systems if len(staves) == size]
    looks = np.mean([[_look(staff, staves) for staff in staves] for staves in full], axis=0)
    barred = [False, *(looks[1:, 0] > 0.5), False, False]
    same_key = np.abs(np.diff(looks[:, 2], prepend=0)) < 1.2 * KEY_WEIGHT  # or else one of them transposes
    players: list[Player] = []
    for at in range(size):
        lower_hand = barred[at] and not barred[at - 1] and not barred[at + 1] and same_key[at]
        players.append(Player(players[-1].part, 2) if lower_hand else Player(players[-1].part + 1 if at else 0, 1))
    names = {p.part: f"Staves {at} and {at + 1}" if p.staff == 2 else f"Staff {at + 1}" for at, p in enumerate(players)}
    chosen = [_match(np.array([_look(staff, staves) for staff in staves]), looks) for staves in systems]
    return [*names.values()] if len(names) > 1 else [""], [[players[at] for at in each] for each in chosen]


def _look(staff: PrintedStaff, system: Staves) -> list[float]:
    """Return what tells a staff from its neighbours: how it is barred, its size, its key signature and its clef."""
    clef = staff.opening_clef
    signs = [_opening_fifths(each) for each in (staff, system[-1])]
    barred = 0 if staff is system[0] else staff.barred
    size = 4 * staff.lines.space / system[-1].lines.space
    return [barred, size, KEY_WEIGHT * (signs[0] - signs[1]), *(0.5 * clef.odds("clef") if clef else np.zeros(4))]


def _opening_fifths(staff: PrintedStaff) -> int:
    start = min((head.x for head in staff.find(Glyph.HEAD)), default=staff.lines.right)
    signs = [sign for sign in staff.find(Glyph.ACCIDENTAL) if sign.x < start and sign.chance("in_key") > 0.5]
    return sum(sign.likeliest("alter") - 2 for sign in signs)


def _match(some: Floats, everyone: Floats) -> list[int]:
    """Return, in order, the staves of the full system that these most look like. In doubt, the upper ones rest."""
    costs = np.abs(some[:, None] - everyone).sum(axis=2) - 1e-3 * np.arange(len(everyone))
    for index in range(1, len(some)):
        costs[index] += np.concatenate([[np.inf], np.minimum.accumulate(costs[index - 1])[:-1]])
    chosen = [len(everyone)]
    for row in costs[::-1]:
        chosen.append(int(row[: chosen[-1]].argmin()))
    return chosen[:0:-1]
