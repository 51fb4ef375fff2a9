"""From repeat signs, endings, D.C., D.S., coda and Fine to a graph of bars, and a way through it.

The graph has no memory: each repeat may be taken or skipped, and the recording decides.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from scorelink.errors import InputError
from scorelink.score.draft import AL_CODA, Mark, Sign, check_size
from scorelink.score.model import Bar, Score

Signs = Sequence[dict[Sign, Mark]]  # for each bar

_RETURNS: tuple[Sign, Sign] = ("da capo", "dal segno")
_MAX_ENDING_BARS = 32  # how far to look for the end of a bracket that was left open
_MAX_ROUTE_BARS = 200_000


def link_bars(bars: Sequence[Bar], signs: Signs, leaps: Sequence[tuple[int, int]]) -> list[Bar]:
    """Return the bars with `jumps`, `returns`, `continues` and `final` set.

    Args:
        signs: The signs of each bar.
        leaps: Further jumps, as pairs of bar indices, from an order of play that the file lists.
    """
    linked, written, signs = list(bars), signs, [dict(each) for each in signs]
    for first, stop in pairwise([*movement_starts(bars, written), len(bars)]):
        movement = range(first, stop)
        _link_opening_endings(linked, signs, movement)
        alternatives = _link_repeats(linked, signs, movement)
        _link_returns(linked, signs, movement)
        for fork, last in alternatives:  # an ending with no way back or out would otherwise be a dead end
            if linked[last].final or any(to <= fork for to in linked[last].jumps):
                linked[last] = replace(linked[last], continues=False)
        linked[stop - 1] = replace(linked[stop - 1], final=True)
    marked = list(linked)
    for origin, target in leaps:
        if target not in marked[origin].jumps:
            _jump(linked, origin, target)
    if not all(bar.continues for bar in linked):  # odd marks can lead into an ending again, after its last repeat
        for before, after in set(pairwise(islice(_written_order(linked), _MAX_ROUTE_BARS))):
            if after == before + 1 and not linked[before].continues:
                linked[before] = replace(linked[before], continues=True)
    return linked


def written_route(score: Score) -> tuple[int, ...]:
    """Return the bar indices in the written order of play: every repeat, but none again after a D.C. or D.S."""
    route = tuple(islice(_written_order(score.bars), _MAX_ROUTE_BARS + 1))
    if len(route) > _MAX_ROUTE_BARS:
        name = score.source.path.name if score.source else "The score"
        raise InputError(f"{name} has over {_MAX_ROUTE_BARS:,} bars with its repeats written out. Correct them.")
    return route


def _written_order(bars: Sequence[Bar]) -> Iterator[int]:
    # The jumps back still due, last first. A bar's nearest target is its repeat, which may be due more than once.
    pending = {index: sorted(to for to in bar.jumps if to <= index) for index, bar in enumerate(bars) if bar.jumps}
    pending = {
        index: targets + targets[-1:] * (bars[index].returns - 1) for index, targets in pending.items() if targets
    }
    waiting = Counter(bar for index, targets in pending.items() for bar in range(targets[0], index) if bars[bar].final)
    reach = {index: targets[0] for index, targets in pending.items()}
    at = furthest = 0
    while at < len(bars):
        yield at
        furthest = max(furthest, at)
        if at in pending:
            origin, at = at, pending[at].pop()
            if not pending[origin]:
                del pending[origin]
                waiting.subtract(bar for bar in range(reach[origin], origin) if bars[bar].final)
        elif bars[at].final and at < furthest and not waiting[at]:  # a Fine: on to the next movement
            at = 1 + next((bar for bar in range(furthest, len(bars)) if bars[bar].final), len(bars))
        else:
            ahead = [to for to in bars[at].jumps if to > at and not any(bar in pending for bar in range(at, to))]
            at = max(ahead, default=at + 1)


def loose_signs(bars: Sequence[Bar], signs: Signs) -> Iterator[tuple[int, str]]:
    """Yield the bar and a description of each sign that lacks the other half of its jump."""
    for first, stop in pairwise([*movement_starts(bars, signs), len(bars)]):
        segnos, returns, leaving = (
            _having(signs, range(first, stop), *wanted) for wanted in (("segno",), _RETURNS, ("to coda",))
        )
        for bar in returns:
            if "dal segno" in signs[bar] and not any(segno <= bar for segno in segnos):
                yield bar, "a D.S. with no segno before it, which is taken for a D.C."
            al_coda = any(signs[bar][sign].label == AL_CODA for sign in _RETURNS if sign in signs[bar])
            if al_coda and not any(to > bar for each in bars[first:bar] for to in each.jumps):
                yield bar, "an al Coda with no sign that says where to leave for the coda"
        if not returns:
            yield from ((bar, "a segno with no D.S., which is passed over") for bar in segnos)
            yield from ((bar, "a To Coda with no D.C. or D.S., which is passed over") for bar in leaving)


def movement_starts(bars: Sequence[Bar], signs: Signs) -> list[int]:
    """Return each movement's first bar: as marked, or after a final bar line with a new count, meter or tempo."""
    starts = [0]
    for index in range(1, len(bars)):
        before, here = signs[index - 1], signs[index]
        recounted = bars[index].number in ("0", "1") and bars[index - 1].number not in ("0", "1")
        closed = before.keys() & {"final bar line", "repeat end", *_RETURNS}
        meters_and_tempi = [(bar.meter, bar.tempo) for bar in bars[index - 1 : index + 1]]
        inferred = (recounted and closed) or (_is_thick(before) and meters_and_tempi[0] != meters_and_tempi[1])
        same_piece = "fine" in before or here.keys() & {"trio", "coda", "coda sign", "ending start"}
        if "movement" in here or (inferred and not same_piece):
            starts.append(index)
    return starts


