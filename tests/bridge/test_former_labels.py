"""What was stored when bars with no printed number were numbered by position, and when muted notes were timed."""

from dataclasses import replace

import pytest
from performances import perform
from score.small_scores import kern, meter, musicxml, note, save

import scorelink
from scorelink.alignment.anchors import anchor_places, read_anchors
from scorelink.alignment.model import Anchor, Label
from scorelink.alignment.options import Options
from scorelink.bridge.annotations.audacity import write_labels
from scorelink.bridge.former_labels import with_present_labels
from scorelink.bridge.outputs import find_output
from scorelink.bridge.read import read_layers
from scorelink.bridge.saved_take import carried_to, find_score, read_take
from scorelink.bridge.sonic.layer import write_csv, write_svl
from scorelink.musescore_export.documents import own_tree
from scorelink.score.numbering import Numbering, with_former_numbers

MINUET = kern("**kern; *M3/4; 4c; =1; 2.d; =2; 2e; =:|!|:; 4f; =3; 2.g; =4; 2.a; =5; 2b; ==")


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    return scorelink.read_score(save(tmp_path_factory.mktemp("score"), MINUET, "minuet.krn"))


@pytest.mark.parametrize("layer", ["bars", "beats"])
@pytest.mark.parametrize("write", [write_svl, write_labels, write_csv])
@pytest.mark.parametrize("is_former", [True, False])
def test_marks_keep_their_music(score, tmp_path, layer, write, is_former):
    written = with_former_numbers(score) if is_former else score
    write(perform(written), path := tmp_path / "marks", layer=layer)
    [marks] = read_layers(path)
    expected = [mark.label for mark in find_output(layer).layer(perform(score)).features]
    assert ([mark.label for mark in marks.features] != expected) == is_former
    assert [mark.label for mark in with_present_labels(marks, score, Numbering(score)).features] == expected


def test_anchors_labels_and_options_follow_their_bars(score, tmp_path):
    earlier = perform(with_former_numbers(score), range(7))
    assert [bar.number for bar in earlier.score.bars] == ["1", "1", "2", "4", "3", "4", "5"]
    upbeat, rest_of_bar, fourth = (earlier.bars[index].start for index in (0, 3, 5))
    anchors = (
        Anchor(bar="1", seconds=upbeat),
        Anchor(bar="1:4", seconds=rest_of_bar),
        Anchor(bar="2:4", seconds=fourth),
    )
    labels = (Label(text="upbeat", first=3, last=3),)
    scorelink.export(
        replace(earlier, anchors=anchors, labels=labels, options=(("bars", "1-5"),)), tmp_path / "take.json"
    )
    take = read_take(tmp_path / "take.json")
    origin = carried_to(take, find_score(take)).origin
    assert [anchor_places(score, anchor) for anchor in origin.anchors] == [[(0, 0)], [(3, 6)], [(5, 10)]]
    assert (origin.labels, Options.from_pairs(origin.options).bars) == (labels, "0-5")


def test_an_alignment_that_times_a_muted_note_is_still_exported_into_its_score(tmp_path):
    bar = (
        meter(4, 4).replace("<time>", "<divisions>1</divisions><time>")
        + note("C4", 2)
        + note("D4", 2, attributes='dynamics="0"')
    )
    muted = scorelink.read_score(save(tmp_path, musicxml(bar)))
    earlier = scorelink.read_score(save(tmp_path, musicxml(bar.replace('"0"', '"9"')), "loud"))
    alignment = perform(replace(earlier, source=muted.source))
    assert (len(muted.notes), own_tree(alignment).format) == (1, "musicxml")
    scorelink.export(alignment, path := tmp_path / "synced.mei")
    assert path.read_text(encoding="utf-8").count("<when") == 3


def test_the_anchor_of_an_upbeat_stays_there_in_a_layer_of_beats(score, tmp_path):
    earlier = perform(with_former_numbers(score), range(7))
    earlier = replace(earlier, anchors=tuple(Anchor(bar="1", seconds=bar.start) for bar in earlier.bars[:2]))
    write_svl(earlier, path := tmp_path / "beats.svl", layer="beats")
    assert [mark.label for mark in with_present_labels(read_layers(path)[0], score, Numbering(score)).anchors] == [
        "0",
        "1",
    ]


@pytest.mark.parametrize(("other", "bars"), [("2:4", [0, 1]), ("4", [1])])
def test_a_typed_table_that_shows_the_former_numbers_is_read_by_them(score, tmp_path, other, bars):
    (path := tmp_path / "marks.csv").write_text(f"bar,seconds\n1,0.5\n{other},9\n")
    first, second = ([bar for bar, _ in anchor_places(score, anchor)] for anchor in read_anchors(path, score))
    assert (first, second) == (bars, [5])
