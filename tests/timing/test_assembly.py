from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from playing import Player, assert_playable, marked, score_of

from scorelink import Anchor, InputError

NOTES = st.tuples(
    st.integers(0, 47).map(lambda step: step / 3),
    st.sampled_from([0.25, 1, 6]),
    st.integers(5, 120),
    st.sampled_from([{}, {}, {}, {"grace": 1}, {"grace": 2}, {"fermata": True}, {"ornament": "trill"}]),
)
DEEDS = st.lists(st.sampled_from(["play", "wait", "improvise", "applaud"]), max_size=2)


@pytest.mark.filterwarnings("ignore:.*no times")
@example(
    [(0, 0.25, 5, {})] * 6 + [(1 / 3, 0.25, 5, {})] * 4 + [(8, 0.25, 5, {})] * 2 + [(8, 0.25, 6, {})], [], [], (1, 1.0)
)
@example([(4.0, 0.25, 5, {})], [], ["improvise"], (1, 1.0))
@settings(max_examples=80)
@given(
    st.lists(NOTES, min_size=1, max_size=14), DEEDS, DEEDS, st.none() | st.tuples(st.integers(1, 5), st.floats(0, 1))
)
def test_whatever_is_played_time_never_runs_backwards_or_leaves_the_recording(rows, before, after, anchor):
    rows = [(quarter, 0 if "grace" in more else length, pitch, more) for quarter, length, pitch, more in rows]
    player = Player(marked(score_of(rows, bars=5), bar1={"jumps": (0,)})).applaud(0.3)
    for deed in [*before, "play", *after]:
        player.play(pace=0.15) if deed == "play" else getattr(player, deed)(3)
    anchors = anchor and [Anchor(bar=str(anchor[0]), seconds=round(anchor[1] * player.clock, 3))]
    try:
        alignment = player.align(force=True, anchors=anchors)
    except InputError as error:
        assert anchors and "anchor" in str(error)
        return
    duration = alignment.audio.duration
    times = [time for played in alignment.bars for time in played.seconds]
    assert times == sorted(times) and 0 <= times[0] <= times[-1] <= duration + 1e-6
    for played in alignment.bars:
        bar = alignment.score.bars[played.bar]
        assert np.all(np.diff(played.quarters) > 0) and 0 <= played.confidence <= 1
        assert bar.quarter - 1e-3 <= played.quarters[0] < played.quarters[-1] <= bar.quarter + bar.duration + 1e-3
    assert alignment.notes
    for played in alignment.notes:
        last = max(duration, played.onset + 0.02 * bool(anchors)) + 1e-3  # a note anchored at the end has a length
        assert 0 <= played.onset < played.offset <= last and 0 <= played.confidence <= 1
        assert alignment.bars[played.played_bar].bar == played.note.bar
    assert all(one.end <= other.start for one, other in pairwise(alignment.regions))
    assert_playable(alignment)
    for held in anchors or ():
        assert held.seconds in [played.start for played in alignment.bars if played.bar == int(held.bar) - 1]


def test_an_anchor_for_one_note_leaves_the_rest_of_its_chord():
    player = Player(
        score_of([(i, 1, pitch + step, {}) for i, pitch in enumerate(range(55, 71, 2)) for step in (0, 4, 7)])
    )
    free = player.play().align()
    moved = free.notes[10]
    anchor = Anchor(bar="1", beat=4, seconds=moved.onset + 0.1234, occurrence=1, note_id=moved.note.id)
    held = player.align(anchors=[anchor])
    assert held.anchors == (anchor,) and held.notes[10].confidence == 1
    assert [n.onset for n in held.notes] == [anchor.seconds if n is moved else n.onset for n in free.notes]
    with pytest.raises(InputError, match="'z', which the score lacks"):
        player.align(anchors=[Anchor(bar="1", seconds=1, note_id="z")])
