"""The best path through the graph of bars, with jumps, and with stretches that are not the music.

A state is a chord or, where the tempo is steady, one frame's worth of a chord. Each state holds one token: the best
path that is in it now. A token remembers only its current leg, a run of neighbouring states; finished legs go to a
shared log. So memory grows with the recording, not with recording x score.

Where the key may change, the states stand once for each key, one layer after another.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.evidence.features import PITCHES
from scorelink.matching.odds import COARSE_RATE, EXCLUDED, Frames, Templates
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import inner_kernel, kernel

INSIDE = 1.5  # the extra cost of leaving or entering in the middle of a bar
PAUSE = 14.0  # for breaking off, and later going on from the same place
GAP = 1.0  # more for a jump with something else in between
NEW_KEY = 20.0  # for going on in another key
RESTART_BARS, EACH_BAR = 12, 0.7  # how far back a player starts again, and what each bar of that costs
LATER = 4.0  # more for starting again after other sounds, whose end may be like any few notes
SHUNNED = 0.1  # for each frame in a state that the path is to avoid
BEAM = 60.0  # a bar whose tokens are further behind is dropped
LOST = 6.0  # the best path has fallen this far behind luck
LOOK_BACK = 10 * COARSE_RATE  # frames before getting lost in which the jump may have been
EXHAUSTIVE = 8e6  # frames x states up to which jumps are tried everywhere
MARGIN = 12  # rows beside the pitches, into which another key reaches

# The columns of a leg. A token has the first four.
BEFORE, FIRST_STATE, FIRST_FRAME, HOW, LAST_STATE, END_FRAME = range(6)
STAYED, FOLLOWED, JUMPED = range(3)  # how it began: in the last leg's state, as expected, or anywhere
Legs = NDArray[np.int32]


class States(NamedTuple):
    """Those of one key, in the order of the graph's bars."""

    chords: Ints  # the row of its template
    opens: Bools  # whether its chord starts with it
    hastes: Floats  # the cost of leaving it within the frame of entering
    lingers: Floats  # the cost of each frame in it but the first


class Transitions(NamedTuple):
    """Bars and how they join. A bar of the score may stand in it several times, or not at all."""

    edges: Ints  # [bar + 1]: the first state of each bar
    follows: Bools  # [bar]: whether it may follow the bar before
    jumps: Ints  # [jump, from or to or cost]: those that are expected
    keys: Ints  # [layer]: semitones from the templates, 0 first
    start_costs: Floats  # [state]
    stop_costs: Floats  # [state]
    jump_costs: Floats  # [frame]: of any other jump
    restart_costs: Floats  # [frame]: of going back a little from where the best path is
    shunned: Ints  # [frame, first or end]: states
    pins: Ints  # [pin, frame or state]: at such a frame the path is in one of its states; both rise
    waypoint: int  # frames; no leg is longer


def search(
    moves: Transitions, states: States, templates: Templates, frames: Frames, *, thorough: bool = True
) -> tuple[float, Legs]:
    """The best path's gain over luck, and its legs in order: none if no path exists."""
    onsets, sounding = (np.pad(rows.T, ((0, 0), (MARGIN, MARGIN)), "edge").copy("C") for rows in frames[:2])
    count, layers = states.chords.size, moves.keys.size

    def run(roaming: Bools) -> tuple[float, Legs, Bools]:
        gains, offers = np.full((2, layers * count), -np.inf)
        tokens, offered = np.zeros((gains.size, 4), np.int32), np.zeros((gains.size, 2), np.int32)
        live, lost = np.zeros(layers * moves.follows.size, bool), np.zeros(roaming.size, bool)
        bar_of = np.repeat(np.arange(moves.follows.size), np.diff(moves.edges))
        gain, leg, log = _search(
            *moves, *states, *templates[:2], onsets, sounding, frames.null_score, bar_of, roaming, gains, tokens,
            offers, offered, live, lost,
        )  # fmt: skip
        path = []
        while leg >= 0 and gain > -np.inf:
            path.append(leg)
            leg = log[leg, BEFORE]
        return gain, log[path[::-1]], lost

    exhaustive = thorough and frames.null_score.size * count <= EXHAUSTIVE
    expected = exhaustive | (moves.jump_costs < np.median(moves.jump_costs))
    gain, legs, lost = run(expected)
    # In a long work, jumps were tried only once the path was lost. That keeps the time linear, but may be too late.
    if not exhaustive and lost[LOOK_BACK : legs[-1, END_FRAME] if len(legs) else None].any():
        so_far = np.append(0, np.cumsum(lost))
        gain, legs, _ = run(expected | (so_far[np.minimum(np.arange(lost.size) + LOOK_BACK, lost.size)] > so_far[:-1]))
    return gain, legs


