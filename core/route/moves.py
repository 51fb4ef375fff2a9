"""What each move through a graph costs, and the route that gains most."""

from collections.abc import Sequence

import numpy as np

from scorelink.matching.contrast import contrast_templates
from scorelink.matching.odds import COARSE_RATE, EXCLUDED, Frames
from scorelink.route.graph import BarGraph
from scorelink.route.model import Route
from scorelink.route.search import INSIDE, Legs, States, Transitions, search
from scorelink.system.arrays import Floats, Ints

NOTATED = 1  # the cost of a repeat, an ending, a D.C. or a D.S.; a second of well-matched music gains about 8
FROM_THE_TOP = 12  # of playing the whole piece again, as with a tune or a hymn
JUMP = 35.0  # of any other jump
EXPECTED_JUMP, NEAR_EXPECTED = 7.0, 3 * COARSE_RATE  # of any jump within so many frames of where one is expected
LATE_START = 7.0
EARLY_STOP = 8.0
CUT_OFF = 2.0  # the most that stopping costs, in a recording that ends in the middle of the music
OFF_PULSE, FERMATA = 1.0, 0.1  # for each frame by which a steady tempo is overtaken or held back
FAINT = 0.1  # how much the onsets of a faint chord count
ANCHORED = 4 * COARSE_RATE  # frames about an anchor in which the music bends to it, and hardly jumps
WAYPOINT, STEADY_WAYPOINT = 10 * COARSE_RATE, COARSE_RATE  # frames between the places that a route remembers
Pin = tuple[float, Sequence[int]]  # a time in seconds, and the written chords of which one starts then


def best_gain(graph: BarGraph, frames: Frames) -> float:
    return _search(graph, frames, _states(graph)[0], (), None, thorough=True)[0]


def best_route(
    graph: BarGraph, frames: Frames, pins: Sequence[Pin] = (), *, shunned: Ints | None = None, thorough: bool = True
) -> Route | None:
    """None if the pins or `graph.whole` allow none. `shunned` is [frame, first or end]: indices into `graph.order`."""
    states, places = _states(graph)
    shunned = None if shunned is None else np.searchsorted(places, shunned)
    gain, legs = _search(graph, frames, states, pins, shunned, thorough=thorough)
    return Route.of(legs, states, places, graph.keys, gain, steady=bool(graph.pulse)) if len(legs) else None


def _search(
    graph: BarGraph, frames: Frames, states: States, pins: Sequence[Pin], shunned: Ints | None, *, thorough: bool
) -> tuple[float, Legs]:
    templates = contrast_templates(graph.chords, graph.templates) if graph.pulse else graph.templates
    if graph.faint:
        templates = templates._replace(entering=templates.entering.copy())
        templates.entering[list(graph.faint)] *= FAINT
    heard = graph.pulse.frames if graph.pulse else frames
    if graph.inside is not None:
        heard = Frames(
            np.where(graph.inside, heard.onsets, np.float32(EXCLUDED)), heard.sounding * graph.inside, heard.null_score
        )
    return search(_moves(graph, states, frames, pins, shunned), states, templates, heard, thorough=thorough)


def _states(graph: BarGraph) -> tuple[States, Ints]:
    """And the index into `graph.order` of each. At a steady tempo, a chord has a state for each frame due."""
    order = graph.order
    if not graph.pulse:
        hastes = graph.templates.skip_cost[order] * np.where(np.isin(order, list(graph.faint)), FAINT, 1)
        return States(order, np.ones(order.size, bool), hastes, np.zeros(order.size)), np.arange(order.size)
    ends = np.round(np.cumsum(graph.chords.length[order]) * graph.pulse.pace * COARSE_RATE).astype(np.int64)
    due = np.diff(ends, prepend=0)
    places = np.repeat(np.arange(order.size), np.maximum(due, 1))
    lingers = np.where(graph.chords.free[order], FERMATA, OFF_PULSE)
    opens = np.diff(places, prepend=-1) > 0
    return States(order[places], opens, np.where(due > 0, OFF_PULSE, 0.0)[places], lingers[places]), places


