"""Whole-bar rests, which last as long as their bar whatever length the file gives them."""

import re
from fractions import Fraction

from scorelink.score.draft import ROUNDING, ZERO, Measure, meter_quarters

WHOLE = Fraction(4)  # quarters; the sign of a whole rest stands for a bar of any meter


def rest_length(stated: Fraction, full: Fraction) -> Fraction:
    """Return the quarters of a bar that has only a rest. `full` is the length of its meter, or 0 if it has none."""
    return full if full and (stated > full or stated == WHOLE) else stated


def fit_bar_rests(measures: list[Measure]) -> None:
    """Set the length of each measure that has a whole-bar rest. The measures hold all parts."""
    full, written = ZERO, [ZERO, *(measure.length for measure in measures), ZERO]
    for at, measure in enumerate(measures):
        full = meter_quarters(measure.meter) if measure.meter else full
        if not measure.bar_rest:
            continue
        before, notes, after = written[at : at + 3]
        is_upbeat = not at and re.fullmatch(r"0?|X\d+", measure.number)
        is_divided = any(0 < other < full and abs(notes + other - full) < ROUNDING for other in (before, after))
        if not (notes and (is_upbeat or is_divided)):
            measure.length = max(notes, rest_length(measure.bar_rest, full))
