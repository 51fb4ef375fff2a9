"""Lining up performances that take different repeats."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from scorelink.errors import InputError
from scorelink.score.model import Score

Route = Sequence[int]  # indices of the bars, in the order played
MIN_SHARED_NOTES = 0.5  # the share of notes that two editions of a piece have in common, at the least


def check_same_score(one: Score, other: Score, names: tuple[str, str]) -> None:
    """Refuse two scores, unless they are the same bars with mostly the same notes."""
    bars, other_bars = ([round(bar.duration, 4) for bar in score.bars] for score in (one, other))
    notes, other_notes = ({(round(n.quarter, 4), n.pitch) for n in score.notes} for score in (one, other))
    if bars != other_bars or len(notes & other_notes) < MIN_SHARED_NOTES * min(len(notes), len(other_notes)):
        raise InputError(f"{names[0]} and {names[1]} are of different scores. Align both with the same score file.")


def pair_routes(one: Route, other: Route) -> dict[int, int]:
    """Pair as many playings as possible, in order, by their indices. In a tie, the earlier pass is taken.

    Counting passes would not do: the second playing of a minuet is its repeat for one player, its da capo for another.
    This is the longest common subsequence, after Hunt and Szymanski.
    """
    playings = defaultdict(list)
    for j, bar in enumerate(other):
        playings[bar].append(j)
    ends: list[int] = []  # for each length, the earliest j at which a chain of pairs that long ends
    lasts: list[tuple[int, int]] = []  # the last pair of that chain
    before: dict[tuple[int, int], tuple[int, int] | None] = {}
    for i, bar in enumerate(one):
        for j in reversed(playings[bar]):
            length = bisect_left(ends, j)
            if length == len(ends) or j < ends[length]:
                before[i, j] = lasts[length - 1] if length else None
                ends[length : length + 1], lasts[length : length + 1] = [j], [(i, j)]
    pairs, pair = [], lasts[-1] if lasts else None
    while pair:
        pairs.append(pair)
        pair = before[pair]
    return dict(reversed(pairs))


def merge_routes(routes: Sequence[Route]) -> tuple[tuple[int, ...], list[list[int]]]:
    """Return a route that contains all the routes, and for each route the indices of its bars in that one."""
    common: list[int] = []
    for route in sorted(map(tuple, routes), key=lambda route: (-len(route), route)):
        merged, i, j = [], 0, 0
        for next_i, next_j in [*pair_routes(common, route).items(), (len(common), len(route))]:
            merged += [*_in_page_order(common[i:next_i], route[j:next_j]), *common[next_i : next_i + 1]]
            i, j = next_i + 1, next_j + 1
        common = merged
    return tuple(common), [list(pair_routes(route, common).values()) for route in routes]


def _in_page_order(bars: list[int], others: Route) -> list[int]:
    """Insert a run of other bars where the page has them: a second ending after a first, or a passage in its gap."""
    at = len(bars)
    while at and others and bars[at - 1] > others[0]:
        at -= 1
    return [*bars[:at], *others, *bars[at:]]
