from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sonic import edit_marks

import scorelink
from scorelink import Anchor, InputError, ScorelinkWarning
from scorelink.alignment.anchors import anchor_places
from scorelink.alignment.mark_labels import label_to_anchor
from scorelink.alignment.model import Label
from scorelink.bridge import read_corrections
from scorelink.bridge.annotations.audacity import features_to_labels, parse_labels, write_labels
from scorelink.bridge.layers import Feature, Layer, printable
from scorelink.bridge.outputs import find_output
from scorelink.bridge.sonic.layer import layers_to_svl
from scorelink.bridge.sonic.session import write_session
from scorelink.score.numbering import Numbering


@pytest.fixture
def corrected(example_alignment, tmp_path):
    """Edits a fresh session, and returns its anchors as (bar, beat, occurrence, seconds)."""

    def edit(changes, added=(), alignment=example_alignment):
        write_session(alignment, tmp_path / "take.sv")
        edit_marks(tmp_path / "take.sv", changes, added)
        return places(tmp_path / "take.sv", alignment)

    return edit


def places(path, alignment):
    anchors = read_corrections(path, alignment.score, alignment.audio.source.path)
    return [(a.bar, a.beat, a.occurrence, a.seconds) for a in sorted(anchors, key=lambda a: a.seconds)]


def near(seconds):
    return pytest.approx(seconds, abs=1e-3)


def test_only_the_dragged_marks_become_anchors_even_if_dragged_past_their_neighbours(corrected, example_alignment):
    bars, beats = example_alignment.bars, example_alignment.beats
    assert corrected({"2.3 (1)": -0.02, "20": 3.0}) == [
        ("2", 3, 1, near(beats[5].seconds - 0.02)),
        ("20", None, None, near(bars[35].start + 3)),
    ]


def test_a_bar_mark_outranks_its_own_first_beat(corrected, example_alignment):
    assert corrected({"20": 0.1, "20.1": 0.12}) == [("20", None, None, near(example_alignment.bars[35].start + 0.1))]


@pytest.mark.parametrize("label", ["", "New Point", "1.1"])
def test_a_drawn_or_tapped_mark_stands_for_the_nearest_bar_or_the_deleted_one(corrected, example_alignment, label):
    seconds = example_alignment.bars[35].start + 0.2
    assert corrected({}, [("20", seconds, label)]) == [("20", None, None, near(seconds))]
    assert corrected({"21": None}, [("20", seconds, label)]) == [("21", None, None, near(seconds))]


def test_an_added_mark_is_what_its_label_says(corrected):
    assert corrected({}, [("20", 50, "20.2.5")]) == [("20", 2.5, None, near(50))]
    with pytest.warns(ScorelinkWarning, match="'cough' names no bar"):
        assert len(corrected({"20": 0.1}, [("20", 50, "cough")])) == 1
    with pytest.raises(InputError, match=r"the mark at 0:50\.0: the score has no bar '99'"):
        corrected({}, [("20", 50, "99")])


def test_earlier_anchors_hold_until_their_marks_are_dragged_or_deleted(corrected, example_alignment):
    start = example_alignment.bars[18].start
    held = replace(example_alignment, anchors=(Anchor(bar="3", seconds=start),))
    assert corrected({"20": 0.1}, alignment=held)[0] == ("3", None, 2, near(start))
    assert corrected({"3.1 (2)": 0.1}, alignment=held) == [("3", 1, 2, near(start + 0.1))]
    assert [bar for bar, *_ in corrected({"3 (2)": None, "20": 0.1}, alignment=held)] == ["20"]


def test_the_users_own_remarks_are_not_marks(example_alignment, tmp_path):
    remarks = Layer(
        name="Form", kind="instants", features=(Feature(2, "theme"), Feature(9, "cadence"), Feature(12, "2"))
    )
    (tmp_path / "x.svl").write_bytes(layers_to_svl([remarks], example_alignment))
    with pytest.raises(InputError, match="holds no bar or beat marks"):
        places(tmp_path / "x.svl", example_alignment)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_labels_typed_in_audacity_are_all_anchors(example_alignment, tmp_path, encoding):
    text = "12,01\t12,01\tBar 9 (pass 1)\r\n\\\t100.0\t200.0\r\n49.4\t50.0\t20.2\r\n\r\n"
    (tmp_path / "labels.txt").write_text(text, encoding=encoding)
    assert places(tmp_path / "labels.txt", example_alignment) == [("9", None, 1, 12.01), ("20", 2, None, 49.4)]


@pytest.mark.filterwarnings("error::scorelink.ScorelinkWarning")
def test_of_scorelinks_own_audacity_labels_only_the_moved_one_is_an_anchor(example_alignment, tmp_path):
    alignment = scorelink.align(example_alignment.score, example_alignment.audio.source.path)
    write_labels(replace(alignment, labels=(Label(text="2", first=8, last=9),)), tmp_path / "labels.txt")
    lines = (tmp_path / "labels.txt").read_text().splitlines()
    moved = round(alignment.bars[4].start + 0.2, 3)
    lines[4] = f"{moved}\t{moved}\t5 (1)"
    (tmp_path / "labels.txt").write_text("\n".join(lines))
    assert places(tmp_path / "labels.txt", alignment) == [("5", None, 1, moved)]


@given(st.lists(st.tuples(st.integers(0, 10**7), st.integers(0, 10**4), st.text()), min_size=1, max_size=5))
def test_audacity_labels_come_back_the_same(rows):
    features = [Feature(start / 1000, label, duration=length / 1000) for start, length, label in sorted(rows)]
    found = parse_labels(features_to_labels(features), "labels.txt").features
    assert [(f.seconds, f.duration, f.label) for f in found] == [
        (near(f.seconds), near(f.duration), printable(f.label).strip()) for f in features
    ]


def test_a_broken_line_of_labels_is_named():
    with pytest.raises(InputError, match=r"labels\.txt, line 2"):
        parse_labels("1\t1\t1\n2\t2 (1)\n", "labels.txt")


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("17", ("17", None, None)),
        ("m. 17", ("17", None, None)),
        ("7 (2)", ("7", None, 2)),
        ("7.2 (2)", ("7", 2, 2)),
        ("17.2.5", ("17", 2.5, None)),
        ("Bar 7, beat 2, pass 2", ("7", 2, 2)),
        ("second theme", None),
        ("3+1/4", None),
    ],
)
def test_a_label_names_a_bar_a_beat_and_a_pass(example_alignment, label, expected):
    anchor = label_to_anchor(label, 1.0, Numbering(example_alignment.score))
    assert (anchor and (anchor.bar, anchor.beat, anchor.occurrence)) == expected


def test_every_label_that_is_written_leads_back_to_its_place(uneven_alignment):
    alignment = uneven_alignment
    bars = list(find_output("bars").features(alignment))
    assert [mark.label for mark in bars] == [
        "0 (1)",
        "1:1 (1)",
        "2 (1)",
        "0 (2)",
        "1:1 (2)",
        "2 (2)",
        "2.2.334",
        "3a",
        "2:1",
    ]
    expected = [(played.bar, played.quarters[0]) for played in alignment.bars]
    expected += [(alignment.bars[beat.played_bar].bar, beat.quarter) for beat in alignment.beats]
    for mark, (bar, quarter) in zip([*bars, *find_output("beats").features(alignment)], expected, strict=True):
        anchor = label_to_anchor(mark.label, mark.seconds, Numbering(alignment.score))
        assert anchor_places(alignment.score, anchor) == [(bar, pytest.approx(quarter, abs=0.002))]
