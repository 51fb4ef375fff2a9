"""The Viterbi algorithm on a chain of states: the Markov models, the coarse levels of pruning, and DTW."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.methods.joder.labels import LabelLevel
from scorelink.methods.joder.search_space import SearchSpace
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

STEPS = 3  # a state may follow itself, or one of the two before it
JUMPED, SLID = STEPS, STEPS + 1  # the other ways into a cell
NOTHING = np.empty(0, np.float32)


class Chain(NamedTuple):
    """The transition function. What is not allowed scores -inf."""

    steps: Floats  # [state, step]: for coming from the state that lies this far back
    leaving: Floats  # [state]: a jump scores `leaving` of one state plus `landing` of any other
    landing: Floats
    starts: Floats  # [state]
    ends: Floats
    slide: float = -np.inf  # for going on to the next state within one frame, as only DTW does

    @classmethod
    def of(cls, labels: LabelLevel, state_labels: Ints, expected: Floats | None = None, jump: float = 0.0) -> "Chain":
        """Build the transitions of equations 6 and 7. `state_labels` has the label of each state.

        `expected` are the labels' lengths in frames, if these are known; `jump` is the log of a jump's factor.
        """
        stay, leave = np.zeros((2, len(labels)))
        if expected is not None:
            leave_probability = 1 / np.maximum(expected, 2)
            stay, leave = np.where(labels.empty, 0, np.log([1 - leave_probability, leave_probability]))
        first = np.diff(state_labels, prepend=-1) != 0
        steps = np.full((state_labels.size, STEPS), -np.inf)
        for step in range(STEPS):
            here, there = state_labels[step:], state_labels[: max(state_labels.size - step, 0)]
            onward = np.where(first[step:] & (there == here - 1), leave[there], -np.inf)
            steps[step:, step] = np.where(here == there, stay[here], onward)
        allowed = (
            labels.frontiers[state_labels + 1],
            first & labels.frontiers[state_labels],
            first & (state_labels <= 1),
            state_labels >= len(labels) - 2,
        )
        leaving, landing, starts, ends = np.where(allowed, 0.0, -np.inf)
        return cls(steps, leaving + leave[state_labels], landing + jump, starts, ends)

    def reversed(self) -> "Chain":
        """Return the chain for the backward pass, in which a state is reached from those after it."""
        steps = np.column_stack([np.roll(self.steps[:, step], -step) for step in range(STEPS)])
        return Chain(steps, self.landing, self.leaving, self.ends, self.starts)


class FrameScores(NamedTuple):
    """The observation function: heard[frame] . expected[state], plus the cell's entry in `extra` if there is one."""

    heard: Floats
    expected: Floats
    extra: Singles = NOTHING


class StatePath(NamedTuple):
    """A decoder's result. With a score of -inf, the region holds no path."""

    states: Ints  # [frame]
    score: float
    cells_explored: int


def phases_of(attacking: Bools) -> tuple[Ints, Floats]:
    """Return each state's label, and 1 if it is an attack. A label that starts a note has an attack and a sustain."""
    state_labels = np.repeat(np.arange(attacking.size), 1 + attacking)
    return state_labels, (np.diff(state_labels, append=-1) == 0).astype(float)


def viterbi(chain: Chain, observations: FrameScores, region: SearchSpace, beam: int = 0) -> StatePath:
    """Return the best path. With a beam, only that many states of each frame are followed."""
    region.check_memory(1)
    return StatePath(*_sweep(*chain, *_packed(observations), region, 1, beam, np.empty((0, 2))))


def best_through(chain: Chain, observations: FrameScores, region: SearchSpace) -> tuple[StatePath, Floats]:
    """Return the best path, and for each cell the score of the best path through it (equation 16)."""
    region.check_memory(64)
    forward, backward = np.full((2, region.size, 2), -np.inf)
    path = StatePath(*_sweep(*chain, *_packed(observations), region, 1, 0, forward))
    _sweep(*chain.reversed(), *_packed(observations), region, -1, 0, backward)
    return path, forward[:, 1] + backward[:, 0]


