"""Bars that have no number, and bars that a part leaves out."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby, pairwise
from string import ascii_lowercase

from scorelink.score.draft import ROUNDING, ZERO, Measure, meter_quarters

_UNCOUNTED = re.compile(r"\d*X\d+")  # what notation programs and music21 write for a bar that shows no number


def complete_numbers(measures: list[Measure]) -> None:
    """Number the measures that have no number, as a musician would count them.

    An upbeat is one less than the bar after it, and the rest of a divided bar shares that bar's number. Any other
    measure goes on counting or, where the next number leaves no room, takes a letter: 8a.
    """
    short, continuing = _shapes(measures)
    written = [measure.number for measure in measures]
    numbers = _without_strays(written, short)
    for at, number in enumerate(numbers):
        is_next_bars = written[at + 1 : at + 2] == [number] and not short[at + 1]  # as when numbered by position
        if (is_next_bars or _UNCOUNTED.fullmatch(number)) and (
            continuing[at] or (short[at] and _opens(measures, numbers, at))
        ):
            numbers[at] = ""
    for is_numbered, group in groupby(range(len(numbers)), lambda at: bool(numbers[at])):
        if not is_numbered:
            run = list(group)
            numbers[run[0] : run[-1] + 1] = _count(measures, numbers, run, short, continuing)
    for position, (measure, number) in enumerate(zip(measures, numbers, strict=True), 1):
        former = measure.number or str(position)
        measure.number, measure.former_number = number, "" if former == number else former


def all_numbers(parts: Sequence[Sequence[str]]) -> list[str] | None:
    """Return the measure numbers of all parts in one order, or None unless a part leaves out bars before its last.

    Parts that only count differently, as when one calls the upbeat 0 and another 1, leave nothing out.
    """
    merged: list[str] = []
    for numbers in sorted(map(list, parts), key=len, reverse=True):
        if _is_among(numbers, merged):
            continue
        if merged and not _interlock(numbers, merged):
            return None
        merged = sorted({*merged, *numbers}, key=int) if merged else numbers
    return merged if any(list(numbers) != merged[: len(numbers)] for numbers in parts) else None


def omitted(numbers: Sequence[str], merged: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield the index in `merged`, and the number, of each measure that a part lacks before its last."""
    # The longest common runs come first, so that a part that rests in one movement is found in the next.
    blocks = SequenceMatcher(None, merged, numbers, autojunk=False).get_matching_blocks()
    places = [block.a + step for block in blocks for step in range(block.size)]
    if len(places) < len(numbers):
        left = iter(enumerate(merged))
        places = [next(at for at, other in left if other == number) for number in numbers]
    for before, after in pairwise([-1, *places]):
        yield from ((at, merged[at]) for at in range(before + 1, after))


def _is_among(numbers: list[str], merged: list[str]) -> bool:
    left = iter(merged)
    return all(number in left for number in numbers)


def _interlock(one: list[str], other: list[str]) -> bool:
    """Return whether two rising lists of numbers each have bars that the other leaves out."""
    if not all(number.isdecimal() for number in (*one, *other)):
        return False
    first, second = ([int(number) for number in each] for each in (one, other))
    if not all(a < b for each in (first, second) for a, b in pairwise(each)):
        return False
    inside = range(max(first[0], second[0]), min(first[-1], second[-1]))
    return abs(first[0] - second[0]) > 1 or any(number in inside for number in {*first} ^ {*second})


def _shapes(measures: list[Measure]) -> tuple[list[bool], list[bool]]:
    """Return whether each measure is shorter than its meter, and whether it fits into the bar before it."""
    short, continuing, meter, room = [], [], (4, 4), ZERO
    for at, measure in enumerate(measures):
        meter = measure.meter or meter
        full = meter_quarters(meter)
        length = measure.length or full
        short.append(length < full - ROUNDING)
        continuing.append(short[-1] and length <= room + ROUNDING and not _is_movement(measure))
        is_upbeat = (not at or _is_movement(measure)) and not _leading(measure.number)
        room = room - length if continuing[-1] else ZERO if is_upbeat else full - length
    return short, continuing


def _is_movement(measure: Measure) -> bool:
    return any(mark.sign == "movement" for mark in measure.marks)


def _opens(measures: list[Measure], numbers: list[str], at: int) -> bool:
    """Return whether a measure is the first of the piece or of a movement, and not its only one."""
    return at + 1 < len(measures) and (not at or _is_movement(measures[at]) or numbers[at + 1] == "1")


def _without_strays(numbers: list[str], short: list[bool]) -> list[str]:
    """Blank the numbers of short measures that break a count which goes on around them, as in 10, 13, 14, 13.

    Converters give such numbers, by position or as 0, to measures that had none.
    """
    numbers = list(numbers)
    for at in range(1, len(numbers) - 1):
        before, own = _leading(numbers[at - 1]), numbers[at]
        if before is None or not own.isdecimal() or int(own) in (before, before + 1):
            continue
        for stop in range(at + 1, min(at + 4, len(numbers))):
            if not short[stop - 1]:
                break
            if numbers[stop].isdecimal() and before < int(numbers[stop]) <= before + stop - at + 1:
                numbers[at:stop] = [""] * (stop - at)
                break
    return numbers


def _leading(number: str) -> int | None:
    found = re.match(r"\d{1,9}", number)
    return int(found[0]) if found else None


def _count(
    measures: list[Measure], numbers: list[str], run: list[int], short: list[bool], continuing: list[bool]
) -> list[str]:
    """Return numbers for a run of measures that have none."""
    name = numbers[run[0] - 1] if run[0] else ""
    last = next((found for at in reversed(range(run[0])) if (found := _leading(numbers[at])) is not None), 0)
    following = _leading(numbers[run[-1] + 1]) if run[-1] + 1 < len(numbers) else None
    if following is not None and not run[0]:  # the count runs back from the first number, as in an excerpt
        last = max(following - 1 - sum(not continuing[at] for at in run), -1) + short[0]
    elif following == last + len(run) + 1:  # the file leaves a number for each
        return [str(number) for number in range(last + 1, following)]
    counted, letters = [], 0
    for at in run:
        if short[at] and _opens(measures, numbers, at):
            last = max(following - 1, 0) if following is not None and at == run[-1] else last
            name = str(last) if not at or following is not None else str(last := last + 1)
        elif not continuing[at] and following is not None and last <= following <= last + 1:
            name, letters = f"{last}{ascii_lowercase[letters % 26] * (1 + letters // 26)}", letters + 1
        elif not continuing[at]:
            name = str(last := last + 1)
        counted.append(name)
    return counted
