"""Each decoder against every path of a tiny case, scored straight from the papers' equations."""

from functools import cache
from itertools import groupby, pairwise, product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from scorelink.methods.joder import crf, dtw, hmm
from scorelink.methods.joder.durations import Durations, decode_durations
from scorelink.methods.joder.features import Features
from scorelink.methods.joder.labels import LabelLevel
from scorelink.methods.joder.markov import Chain, FrameScores, best_through, highest, viterbi
from scorelink.methods.joder.neighbourhood import Neighbourhood
from scorelink.methods.joder.search_space import SearchSpace
from scorelink.methods.joder.task import Task

SEEDS = range(6)
PERIODS = np.array([1.0, 1.7, 3.1])


def tiny_task(seed, frames=7, labels=5, jumps=False):
    rng = np.random.default_rng(seed)
    empty = np.isin(np.arange(labels), [0, labels - 1])
    frontiers = np.isin(np.arange(labels + 1), [1, 3, labels - 1]) & jumps
    edges = np.append(0, np.cumsum(rng.uniform(0.6, 1.6, labels)))
    row = LabelLevel(edges, rng.dirichlet([0.2] * 12, labels), (rng.random(labels) < 0.7) & ~empty, empty, frontiers)
    levels = SimpleNamespace(
        bars=row, beats=row, concurrencies=row, frames_per_quarter=2.5, beat_quarters=1.0, bar_beats=1
    )
    return Task(levels, Features(rng.dirichlet([0.2] * 12, frames), rng.random(frames) * 0.3), np.arange(frames))


def all_paths(labels, frames):
    """Each path as (label for each frame, whether it came by a jump). It starts and ends by the empty labels."""
    paths = [((first,), (False,)) for first in (0, 1)]
    for _ in range(frames - 1):
        longer = []
        for path, jumped in paths:
            here = path[-1]
            longer += [((*path, to), (*jumped, False)) for to in (here, here + 1) if to < len(labels)]
            if labels.frontiers[here + 1]:
                longer += [((*path, to), (*jumped, True)) for to in np.flatnonzero(labels.frontiers)]
        paths = longer
    return [(path, jumped) for path, jumped in paths if path[-1] >= len(labels) - 2]


def stays_of(path, jumped):
    """(label, first frame, end frame) for each stay."""
    firsts = [n for n in range(len(path)) if n == 0 or jumped[n] or path[n] != path[n - 1]]
    return [(path[first], first, end) for first, end in pairwise([*firsts, len(path)])]


def decoded(model, task):
    timing = model.decode(task)
    return tuple(np.repeat(timing.label_indices, np.diff(timing.boundary_frames).astype(int)))


def observation(model, task):
    """Equations 13 and 15 for a label that began `age` frames ago, with the KL divergence in full."""
    labels, chroma = task.levels.concurrencies, task.features.chroma
    shifts = np.arange(-round(model.neighbourhood * 50), round(model.neighbourhood * 50) + 1)
    weights = np.exp(-np.abs(shifts) / (model.decay * 50))
    templates = (1 - model.noise) * labels.classes + model.noise / 12
    tempogram = task.features.tempogram(PERIODS)

    @cache
    def score(frame, label, age, tempo):
        starts = np.round((labels.edges - labels.edges[label]) * PERIODS[tempo])
        starts[label + 1 :] = np.maximum(starts[label + 1 :], 1)
        played = np.searchsorted(starts, min(age, starts[label + 1] - 1) + shifts, "right").clip(1, len(labels)) - 1
        heard = chroma[(frame + shifts).clip(0, len(chroma) - 1)]
        divergence = np.average((heard * np.log(heard / templates[played])).sum(axis=1), weights=weights)
        return model.tempogram_weight * tempogram[frame, tempo] - model.chroma_weight * divergence

    return score


@pytest.fixture
def three_tempi(monkeypatch):
    monkeypatch.setattr(crf, "PERIODS", PERIODS)
    monkeypatch.setattr(crf, "CENTRAL_PERIOD", 2.5)
    monkeypatch.setattr(Features, "tempogram", lambda self, *_: np.sin(100 * self.flux[:, None] * PERIODS) / 20)


