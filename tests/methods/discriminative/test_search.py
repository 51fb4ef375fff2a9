from itertools import product

import numpy as np
import pytest

from scorelink.methods.discriminative import search
from scorelink.methods.discriminative.features import CHORD_FRAMES, TEMPO_CHANGES, TEMPOS, relative_tempos


def score_of(frames, onset_scores, intervals, tempo_scores):
    """The obvious way: minus infinity for steps that the model does not allow."""
    steps = np.diff(frames)
    for step, interval in zip(steps, intervals[1:], strict=True):
        close = (-CHORD_FRAMES, search.MAX_GRACE_FRAMES if interval else CHORD_FRAMES)
        fewest, most = close if interval <= CHORD_FRAMES else (round(TEMPOS[0] * interval), np.inf)
        if not fewest <= step <= most:
            return -np.inf
    tempos = relative_tempos(intervals, frames)
    opening = tempo_scores[:, tempos[0]].max()  # the tempo before the first is free
    return onset_scores[np.arange(len(frames)), frames].sum() + opening + tempo_scores[tempos[:-1], tempos[1:]].sum()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("learned_moves", [False, True], ids=["squared changes", "transition table"])
def test_the_search_finds_what_trying_every_alignment_finds(seed, learned_moves):
    rng = np.random.default_rng(seed)
    intervals, width = np.array([0, *rng.permutation([4.3, 5.1, rng.choice([0, 2])])]), 7
    first = np.cumsum(intervals).astype(np.int64)
    onset_scores = rng.normal(size=(4, first[-1] + width)).astype(np.float32)
    tempo_scores = rng.normal(size=TEMPO_CHANGES.shape) if learned_moves else -TEMPO_CHANGES
    found = search.best_frames(onset_scores, np.arange(4), intervals, tempo_scores, first, width)
    best = max(
        score_of(first + columns, onset_scores, intervals, tempo_scores) for columns in product(range(width), repeat=4)
    )
    assert score_of(found, onset_scores, intervals, tempo_scores) == pytest.approx(best, abs=1e-4)


def test_a_long_piece_gives_the_same_from_checkpoints(monkeypatch):
    rng = np.random.default_rng(0)
    intervals, onset_scores = np.append(0, rng.choice([0, 6.0, 12.0], 49)), rng.normal(size=(5, 800)).astype(np.float32)
    problem = (
        onset_scores,
        rng.integers(5, size=50),
        intervals,
        -TEMPO_CHANGES,
        np.cumsum(intervals).astype(np.int64),
        100,
    )
    whole = search.best_frames(*problem)
    monkeypatch.setattr(search, "MAX_CELLS", 1)
    assert search.best_frames(*problem).tolist() == whole.tolist()


def test_a_note_that_is_not_heard_keeps_the_tempo():
    onset_scores, intervals = np.zeros((5, 60), np.float32), np.array([0, 5.0, 5, 5, 5])
    onset_scores[[0, 1, 3, 4], [10, 20, 40, 50]] = 5
    found = search.best_frames(onset_scores, np.arange(5), intervals, -TEMPO_CHANGES, np.zeros(5, np.int64), 60)
    assert found == pytest.approx([10, 20, 30, 40, 50], abs=1)
