"""The scripts in training/ that make the network's weights."""

from importlib import import_module

import numpy as np
import pytest
from needs import ROOT

from scorelink.alignment.hints import Hints
from scorelink.audio.read import samples_to_recording
from scorelink.audio.recording import RATE
from scorelink.evidence.listen import listen
from scorelink.evidence.spectra import FRAME_RATE, LOWEST


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "training")
    return import_module


def test_a_singer_is_told_from_the_plucked_strings_beside_her(script):
    tune = np.array([(0.5 + i / 2, 1 + i / 2, 60 + step, 90, i, 1) for i, step in enumerate([0, 2, 4, 5, 7, 4])])
    notes = np.array(list(map(tuple, tune)), script("compose").NOTE)
    voice, t = script("singing").sing(notes, np.random.default_rng(0), 4), np.arange(4 * RATE) / RATE
    plucks = sum(np.sin(2 * np.pi * 110 * n * t) * np.exp(-(2 + n) * ((t + 0.3) % 0.7)) / n for n in range(1, 12))
    evidence = listen(samples_to_recording(voice / voice.std() + plucks / plucks.std(), RATE), Hints())
    voices, string = evidence.of_voices(), 45 - LOWEST
    sung = voices.sounding[notes["pitch"] - LOWEST, ((notes["onset"] + 0.25) * FRAME_RATE).astype(int)]
    assert np.median(sung) > 0.5
    assert voices.onsets[string].max() < 0.35 < 0.6 < evidence.onsets[string].max()