def _moves(graph: BarGraph, states: States, frames: Frames, pins: Sequence[Pin], shunned: Ints | None) -> Transitions:
    given, count = graph.hints.route is not None, frames.null_score.size
    edges = np.append(np.flatnonzero(graph.chords.opens_bar[states.chords] & states.opens), states.opens.size)
    follows = np.array([False] + [given or graph.score.bars[bar].continues for bar in graph.bars[:-1]])
    start_costs, stop_costs = _end_costs(graph, edges)
    start_costs[~states.opens] = np.inf
    if not (given or graph.whole) and frames.weights[-5:].mean() > 0.5 * np.percentile(frames.weights, 75):
        stop_costs = stop_costs.clip(0, CUT_OFF)
    jump_costs, restart_costs = np.full(count, np.inf if given or graph.whole else JUMP), np.full(count, np.inf)
    for frame in (int(seconds * COARSE_RATE) for seconds in graph.jump_seconds):
        jump_costs[max(frame - NEAR_EXPECTED, 0) : frame + NEAR_EXPECTED] = EXPECTED_JUMP
    for start, end, cost in sorted(graph.restarts, key=lambda restart: -restart[2]):
        restart_costs[int(start * COARSE_RATE) : int(end * COARSE_RATE) + 1] = cost
    pinned, frame = [], -1
    for seconds, chords in pins:
        if frame < (frame := min(int(seconds * COARSE_RATE), count - 1)):
            pinned += [(frame, state) for state in np.flatnonzero(np.isin(states.chords, chords) & states.opens)]
            for costs in (jump_costs, restart_costs):
                costs[max(frame - ANCHORED, 0) : frame + ANCHORED] += 4 * JUMP
    return Transitions(
        edges, follows, np.array([] if given else _expected_jumps(graph), np.int64).reshape(-1, 3),
        np.array(graph.keys, np.int64), start_costs, stop_costs, jump_costs, restart_costs,
        np.zeros((count, 2), np.int64) if shunned is None else shunned, np.array(pinned, np.int64).reshape(-1, 2),
        STEADY_WAYPOINT if graph.pulse else WAYPOINT,
    )  # fmt: skip


def _expected_jumps(graph: BarGraph) -> list[tuple[int, int, int]]:
    """From, to and cost, counted in the graph's bars."""
    bars = range(graph.bars[0], graph.bars[-1] + 1)
    notated = {(bar, to, NOTATED) for bar in bars for to in graph.score.bars[bar].jumps}
    again = [] if graph.whole else [(bars[-1], bars[0], FROM_THE_TOP)]
    jumps = [*sorted(notated), *again, *sorted(graph.short_jumps)]
    return [(a - bars.start, b - bars.start, cost) for a, b, cost in jumps if a in bars and b in bars]


def _end_costs(graph: BarGraph, edges: Ints) -> tuple[Floats, Floats]:
    """The costs of starting and of stopping in each state. Both are low at the ends of a movement, and at a Fine."""
    given = graph.hints.route is not None
    final = np.array([not given and graph.score.bars[bar].final for bar in graph.bars[:-1]] + [True])
    starts = np.full(edges[-1], np.inf if given else LATE_START + INSIDE)
    stops = np.full(edges[-1], EARLY_STOP * (1 + 4 * given) + INSIDE / 2)
    starts[edges[:-1]] -= INSIDE
    stops[edges[1:] - 1] -= INSIDE / 2
    starts[edges[:-1][np.roll(final, 1)]] = LATE_START / 3
    stops[edges[1:][final] - 1] = 0
    starts[0] = 0
    if graph.whole:
        starts[1:] = stops[stops > 0] = np.inf
    return starts, stops
