from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st
from playing import marked, piece, rearranged, score_of

from scorelink import Anchor, Bar, Label
from scorelink.alignment.carrying import Carrier
from scorelink.alignment.options import Options

SCORE, OTHER = piece(12), piece(12, seed=3)


def carried(old, new, *anchors, options=None):
    return list(Carrier(old, new).anchors(anchors, options or Options()).values())


def with_notes(score, change):
    return replace(score, notes=tuple(filter(None, map(change, score.notes))))


@given(st.sets(st.integers(0, 11), max_size=3), st.sets(st.integers(0, 11), max_size=3), st.sampled_from([0, 0, -3]))
def test_every_bar_and_note_that_is_left_is_found_after_insertions_deletions_and_transposition(gone, new, semitones):
    layout = [bar for old in range(12) for bar in [-old - 1] * (old in new and old < 11) + [old] * (old not in gone)]
    edited = with_notes(rearranged(SCORE, layout, OTHER), lambda note: replace(note, pitch=note.pitch + semitones))
    carrier, notes = Carrier(SCORE, edited), {note.id: note for note in edited.notes}
    for note in (note for note in SCORE.notes if note.bar not in gone):
        label = carrier.label(Label(text="", first=note.bar, last=note.bar, note_id=note.id))
        found = notes[label.note_id]
        assert (layout[found.bar], found.quarter % 4, found.pitch - semitones) == (
            note.bar,
            note.quarter % 4,
            note.pitch,
        )


def test_a_note_keeps_its_anchor_when_its_pitch_or_its_rhythm_is_mended():
    old = score_of([(0, 4, 60), (4, 1, 62), (5, 1, 64), (6, 2, 65), (8, 4, 67), (12, 4, 69)])
    new = score_of([(0, 4, 60), (4, 1.5, 62), (5.5, 0.5, 64), (6, 2, 66), (8, 4, 68), (12, 4, 69)])
    anchors = [
        Anchor(bar="2", beat=2, seconds=2),
        Anchor(bar="2", beat=3, seconds=3, note_id="n3"),
        Anchor(bar="3", seconds=4),
    ]
    assert carried(old, new, *anchors) == [replace(anchors[0], beat=2.5), *anchors[1:]]


def test_an_added_part_and_new_numbers_change_no_place():
    tune = replace(with_notes(SCORE, lambda note: note if note.part == 0 else None), parts=("Tune",))
    renumbered = replace(SCORE, bars=tuple(replace(bar, number=str(100 + i)) for i, bar in enumerate(SCORE.bars)))
    assert carried(tune, renumbered, Anchor(bar="5", seconds=9, occurrence=2)) == [
        Anchor(bar="104", seconds=9, occurrence=2)
    ]


def test_a_beat_is_found_in_a_bar_that_a_new_repeat_sign_divides():
    halves = (Bar(number="2", quarter=4, duration=2, jumps=(0,)), Bar(number="2", quarter=6, duration=2, missing=2))
    divided = with_notes(SCORE, lambda note: replace(note, bar=note.bar + (note.quarter >= 6)))
    divided = replace(divided, bars=(SCORE.bars[0], *halves, *SCORE.bars[2:]))
    anchors = [Anchor(bar="2", seconds=2), Anchor(bar="2", beat=3.5, seconds=3), Anchor(bar="3", seconds=4)]
    assert carried(SCORE, divided, *anchors) == carried(divided, SCORE, *anchors) == anchors
    assert Carrier(SCORE, divided).label(Label(text="", first=1, last=1)) == Label(text="", first=1, last=2)


def test_a_label_shrinks_with_its_bars_and_what_has_no_place_is_listed():
    carrier = Carrier(SCORE, rearranged(SCORE, [0, 1, *range(4, 12)]))
    labels = [Label(text="Theme", first=1, last=3), Label(text="Cut", first=2, last=3)]
    assert carrier.labels(labels) == (Label(text="Theme", first=1, last=1),)
    assert carrier.anchors([Anchor(bar="3", seconds=5.5)], Options()) == {}
    assert carrier.unplaced == ["the label “Cut” on bars 3-4", "the correction of bar 3 at 5.5 s"]


def test_an_anchor_that_needed_a_repeat_which_is_gone_is_listed_and_stops_nothing():
    anchors = [Anchor(bar="4", seconds=6), Anchor(bar="2", seconds=10), Anchor(bar="6", seconds=20)]
    assert carried(marked(SCORE, bar3={"jumps": (0,)}), SCORE, *anchors) == [anchors[0], anchors[2]]


def test_the_order_of_bars_and_the_parts_get_their_new_numbers():
    edited = with_notes(
        rearranged(SCORE, [0, -1, *range(1, 12)], OTHER), lambda note: replace(note, part=2 * note.part)
    )
    edited = replace(edited, parts=("Tune", "Flute", "Bass"))
    options = Carrier(SCORE, edited).options(Options(route="1-4,1-12", parts=("2",), start=3.0))
    assert options == Options(route="1-5,1-13", parts=("3",), start=3.0)


def test_another_piece_is_told_from_a_version():
    assert [Carrier(SCORE, new).is_same_piece for new in (OTHER, rearranged(SCORE, range(4)))] == [False, True]
