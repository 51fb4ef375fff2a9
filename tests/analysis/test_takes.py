from dataclasses import replace

import pytest
from performances import perform
from playing import Player, piece

from scorelink import compare, find_takes
from scorelink.analysis.playings import find_playings
from scorelink.analysis.takes import split_takes
from scorelink.cli.summary import summarise

SESSION = [*range(12), *range(8), *range(4, 12), *range(12, 20)]
STOPS = {(12, 0): 2.0, (20, 0): 6.0, (28, 0): 8.0}  # seconds before these steps


@pytest.fixture
def score(example_alignment):
    return example_alignment.score


def test_the_takes_of_a_session_are_numbered_with_their_bars_and_times(score):
    session = perform(score, SESSION, pauses=STOPS)
    takes = find_takes(session)
    assert [(take.number, take.bars) for take in takes] == [(1, "1-12"), (2, "1-8"), (3, "5-12"), (4, "13-20")]
    assert (takes[1].start, takes[1].end) == (session.bars[12].start, session.bars[19].end)
    lines = list(summarise(session))
    assert lines[2] == "Takes: 4"
    assert lines[4].startswith("  2  0:2")
    assert lines[4].endswith("bars 1-8")


@pytest.mark.parametrize(
    ("route", "pauses"),
    [
        ([*range(16), *range(32)], {(16, 0): 1.5}),  # a breath before the repeat
        ([*range(7), *range(4, 32)], {(7, 0): 2.0}),  # a stumble
        ([*range(8), *range(24, 32)], {}),  # an edit
        (range(32), {(20, 0): 9.0}),  # a page turn
    ],
)
def test_an_ordinary_performance_is_one_take(score, route, pauses):
    assert len(find_takes(perform(score, route, pauses=pauses))) == 1


def test_a_stop_that_the_last_bar_has_absorbed_still_ends_the_take(score):
    session = perform(score, SESSION[:20], pauses={(12, 0): 1.8})
    last, following = session.bars[11:13]
    stretched = replace(last, seconds=(*last.seconds[:-1], following.start))
    session = replace(session, bars=(*session.bars[:11], stretched, *session.bars[12:]))
    first, _ = find_takes(session)
    assert split_takes({"session": session})["session, take 1"].bars[-1].end == first.end
    assert first.end == pytest.approx(last.end, abs=0.2)


@pytest.mark.filterwarnings("ignore:.*no loudness")
def test_compare_counts_the_takes_that_play_the_bars(score):
    comparison = compare({"session": perform(score, SESSION, pauses=STOPS)}, bars="5-8")
    assert [(take.performance, take.bars) for take in comparison.takes] == [
        (f"session, take {n}", 4) for n in (1, 2, 3)
    ]
    assert {(beat.place, beat.occurrence) for beat in comparison.beats} == {(1, 1), (2, 1), (3, 1), (4, 1)}


def test_a_playing_ends_where_the_bars_are_left_or_begun_again(score):
    def playings(route, bars):
        return [(each.first, each.last, each.complete) for each in find_playings(perform(score, route), bars)]

    assert playings([*range(16), *range(32)], range(16)) == [(0, 15, True), (16, 31, True)]
    assert playings([*range(16), *range(32)], range(32)) == [(0, 47, True)]
    assert playings([*range(7), *range(4, 12)], range(4, 8)) == [(4, 6, False), (7, 10, True)]


def test_talk_before_a_take_is_not_given_to_its_opening_rests():
    whole = piece(8)
    player = Player(replace(whole, notes=tuple(note for note in whole.notes if note.bar > 0)))
    stop = player.play().clock
    alignment = player.wait(1).talk(5).play(range(1, 8)).align(expression=False)
    first, second = find_takes(alignment)
    assert first.end == pytest.approx(stop, abs=0.3)
    assert second.start == pytest.approx(player.truth[player.score.notes[0].id, 2], abs=0.1)
    assert not [played for played in alignment.bars if played.start < stop + 3 and played.end > stop + 0.3]
