import re

import pytest
from score import small_mei
from score.small_scores import abc, heard, kern, meter, musicxml, note, read, understood

from scorelink.score.numbering import Numbering
from scorelink.score.read import read_tree, to_score

LENGTHS = (1, 4, 3, 1, 4, 3)  # an upbeat, and a repeat sign after the third beat of bar 2
COUNTED = "0 1 2 2 3 4"
MINUET = kern("**kern; *M4/4; 4c; =1; 1d; =2; 2.e; =:|!|:; 4f; =3; 1g; =4; 2.a; ==")


def numbers(score):
    return " ".join(bar.number for bar in score.bars)


def xml(numbers, lengths=LENGTHS):
    bars = [note("C4", length) for length in lengths]
    return musicxml(meter(4, 4) + bars[0], *bars[1:], numbers=numbers.replace("_", "").split(" "))


def mei(numbers):
    named = ("" if number == "_" else f'n="{number}"' for number in numbers.split())
    bars = (small_mei.bar(small_mei.quarters("c4 " * length), more=n) for length, n in zip(LENGTHS, named, strict=True))
    return small_mei.mei("".join(bars))


@pytest.mark.parametrize(
    "content",
    [
        MINUET,
        re.sub(r"=\d", "=", MINUET),
        mei("_ 1 2 _ 3 4"),
        mei("_ _ _ _ _ _"),
        xml("_ 1 2 _ 3 4"),
        xml("X1 1 2 X2 3 4"),
        xml("0 1 2 0 3 4"),
        xml("0 1 2 4 3 4"),
        abc("C|D4|E3:|F|G4|A3|]"),
    ],
    ids=["kern", "bare kern", "mei", "bare mei", "musicxml", "uncounted", "zero", "by position", "abc"],
)
def test_an_upbeat_is_bar_0_and_a_divided_bar_has_one_number(tmp_path, content):
    score = understood(tmp_path, content)
    assert numbers(score) == COUNTED
    assert [bar.missing for bar in score.bars] == [3, 0, 0, 3, 0, 0]
    assert Numbering(score).bars("2-3") == range(2, 5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("library", ["music21", "partitura"])
def test_an_object_keeps_its_bar_numbers(tmp_path, library):
    (path := tmp_path / "minuet.musicxml").write_text(
        xml("0 1 2 X1 3 4").replace("<time>", "<divisions>1</divisions><time>")
    )
    module = pytest.importorskip(library)
    score = to_score(module.converter.parse(path) if library == "music21" else module.load_musicxml(str(path)))
    assert numbers(score) == COUNTED


def test_a_stream_that_music21_read_from_humdrum_keeps_its_short_bars():
    stream = pytest.importorskip("music21").converter.parseData(MINUET, format="humdrum")
    score = to_score(stream)
    assert (numbers(score), [bar.duration for bar in score.bars]) == (COUNTED, list(LENGTHS))


@pytest.mark.parametrize(
    ("written", "lengths", "expected"),
    [
        ("_ 33 34", (1, 4, 4), "32 33 34"),
        ("_ _ 3", (4, 4, 4), "1 2 3"),
        ("_ _ 2", (1, 4, 4), "0 1 2"),
        ("_ 1 2", (4, 4, 4), "0 1 2"),
        ("1 _ _ 4 _", (4, 4, 4, 4, 4), "1 2 3 4 5"),
        ("1 _ _ 2", (4, 4, 4, 4), "1 1a 1b 2"),
        ("1 _ _ 2", (2, 1, 1, 4), "1 1 1 2"),
        ("1 2 _ 1", (4, 3, 1, 4), "1 2 0 1"),
        ("1 1 2 3 3", (1, 4, 3, 1, 4), "0 1 2 2 3"),
        ("1 X1 2", (4, 4, 4), "1 X1 2"),
        ("10 13 14 13 14", (4, 2, 2, 4, 4), "10 11 12 13 14"),
        ("1 2 9 10", (4, 4, 2, 4), "1 2 9 10"),
    ],
)
def test_numbers_that_are_missing_follow_from_their_neighbours(tmp_path, written, lengths, expected):
    assert numbers(read(tmp_path, xml(written, lengths))) == expected


def test_the_names_in_older_anchors_still_find_their_bars(tmp_path):
    score = read(tmp_path, kern("**kern; *M4/4; 4c; =1; 1d; =2; 2.e; =:|!|:; 4f; =3; 1g; =4; 1a; =5; 1b; =="))
    find = Numbering(score).find
    assert (find("1:4"), find("2:4"), find("4")) == ([range(3, 4)], [range(5, 6)], [range(5, 6)])
    assert Numbering(read(tmp_path, xml("X1 1 2 X2 3 4"))).find("X2") == [range(3, 4)]


def duet(*parts):
    """Each part is the numbers of its measures. Its note is C in the first part, and D in the second."""
    music = (
        "".join(f'<measure number="{n}">{note("CD"[at] + "4")}</measure>' for n in part)
        for at, part in enumerate(parts)
    )
    return "<score-partwise>" + "".join(f"<part>{measures}</part>" for measures in music) + "</score-partwise>"


def mei_duet(*parts):
    music = (
        "".join(small_mei.bar(small_mei.note("cd"[at] + "4"), more=f'n="{n}"') for n in part)
        for at, part in enumerate(parts)
    )
    body = "".join(f"<part><section>{measures}</section></part>" for measures in music)
    return f"<mei><music><body><mdiv><parts>{body}</parts></mdiv></body></music></mei>"


@pytest.mark.parametrize("write", [duet, mei_duet])
@pytest.mark.parametrize("parts", [("14", "1234"), ("1234", "34"), ("124", "134"), ("12", "34")])
def test_a_part_that_leaves_out_its_resting_bars_is_matched_by_number(tmp_path, write, parts):
    score = understood(tmp_path, write(*parts))
    assert numbers(score) == "1 2 3 4"
    expected = [(4 * (int(n) - 1), 60 + 2 * at) for at, part in enumerate(parts) for n in part]
    assert sorted(heard(score)) == sorted(expected)


def test_the_tree_has_a_measure_for_each_bar_that_a_part_left_out(tmp_path):
    (path := tmp_path / "duet.xml").write_text(duet("14", "1234"))
    assert [[each.get("number") for each in bar] for bar in read_tree(path).measures] == [[n, n] for n in "1234"]


def test_parts_that_only_count_differently_are_matched_by_position(tmp_path):
    assert [bar.number for bar in understood(tmp_path, duet("012", "123")).bars] == ["0", "1", "2"]


@pytest.mark.parametrize(
    "body",
    ["P:A\nV:1\nC4|C4|\nP:B\nV:1\nC4|\nV:2\nD4|", "V:1\nP:A\nC4|C4|\nP:B\nC4|\nV:2\nP:B\nD4|"],
    ids=["between the voices", "in each voice"],
)
def test_an_abc_voice_enters_with_its_part(tmp_path, body):
    assert heard(understood(tmp_path, abc(body))) == [(0, 60), (4, 60), (8, 60), (8, 62)]


def test_an_abc_voice_that_lacks_bars_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="a voice with fewer bars"):
        read(tmp_path, abc("V:1\nC4|C4|C4|\nV:2\nD4|D4|"))


@pytest.mark.parametrize(
    "rows",
    [
        "**kern; *M4/4; =1; *^; 1c, 1r; *v, *v; =2; *+; *, **kern; 1c, 1d; =3, =3; 1c, 1d",
        "**kern, **kern; *M4/4, *M4/4; =1, =1; 1c, .; =2, =2; 1c, 1d; =3, =3; 1c, 1d",
    ],
    ids=["added later", "null tokens"],
)
def test_a_kern_spine_need_not_spell_out_its_bars_of_rest(tmp_path, rows):
    assert sorted(heard(understood(tmp_path, kern(rows)))) == [(0, 60), (4, 60), (4, 62), (8, 60), (8, 62)]
