"""Every playing of a range of bars."""

from dataclasses import dataclass

from scorelink.alignment.model import Alignment
from scorelink.analysis.takes import find_joins, music_end


@dataclass(frozen=True, slots=True, kw_only=True)
class Playing:
    """One playing of a range of bars. Times are seconds from the start of the file."""

    first: int  # index into Alignment.bars
    last: int
    start: float
    end: float
    complete: bool  # whether it runs from the first bar of the range to the last


def find_playings(alignment: Alignment, bars: range) -> tuple[Playing, ...]:
    """Return each playing of these bars of the score, in order.

    A playing ends where the music leaves the range, returns to its first bar, or a new take starts. A repeat or a
    stumble further inside the range belongs to the playing.
    """
    new_takes = {join.index for join in find_joins(alignment) if join.opens_take}
    returns = {join.index for join in find_joins(alignment) if join.back}
    runs: list[list[int]] = []
    for index, played in enumerate(alignment.bars):
        if played.bar not in bars:
            continue
        goes_on = runs and runs[-1][-1] == index - 1 and index not in new_takes
        if goes_on and not (index in returns and played.bar == bars[0] and _is_over(alignment, index, bars)):
            runs[-1].append(index)
        else:
            runs.append([index])
    return tuple(
        Playing(
            first=run[0], last=run[-1], start=alignment.bars[run[0]].start, end=music_end(alignment, run[-1]),
            complete=(alignment.bars[run[0]].bar, alignment.bars[run[-1]].bar) == (bars[0], bars[-1]),
        )
        for run in runs
    )  # fmt: skip


def _is_over(alignment: Alignment, index: int, bars: range) -> bool:
    """Return whether a return to the range's first bar starts it anew, and is not a written repeat within it."""
    left = alignment.bars[index - 1].bar
    return left == bars[-1] or bars[0] not in alignment.score.bars[left].jumps
