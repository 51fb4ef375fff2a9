"""The Viterbi algorithm with explicit durations and a hidden tempo (equations 8, 11 and 20).

The papers give each age of a concurrency a state, and so need a greatest duration. Here each way of entering it is a
token. The penalty of a duration is a parabola, so a later token that once overtakes an earlier one stays ahead. A queue
of the tokens that will yet lead then gives the same maximum in constant time, for any duration.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.methods.joder.markov import StatePath, find_cell, highest
from scorelink.methods.joder.neighbourhood import Neighbourhood, match_around
from scorelink.methods.joder.search_space import SearchSpace
from scorelink.system.arrays import Bools, Floats, Ints
from scorelink.system.compiling import kernel

SPARE_QUEUE_SLOTS = 48  # places in a queue beyond one for each expected frame; a full queue loses its oldest token
ORIGINS = 64  # a token's tag is its first frame * ORIGINS + the tempo that it came from * 2 + whether it jumped
MIN_STIFFNESS = 1e-12  # the stiffness of a label that may last any time
Tags = NDArray[np.int32]


class Durations(NamedTuple):
    """The transition function. With a single tempo, the observation is the best over the neighbourhood's tempi."""

    expected: Floats  # [label, tempo]: frames
    stiffness: Floats  # [label, tempo]: the penalty is this times the square of the frames too many or too few
    changes: Floats  # [tempo, tempo]: the score of going from one to the other
    attacks: Bools  # [label]
    frontiers: Bools  # [label + 1]
    jump: float


def decode_durations(
    model: Durations, around: Neighbourhood, attack_scores: Floats, region: SearchSpace, beam: int = 0
) -> StatePath:
    """Return the best path. `attack_scores` [frame] count for each frame of an attack, which lasts one or two.

    With a beam, only that many labels of each frame are followed: those with the best token, penalised if overdue.
    """
    region.check_memory(4 * len(model.changes))
    ages = around.ages()
    young = np.maximum(ages if len(model.changes) > 1 else ages.max(axis=1, keepdims=True), 1)
    sizes = young + np.minimum(model.expected, region.row_of_frame.size).astype(np.int64) + SPARE_QUEUE_SLOTS
    places = np.append(0, np.cumsum(sizes))
    model = model._replace(stiffness=np.maximum(model.stiffness, MIN_STIFFNESS))
    return StatePath(*_decode(model, around, ages, young, places, attack_scores, region, beam))