def _is_thick(closing: dict[Sign, Mark]) -> bool:
    """Return whether a bar ends with a final bar line that is not just part of a repeat sign."""
    return "final bar line" in closing and "repeat end" not in closing


def _jump(bars: list[Bar], origin: int, target: int, *, times: int = 1) -> None:
    bar = bars[origin]
    if target in bar.jumps:  # a repeat and a D.C. to the same bar
        bars[origin] = replace(bar, returns=bar.returns + (target <= origin))
    elif target != origin + 1:
        bars[origin] = replace(bar, jumps=(*bar.jumps, target), returns=max(bar.returns, times))


def _passes(ending: Mark) -> list[int]:
    """Return the numbers in an ending such as "1, 2" or "1.-3."."""
    passes: list[int] = []
    for low, high in re.findall(r"(\d{1,9})(?:\.? ?[-\u2013] ?(\d{1,9}))?", ending.label):
        check_size(repeats=max(len(passes), int(high or 0)))
        passes += range(int(low), int(high or low) + 1)
    return passes


def _endings(signs: Signs, movement: range) -> list[list[range]]:
    """Return each group of alternative endings. Repeat signs take priority, since brackets are often left open."""
    groups: list[list[range]] = []
    previous: list[int] = []
    for start in (bar for bar in movement if "ending start" in signs[bar]):
        passes = _passes(signs[start]["ending start"])
        stop = _ending_stop(signs, start, movement, returns=passes[:1] in ([], [1]))
        last = groups[-1][-1] if groups else None
        adjoins = last is not None and last.stop == start
        if last and adjoins and passes == previous and "repeat end" not in signs[start - 1]:
            groups[-1][-1] = range(last.start, stop)  # one bracket, begun anew in each bar or system
        elif last and adjoins and (passes[:1] != [1] or passes == previous):
            groups[-1].append(range(start, stop))
        else:
            groups.append([range(start, stop)])
        previous = passes
    return groups


def _ending_stop(signs: Signs, start: int, movement: range, *, returns: bool) -> int:
    closed = None
    for bar in range(start, movement.stop):
        if closed is None and "ending stop" in signs[bar]:
            closed = bar + 1
        following = signs[bar + 1] if bar + 1 < movement.stop else {}
        next_ending = following.get("ending start")
        alternative = next_ending is not None and _passes(next_ending)[:1] != [1]
        if "repeat end" in signs[bar] and (returns or alternative or closed == bar + 1):
            return bar + 1
        if alternative and closed is None:
            return bar + 1
        if next_ending or following.keys() & {"repeat start"} or "repeat end" in signs[bar]:
            break
        if closed and bar - start > _MAX_ENDING_BARS:
            break
    return closed or start + 1


