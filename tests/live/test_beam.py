import numpy as np
import pytest
from scipy import stats

from scorelink.evidence.causal.odds import REVISIONS
from scorelink.evidence.features import PITCHES
from scorelink.live import beam

FRAMES, LIBERTY = np.array([1.0, 30.0, 900.0, 900.0]), np.ones(4)
FORK = np.array([0, 1, 3, 3, 3]), np.array([1, 2, 3]), np.array([1, 0.75, 0.25]), np.zeros(3)  # 1 leads to 2 or 3


def after(frames, audible=1.0):
    """The guesses some frames into chord 1, when the sound says nothing about which chord it is."""
    hypotheses, flat = beam.initial_hypotheses(), np.zeros((REVISIONS, PITCHES), np.float32)
    hypotheses[0, beam.CHORD] = 1
    beam.begin(hypotheses[0], 0.0, 0.02, FRAMES, LIBERTY)
    spread = hypotheses[0, beam.SPREAD]
    for _ in range(frames):
        hypotheses = beam.advance(hypotheses, *FORK, FRAMES, LIBERTY, flat[:4], flat[:4], flat, flat[0], 0.0, audible)[
            0
        ]
    return hypotheses, spread


@pytest.mark.parametrize("frames", [20, 30, 45])
def test_a_chord_lasts_about_as_marked_with_heavy_tails(frames):
    hypotheses, spread = after(frames)
    deviation = np.log((frames + beam.JITTER) / (30 + beam.JITTER))
    over = stats.t(2).cdf(deviation / spread / (beam.LATE_FACTOR if deviation > 0 else 1))
    shares = np.bincount(hypotheses[:, beam.CHORD].astype(int), hypotheses[:, beam.WEIGHT])
    assert shares[1:] == pytest.approx([1 - over, 0.75 * over, 0.25 * over], abs=1e-3)


def test_a_late_chord_slows_the_tempo_and_an_early_one_quickens_it():
    hypotheses, _ = after(36)
    log_periods = {
        36 - hypothesis[beam.AGE]: hypothesis[beam.LOG_PERIOD]
        for hypothesis in hypotheses
        if hypothesis[beam.CHORD] == 2
    }
    assert np.log(24 / 30) < log_periods[24] < 0 < log_periods[36] < np.log(36 / 30)


def test_no_chord_begins_in_silence():
    assert after(100, audible=0.0)[0][:, beam.CHORD].tolist() == [1]
