import pytest

from scorelink import Anchor, Bar, InputError, Score, ScorelinkWarning
from scorelink.alignment.anchors import anchor_places, check_anchor_times, check_anchors, read_anchors
from scorelink.alignment.hints import Hints

# In 3/4: a pickup, bar 1, bar 2 with a repeat sign after its second beat, then bars 3 and 4.
SCORE = Score(
    notes=(),
    bars=(
        Bar(number="0", quarter=0, duration=1, meter=(3, 4), missing=2),
        Bar(number="1", quarter=1, duration=3, meter=(3, 4)),
        Bar(number="2", quarter=4, duration=2, meter=(3, 4), jumps=(0,)),
        Bar(number="2", quarter=6, duration=1, meter=(3, 4), missing=2),
        Bar(number="3", quarter=7, duration=3, meter=(3, 4)),
        Bar(number="4", quarter=10, duration=3, meter=(3, 4), final=True),
    ),
)


@pytest.fixture
def check(tmp_path):
    def run(rows, **options):
        (tmp_path / "marks.csv").write_text("bar,seconds,beat,occurrence\n" + rows.replace(" ", "\n"))
        origins, hints = read_anchors(tmp_path / "marks.csv", SCORE), Hints(**options)
        anchors = check_anchors(SCORE, origins, hints)
        check_anchor_times(origins, hints, 60)
        return anchors

    return run


@pytest.mark.parametrize(
    ("bar", "beat", "place"),
    [("0", None, (0, 0)), ("0", 3, (0, 0)), ("1", 2.5, (1, 2.5)), ("2", None, (2, 4)), ("2", 3, (3, 6))],
)
def test_beats_count_from_the_bar_line_also_in_a_pickup_or_a_divided_bar(bar, beat, place):
    assert anchor_places(SCORE, Anchor(bar=bar, seconds=1, beat=beat)) == [place]


def test_rows_may_come_in_any_order_twice_or_without_a_time(check):
    with pytest.warns(ScorelinkWarning, match="without a time.*line 3"):
        anchors = check("3,9 4, 1,2,2,1 3,9,1")
    assert anchors == (Anchor(bar="1", seconds=2, beat=2, occurrence=1), Anchor(bar="3", seconds=9))


@pytest.mark.parametrize(
    ("rows", "options"),
    [("2,5 1,8", {}), ("1,2 1,8", {}), ("4,5 3,8,,2", {}), ("4,5 3,8", {"route": (4, 5, 4, 5)})],
    ids=["repeat", "twice", "occurrence", "route"],
)
def test_an_earlier_bar_may_come_later_if_it_is_played_again(check, rows, options):
    assert len(check(rows, **options)) == 2


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("1,1 3,8 4,5", {}, r"line 4 \(bar 4 at 5 s\) and line 3 \(bar 3 at 8 s\) contradict.*backwards"),
        ("3,5 3,8", {}, "line 2.*line 3.*contradict"),
        ("3,5,2 3,6,1", {}, "line 2.*beat 2.*line 3.*contradict"),
        ("2,5,,1 1,8,,1", {}, "line 2.*line 3.*contradict"),
        ("1,5,,2 2,6 1,8,,2", {}, "line 2.*line 4.*higher occurrence"),
        ("1,5 2,5", {}, "line 2.*line 3.*one time"),
        ("2,5 1,8", {"route": (1, 2)}, "line 2.*line 3.*contradict"),
        ("1,1 9,5", {}, "line 3.*no bar '9'"),
        ("1,5,4", {}, "line 2.*no such beat"),
        ("0,5,1", {}, "line 2.*no such beat"),
        ("1,5,,0", {}, "line 2.*count from 1"),
        ("1,5,,1.5", {}, "line 2.*whole number"),
        ("1,-5", {}, "line 2.*count from 0"),
        ("1,1:23", {}, "line 2.*ends at 1:00"),
        ("1,5", {"start": 10}, "line 2.*--start"),
        ("1,5", {"bars": range(4, 6)}, "line 2.*--bars"),
        ("1,5,,2", {"route": (1, 2)}, "line 2.*--route"),
        ("", {}, "no anchors"),
    ],
)
def test_anchors_that_cannot_hold_are_named_by_line(check, rows, options, message):
    with pytest.raises(InputError, match=rf"marks\.csv.*{message}"):
        check(rows, **options)