@pytest.mark.parametrize(("seed", "jumps", "neighbourhood"), list(product(SEEDS, [False, True], [0, 0.04])))
@pytest.mark.parametrize("kind", [crf.Markov, crf.SemiMarkov, crf.HiddenTempo, crf.DiscreteTempo])
def test_a_crf_finds_the_best_of_all_paths(three_tempi, kind, seed, jumps, neighbourhood):
    softer = {crf.HiddenTempo: {"duration_weight": 3, "tempo_weight": 4}, crf.SemiMarkov: {"duration_spread": 0.02}}
    model = kind(pruning="none", neighbourhood=neighbourhood, decay=0.05, **softer.get(kind, {}))
    task = tiny_task(seed, jumps=jumps)
    labels, observe = task.levels.concurrencies, observation(model, task)
    onsets = model.onset_weight * task.features.onsets()

    @cache
    def stay_scores(label, first, end):
        """At each tempo; only the tempo models tell them apart."""
        frames, length, timed = range(first, end), end - first, not labels.empty[label]
        longest = length if kind is crf.Markov else min(length, 2)
        score = max(onsets[first : first + n + 1].sum() for n in range(longest)) * labels.attacks[label]
        due = labels.lengths[label] * task.levels.frames_per_quarter
        if kind is crf.Markov:
            score += sum(max(observe(n, label, d, t) for d in range(6) for t in range(3)) for n in frames)
            leave = 1 / max(due, 2)
            return [score + timed * ((length - 1) * np.log(1 - leave) + (end < len(onsets)) * np.log(leave))]
        if kind is crf.SemiMarkov:
            score += sum(max(observe(n, label, n - first, t) for t in range(3)) for n in frames)
            return [score - timed * (length - due) ** 2 / (2 * (model.duration_spread * 50) ** 2)]
        dues = np.maximum(labels.lengths[label] * PERIODS, 1)
        scores = [sum(observe(n, label, n - first, t) for n in frames) for t in range(3)]
        return score + np.array(scores) - timed * model.duration_weight * ((length - dues) / dues) ** 2

    @cache
    def tempo_paths(count):
        tempi = np.array(list(product(range(3), repeat=count)))
        changes = np.minimum(np.abs(np.diff(np.log(PERIODS[tempi]))), np.log(2))
        return tempi, -model.tempo_weight * (changes**2).sum(axis=1)

    def total(path, jumped):
        scores = np.array([stay_scores(*stay) for stay in stays_of(path, jumped)])
        tempi, changes = tempo_paths(len(scores)) if scores.shape[1] > 1 else (np.zeros((1, len(scores)), int), 0)
        return (scores[np.arange(len(scores)), tempi].sum(axis=1) + changes).max() + sum(jumped) * np.log(0.5)

    totals = [(total(path, jumped), path) for path, jumped in all_paths(labels, len(onsets))]
    found = decoded(model, task)
    assert max(score for score, path in totals if path == found) == pytest.approx(max(totals)[0], abs=1e-4)


