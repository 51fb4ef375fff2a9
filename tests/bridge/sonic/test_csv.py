import pytest
from needs import EXAMPLE_SCORE

from scorelink import Anchor, InputError, read_score
from scorelink.alignment.anchors import read_anchors
from scorelink.bridge.layers import Feature
from scorelink.bridge.outputs import find_output
from scorelink.bridge.read import holds_layers, read_layers
from scorelink.bridge.sonic.layer import write_csv

SCORE = read_score(EXAMPLE_SCORE)
MARKS = [Anchor(bar="2", beat=1, seconds=2.95), Anchor(bar="5", seconds=9.25, occurrence=2)]
FORMS = {
    "as exported": "2.950000000,2.1\n9.250000000,5 (2)\n",
    "with tabs": "2.950000000\t2.1\r\n9.250000000\t5 (2)\r\n",
    "quoted": '2.95,"2.1"\n9.25,"5 (2)"',
    "from a German spreadsheet": "\ufeff2,95;2,1\n9,25;5 (2)\n\n",
    "under a title": "Take 3\n\n2.950000000,2.1\n9.250000000,5 (2)\n",
    "with its own header": "TIME,LABEL\n2.950000000,2.1\n9.250000000,5 (2)\n",
    "with the header that is advised": "seconds,label\n2.95,2.1\n9.25,5 (2)\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_times_and_labels_are_anchors(tmp_path, form):
    (path := tmp_path / "marks.csv").write_bytes(FORMS[form].encode())
    assert list(read_anchors(path, SCORE)) == MARKS
    assert holds_layers(path) == ("header" not in form)
    if holds_layers(path):
        assert [(mark.seconds, mark.label[0]) for mark in read_layers(path)[0].features] == [(2.95, "2"), (9.25, "5")]


@pytest.mark.parametrize("rows", ["2,2.95\n5,9.25\n", "2.1,2.95\n5.1,9.25\n", "2.1,2.9\n5.1,9.2\n"])
def test_rows_that_may_start_with_their_bar_need_a_header(tmp_path, rows):
    (path := tmp_path / "marks.csv").write_text(rows)
    assert not holds_layers(path)
    with pytest.raises(InputError, match=r"bar,seconds above the rows; or seconds,label"):
        read_anchors(path, SCORE)


def test_a_cell_that_is_no_time_is_named(tmp_path):
    (path := tmp_path / "marks.csv").write_text("#DIV/0!,2.1\n9.250000000,5.1\n")
    with pytest.raises(InputError, match=r"marks.csv, line 1: '#DIV/0!' is not a time"):
        read_layers(path)


@pytest.mark.parametrize("layer", ["bars", "beats", "sections", "notes"])
def test_an_exported_layer_is_read_back(example_alignment, tmp_path, layer):
    write_csv(example_alignment, path := tmp_path / "layer.csv", layer=layer)
    [read], written = read_layers(path), find_output(layer).layer(example_alignment)

    def rounded(mark: Feature):
        return round(mark.seconds, 3), mark.label, mark.value, round(mark.duration, 3)

    assert (read.kind, sorted(map(rounded, read.features))) == (written.kind, sorted(map(rounded, written.features)))
