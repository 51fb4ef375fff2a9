"""Key and time signatures. Each is read on several staves and systems, which outvote a misreading."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.score.readers.printed.vision.alphabet import COMMON_TIME, CUT_TIME, Glyph
from scorelink.score.readers.printed.vision.symbols import PrintedSymbol
from scorelink.system.viterbi import cheapest_path

FIFTHS = np.arange(-7, 8)
# Costs are counted in misread accidentals.
KEY_CHANGE_COST = 0.4  # after a double bar line
UNMARKED_KEY_CHANGE_COST = 1.2  # for each staff of the part, after a plain bar line


def read_keys(bars: Sequence[PrintedBar], staves: Sequence[dict[int, int]]) -> list[int]:
    """Return a part's key signature in each bar, as sharps or, below 0, flats.

    `staves` gives the part's staves in each bar, each with the step of its middle line above C0.
    """
    costs, changes = np.zeros((len(bars), FIFTHS.size)), np.full((len(bars), FIFTHS.size), np.inf)
    for index, (bar, own) in enumerate(zip(bars, staves, strict=True)):
        signs = {staff: key_signs(bar, staff) for staff in own}
        restated = bar.first and any(bar.signatures(staff, Glyph.CLEF) for staff in own)
        if restated or sum(s.probability * s.chance("in_key") for each in signs.values() for s in each) > 0.6 * len(
            own
        ):
            costs[index] = sum(_key_costs(signs[staff], middle) for staff, middle in own.items())
            marked = bars[index - 1].closing.strokes or (bar.first and announces_key(bars[index - 1]))
            changes[index] = KEY_CHANGE_COST if marked else UNMARKED_KEY_CHANGE_COST * len(own)
    return [int(FIFTHS[state]) for state in cheapest_path(costs + 1e-4 * np.abs(FIFTHS), changes)]


def key_signs(bar: PrintedBar, staff: int) -> list[PrintedSymbol]:
    return [sign for sign in bar.signatures(staff, Glyph.ACCIDENTAL, 0.3) if sign.chance("in_key") > 0.4]


def announces_key(bar: PrintedBar) -> bool:
    """Return whether the last bar of a system is followed by the key signature of the next."""
    return any(s.x > bar.closing.x for staff in bar.staves for s in staff.find(Glyph.ACCIDENTAL))


def _key_costs(signs: Sequence[PrintedSymbol], middle: int) -> NDArray[np.floating]:
    """Return how badly each key fits. The count of the signs and their letters are two separate witnesses."""
    seen = np.zeros((2, 7))  # flats and sharps, in the order in which they are written
    for sign in signs:
        place = "FCGDAEB".index("CDEFGAB"[(middle + round(sign.step)) % 7])
        flat, sharp = sign.odds("alter")[[1, 3]] * min(1.3 * sign.probability, 1)
        seen[0, 6 - place] += flat
        seen[1, place] += sharp
    wanted = np.stack([np.arange(7) < -FIFTHS[:, None], np.arange(7) < FIFTHS[:, None]], axis=1)
    by_letter, by_count = np.abs(wanted - seen).sum(axis=(1, 2)), np.abs((wanted - seen).sum(axis=2)).sum(axis=1)
    return np.asarray(0.45 * by_letter + 0.55 * by_count)


def read_meter(bar: PrintedBar) -> tuple[int, int] | None:
    """Return the time signature that starts a bar, if at least half of the staves have one."""
    votes = defaultdict[tuple[int, int] | None, float](float)
    for staff in range(len(bar.staves)):
        if digits := [digit for digit in bar.signatures(staff, Glyph.DIGIT, 0) if abs(digit.step) < 3.5]:
            votes[_to_meter(digits)] += float(np.mean([digit.odds("digit").max() for digit in digits]))
    votes.pop(None, None)
    return max(votes, key=votes.__getitem__) if sum(votes.values()) > 0.35 * len(bar.staves) else None


def long_rest(bar: PrintedBar) -> int:
    """Return how many bars a bar stands for: more than 1 if it is a rest with a number over it."""
    if not bar.find(0, Glyph.LONG_REST) or any(bar.find(staff, Glyph.HEAD) for staff in range(len(bar.staves))):
        return 1
    return max(_to_number([digit for digit in bar.find(0, Glyph.DIGIT, 0.25) if digit.step > 4][:3]), 1)


def _to_meter(digits: Sequence[PrintedSymbol]) -> tuple[int, int] | None:
    for digit in digits:
        if digit.likeliest("digit") in (COMMON_TIME, CUT_TIME):
            return (4, 4) if digit.likeliest("digit") == COMMON_TIME else (2, 2)
    count, unit = (_to_number([digit for digit in digits if digit.step * side > 0]) for side in (1, -1))
    return (count, unit) if 1 <= count <= 24 and unit in (1, 2, 4, 8, 16, 32) else None


def _to_number(digits: Sequence[PrintedSymbol]) -> int:
    return int("0" + "".join(str(digit.odds("digit")[:10].argmax()) for digit in digits))
