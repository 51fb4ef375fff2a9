from dataclasses import replace

import numpy as np
import pytest
from performances import perform

from scorelink import InputError, compare
from scorelink.analysis.comparison.across_takes import window_correlations
from scorelink.analysis.figures.bar_axis import BarAxis
from scorelink.analysis.figures.pairs import Likeness

pytestmark = pytest.mark.filterwarnings("ignore:.*no loudness")
SHAPES = np.exp(np.random.default_rng(0).normal(0, 0.1, (3, 96)))  # three ways to shape the minuet's beats


@pytest.fixture
def take(example_alignment):
    """Makes a take of the 32 bars from the seconds of each beat."""
    plain = perform(example_alignment.score, range(32))

    def make(periods, doubtful=()):
        times = np.append(0, np.cumsum(periods)).tolist()
        bars = [
            replace(bar, seconds=tuple(times[3 * i : 3 * i + 4]), confidence=0.2 if i in doubtful else 1)
            for i, bar in enumerate(plain.bars)
        ]
        return replace(plain, bars=tuple(bars))

    return make


def test_a_bar_has_its_median_tempo_and_its_variation_without_the_doubtful_take(take):
    takes = {"a": take([1] * 96), "b": take([0.75] * 96), "c": take([0.6] * 3 + [0.001] * 3 + [0.6] * 90, doubtful=[1])}
    comparison = compare(takes)
    first, second = comparison.bars[:2]
    assert (first.tempo, first.slowest, first.fastest, first.tempo_variation) == (80, 60, 100, 0.25)
    assert first.normalised_variation == 0
    assert (second.takes, second.doubtful, second.fastest) == (2, 1, 80)
    assert (comparison.takes[2].tempo, comparison.takes[2].doubtful_beats) == (100, 3)
    assert {beat.smoothed_tempo for beat in comparison.beats if beat.performance == "c" and not beat.doubtful} == {100}
    headings, rows = comparison.table(by="bar")
    assert [dict(zip(headings, rows[1], strict=True))[f"tempo {name}"] for name in takes] == [60, 80, None]
    [tempo] = comparison.figure().axes
    assert [len(line.get_xdata()) for line in tempo.lines if line.get_gid() == "doubtful"] == [3]
    assert tempo.get_ylim()[1] < 200


def test_takes_with_one_shape_are_alike_at_any_tempo_and_stand_together(take):
    takes = {"a": take(SHAPES[0]), "b": take(SHAPES[1]), "a fast": take(SHAPES[0] / 2), "b too": take(SHAPES[1])}
    comparison = compare(takes)
    pairs = {(pair.performance, pair.other): pair for pair in comparison.pairs}
    assert len(pairs) == 6
    assert (pairs["a", "a fast"].tempo_correlation, pairs["a", "a fast"].tempo_ratio) == (1, 0.5)
    assert pairs["a", "b"].tempo_correlation == pytest.approx(np.corrcoef(np.log(SHAPES[:2]))[0, 1], abs=0.002)
    assert pairs["a", "b"].residual_correlation == -1
    order = [label.get_text()[0] for label in comparison.figure(by="pair").axes[0].get_yticklabels()]
    assert "".join(order) in ("aabb", "bbaa")


def test_the_timescape_shows_whom_a_take_follows_where(take):
    takes = {"pupil": take(np.append(SHAPES[0, :48], SHAPES[1, 48:])), "a": take(SHAPES[0]), "b": take(SHAPES[1])}
    comparison = compare(takes)
    axis = BarAxis(takes["a"].score, comparison.route)
    scapes, _, _ = Likeness(axis, list(takes), comparison.beats, "tempo").timescape(0)
    assert scapes[1, 8, 6:42] == pytest.approx(1, abs=1e-3)
    assert scapes[2, 8, 54:90] == pytest.approx(1, abs=1e-3)
    assert scapes[2, 8, 6:42].mean() < 0.5


def test_a_window_is_correlated_over_the_beats_that_both_have():
    one, other = np.where(np.arange(96) % 7, SHAPES[0], np.nan), SHAPES[1]
    found = window_correlations(one, other, np.array([10, 20]), np.array([40, 23]))
    known = ~np.isnan(one[10:40])
    assert found[0] == pytest.approx(np.corrcoef(one[10:40][known], other[10:40][known])[0, 1])
    assert np.isnan(found[1])


def test_fifteen_takes_keep_their_names_in_a_panel_each(take):
    takes = {f"pianist {number}": take(SHAPES[number % 3]) for number in range(15)}
    assert [axes.get_ylabel() for axes in compare(takes, bars="1-2").figure().axes] == list(takes)
    with pytest.raises(InputError, match="several takes match"):
        compare(takes, bars="1-2").figure(highlight="pianist")


def test_a_pass_can_be_chosen(example_alignment):
    second = compare([example_alignment], occurrence=2)
    assert [beat.seconds for beat in second.beats] == pytest.approx([b.seconds for b in example_alignment.beats[48:96]])
    with pytest.raises(InputError, match="on pass 3"):
        compare([example_alignment], occurrence=3)
