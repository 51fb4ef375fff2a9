"""How long each bar is, and whether its rhythm was read well enough to have beats."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from scorelink.score.readers.printed.music.rhythm import (
    GAP_COST,
    TICKS,
    BarRhythm,
    PrintedChord,
    find_chords,
    read_rhythms,
)
from scorelink.score.readers.printed.music.signatures import read_meter
from scorelink.score.readers.printed.music.systems import PrintedBar
from scorelink.system.viterbi import cheapest_path

# Costs are counted in bars that do not add up.
UNREAD_CHANGE_COST = 3.0  # of a change of meter with no time signature
UNSTATED_COST = 0.4  # of each bar that goes against the time signature
MISFIT = 4.0  # by which a rhythm of the right length may cost more than the best of any length
MAX_DOUBT = 0.25  # cost for each chord, beyond one gap, of a rhythm that counts as known


@dataclass(frozen=True, slots=True)
class TimedBar:
    """A bar's chords in time. Lengths are in quarters."""

    meter: tuple[int, int]
    length: Fraction
    known: bool
    chords: tuple[tuple[PrintedChord, Fraction, Fraction], ...]  # each with its onset and duration
    graces: tuple[PrintedChord, ...]


def time_bars(bars: Sequence[PrintedBar]) -> list[TimedBar]:
    """Place the chords of one piece in time."""
    found = [find_chords(bar) for bar in bars]
    rhythms = [read_rhythms(chords) for chords, _ in found]
    meters, timed = _meters(bars, rhythms), []
    short = _short_bars(bars, rhythms, [_ticks(meter) for meter, _ in meters])
    for index, (meter, stated) in enumerate(meters):
        bar, (chords, graces), full = bars[index], found[index], _ticks(meter)
        if not chords:
            timed.append(TimedBar(meter, Fraction(full, TICKS), stated, (), tuple(graces)))
            continue
        best = short.get(index) or _best(rhythms[index], full)
        if not (_is_clear(best) and (best.length == full or index in short)):
            chords, graces, best = _with_other_graces(bar, len(graces), full) or (chords, graces, best)
        fits, clear = best.length == full or index in short, _is_clear(best)
        # Far too short or too long, it is more likely a part of a bar or a cadenza than a misreading.
        length = best.length if fits or not 0.55 < best.length / full < 1.75 else full
        placed = _scaled(bar, chords, best, length, trusted=fits or clear)
        timed.append(TimedBar(meter, Fraction(length, TICKS), stated and fits and clear, placed, tuple(graces)))
    return timed


def _best(rhythms: dict[int, BarRhythm], length: int) -> BarRhythm:
    return min(rhythms.values(), key=lambda rhythm: rhythm.cost - MISFIT * (rhythm.length == length))


def _is_clear(rhythm: BarRhythm) -> bool:
    return rhythm.cost <= GAP_COST / 2 + MAX_DOUBT * len(rhythm.onsets)


def _with_other_graces(
    bar: PrintedBar, count: int, length: int
) -> tuple[list[PrintedChord], list[PrintedChord], BarRhythm] | None:
    """Return chords, grace notes and a rhythm, if the bar adds up once its doubtful small notes are taken otherwise."""
    for min_grace in (0.03, 0.97):
        chords, graces = find_chords(bar, min_grace)
        rhythm = read_rhythms(chords).get(length) if len(graces) != count else None
        if rhythm and _is_clear(rhythm):
            return chords, graces, rhythm
    return None