def _packed(observations: FrameScores) -> tuple[Floats, Floats, Singles]:
    return np.ascontiguousarray(observations.heard), np.ascontiguousarray(observations.expected), observations.extra


@kernel
def _sweep(
    steps: Floats, leaving: Floats, landing: Floats, starts: Floats, ends: Floats, slide: float,
    heard: Floats, expected: Floats, extra: Singles, region: SearchSpace, way: int, beam: int, record: Floats,
) -> tuple[Ints, float, int]:  # fmt: skip
    """Run one pass, forward (`way` 1) or backward (-1), and return the path, its score and the cells explored.

    `record`, unless it is empty, gets each cell's score before and after its observation.
    """
    rows, bounds, labels, cells, width = region
    count, explored = rows.size, 0
    before, now = np.full(width + 2 * STEPS, -np.inf), np.full(width + 2 * STEPS, -np.inf)  # padded at both ends
    moves, jump_sources = np.empty(cells[-1], np.uint8), np.zeros(count, np.int64)
    live, row, jumped, jump_source = np.empty(width), labels[:0], -np.inf, 0
    for turn in range(count):
        frame = turn if way > 0 else count - 1 - turn
        last_row, row = row, labels[bounds[rows[frame]] : bounds[rows[frame] + 1]]
        jump_sources[frame], left, alive = jump_source, -np.inf, 0
        for i in range(row.size):
            state, cell = row[i], cells[frame] + i
            score, move = (jumped + landing[state] if turn else starts[state]), JUMPED
            for step in range(STEPS):
                other = before[STEPS + state - way * step] + steps[state, step]
                if other > score:
                    score, move = other, step
            if now[STEPS + state - 1] + slide > score:
                score, move = now[STEPS + state - 1] + slide, SLID
            if score == -np.inf:
                continue
            match = float(extra[cell]) if extra.size else 0.0
            for feature in range(heard.shape[1]):
                match += heard[frame, feature] * expected[state, feature]
            if record.size:
                record[cell, 0], record[cell, 1] = score, score + match
            now[STEPS + state] = live[alive] = score + match
            moves[cell], alive = move, alive + 1
            if score + match + leaving[state] > left:
                left, jump_source = score + match + leaving[state], state
        explored, jumped = explored + alive, left
        if 0 < beam < alive:
            floor = highest(live[:alive], beam)
            for state in row:
                if now[STEPS + state] < floor:
                    now[STEPS + state] = -np.inf
        for state in last_row:
            before[STEPS + state] = -np.inf
        before, now = now, before

    path, best, state = np.zeros(count, np.int64), -np.inf, 0
    for other_state in row:
        if before[STEPS + other_state] + ends[other_state] > best:
            best, state = before[STEPS + other_state] + ends[other_state], other_state
    if way > 0 and best > -np.inf:
        for frame in range(count - 1, -1, -1):
            path[frame], cell = state, find_cell(rows, bounds, labels, cells, frame, state)
            while moves[cell] == SLID:
                state, cell = state - 1, cell - 1
            state = jump_sources[frame] if moves[cell] == JUMPED else state - np.int64(moves[cell])
    return path, best, explored


@kernel
def find_cell(rows: Ints, bounds: Ints, labels: NDArray[np.int32], cells: Ints, frame: int, label: int) -> int:
    return int(cells[frame] + np.searchsorted(labels[bounds[rows[frame]] : bounds[rows[frame] + 1]], label))


@kernel
def highest(values: Floats, rank: int) -> float:
    """Return the value of this rank, from 1, by a quickselect in place. `np.partition` is slow to compile."""
    low, high = 0, values.size - 1
    while low < high:
        pivot, i, j = values[rank - 1], low, high
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < rank - 1 else low), (j if i > rank - 1 else high)
    return float(values[rank - 1])
