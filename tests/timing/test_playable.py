"""Never absurd: no beat is too fast to play, and no note is much surer than its bar."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from performances import perform
from playing import Player, assert_playable, bars_played, piece

from scorelink import ScorelinkWarning
from scorelink.methods import METHODS
from scorelink.timing.playable import make_playable


def with_beats(seconds):
    """An alignment whose beats take so many seconds each, with notes that are all sure."""
    alignment, times = perform(piece(len(seconds) // 4)), np.cumsum([0, *seconds]).round(6)
    quarters = np.arange(times.size, dtype=float)
    bars = tuple(
        replace(
            bar, quarters=tuple(quarters[4 * i : 4 * i + 5]), seconds=tuple(times[4 * i : 4 * i + 5]), confidence=0.9
        )
        for i, bar in enumerate(alignment.bars)
    )
    onsets = np.interp([played.note.quarter for played in alignment.notes], quarters, times)
    notes = (
        replace(n, onset=t, offset=t + 0.02, confidence=0.99) for n, t in zip(alignment.notes, onsets, strict=True)
    )
    audio = replace(alignment.audio, duration=times[-1] + 1)
    return replace(alignment, audio=audio, bars=bars, notes=tuple(notes), regions=())


def test_a_bar_that_is_piled_up_borrows_time_from_its_neighbours_and_is_doubted():
    piled = with_beats([0.5] * 11 + [2.5] + [0.004] * 4 + [0.5] * 8)
    alignment = make_playable(piled)
    assert bars_played(alignment) == list(range(6))
    assert [beat.tempo for beat in alignment.beats[11:16]] == pytest.approx([120] * 5, rel=0.01)
    assert [[bar.bar for bar in passage] for passage in alignment.doubtful_passages] == [[2, 3]]
    assert (alignment.bars[:2], alignment.bars[4:]) == (piled.bars[:2], piled.bars[4:])
    assert max(played.confidence for played in alignment.notes if played.note.bar == 3) <= 0.2


def test_bars_for_which_there_is_no_time_nearby_get_none():
    with pytest.warns(ScorelinkWarning, match="no times.*: 3-62"):
        alignment = make_playable(with_beats([0.5] * 8 + [0.001] * 240 + [0.5] * 8))
    assert bars_played(alignment) == [0, 1, 62, 63]
    assert {played.note.bar for played in alignment.notes} == {0, 1, 62, 63}


@pytest.mark.filterwarnings("ignore:.*no times")
@settings(max_examples=60)
@given(st.lists(st.tuples(st.sampled_from([0, 0.001, 0.05, 0.07, 0.4, 3]), st.integers(1, 30)), min_size=1, max_size=5))
def test_whatever_the_beats_were_they_become_playable_and_keep_their_order(runs):
    seconds = [0.5] * 12 + [length for length, count in runs for _ in range(count)]
    alignment = make_playable(with_beats(seconds[: len(seconds) // 4 * 4]))
    assert_playable(alignment)
    times = [time for bar in alignment.bars for time in bar.seconds]
    assert times == sorted(times)
    for played in alignment.notes:
        bar = alignment.bars[played.played_bar]
        assert bar.bar == played.note.bar and played.onset < played.offset
        assert played.onset == pytest.approx(bar.quarter_to_seconds(played.note.quarter), abs=1e-3)


@pytest.fixture(scope="module")
def take_without_its_middle():
    return Player(piece(6)).play([0, 1, 5], pace=0.3)


@pytest.mark.filterwarnings("ignore:.*no times")
@pytest.mark.parametrize("method", [method.name for method in METHODS])
def test_no_method_piles_up_the_bars_of_an_order_that_was_not_played(take_without_its_middle, method):
    assert_playable(take_without_its_middle.align(route="1-6", method=method, force=True, expression=False))