@pytest.mark.parametrize(("seed", "kind"), list(product(SEEDS, [hmm.ChordHmm, hmm.OnsetHmm])))
def test_an_hmm_finds_the_likeliest_of_all_paths(seed, kind):
    task, model = tiny_task(seed, frames=10), kind(pruning="none")
    labels = task.levels.concurrencies
    histogram = np.prod(labels.templates(0.7)[None] ** task.features.chroma[:, None], axis=2)
    attack = 1 / (1 + np.exp(-50 * task.features.onsets()))

    def likelihood(path, jumped):
        chance = histogram[np.arange(len(path)), path].prod()
        for label, first, end in stays_of(path, jumped) if kind is hmm.OnsetHmm else ():
            last = end + (end == len(path))  # the recording may end in an attack
            splits = range(first + 1, last) if labels.attacks[label] else [first]
            chance *= max((attack[first:n].prod() * (1 - attack[n:end]).prod() for n in splits), default=0)
        return chance

    assert decoded(model, task) == max(all_paths(labels, 10), key=lambda path: likelihood(*path))[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_path_through_each_cell_is_found_within_a_region(seed):
    task, rng = tiny_task(seed, jumps=True), np.random.default_rng(seed)
    labels, scores, allowed = task.levels.beats, rng.normal(size=(7, 5)), rng.random((7, 5)) < 0.85
    expected = np.full((7, 5), -np.inf)
    for path, jumped in all_paths(labels, 7):
        cells = np.arange(7), list(path)
        if allowed[cells].all():
            expected[cells] = np.maximum(expected[cells], scores[cells].sum() - sum(jumped))
    region = SearchSpace.of(np.arange(7), csr_array(allowed))
    path, through = best_through(Chain.of(labels, np.arange(5), jump=-1.0), FrameScores(scores, np.eye(5)), region)
    assert through == pytest.approx(expected[allowed])
    assert path.score == pytest.approx(expected.max())


@pytest.mark.parametrize(("seed", "weight"), list(product(SEEDS, [0, 1])))
def test_dtw_finds_the_shortest_of_all_warpings(seed, weight):
    task = tiny_task(seed, frames=6, labels=4)
    labels, chroma, flux = task.levels.concurrencies, task.features.chroma, task.features.flux
    firsts = np.round(labels.edges[:-1] / labels.edges[-1] * 6)

    def distance(heard, written):
        label = np.flatnonzero(firsts <= written)[-1]
        v, g = chroma[heard], labels.templates(0.7)[label]
        onset = written in firsts[labels.attacks]
        return 1 - v @ g / np.linalg.norm(v) / np.linalg.norm(g) + weight * abs(flux[heard] / flux.max() - onset)

    def warpings(i, j):
        if i < 0 or j < 0 or i == j == 0:
            return [[(0, 0)]] * (i == j == 0)
        return [[*way, (i, j)] for a, b in ((1, 0), (0, 1), (1, 1)) for way in warpings(i - a, j - b)]

    distance = cache(distance)
    best = min(warpings(5, 5), key=lambda way: sum(distance(*cell) for cell in way))
    starts = [min(i for i, j in best if j >= first) for first in firsts]
    assert dtw.Dtw(onset_weight=weight).decode(task).boundary_frames[:-1].tolist() == starts


@pytest.mark.parametrize("seed", SEEDS)
def test_long_durations_are_as_good_as_by_trying_every_start(seed):
    """Here the queues grow long, and wrap around."""
    rng, frames, count = np.random.default_rng(seed), 400, 9
    chroma, templates = rng.dirichlet([1] * 12, frames), np.log(rng.dirichlet([5] * 12, count))
    expected, stiffness = rng.uniform(2, 60, (count, 1)), 10 ** rng.uniform(-4, 0, (count, 1))
    model = Durations(expected, stiffness, np.zeros((1, 1)), np.zeros(count, bool), np.zeros(count + 1, bool), 0.0)
    around = Neighbourhood(chroma, templates, np.ones(1), np.arange(count + 1.0), np.ones(1), np.zeros((frames, 1)))
    sums = np.cumsum(np.pad(chroma @ templates.T, ((1, 0), (0, 0))), axis=0)
    lengths = np.arange(frames + 1) - np.arange(frames + 1)[:, None]
    ends = [np.full(frames + 1, -np.inf)]
    for label in range(count):
        starts = np.where(np.arange(frames + 1) == 0, 0 if label <= 1 else -np.inf, ends[-1]) - sums[:, label]
        scores = starts[:, None] + sums[:, label] - stiffness[label] * (lengths - expected[label]) ** 2
        ends.append(np.where(lengths > 0, scores, -np.inf).max(axis=0))
    path = decode_durations(model, around, np.zeros(frames), SearchSpace.whole(frames, count))
    assert path.score == pytest.approx(max(ends[-1][-1], ends[-2][-1]))


def test_a_narrow_beam_loses_a_path_that_starts_badly():
    chain = Chain.of(tiny_task(0).levels.beats, np.arange(5))
    scores = np.zeros((8, 5))
    scores[np.arange(8), [1, 2, 3, 3, 3, 3, 3, 3]] = 1
    scores[np.arange(8), [0, 0, 0, 1, 1, 2, 3, 4]] += [0, 0, 0, 0, 9, 0, 0, 0]
    exact, beamed = (viterbi(chain, FrameScores(scores, np.eye(5)), SearchSpace.whole(8, 5), beam) for beam in (0, 1))
    assert (exact.states[4], beamed.states[4]) == (1, 3)
    assert [label for label, _ in groupby(beamed.states)] == [1, 2, 3]
    assert beamed.cells_explored < exact.cells_explored


def test_the_beam_ends_at_the_value_of_its_rank():
    values = np.random.default_rng(0).integers(0, 20, 50).astype(float)
    assert [highest(values.copy(), rank) for rank in range(1, 51)] == sorted(values, reverse=True)