def _link_opening_endings(bars: list[Bar], signs: Signs, movement: range) -> None:
    """Link the brackets on the first bars of a repeat, and take them out of `signs`.

    Such a bracket is not an ending: it only says on which pass its bars are played.
    """
    for start in (bar for bar in movement if "ending start" in signs[bar]):
        passes = _passes(signs[start]["ending start"])
        is_marked = "repeat start" in signs[start]
        if not (is_marked or start == movement.start) or (passes[:1] != [1] and _follows_ending(signs, start)):
            continue
        end = next((bar for bar in range(start, movement.stop) if "repeat end" in signs[bar]), None)
        if end is not None and any("repeat start" in signs[bar] for bar in range(start + 1, end + 1)):
            continue  # that sign closes a later repeat
        if end is None or (stop := _bracket_stop(signs, start, end)) is None:
            # A first ending that is the whole of its repeat leads straight to the second.
            if is_marked and end is not None and passes == [1] and _has_ending(signs, end + 1, movement):
                del signs[start]["ending start"], signs[start]["repeat start"], signs[end]["repeat end"]
            continue
        del signs[start]["ending start"]
        if passes == [1]:
            signs[start].pop("repeat start", None)
            signs[stop]["repeat start"] = Mark("repeat start")
            second = _passes(signs[stop]["ending start"]) if "ending start" in signs[stop] else [1]
            if 1 not in second and (after := _bracket_stop(signs, stop, end)) is not None:
                del signs[stop]["ending start"]
                _jump(bars, stop - 1, after)
                bars[stop - 1] = replace(bars[stop - 1], continues=False)
        elif passes and 1 not in passes and start > movement.start:
            _jump(bars, start - 1, stop)


def _follows_ending(signs: Signs, start: int) -> bool:
    """Return whether the bar before a bracket closes another ending."""
    return start > 0 and bool(signs[start - 1].keys() & {"repeat end", "ending stop", "ending start"})


def _has_ending(signs: Signs, bar: int, movement: range) -> bool:
    return bar in movement and "ending start" in signs[bar]


def _bracket_stop(signs: Signs, start: int, end: int) -> int | None:
    """Return the bar after a bracket, if it is closed before the repeat sign in the bar `end`."""
    closed = (bar + 1 for bar in range(start, end) if "ending stop" in signs[bar] or "ending start" in signs[bar + 1])
    return next(closed, None)


def _link_repeats(bars: list[Bar], signs: Signs, movement: range) -> list[tuple[int, int]]:
    """Link repeats and endings. Return (bar before the endings, last bar) for each ending with an alternative."""
    # A bracket on its own, with no way back at its end, offers no choice.
    groups = {
        group[0].start: group
        for group in _endings(signs, movement)
        if len(group) > 1 or signs[group[0][-1]].keys() & {"repeat end", *_RETURNS}
    }
    forks = []
    opened: list[int] = []
    section = movement.start  # where an end repeat with no start goes back to
    settled = movement.start  # the repeat signs before this bar belong to endings that are linked
    for bar in movement:
        if "repeat start" in signs[bar]:
            opened.append(bar)
        elif "trio" in signs[bar] and not opened:
            section = bar
        if group := groups.get(bar):
            last = group[-1]
            opens_next = len(group) > 1 and "repeat start" in signs[last.start]
            alternatives = group if len(group) == 1 else group[:-1]
            repeating = [ending for ending in alternatives if _repeats(signs[ending[-1]])]
            if len(group) > 1 and "repeat end" in signs[last[-1]] and not opens_next:
                repeating.append(last)
            if repeating:
                start, section = opened.pop() if opened else min(section, bar), last.stop
            for ending in repeating:
                stated = signs[ending[-1]].get("repeat end", Mark("repeat end")).times - 1 if len(group) < 3 else 1
                _jump(bars, ending[-1], start, times=max(stated, len(_passes(signs[ending.start]["ending start"]))))
            for ending in alternatives:
                if bar > movement.start and ending.stop < movement.stop:
                    _jump(bars, bar - 1, ending.stop)
                    forks.append((bar - 1, ending[-1]))
            settled = last.start if opens_next else last.stop
        if "repeat end" in signs[bar] and bar >= settled:
            _jump(bars, bar, opened.pop() if opened else min(section, bar), times=signs[bar]["repeat end"].times - 1)
            section = bar + 1
        elif _is_thick(signs[bar]) and "fine" not in signs[bar]:
            section = bar + 1
    return forks


