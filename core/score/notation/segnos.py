"""A second segno that means D.S., as in older prints and tune books."""

from itertools import pairwise

from scorelink.score.draft import Mark, Measure, Sign

_MIN_BARS_APART = 2  # bars between the two signs; nearer ones are one sign, placed differently in different parts


def pair_segnos(measures: list[Measure]) -> None:
    """Turn a second segno in the last bar of a section into a D.S., in a movement that has no D.C. or D.S."""
    starts = [at for at, measure in enumerate(measures) if not at or _has(measure, "movement")]
    for start, stop in pairwise([*starts, len(measures)]):
        if any(_has(measure, "da capo", "dal segno") for measure in measures[start:stop]):
            continue
        signed = [at for at in range(start, stop) if _has(measures[at], "segno")]
        for at in signed:
            closes = at == stop - 1 or _has(measures[at], "final bar line", "repeat end", "ending stop")
            if closes and at - signed[0] >= _MIN_BARS_APART:
                measures[at].marks = [Mark("dal segno") if m.sign == "segno" else m for m in measures[at].marks]


def _has(measure: Measure, *signs: Sign) -> bool:
    return any(mark.sign in signs for mark in measure.marks)
