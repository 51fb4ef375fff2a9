"""Viterbi beam search through the score's chords, with durations, jumps, changes of key and other sound.

The model is semi-Markov. Each state is a chord in one key, and holds a few tokens: paths that entered it at different
frames, each with its own tempo. A path may also be outside the music: before it, in a break, or after it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.evidence.features import PITCHES
from scorelink.route.decoding.tempo_filter import JITTER, predict, squared_error, update
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import inner_kernel, kernel

TOKENS = 4  # in each state; one more waits there while other sound is heard
BLOCK = 8  # states that are passed over together while none has a token
MARGIN = 12  # rows beside the pitches, into which another key reaches
LOST = 6.0  # how far the best path must fall below its peak for the beam to widen
BRIEF = 2.0  # frames; a shorter chord costs less if its onset is not heard, as in a tremolo or a run
LONGEST_HOLD = 4.0  # times a chord's due length and half a second; what follows is a break
LOOK_AHEAD = 12.0  # a jump is pruned as if so many chords would be heard as poorly as its first
NONE = -np.inf

Records = NDArray[np.void]
STATE = np.dtype(
    [
        ("chord", "i4"),  # the row of its templates
        ("bar", "i4"),  # counted along the states
        ("first_jump", "i4"),  # the notated jumps after it are jumps[first_jump:end_jump]
        ("end_jump", "i4"),
        ("continues", "?"),  # whether the next state may follow
        ("pitched", "?"),
        ("length", "f4"),  # quarters
        ("rubato", "f4"),  # the variance of its duration, as a share of the square
        ("slack", "f4"),  # further variance, in frames squared
        ("drift", "f4"),  # the variance that each frame adds to the log beat period
        ("new_tempo", "f4"),  # the same, added once
        ("stretch", "f4"),  # the factor by which a tempo mark changes the beat period
        ("max_variance", "f4"),  # of the log beat period
        ("bonus", "f4"),  # added to the score of its onset
        ("syllable", "f4"),  # how much it gains from an entry of the voice
        ("least_miss", "f4"),  # the share of the cost of a missing onset that is paid however brief it is
        ("skip_cost", "f4"),  # of leaving in the frame of entering
        ("entry_cost", "f4"),  # of arriving by a jump
        ("start_cost", "f4"),
        ("stop_cost", "f4"),
    ],
    align=True,
)
FRAME = np.dtype(
    [
        ("null_score", "f4"),
        ("entry", "f4"),  # the log odds that a syllable starts
        ("break_cost", "f4"),  # of going on here after a break
        ("gap_cost", "f4"),  # of taking this frame for a silence
        ("stop_weight", "f4"),  # of the cost of stopping here
        ("beam", "f4"),
        ("first_shunned", "i4"),  # states
        ("end_shunned", "i4"),
        ("pin", "i4"),  # the row of `pins` that holds the only states allowed, or -1
    ],
    align=True,
)
OFFER = np.dtype([("score", "f8"), ("rank", "f8"), ("node", "i4")], align=True)  # of entering a state
NODE = np.dtype(
    [
        ("score", "f8"),  # of the path up to it
        ("before", "i4"),  # the node before it
        ("state", "i4"),  # counted on through the keys
        ("frame", "i4"),
        ("outside", "i4"),  # 1 where the path leaves the music, and 2 if other sound follows
        *((name, "f4") for name in ("phase", "period", "phase_variance", "covariance", "period_variance")),
        *((name, "f4") for name in ("due", "variance", "usual_period", "debt")),
    ],
    align=True,
)


class SearchCosts(NamedTuple):
    """What the kernel needs of `RouteCosts`, where the field has the same name."""

    restart: float
    other_sound: float
    each_bar: float
    back: float  # more for going backwards
    cut: float
    leap: float
    key_change: float
    rhythm: float
    outlier: float  # see `tempo_filter.update`
    shunned: float  # for each frame in a shunned state
    lost_beam: float


class Trellis(NamedTuple):
    """All that is searched."""

    states: Records  # [state] of STATE, in one key
    jumps: Ints  # [jump]: the state that it leads to
    jump_costs: Floats
    keys: Ints  # semitones from the templates, 0 first
    entering: Singles  # [chord, pitch], as in `Templates`
    staying: Singles
    frames: Records  # [frame] of FRAME
    onsets: Singles  # [frame, MARGIN + pitch], as in `Frames`
    sounding: Singles
    pins: Bools  # [pin, state]

    def successors(self, index: int) -> list[int]:
        """Return the states that the notation allows after this one."""
        state = self.states[index]
        return [*self.jumps[state["first_jump"] : state["end_jump"]], *[index + 1] * int(state["continues"])]

    def within(self, window: slice, semitones: int = 0) -> "Trellis":
        """Return the same for some of the frames, as if the score lay so many semitones higher."""
        onsets, sounding = (np.roll(rows[window], -semitones, axis=1) for rows in (self.onsets, self.sounding))
        return self._replace(frames=self.frames[window], onsets=onsets, sounding=sounding)


def beam_search(trellis: Trellis, costs: SearchCosts, period: float, period_variance: float) -> Records:
    """Return the nodes of the best path, with one outside the music at either end; none if there is no path.

    Args:
        period: the expected frames per quarter at the start.
        period_variance: that of its logarithm.
    """
    count = trellis.keys.size * trellis.states.size
    nodes = np.zeros(2 * count + 64 * trellis.frames.size, NODE)
    nodes[0] = 0, 0, 0, 0, 1, 0, period, 0, 0, period_variance, 0, 0, period, 0
    scores, tokens = np.full((count, TOKENS + 1), NONE), np.zeros((count, TOKENS + 1), np.int32)
    offers = np.zeros((2, count + 1), OFFER)
    offers["score"] = NONE
    live, outside = np.zeros((2, count // BLOCK + 1), bool), np.zeros(3, np.int32)
    outside_scores, clock = np.array([NONE, NONE, NONE, 0, 0]), np.array([0, 1])
    while _advance(*trellis, costs, nodes, scores, tokens, offers, live, outside, outside_scores, clock):
        roots = tokens, offers["node"], outside
        tokens[scores == NONE] = offers["node"][offers["score"] == NONE] = 0
        nodes, clock[1] = _without_dead_nodes(nodes, roots, spare=2 * count + 64)
    used = np.zeros(nodes.size, bool)
    used[outside[STOPPED]] = outside_scores[STOPPED] > NONE
    _mark_ancestors(used, nodes["before"].copy())
    return nodes[used]


def _without_dead_nodes(nodes: Records, roots: tuple[NDArray[np.int32], ...], spare: int) -> tuple[Records, int]:
    """Return the nodes that a path still uses with room for more, and their number. `roots` are renumbered."""
    used = np.zeros(nodes.size, bool)
    for root in roots:
        used[root] = True
    _mark_ancestors(used, nodes["before"].copy())
    numbers, kept = np.cumsum(used, dtype=np.int32) - 1, nodes[used]
    for root in (*roots, kept["before"]):
        root[...] = numbers[root]
    if nodes.size < 2 * kept.size + 2 * spare:
        nodes = np.zeros(4 * kept.size + 2 * spare, NODE)
    nodes[: kept.size] = kept
    return nodes, kept.size


@kernel
def _mark_ancestors(used: Bools, before: NDArray[np.int32]) -> None:
    for node in range(used.size - 1, 0, -1):
        used[before[node]] |= used[node]


HUSHED, PAUSED, STOPPED, UNSTARTED, BEST = range(5)  # a break in silence, one with other sound, and so on


@kernel
def _advance(
    states: Any, jumps: Ints, jump_costs: Floats, keys: Ints, entering: Singles, staying: Singles, frames: Any,
    onsets: Singles, sounding: Singles, pins: Bools, costs: SearchCosts, nodes: Any, scores: Floats, tokens: Any,
    offers: Any, live: Bools, outside: Any, outside_scores: Floats, clock: Ints,
) -> bool:  # fmt: skip
    """Advance every path frame by frame. Return True if `nodes` is too full to go on.

    `offers` hold the best way to enter each state, in this frame and in the next. `live` marks the blocks with a token
    or an offer in the same way. `clock` holds the frame and the number of nodes.
    """
    count, logged = states.size, clock[1]
    for t in range(clock[0], frames.size):
        if logged + 2 * scores.shape[0] + 4 > nodes.size:
            clock[0] = t
            return True
        frame, now, later = frames[t], t % 2, 1 - t % 2
        best, paused, unstarted = outside_scores[BEST], outside_scores[PAUSED], outside_scores[UNSTARTED]
        lost = best < paused + costs.other_sound - LOST
        floor = max(best, paused, unstarted) - max(frame.beam, costs.lost_beam * lost) if frame.pin < 0 else -1e30

        # A path outside the music may start, or go on after its break.
        for at in range(count if unstarted > floor else 0):
            _offer(offers, live, now, at, unstarted - states[at].start_cost, nodes, 0, floor)
        resume_cost = costs.restart + (frame.break_cost - costs.restart) / 3  # other sound need not end in a silence
        for way in (HUSHED, PAUSED):
            cost = frame.break_cost if way == HUSHED else resume_cost
            score, node = outside_scores[way] - cost, outside[way]
            if score > floor:
                _go_on(states, jumps, keys, entering, onsets[t], costs, nodes[node].state, score, node, floor,
                       nodes, offers, live, now, frame.pin >= 0, costs.restart * (way == PAUSED))  # fmt: skip

        best = stop = NONE
        leaver = stopper = logged - 1
        for block in range(live.shape[1]):
            if not live[now, block]:
                continue
            live[now, block] = False
            for at in range(block * BLOCK, min((block + 1) * BLOCK, scores.shape[0])):
                layer = at // count if at >= count else 0
                index, row = at - layer * count, MARGIN + keys[layer]
                state, offer = states[index], offers[now, at]
                arrival, offer.score = offer.score, NONE

                # The best offer becomes a token, in place of the worst. It may also pass straight on.
                if arrival > floor:
                    attack = _dot(entering, state.chord, onsets, t, row) + state.bonus + state.syllable * frame.entry
                    if arrival + attack > floor:
                        new = nodes[logged]
                        new.before, new.state, new.frame, new.outside, new.score = offer.node, at, t, 0, arrival
                        update(new, nodes[new.before], costs.outlier)
                        predict(new, state)
                        brief = min(max(new.due / BRIEF, state.least_miss), 1.0)
                        arrival += (
                            max(attack, attack * brief)
                            - 0.5 * np.log(max(new.variance / (2 * JITTER), 1)) * state.pitched
                        )
                        worst, lowest = 0, np.inf
                        for slot in range(TOKENS):
                            held = scores[at, slot]
                            if held > NONE:
                                other = nodes[tokens[at, slot]]
                                held -= _duration_cost(other, t, costs) if t > other.phase + other.due else 0
                            if held < lowest:
                                worst, lowest = slot, held
                        if arrival > lowest:
                            scores[at, worst], tokens[at, worst] = arrival, logged
                        if state.continues:  # with no gain from the attack, or many chords would share one
                            arrival -= max(attack, 0) + state.skip_cost * brief + _duration_cost(new, t, costs)
                            _offer(offers, live, now, at + 1, arrival, nodes, logged, floor)
                        logged += 1

                # Each token hears the frame. The best to end here is offered to the chords that may follow.
                stay, leaving, left = np.inf, NONE, 0
                for slot in range(TOKENS):
                    if scores[at, slot] == NONE:
                        continue
                    if stay == np.inf:
                        stay = _dot(staying, state.chord, sounding, t, row) - frame.null_score
                        stay -= costs.shunned * (frame.first_shunned <= index < frame.end_shunned)
                    node, score = tokens[at, slot], scores[at, slot] + stay
                    ended = score - _duration_cost(nodes[node], t + 1, costs)
                    held = ended if t + 1 > nodes[node].phase + nodes[node].due else score
                    overheld = t - nodes[node].frame > LONGEST_HOLD * (nodes[node].due + 5)
                    if held <= floor or overheld or (frame.pin >= 0 and not pins[frame.pin, index]):
                        scores[at, slot] = NONE
                        continue
                    scores[at, slot], live[later, block] = score, True
                    if ended > leaving:
                        leaving, left = ended, node
                    if held > best:
                        best, leaver = held, node
                    if held - state.stop_cost * frame.stop_weight > stop:
                        stop, stopper = held - state.stop_cost * frame.stop_weight, node
                if state.continues:
                    _offer(offers, live, later, at + 1, leaving, nodes, left, floor)
                for jump in range(state.first_jump, state.end_jump):
                    to = layer * count + jumps[jump]
                    _offer(offers, live, later, to, leaving - jump_costs[jump], nodes, left, floor)

                # A path may wait at a bar line. It need not be the best, which may run on into a twin of the passage.
                if state.continues and states[index + 1].bar != state.bar:
                    waiting = scores[at, TOKENS]
                    _offer(offers, live, later, at + 1, waiting - resume_cost, nodes, tokens[at, TOKENS], floor)
                    if leaving - costs.other_sound > max(waiting, floor):
                        _leave(nodes[logged], nodes[left], left, t + 1, PAUSED, leaving - costs.other_sound)
                        waiting, tokens[at, TOKENS], logged = leaving - costs.other_sound, logged, logged + 1
                    scores[at, TOKENS] = waiting if waiting > floor and frame.pin < 0 else NONE
                    live[later, block] |= waiting > floor
            live[now, block] = False

        # The best path may leave the music.
        outside_scores[HUSHED] -= frame.gap_cost
        if frame.pin >= 0:
            for way in range(BEST):
                outside_scores[way] = NONE
        for way in (HUSHED, PAUSED, STOPPED):
            score, node = (stop, stopper) if way == STOPPED else (best - costs.other_sound * (way == PAUSED), leaver)
            if score > outside_scores[way]:
                _leave(nodes[logged], nodes[node], node, t + 1, way, score)
                outside_scores[way], outside[way], logged = score, logged, logged + 1
        outside_scores[BEST] = best
    return False


@inner_kernel
def _go_on(
    states: Any, jumps: Ints, keys: Ints, entering: Singles, onsets: Singles, costs: SearchCosts, left: int,
    score: float, node: int, floor: float, nodes: Any, offers: Any, live: Bools, now: int, pinned: bool, doubt: float,
) -> None:  # fmt: skip
    """Offer a path that broke off in the state `left` to the next chord in any key, and to any chord that is heard.

    `doubt` is a further cost of the second. The end of other sound may be like any few notes.
    """
    count = states.size
    home, index = left // count, left % count
    state = states[index]
    for layer in range(keys.size):
        onward = score - costs.key_change * (layer != home)
        if state.continues:
            _offer(offers, live, now, layer * count + index + 1, onward, nodes, node, floor)
        for jump in range(state.first_jump, state.end_jump):
            _offer(offers, live, now, layer * count + jumps[jump], onward - costs.each_bar, nodes, node, floor)
    row = MARGIN + keys[home]
    strongest = -np.inf
    for pitch in range(PITCHES):
        strongest = max(strongest, onsets[row + pitch])
    for step in (-1, 1):
        to, extra = (index, costs.back) if step < 0 else (index + 1, costs.cut)
        while 0 <= to < count and (strongest > 0 or pinned):
            offer = score - doubt - extra - min(costs.each_bar * abs(states[to].bar - state.bar), costs.leap)
            if offer <= floor:
                break
            attack = np.float32(0)
            for pitch in range(PITCHES):
                attack += entering[states[to].chord, pitch] * onsets[np.uint64(row) + np.uint64(pitch)]
            if pinned or (states[to].pitched and offer + LOOK_AHEAD * min(float(attack), 0.0) > floor):
                _offer(offers, live, now, home * count + to, offer - states[to].entry_cost, nodes, node, floor)
            to += step


@inner_kernel
def _leave(new: Any, old: Any, before: int, frame: int, way: int, score: float) -> None:
    """Fill in the node at which a path leaves the music. It keeps its tempo."""
    new.before, new.state, new.frame, new.outside, new.score = before, old.state, frame, 1 + way, score
    new.period, new.period_variance = old.period, old.period_variance
    new.usual_period, new.debt = old.usual_period, old.debt


@inner_kernel
def _offer(offers: Any, live: Bools, when: int, at: int, score: float, nodes: Any, node: int, floor: float) -> None:
    """Keep the best offer for a state. Offers are ranked by their score less their debt; see `tempo_filter.predict`."""
    if score > floor:
        offer, rank = offers[when, at], score - nodes[node].debt
        if offer.score == NONE or rank > offer.rank:
            offer.score, offer.rank, offer.node, live[when, at // BLOCK] = score, rank, node, True


@inner_kernel
def _duration_cost(node: Any, frame: int, costs: SearchCosts) -> float:
    """Return the cost of ending the node's chord at this frame. Its tails are heavy, as in Student's distribution."""
    return float(costs.rhythm * np.log(np.float32(1 + squared_error(node, frame) * 0.75 / costs.rhythm)))


@inner_kernel
def _dot(templates: Singles, chord: int, observations: Singles, frame: int, row: int) -> float:
    total = np.float32(0)
    for pitch in range(PITCHES):
        total += templates[chord, pitch] * observations[frame, np.uint64(row) + np.uint64(pitch)]
    return float(total)