def _repeats(closing: dict[Sign, Mark]) -> bool:
    """Return whether an ending with an alternative jumps back. It does unless it has a Fine, D.C. or D.S. instead."""
    return "repeat end" in closing or not closing.keys() & {"fine", *_RETURNS}


def _having(signs: Signs, movement: range, *wanted: Sign) -> list[int]:
    found = [bar for bar in movement if signs[bar].keys() & wanted]
    check_size(signs=len(found))
    return found


def _link_returns(bars: list[Bar], signs: Signs, movement: range) -> None:
    """Link each D.C. and D.S. to its target, and mark each Fine as final."""
    segnos, fines, trios = (_having(signs, movement, sign) for sign in ("segno", "fine", "trio"))
    codas = _having(signs, movement, "coda", "coda sign", "to coda")
    ends = list(fines)
    returns: list[int] = []
    for bar in _having(signs, movement, *_RETURNS):
        since = returns[-1] if returns else movement.start - 1
        fine, trio = (next((at for at in found if since < at <= bar), None) for found in (fines, trios))
        origin = bar + _spills_over(signs, bar, movement, al_fine=fine is not None)
        earlier = [segno for segno in segnos if segno <= bar] if "dal segno" in signs[bar] else []
        named = [segno for segno in earlier if signs[segno]["segno"].label == signs[bar]["dal segno"].label != ""]
        earlier = [segno for segno in earlier if segno < bar] or earlier  # the sign is often drawn again at the D.S.
        # Where movements run on unmarked, a minuet or scherzo starts where its meter does.
        within = trio - 1 if trio else fine if origin < movement[-1] and not codas else None
        changes = (at for at in range(within or 0, movement.start, -1) if bars[at].meter != bars[at - 1].meter)
        _jump(bars, origin, (named or earlier or [next(changes, movement.start)])[-1])
        returns.append(origin)
        if not codas:
            ends += [origin] if fine is not None else [trio - 1, origin] if trio and trio > movement.start else []
    for bar in ends:
        bars[bar] = replace(bars[bar], final=True)
    if returns:
        _link_codas(bars, signs, movement, returns)


def _spills_over(signs: Signs, bar: int, movement: range, *, al_fine: bool) -> bool:
    """Return whether a D.C. belongs to the next bar line: long words are often attached a bar early."""
    if bar == movement[-1] or signs[bar].keys() & {"repeat end", "final bar line", "ending stop"}:
        return False
    after = signs[bar + 1].keys()
    return after <= {"repeat end", "final bar line"} and ("repeat end" in after or (al_fine and bool(after)))


def _link_codas(bars: list[Bar], signs: Signs, movement: range, returns: list[int]) -> None:
    """Link the jumps to codas. A bare sign means To Coda before the last D.C. or D.S., and the coda after it."""
    leaving = {bar: signs[bar]["to coda"].label for bar in _having(signs, movement, "to coda")}
    codas = {bar: signs[bar]["coda"].label for bar in _having(signs, movement, "coda")}
    for bar in _having(signs, movement, "coda sign", "coda"):
        mark = signs[bar].get("coda") or signs[bar]["coda sign"]
        if bar > returns[-1] or (bar > returns[0] and leaving and bar not in leaving):
            codas.setdefault(bar, mark.label)
        elif not any(abs(bar - other) <= 1 for other in leaving):
            leaving[max(bar - (mark.offset == 0), movement.start)] = mark.label
    for bar, label in leaving.items():
        due = next((origin for origin in returns if origin > bar), None)
        if due is not None:
            later = sorted(coda for coda in codas if coda > due)
            target = ([coda for coda in later if codas[coda] == label != ""] or later or [due + 1])[0]
            if target < movement.stop:
                _jump(bars, bar, target)
