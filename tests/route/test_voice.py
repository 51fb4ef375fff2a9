"""Solo voices: in any octave, between the keys, and with notes that the score lacks."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from needs import ROOT
from playing import RATE, bars_played, score_of

import scorelink


@pytest.fixture
def soloists(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "training")
    return import_module("soloists")


def written(notes, semitones=0):
    return score_of([(note["beat"], note["beats"], note["pitch"] + semitones) for note in notes])


def share_right(alignment, notes):
    found = {played.note.id: played.onset for played in alignment.notes}
    return np.mean([abs(found.get(f"n{i}", np.inf) - onset) <= 0.3 for i, onset in enumerate(notes["onset"])])


@pytest.mark.parametrize("seed", range(2))
def test_an_ornamented_line_is_found_far_below_its_score_in_one_key(soloists, seed):
    samples, notes = soloists.ornamented_line(np.random.default_rng(seed))
    score = written(notes, 19)
    score = replace(score, notes=tuple(replace(note, lyrics=("la",)) for note in score.notes))
    alignment = scorelink.align(score, (samples, RATE), force=True)  # so short a line is not always recognised
    assert alignment.transposition + alignment.tuning_cents / 100 == pytest.approx(-19, abs=0.75)  # between the keys
    assert alignment.part_shifts == ()
    assert share_right(alignment, notes) >= 0.85


@pytest.mark.parametrize("seed", range(2))
def test_an_amateur_is_followed_through_wrong_and_drifting_pitch(soloists, seed):
    samples, notes = soloists.sight_singing(np.random.default_rng(seed), 25)
    alignment = scorelink.align(written(notes), (samples, RATE), expression=False)
    assert bars_played(alignment) == list(range(len(alignment.score.bars)))
    assert share_right(alignment, notes) >= 0.95


def test_a_singer_is_refused_for_another_tune(soloists):
    samples, _ = soloists.sight_singing(np.random.default_rng(0), 25)
    with pytest.raises(scorelink.MismatchError):
        scorelink.align(written(soloists.sight_singing(np.random.default_rng(1), 25)[1]), (samples, RATE))
