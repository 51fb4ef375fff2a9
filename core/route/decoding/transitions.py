"""From a hypothesis to the arrays of the search, and from its best path to a route."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.costs import RouteCosts
from scorelink.route.decoding.beam_search import FRAME, Records, SearchCosts, Trellis, beam_search
from scorelink.route.decoding.states import UNKNOWN_TEMPO, states_of
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.model import Route
from scorelink.system.arrays import Bools, Ints

NARROW_BEAM, WIDE_BEAM, FORCED_BEAM = 16.0, 45.0, 150.0  # while on track; to try every jump; against the sound
PASSAGE_KEYS = (0, 1, 2, 3, 4, 5, 7, -1, -2, -3, -4, -5, -7)  # semitones from the opening
OUTLIER, STEADY_OUTLIER = 4.0, 25.0  # squared standard deviations; a band comes back to its pulse
CUT_OFF = 0.3  # the share of the usual cost for stopping where the recording does
ANCHORED = 4 * COARSE_RATE  # frames about an anchor in which the music bends to it
SHUNNED = 0.1  # for each frame in a state that the path is to avoid
Pin = tuple[float, Sequence[int]]  # a time in seconds, and the written chords of which one starts then


@dataclass(frozen=True, slots=True, eq=False, kw_only=True)
class Scope:
    """How widely to search, and what the path must meet or avoid."""

    wide: Bools | bool = False  # [coarse frame]: where to try every jump
    key_changes: bool = True
    pins: Sequence[Pin] = ()
    shunned: Ints | None = None  # [coarse frame, first or end]: indices into `Hypothesis.order`


def best_route(hypothesis: Hypothesis, costs: RouteCosts, scope: Scope) -> Route | None:
    """Return the route with the highest score under a hypothesis, or None if the pins allow none."""
    trellis = trellis_of(hypothesis, costs, scope)
    nodes = search(trellis, hypothesis, costs)
    return Route.of(nodes, trellis, hypothesis) if nodes.size else None


def retrograde_score(hypothesis: Hypothesis, costs: RouteCosts, window: slice, scale: float) -> float:
    """Return the best score of the chords in reverse order in a window of frames, for a take `scale` times as long."""
    trellis = trellis_of(hypothesis, costs, Scope())
    for name in ("chord", "pitched", "length", "rubato", "slack", "bonus", "syllable", "skip_cost"):
        trellis.states[name] = trellis.states[name][::-1].copy()
    for name in ("start_cost", "stop_cost"):  # these are paid once
        trellis.states[name] /= scale
    return scale * float(search(trellis.within(window), hypothesis, costs)["score"][-1:].sum())


def search(trellis: Trellis, hypothesis: Hypothesis, costs: RouteCosts) -> Records:
    """Return the nodes of the best path through a trellis."""
    costs = hypothesis.own_costs(costs)
    back, cut = (
        (np.inf, np.inf) if hypothesis.whole else (np.inf, costs.overruling) if hypothesis.given else (0, costs.cut)
    )
    values = (
        costs.restart, costs.other_sound, costs.each_bar, back, cut, costs.leap, costs.key_change, costs.rhythm,
        STEADY_OUTLIER if hypothesis.beat_period else OUTLIER, SHUNNED, WIDE_BEAM,
    )  # fmt: skip
    steady = hypothesis.beat_period
    period = COARSE_RATE * (steady or hypothesis.rough_beat_period)
    variance = costs.steady_rubato**2 if steady else UNKNOWN_TEMPO
    return beam_search(trellis, SearchCosts(*map(float, values)), period, variance)


def trellis_of(hypothesis: Hypothesis, costs: RouteCosts, scope: Scope) -> Trellis:
    """Return the arrays in which the routes of a hypothesis are searched."""
    costs = hypothesis.own_costs(costs)
    states, observations = states_of(hypothesis, costs), hypothesis.observations
    jumps = np.array(sorted(_notated_jumps(hypothesis, costs))).reshape(-1, 3)
    edges = np.searchsorted(states["bar"], np.arange(hypothesis.bars.size + 1))
    sources = edges[jumps[:, 0].astype(int) + 1] - 1
    states["first_jump"] = np.searchsorted(sources, np.arange(states.size))
    states["end_jump"] = np.searchsorted(sources, np.arange(states.size), "right")
    pins = np.array([np.isin(hypothesis.order, chords) for _, chords in scope.pins], bool).reshape(-1, states.size)
    keys = np.array(PASSAGE_KEYS if scope.key_changes else [0])
    return Trellis(
        states, edges[jumps[:, 1].astype(int)], jumps[:, 2].copy(), keys, *hypothesis.templates[:2],
        _frames(hypothesis, costs, scope), *observations.by_frame, pins,
    )  # fmt: skip


def _notated_jumps(hypothesis: Hypothesis, costs: RouteCosts) -> set[tuple[int, int, float]]:
    """Return the bar left, the bar reached and the cost of each, counted in the hypothesis's bars."""
    if hypothesis.given:
        return set()
    bars = range(hypothesis.bars[0], hypothesis.bars[-1] + 1)
    jumps = {(bar, to, costs.repeat) for bar in bars for to in hypothesis.score.bars[bar].jumps if to in bars}
    jumps |= set() if hypothesis.whole else {(bars[-1], bars[0], costs.from_the_top)}
    return {(left - bars.start, reached - bars.start, cost) for left, reached, cost in jumps}


def _frames(hypothesis: Hypothesis, costs: RouteCosts, scope: Scope) -> Records:
    """Return a `FRAME` for each coarse frame."""
    observations = hypothesis.observations
    frames = np.zeros(observations.weights.size, FRAME)
    frames["null_score"] = observations.frames.null_score + observations.level * observations.weights
    frames["break_cost"] = costs.restart + costs.no_silence * (1 - observations.stillness)
    frames["entry"] = observations.entries
    frames["gap_cost"] = observations.activity
    ahead = np.pad(observations.stillness, (0, COARSE_RATE), constant_values=1)[COARSE_RATE:]
    frames["stop_weight"] = 2 - ahead  # a player who stops early leaves a silence
    if observations.is_cut_off and not (hypothesis.given or hypothesis.whole):
        frames["stop_weight"][-1] = CUT_OFF
    widest = FORCED_BEAM if scope.pins or hypothesis.whole else WIDE_BEAM + costs.overruling * hypothesis.given
    frames["beam"] = np.where(scope.wide, widest, NARROW_BEAM)
    if scope.shunned is not None:
        frames["first_shunned"], frames["end_shunned"] = scope.shunned.T
    frames["pin"] = -1
    for pin, (seconds, _) in reversed(list(enumerate(scope.pins))):
        frame = min(int(seconds * COARSE_RATE), frames.size - 1)
        frames["pin"][frame] = pin
        frames["break_cost"][max(frame - ANCHORED, 0) : frame + ANCHORED] = costs.overruling
    return frames
