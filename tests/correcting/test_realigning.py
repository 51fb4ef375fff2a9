from dataclasses import replace

import pytest
from playing import RATE, Player, bars_played, marked, piece

import scorelink
from scorelink import Label
from scorelink.alignment.options import Options
from scorelink.audio.read import samples_to_recording
from scorelink.correcting.moves import Correction, anchors_after, anchors_without
from scorelink.correcting.placed_anchors import place_anchors
from scorelink.correcting.realigning import correct, reorder

ROUTE = [0, 1, 2, 0, 1, 2, 3, 4, 5]


@pytest.fixture(scope="module")
def take():
    score = marked(piece(6), bar2={"jumps": (0,)})
    recording = samples_to_recording(Player(score).play(ROUTE).samples(), RATE)
    alignment = scorelink.align(score, recording, tuning=440)
    return replace(alignment, labels=(Label(text="Theme", first=0, last=2),)), recording


def line(alignment, played, by, quarters=0.0):
    """A move of a bar line, or of a place so many quarters after it."""
    bar = alignment.bars[played]
    quarter = bar.quarters[0] + quarters
    seconds = round(bar.quarter_to_seconds(quarter) + by, 3)
    return Correction(bar=bar.bar, occurrence=bar.occurrence, quarter=quarter, seconds=seconds)


def first_chord(alignment, played):
    return [note for note in alignment.notes if note.played_bar == played][:2]


def test_bar_lines_and_beats_hold_exactly_on_their_own_pass_and_the_rest_stays(take):
    before, recording = take
    moves = [line(before, 4, 0.12), line(before, 7, -0.09, quarters=1.25)]  # where no note starts
    after = correct(before, recording, moves)
    assert [after.bars[4].start, after.bars[7].quarter_to_seconds(moves[1].quarter)] == [m.seconds for m in moves]
    assert after.bars[1].start == pytest.approx(before.bars[1].start, abs=0.02)
    assert [(held.played_bar, held.quarter) for held in place_anchors(after)] == [(4, 4), (7, 17.25)]
    assert (bars_played(after), after.labels, after.options) == (ROUTE, before.labels, before.options)
    assert anchors_without(after, moves[:1]) == [after.anchors[1]]


@pytest.mark.parametrize(("by", "chord_follows"), [(0.06, False), (0.25, True)])
def test_a_note_moves_alone_within_its_chord_and_takes_it_along_beyond(take, by, chord_follows):
    before, recording = take
    note, mate = first_chord(before, 4)
    move = replace(line(before, 4, 0), seconds=round(note.onset + by, 3), note_id=note.note.id)
    after = correct(before, recording, [move])
    expected = move.seconds if chord_follows else pytest.approx(mate.onset, abs=0.01)
    assert [each.onset for each in first_chord(after, 4)] == [move.seconds, expected]
    assert first_chord(after, 1)[0].onset == pytest.approx(first_chord(before, 1)[0].onset, abs=0.01)


def test_a_bar_line_dragged_just_past_a_corrected_note_holds_its_time(take):
    before, recording = take
    note = next(played for played in before.notes if played.played_bar == 4 and played.note.quarter == 5)
    placed = Correction(bar=1, occurrence=2, quarter=5, seconds=round(note.onset - 0.1, 3), note_id=note.note.id)
    dragged = replace(line(before, 4, 0), seconds=round(placed.seconds + 0.06, 3))
    after = correct(correct(before, recording, [placed]), recording, [dragged])
    assert (after.bars[4].start, after.bars[3].end) == (dragged.seconds, dragged.seconds)


def test_a_newer_move_overrules_those_that_it_repeats_or_overtakes(take):
    alignment, _ = take
    moves = [line(alignment, 1, 0), line(alignment, 1, 0.1), line(alignment, 7, 0), line(alignment, 6, 2.0)]
    assert [anchor.seconds for anchor in anchors_after(alignment, moves)] == [moves[1].seconds, moves[3].seconds]


def test_another_order_keeps_the_corrections_that_it_plays_and_can_be_given_up(take):
    before, recording = take
    kept, lost = line(before, 4, 0.05), line(before, 8, 0.05)
    shorter = reorder(correct(before, recording, [kept, lost]), recording, "1-3, 1-5")
    assert (bars_played(shorter), shorter.bars[4].start, len(shorter.anchors)) == (ROUTE[:-1], kept.seconds, 1)
    assert bars_played(correct(shorter, recording, [line(shorter, 1, 0.05)])) == ROUTE[:-1]
    assert bars_played(reorder(shorter, recording, None)) == ROUTE


def test_a_correction_keeps_a_part_whose_name_has_a_comma_and_another_detectors_onsets(take):
    plain, recording = take
    score = replace(plain.score, parts=("Violin I, solo", "Tacet"))
    onsets = [note.onset for note in plain.notes]
    before = scorelink.align(score, recording, parts=["Violin I, solo", 2], onsets=onsets, tuning=440)
    after = correct(before, recording, [line(before, 4, 0.05)])
    assert bars_played(after) == ROUTE and after.options == before.options
    assert Options.from_pairs(after.options).onset_times == tuple(sorted(onsets))


def test_a_take_whose_onset_plugin_is_gone_can_still_be_corrected(take):
    before, recording = take
    with pytest.warns(scorelink.ScorelinkWarning, match="vamp:gone:onsets are not used"):
        after = correct(replace(before, options=(("onsets", "vamp:gone:onsets"),)), recording, [line(before, 4, 0.05)])
    assert len(after.anchors) == 1 and after.options == (("onsets", "vamp:gone:onsets"),)