@kernel
def _search(
    edges: Ints, follows: Bools, jumps: Ints, keys: Ints, start_costs: Floats, stop_costs: Floats, jump_costs: Floats,
    restart_costs: Floats, shunned: Ints, pins: Ints, waypoint: int, chords: Ints, opens: Bools, hastes: Floats,
    lingers: Floats, entering: Singles, staying: Singles, onsets: Singles, sounding: Singles, luck: Singles,
    bar_of: Ints, roaming: Bools, gains: Floats, tokens: Legs, offers: Floats, offered: Legs, live: Bools, lost: Bools,
) -> tuple[float, int, Legs]:  # fmt: skip
    """The best gain, its last leg, and the log. The arrays come one by one, since tuples are slow to compile.

    `offers` are the gains of entering a state now other than from the one before, and `offered` their legs and HOW.
    `live` marks the bars that have a token or an offer. `lost` is filled in.
    """
    count, bars = chords.size, follows.size
    log = np.empty((0, 6), np.int32)
    logged = pin = leaver = len(log)  # not a literal 0, for which numba would compile `_close` twice
    unstarted, paused, stopped = 0.0, -np.inf, -np.inf  # the three ways to be outside the music
    paused_leg = stopped_leg = logged - 1
    best, lead, left = 0.0, -2 * LOST, -np.inf  # `left` is the best gain for leaving the music, from `leaver`
    for frame in range(roaming.size):
        if logged + gains.size + (len(jumps) + 1) * keys.size + 2 > len(log):
            log = _longer(log, logged, gains.size + (len(jumps) + 1) * keys.size + 2)

        # The best path, and the best that has paused, may go on in any key, or start again a little earlier.
        left_leg, logged = logged, _close(log, logged, tokens, leaver, frame)
        for resumes in range(2):
            gain, leg = (paused, paused_leg) if resumes else (left, left_leg)
            if gain == -np.inf:
                continue
            home, state = log[leg, LAST_STATE] // count, log[leg, LAST_STATE] % count
            bar = bar_of[state]
            closes = state + 1 == edges[bar + 1]
            for layer in range(keys.size):
                onward = gain - NEW_KEY * (layer != home)
                for way in range(len(jumps) + 1 if resumes or layer != home else 0):
                    if way < len(jumps):
                        possible, to, cost = closes and jumps[way, 0] == bar, edges[jumps[way, 1]], jumps[way, 2]
                    else:
                        possible, to, cost = not closes or (bar + 1 < bars and follows[bar + 1]), state + 1, 0
                    at = layer * count + to
                    if possible and onward - cost > offers[at]:
                        offers[at], offered[at, 0], offered[at, 1] = onward - cost, leg, FOLLOWED
                        live[layer * bars + bar_of[to]] = True
            again = gain - restart_costs[frame] - LATER * resumes
            for to in range(edges[max(bar - RESTART_BARS, 0)], state + 1 if again > -np.inf else 0):
                at, offer = home * count + to, again - EACH_BAR * (bar - bar_of[to])
                if opens[to] and offer > offers[at]:
                    offers[at], offered[at, 0], offered[at, 1] = offer, leg, JUMPED
                    live[home * bars + bar_of[to]] = True
        for layer in range(keys.size):
            for way in range(len(jumps)):
                last, at = layer * count + edges[jumps[way, 0] + 1] - 1, layer * count + edges[jumps[way, 1]]
                if gains[last] - jumps[way, 2] > offers[at]:
                    offers[at], offered[at, 0], offered[at, 1] = gains[last] - jumps[way, 2], logged, FOLLOWED
                    live[layer * bars + jumps[way, 1]], logged = True, _close(log, logged, tokens, last, frame)
        for at in range(gains.size if frame % waypoint == 0 else 0):
            if gains[at] > -np.inf:
                leg, logged = logged, _close(log, logged, tokens, at, frame)
                tokens[at, BEFORE], tokens[at, FIRST_STATE] = leg, at
                tokens[at, FIRST_FRAME], tokens[at, HOW] = frame, STAYED

        pinned = pin < len(pins) and pins[pin, 0] == frame
        heard = onsets[frame, 0] > EXCLUDED
        lost[frame] = heard and lead < -LOST
        jumped, jumped_leg = (left, left_leg) if left >= paused + PAUSE - GAP else (paused + PAUSE - GAP, paused_leg)
        home = log[jumped_leg, LAST_STATE] // count
        jumped -= jump_costs[frame]
        roaming_now = (heard and roaming[frame]) or lost[frame] or pinned
        floor = -np.inf if roaming_now and len(pins) else best - BEAM  # an anchor may ask for what sounds wrong
        if left - PAUSE > paused:
            paused, paused_leg = left - PAUSE, left_leg
        if pinned:
            paused = stopped = -np.inf

        # Move every token on by one frame, and drop the bars below the floor.
        top = left = stop = -np.inf
        stopper = leaver
        first_pin = pin
        for layer in range(keys.size):
            attacks, sounds = onsets[frame, MARGIN + keys[layer] :], sounding[frame, MARGIN + keys[layer] :]
            roams, base, pin = roaming_now and layer == home, layer * count, first_pin
            behind, behind_token, known = -np.inf, (0, 0, 0, 0), -1  # the token that stood in the state before
            enter = stay = np.float32(0)
            for bar in range(bars):
                arrival, token = (behind if follows[bar] else -np.inf), behind_token
                behind = bar_top = -np.inf
                starts = roaming_now and (layer == 0 or bar == 0)
                if not (live[layer * bars + bar] or roams or starts or arrival > floor or pinned):
                    continue
                first, end = edges[bar], edges[bar + 1]
                for state in range(first, end):
                    at = base + state
                    if offers[at] > arrival:
                        arrival, token = offers[at], (int(offered[at, 0]), at, frame, int(offered[at, 1]))
                    if roams and opens[state] and jumped - INSIDE * (state > first) > arrival:
                        arrival, token = jumped - INSIDE * (state > first), (jumped_leg, at, frame, JUMPED)
                    if starts and unstarted - start_costs[state] - GAP * (layer > 0) > arrival:
                        arrival, token = unstarted - start_costs[state] - GAP * (layer > 0), (-1, at, frame, JUMPED)
                    if chords[state] != known:
                        known, enter, stay = chords[state], np.float32(0), -luck[frame]
                        for pitch in range(PITCHES):
                            enter += entering[known, pitch] * attacks[pitch]
                            stay += staying[known, pitch] * sounds[pitch]
                    attack = float(enter) * opens[state]
                    arrival += attack
                    behind, offers[at] = gains[at], -np.inf
                    behind_token = tokens[at, 0], tokens[at, 1], tokens[at, 2], tokens[at, 3]
                    gain = behind - lingers[state]
                    if arrival > gain:
                        gain = arrival
                        tokens[at, 0], tokens[at, 1], tokens[at, 2], tokens[at, 3] = token
                    gain += stay - SHUNNED * (shunned[frame, 0] <= state < shunned[frame, 1])
                    if pinned:
                        held = pin < len(pins) and pins[pin, 0] == frame and pins[pin, 1] == state
                        gain, pin = (gain if held else -np.inf), pin + held
                    gains[at], bar_top = gain, max(bar_top, gain)
                    if gain - INSIDE * (state + 1 < end) > left:
                        left, leaver = gain - INSIDE * (state + 1 < end), at
                    if gain - stop_costs[state] > stop:
                        stop, stopper = gain - stop_costs[state], at
                    arrival -= hastes[state] + max(attack, 0)  # or many chords would earn from one attack
                    if behind >= arrival:
                        arrival, token = behind, behind_token
                live[layer * bars + bar], top = bar_top > floor, max(top, bar_top)
                for at in range(base + first, base + (first if bar_top > floor else end)):
                    gains[at] = -np.inf
        if stop > stopped:
            stopped, stopped_leg, logged = stop, logged, _close(log, logged, tokens, stopper, frame + 1)
        if pinned:
            unstarted = -np.inf
        top = max(top, unstarted, paused)
        best, lead = top, max(min(lead + top - best, 0), -2 * LOST)
    return stopped, stopped_leg, log


@inner_kernel
def _close(log: Legs, logged: int, tokens: Legs, state: int, frame: int) -> int:
    for column in range(4):
        log[logged, column] = tokens[state, column]
    log[logged, LAST_STATE], log[logged, END_FRAME] = state, frame
    return logged + 1


@inner_kernel
def _longer(log: Legs, logged: int, more: int) -> Legs:
    longer = np.empty((2 * (logged + more), 6), np.int32)
    for leg in range(logged):
        for column in range(6):
            longer[leg, column] = log[leg, column]
    return longer
