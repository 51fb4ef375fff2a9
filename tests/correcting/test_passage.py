from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from playing import RATE, Player, bars_played, marked, piece

import scorelink
from scorelink.alignment.stored import alignment_to_json, json_to_alignment
from scorelink.audio.read import samples_to_recording
from scorelink.correcting import passage
from scorelink.correcting.moves import Correction, anchors_after
from scorelink.correcting.passage import realign_passage
from scorelink.correcting.realigning import realign


@pytest.fixture(scope="module")
def take():
    """A tone lower than written: bars 1-8 twice, a pause, and on to bar 30."""
    score = marked(piece(30), bar7={"jumps": (0,)})
    player = Player(score, semitones=-2).wait(1).play([*range(8), *range(8)]).wait(4).play(range(8, 30)).wait(2)
    recording = samples_to_recording(player.samples(), RATE)
    return scorelink.align(score, recording), recording


def moved(alignment, played, by, note_id=None):
    bar = alignment.bars[played]
    seconds = round(bar.start + by, 3)
    return Correction(bar=bar.bar, occurrence=bar.occurrence, quarter=bar.quarters[0], seconds=seconds, note_id=note_id)


def onsets(alignment):
    return np.array([played.onset for played in alignment.notes])


@pytest.mark.parametrize("played", [0, 11, 16, 37])
def test_a_passage_gives_what_aligning_the_whole_take_gives(take, played, tmp_path):
    before, recording = take
    note = next(each.note.id for each in before.notes if each.played_bar == 12)
    moves = [moved(before, played, 0.12), *[moved(before, 12, 0.06, note)] * (played == 11)]
    anchors = anchors_after(before, moves)
    after, whole = realign_passage(before, recording, anchors), realign(before, recording, anchors)
    assert (after.bars[played].start, after.anchors, bars_played(after)) == (
        moves[0].seconds,
        whole.anchors,
        bars_played(whole),
    )
    assert moves[-1].seconds in onsets(after)
    assert np.mean(np.abs(onsets(after) - onsets(whole)) < 0.02) > 0.99
    assert [(r.start, r.end) for r in after.regions] == [
        pytest.approx((r.start, r.end), abs=0.3) for r in whole.regions
    ]
    assert sum(one.end != other.start for one, other in pairwise(after.bars)) == 1  # the pause
    assert sum(old != new for old, new in zip(before.bars, after.bars, strict=True)) <= 7
    assert json_to_alignment(alignment_to_json(after, tmp_path / "a.json"), tmp_path / "a.json") == after


def test_the_passage_grows_until_it_holds_all_that_was_wrong(take, monkeypatch):
    right, recording = take
    monkeypatch.setattr(passage, "MARGINS", (2.0, 40.0))
    late = range(22, 32)

    def delayed(bar):
        return replace(
            bar, seconds=tuple(t + 0.3 * (right.bars[22].start < t < right.bars[31].end) for t in bar.seconds)
        )

    wrong = replace(
        right,
        bars=tuple(map(delayed, right.bars)),
        notes=tuple(replace(n, onset=n.onset + 0.3, velocity=1) if n.played_bar in late else n for n in right.notes),
    )
    after = realign_passage(wrong, recording, anchors_after(wrong, [moved(right, 27, 0)]))
    assert np.abs(onsets(after) - onsets(right)).max() < 0.02
    errors = [
        abs(new.velocity - old.velocity)
        for old, new in zip(right.notes, after.notes, strict=True)
        if old.played_bar in late
    ]
    assert np.median(errors) <= 3


def test_a_correction_that_may_mean_another_order_of_bars_is_left_to_the_whole(take):
    before, recording = take
    for move in (moved(before, 3, 12.8), replace(moved(before, 3, 30), occurrence=None)):
        anchors = [replace(anchor, occurrence=anchor.occurrence or 3) for anchor in anchors_after(before, [move])]
        assert realign_passage(before, recording, anchors) is None
