from dataclasses import replace

import numpy as np
import pytest
from playing import Player, bars_played, marked, piece

from scorelink import MismatchError, ScorelinkWarning

REPEAT = marked(piece(8), bar3={"jumps": (0,)})
ENDINGS = marked(piece(8), bar2={"jumps": (4,)}, bar3={"jumps": (0,), "continues": False})
DA_CAPO = marked(piece(9), bar2={"jumps": (0,)}, bar5={"final": True}, bar8={"jumps": (0,), "final": False})
AL_CODA = marked(piece(10), bar4={"jumps": (8,)}, bar7={"jumps": (2,), "continues": False})


def route(*spans):
    return [bar for first, last in spans for bar in range(first, last + 1)]


@pytest.mark.parametrize(
    ("score", "bars"),
    [
        pytest.param(REPEAT, route((0, 3), (0, 7)), id="repeat taken"),
        pytest.param(REPEAT, route((0, 7)), id="repeat skipped"),
        pytest.param(REPEAT, route((0, 3), (0, 3), (0, 7)), id="repeat taken three times"),
        pytest.param(ENDINGS, route((0, 3), (0, 2), (4, 7)), id="second ending follows the repeat"),
        pytest.param(ENDINGS, route((0, 2), (4, 7)), id="straight to the second ending"),
        pytest.param(DA_CAPO, route((0, 2), (0, 8), (0, 5)), id="repeat before the da capo only"),
        pytest.param(DA_CAPO, route((0, 8), (0, 2), (0, 5)), id="repeat after the da capo only"),
        pytest.param(AL_CODA, route((0, 7), (2, 4), (8, 9)), id="dal segno al coda"),
        pytest.param(piece(16), route((0, 6)), id="stops early"),
        pytest.param(piece(16), route((5, 11)), id="excerpt"),
        pytest.param(piece(16), route((0, 4), (10, 15)), id="cut"),
        pytest.param(piece(12), route((0, 4), (6, 11)), id="one bar left out"),
        pytest.param(piece(12), route((0, 4), (8, 11)), id="three bars left out"),
        pytest.param(piece(12), route((0, 5), (5, 11)), id="one bar played twice"),
        pytest.param(piece(12), route((0, 7), (3, 11)), id="passage played again"),
    ],
)
def test_the_bars_played_are_heard_from_the_recording(score, bars):
    player = Player(score).play(bars)
    alignment = player.align()
    assert bars_played(alignment) == bars
    assert {(played.note.id, played.occurrence) for played in alignment.notes} == set(player.truth)
    assert player.within(alignment) >= 0.98


def test_one_movement_is_found_in_a_whole_sonata():
    sonata = marked(piece(120), bar49={"final": True}, bar61={"final": True})
    player = Player(sonata).play(range(50, 62))
    assert bars_played(player.align()) == route((50, 61))


def test_an_excerpt_may_start_and_end_inside_a_bar():
    player = Player(piece(12)).play()
    onsets = {note.quarter: player.truth[note.id, 1] for note in player.score.notes}
    start, end = onsets[10] - 0.06, onsets[38] - 0.06
    alignment = player.align(samples=player.samples()[int(start * 16000) : int(end * 16000)])
    assert [played.note for played in alignment.notes] == [n for n in player.score.notes if 10 <= n.quarter < 38]
    assert (alignment.bars[0].quarters[0], alignment.bars[-1].quarters[-1]) == (10, pytest.approx(38, abs=0.2))


def test_a_short_cut_may_lie_inside_the_bars():
    player = Player(piece(12)).play()
    onsets = {note.quarter: player.truth[note.id, 1] for note in player.score.notes}
    left, reached = (int((onsets[quarter] - 0.015) * 16000) for quarter in (18, 30))
    alignment = player.align(samples=np.delete(player.samples(), slice(left, reached)))
    assert [played.note for played in alignment.notes] == [n for n in player.score.notes if not 18 <= n.quarter < 30]


def test_jumps_are_found_though_they_are_tried_only_where_the_path_is_lost():
    bars = route((4, 19), (30, 39), (22, 44))
    assert bars_played(Player(piece(48)).play(bars).align()) == bars


def test_a_recording_of_another_piece_is_refused():
    with pytest.raises(MismatchError, match="does not seem to be"):
        Player(piece(seed=1)).play().align(piece(seed=2))


def test_applause_alone_is_refused():
    with pytest.raises(MismatchError):
        Player(piece()).applaud(15).align()


def test_force_spreads_the_whole_score_over_another_piece_and_doubts_it():
    other = piece(seed=2)
    alignment = Player(piece(seed=1)).play().align(other, force=True)
    assert [played.note for played in alignment.notes] == list(other.notes)
    assert np.mean([played.confidence for played in alignment.notes]) < 0.6
    assert alignment.doubtful_passages


def test_bars_settle_which_of_two_like_passages_was_played():
    half = piece(6)
    copies = [replace(n, id=f"{n.id}b", bar=n.bar + 6, quarter=n.quarter + 24) for n in half.notes]
    twice = replace(piece(12), notes=(*half.notes, *copies))
    player = Player(half).play()
    assert bars_played(player.align(twice, bars="7-12")) == route((6, 11))
    assert bars_played(player.align(twice, bars="1-6")) == route((0, 5))


def test_a_given_route_is_kept_even_where_no_repeat_is_marked():
    player = Player(piece(8)).play(route((0, 1), (0, 7)))
    alignment = player.align(route="1-2,1-8")
    assert bars_played(alignment) == route((0, 1), (0, 7))
    assert player.within(alignment) >= 0.98


def test_start_and_end_pick_one_of_two_takes_and_times_still_count_from_the_file():
    player = Player(piece(6)).play().wait(2)
    start, first = player.clock - 1, dict(player.truth)
    player.play().wait(2)
    end, second = player.clock - 1, {(name, 1): player.truth[name, 2] for name, _ in first}
    player.play().truth = second
    alignment = player.align(start=start, end=end)
    assert bars_played(alignment) == route((0, 5))
    assert player.within(alignment) >= 0.98


@pytest.mark.parametrize(
    ("order", "missing"), [("1-8,1-8,1-8", "1-8, 1-8 after 0:1"), ("1-8,1-6,8", "1-6, 8 after 0:1")]
)
def test_a_given_order_that_the_recording_cannot_hold_says_what_does_not_fit(order, missing):
    player = Player(piece(8)).play()
    with pytest.warns(ScorelinkWarning, match=f"does not hold all of the order.*no times: {missing}"):
        alignment = player.align(route=order)
    assert bars_played(alignment) == list(range(8))
    assert player.within(alignment) >= 0.98


def test_the_costs_can_be_set():
    player = Player(piece(16)).play([*range(10), *range(13, 16)])
    assert bars_played(player.align()) == [*range(10), *range(13, 16)]
    assert bars_played(player.align(settings={"cut": 1000}))[:12] != [*range(10), 13, 14]
