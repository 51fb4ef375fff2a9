"""Repeat signs, endings, segnos and codas, as the marks that every reader gives."""

from collections.abc import Iterator, Sequence

from scorelink.score.draft import Mark
from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.score.readers.printed.vision.alphabet import Glyph

MAX_ENDING = 12  # bars
MIN_ENDINGS = 0.5  # the sum of the probabilities of a first and a second ending's bracket
MIN_SIGN = 0.6  # the probability of a segno or a coda sign


def read_marks(bars: Sequence[PrintedBar]) -> list[list[Mark]]:
    """Return the signs of each bar that bear on the order of play."""
    marks: list[list[Mark]] = [[] for _ in bars]
    marks[0].append(Mark("movement"))
    for index, bar in enumerate(bars):
        if bar.opening.repeat_start or (index and bars[index - 1].closing.repeat_start):
            marks[index].append(Mark("repeat start"))
        if bar.closing.repeat_end:
            marks[index].append(Mark("repeat end"))
            if (first := _first_ending(bars, index)) is not None:
                marks[first].append(Mark("ending start", label="1"))
                marks[index].append(Mark("ending stop"))
                marks[index + 1] += [Mark("ending start", label="2"), Mark("ending stop")]
    for index, mark in _returns(bars):
        marks[index].append(mark)
    return marks


def _returns(bars: Sequence[PrintedBar]) -> Iterator[tuple[int, Mark]]:
    """Yield the D.S. or D.C. that a segno or a pair of coda signs implies. The words themselves are not read."""
    segnos, codas = (sorted(set(_signs_at(bars, glyph))) for glyph in (Glyph.SEGNO, Glyph.CODA))
    has_coda = len(codas) > 1 and codas[0] > 0 and codas[-1] < len(bars)
    # Old editions print the segno again where the music returns to it.
    leaves = codas[-1] - 1 if has_coda else segnos[-1] - 1 if len(segnos) > 1 else len(bars) - 1
    if segnos and segnos[0] < leaves:
        yield from ((segnos[0], Mark("segno")), (leaves, Mark("dal segno")))
    elif has_coda:
        yield leaves, Mark("da capo")
    if has_coda:
        yield from ((codas[0] - 1, Mark("to coda")), (codas[-1], Mark("coda")))


def _signs_at(bars: Sequence[PrintedBar], glyph: Glyph) -> Iterator[int]:
    """Yield for each such sign the index of the bar that follows the nearest bar line."""
    for index, bar in enumerate(bars):
        for sign in bar.staves[0].find(glyph, MIN_SIGN):
            if (bar.first or sign.x >= bar.opening.x) and sign.x < bar.closing.x + bar.staves[0].lines.space:
                start = min((head.x for head in bar.find(0, Glyph.HEAD)), default=bar.opening.x)
                yield index + (sign.x > (start + bar.closing.x) / 2)


def _first_ending(bars: Sequence[PrintedBar], last: int) -> int | None:
    """Return where the first ending starts that a repeat sign closes, if there is one."""
    if last + 1 == len(bars):
        return None
    second, earliest = _starts_ending(bars[last + 1]), last
    while earliest > max(last - MAX_ENDING, 1) and not (
        bars[earliest - 1].closing.repeat_end or bars[earliest].opening.repeat_start
    ):
        earliest -= 1
    # The bar after an earlier repeat sign may have that repeat's second ending.
    candidates = [at for at in range(last, earliest - 1, -1) if at and not bars[at - 1].closing.repeat_end]
    # A bracket that goes on from the system before has no hook, but looks much like one that starts.
    first = max(
        candidates, key=lambda at: _starts_ending(bars[at]) - 0.03 * (last - at) - 0.3 * bars[at].first, default=None
    )
    return first if first is not None and _starts_ending(bars[first]) + second > MIN_ENDINGS else None


def _starts_ending(bar: PrintedBar) -> float:
    """Return the probability that an ending's bracket starts with a bar."""
    staff, reach = bar.staves[0], 2 * bar.staves[0].lines.space
    right = (
        min((head.x for head in bar.find(0, Glyph.HEAD)), default=bar.closing.x - reach) if bar.first else bar.opening.x
    )
    corners = staff.find(Glyph.ENDING, 0)
    return max((each.probability for each in corners if bar.opening.x - reach < each.x < right + reach), default=0.0)