def _short_bars(
    bars: Sequence[PrintedBar], rhythms: Sequence[dict[int, BarRhythm]], lengths: Sequence[int]
) -> dict[int, BarRhythm]:
    """Return the rhythms of pickups, and of bars that are divided by a repeat sign, a double bar or a system's end."""
    short = {}
    for index, (each, full) in enumerate(zip(rhythms, lengths, strict=True)):
        best = min(each.values(), key=lambda rhythm: rhythm.cost - (rhythm.length == full), default=None)
        if best and best.length < full and best.length % (TICKS // 4) == 0:
            short[index] = best
    last, kept = len(bars) - 1, {0, len(bars) - 1}
    openings = [at for at in short if not at or bars[at].opening.strokes or bars[at - 1].closing.strokes]
    for at, rhythm in short.items():
        marked = bars[at].closing.strokes or bars[at].closing.repeat_end
        partners = openings if marked else [at + 1] if at < last and bars[at + 1].first and at + 1 in short else []
        for other in partners:
            if other != at and rhythm.length + short[other].length == lengths[at]:
                kept |= {at, other}
    return {at: rhythm for at, rhythm in short.items() if at in kept}


def _ticks(meter: tuple[int, int]) -> int:
    return 4 * TICKS * meter[0] // meter[1]


def _meters(bars: Sequence[PrintedBar], rhythms: Sequence[dict[int, BarRhythm]]) -> list[tuple[tuple[int, int], bool]]:
    """Return each bar's meter, and whether a time signature states it. If not, it follows from how the bars add up."""
    signs = [read_meter(bar) for bar in bars]
    sums = Counter(min(each.values(), key=lambda rhythm: rhythm.cost).length for each in rhythms if each)
    common = [ticks for ticks, _ in sums.most_common(8) if ticks % (TICKS // 2) == 0]
    lengths = np.array([*dict.fromkeys([*common, *(_ticks(sign) for sign in signs if sign), 4 * TICKS])])
    costs, changes = np.zeros((len(bars), lengths.size)), np.full((len(bars), lengths.size), UNREAD_CHANGE_COST)
    in_force: list[tuple[int, int] | None] = []
    for index, (sign, each) in enumerate(zip(signs, rhythms, strict=True)):
        in_force.append(sign or (in_force[-1] if index else None))
        if each:
            own = np.array([each[ticks].cost if ticks in each else np.inf for ticks in lengths])
            costs[index] = np.minimum((own - min(rhythm.cost for rhythm in each.values())) / MISFIT, 1)
        if stated := in_force[-1]:
            costs[index] += UNSTATED_COST * (lengths != _ticks(stated))
            costs[index] += (lengths > _ticks(stated)) & (lengths <= 1.5 * _ticks(stated))  # as triplets would add up
        if sign:
            changes[index] = np.where(lengths == _ticks(sign), 0, UNREAD_CHANGE_COST / 2)
    meters = []
    for stated, ticks in zip(in_force, lengths[cheapest_path(costs, changes)].tolist(), strict=True):
        unit = next(unit for unit in (4, 8, 16, 32) if ticks * unit % (4 * TICKS) == 0)
        meters.append(
            (stated, True) if stated and _ticks(stated) == ticks else ((ticks * unit // (4 * TICKS), unit), False)
        )
    return meters


def _scaled(
    bar: PrintedBar, chords: Sequence[PrintedChord], rhythm: BarRhythm, length: int, *, trusted: bool
) -> tuple[tuple[PrintedChord, Fraction, Fraction], ...]:
    """Fit a rhythm into a length. One that is not trusted is averaged with the spacing of its chords on the page."""
    times = [*sorted(set(rhythm.onsets)), rhythm.length]
    shares = np.array(times) / rhythm.length
    if not trusted:
        xs = [chords[rhythm.onsets.index(time)].x for time in times[:-1]]
        spacing = np.array([*xs, max(bar.closing.x / bar.staves[-1].lines.space, xs[-1] + 1)]) - xs[0]
        shares = (shares + spacing / spacing[-1]) / 2

    def quarters(ticks: int) -> Fraction:
        return Fraction(round(4 * length * float(np.interp(ticks, times, shares))), 4 * TICKS)

    return tuple(
        (chord, quarters(onset), quarters(onset + duration) - quarters(onset))
        for chord, onset, duration in zip(chords, rhythm.onsets, rhythm.durations, strict=True)
    )