@kernel
def _decode(
    model: Durations, around: Neighbourhood, ages: Ints, young: Ints, places: Ints, attack_scores: Floats,
    region: SearchSpace, beam: int,
) -> tuple[Ints, float, int]:  # fmt: skip
    """Run the Viterbi algorithm, and return the label of each frame, the path's score and the cells explored.

    Each label at each tempo has a slice of `values` and `tags`: its young tokens by age, then its queue as a ring.
    A token's score is its value plus `held`, the sum of the observations that all old tokens share.
    """
    expected, stiffness, changes, attacks, frontiers, jump = model
    rows, bounds, labels, cells, width = region
    count, tempi = rows.size, changes.shape[0]
    values, tags = np.empty(places[-1]), np.zeros(places[-1], np.int32)
    heads, sizes = np.zeros((width, tempi), np.int64), np.zeros((width, tempi), np.int64)
    held, exits, seen = np.zeros((width, tempi)), np.zeros((width, tempi)), np.full(width, -2)
    winners, jump_sources = np.empty((cells[-1], tempi), np.int32), np.zeros((count + 1, tempi), np.int32)
    jumped, left, entries = np.full(tempi, -np.inf), np.empty(tempi), np.empty(tempi)
    origins, beam_scores, live, explored = np.zeros(tempi, np.int64), np.empty(width), np.empty(width), 0
    sums, scores = np.zeros((width, around.weights.size + 2)), np.empty((ages.shape[1], young.max() + 1))
    chroma, templates, tempo_scores, wide = (
        around.chroma,
        around.templates,
        around.tempo_scores,
        around.weights.size > 1,
    )
    for frame in range(count):
        left[:], alive = -np.inf, 0
        for i in range(cells[frame + 1] - cells[frame] - 1, -1, -1):  # downwards, while the label before is as it was
            label = labels[bounds[rows[frame]] + i]
            entries[:] = 0.0 if frame == 0 and label <= 1 else -np.inf
            for source in range(tempi):
                score, origin = -np.inf, 2 * source
                if label > 0 and seen[label - 1] == frame - 1:
                    score = exits[label - 1, source]
                if frontiers[label] and jumped[source] > score:
                    score, origin = jumped[source], origin + 1
                if score > -np.inf:
                    for tempo in range(tempi):
                        better = score + changes[source, tempo] > entries[tempo]
                        origins[tempo] = origin if better else origins[tempo]
                        entries[tempo] = score + changes[source, tempo] if better else entries[tempo]
            fresh = seen[label] != frame - 1
            if fresh and entries[0] == -np.inf:
                continue
            seen[label], match, beam_score = frame, 0.0, -np.inf
            if wide:
                match_around(around, frame, label, ages[label], sums, scores)
                _fill_ages(scores, ages[label], young[label])
            else:
                for pitch_class in range(chroma.shape[1]):
                    match += around.weights[0] * chroma[frame, pitch_class] * templates[label, pitch_class]
            attack = attack_scores[frame] if attacks[label] else 0.0

            for tempo in range(tempi):
                base, old = places[label * tempi + tempo], young[label, tempo]
                ring, room = base + old, places[label * tempi + tempo + 1] - base - old
                due, weight = frame + 1 - expected[label, tempo], stiffness[label, tempo]  # the ideal first frame
                if fresh:
                    sizes[label, tempo] = 0
                    for age in range(old):
                        values[base + age] = -np.inf
                head, size, total = heads[label, tempo], sizes[label, tempo], held[label, tempo]

                # Every young token grows a frame older, and the oldest of them falls out into (value, tag).
                shared = scores[tempo, old] if wide else match + tempo_scores[frame, tempo]
                value, tag = entries[tempo] + attack - total, frame * ORIGINS + origins[tempo]
                best, winner = -np.inf, 0
                for age in range(old):
                    value += scores[tempo, age] - shared if wide else 0.0
                    if value - weight * (frame - age - due) ** 2 > best:
                        best, winner = value - weight * (frame - age - due) ** 2, tag
                    value, values[base + age] = values[base + age] + (max(attack, 0.0) if age == 0 else 0.0), value
                    tag, tags[base + age] = tags[base + age], tag

                if value > -np.inf:
                    head, size = _enqueue(values, tags, ring, room, head, size, value, tag, weight)
                leader, head, size = _leader(values, tags, ring, room, head, size, due, weight)
                if leader > best:
                    best, winner = leader, tags[ring + head]

                heads[label, tempo], sizes[label, tempo], held[label, tempo] = head, size, total + shared
                exits[label, tempo], winners[cells[frame] + i, tempo] = best + total + shared, winner
                if frontiers[label + 1] and exits[label, tempo] + jump > left[tempo]:
                    left[tempo], jump_sources[frame + 1, tempo] = exits[label, tempo] + jump, label
                for place in range(old + size if beam else 0):
                    token = base + place if place < old else ring + _wrap(head + place - old, room)
                    overdue = max(due - tags[token] // ORIGINS, 0.0)
                    beam_score = max(beam_score, values[token] + total + shared - weight * overdue**2)
            beam_scores[label] = live[alive] = beam_score
            alive += 1
        if 0 < beam < alive:
            floor = highest(live[:alive], beam)
            for label in range(width):
                seen[label] = seen[label] if beam_scores[label] >= floor else -2
        jumped, left, explored = left, jumped, explored + alive

    path, best, label, tempo = np.zeros(count, np.int64), -np.inf, 0, 0
    for ending in range(width - 2, width):
        for other in range(tempi):
            if seen[ending] == count - 1 and exits[ending, other] > best:
                best, label, tempo = exits[ending, other], ending, other
    end = count if best > -np.inf else 0
    while end > 0:
        tag = winners[find_cell(rows, bounds, labels, cells, end - 1, label), tempo]
        path[tag // ORIGINS : end] = label
        end, tempo = tag // ORIGINS, tag % ORIGINS // 2
        label = jump_sources[end, tempo] if tag % 2 else label - 1
    return path, best, explored


@kernel
def _enqueue(
    values: Floats, tags: Tags, ring: int, room: int, head: int, size: int, value: float, tag: int, weight: float
) -> tuple[int, int]:
    """Add a token in place of those that it overtakes before they lead. Returns the queue's head and size."""
    while size > 1:
        last, prior = ring + _wrap(head + size - 1, room), ring + _wrap(head + size - 2, room)
        a, b, c = tags[prior] // ORIGINS, tags[last] // ORIGINS, tag // ORIGINS
        bend = (values[last] - values[prior]) * (c - b) - (value - values[last]) * (b - a)
        if bend + weight * (c - a) * (c - b) * (b - a) > 0:
            break
        size -= 1
    values[ring + _wrap(head + size, room)], tags[ring + _wrap(head + size, room)] = value, tag
    return (head, size + 1) if size < room else (_wrap(head + 1, room), size)


@kernel
def _leader(
    values: Floats, tags: Tags, ring: int, room: int, head: int, size: int, due: float, weight: float
) -> tuple[float, int, int]:
    """Drop the tokens that have been overtaken. Returns the best one's penalised value, and the head and size."""
    leader = values[ring + head] - weight * (tags[ring + head] // ORIGINS - due) ** 2 if size else -np.inf
    while size > 1:
        second = _wrap(head + 1, room)
        rival = values[ring + second] - weight * (tags[ring + second] // ORIGINS - due) ** 2
        if rival < leader:
            break
        leader, head, size = rival, second, size - 1
    return leader, head, size


@kernel
def _wrap(place: int, room: int) -> int:
    return place - room if place >= room else place


@kernel
def _fill_ages(scores: Floats, ages: Ints, young: Ints) -> None:
    """Extend the scores to the ages in `young`. With a single tempo, its row gets the best over all tempi."""
    for tempo in range(ages.size):
        row = tempo if young.size > 1 else 0
        for age in range(young[row] + 1):
            score = scores[tempo, min(age, ages[tempo])]
            scores[row, age] = score if row == tempo else max(score, scores[row, age])
