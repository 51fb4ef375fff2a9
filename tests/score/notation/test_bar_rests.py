import pytest
from score import small_mei
from score.small_scores import abc, heard, kern, meter, musicxml, note, parts, rest, save, understood

from scorelink.score.read import read_tree

WALTZ, BAR_REST = meter(3, 4), '<note><rest measure="yes"/><duration>{}</duration></note>'
WHOLE_REST, DOTTED = '<rest dur="1"/>', small_mei.note("c4", 2, 'dots="1"')
MEI = small_mei.mei(
    small_mei.staves(WHOLE_REST, DOTTED)
    + small_mei.staves(WHOLE_REST, WHOLE_REST)
    + small_mei.staves(WHOLE_REST, DOTTED)
)


def duet(silence):
    return parts(Flute=[WALTZ + silence, silence, silence], Oboe=[WALTZ + note("C4", 3), silence, note("C4", 3)])


@pytest.mark.parametrize(
    "content",
    [
        duet(BAR_REST.format(4)),
        duet(BAR_REST.format(6)),
        duet(rest(4, "<type>whole</type>")),
        MEI.replace('meter.count="4"', 'meter.count="3"'),
        kern("**kern, **kern; *M3/4, *M3/4; =1, =1; 2.c, 1r; =2, =2; 1r, 1r; =3, =3; 2.c, 1r; ==, =="),
        abc("V:1\nz4|z4|z4|\nV:2\nC3|z4|C3|", "M:3/4"),
    ],
    ids=["measure rest", "longer", "whole rest", "mei", "kern", "abc"],
)
def test_a_whole_bar_rest_lasts_as_long_as_its_bar(tmp_path, content):
    score = understood(tmp_path, content)
    assert [bar.duration for bar in score.bars] == [3, 3, 3]
    assert heard(score) == [(0, 60), (6, 60)]


def test_a_whole_rest_fills_a_longer_bar_too(tmp_path):
    content = musicxml(meter(3, 2) + note("C4", 6), rest(4, "<type>whole</type>"), note("C4", 6))
    assert heard(understood(tmp_path, content)) == [(0, 60), (12, 60)]


@pytest.mark.parametrize(
    "content",
    [
        parts(Flute=[WALTZ + BAR_REST.format(3), note("C4", 3)], Oboe=[note("D4", 1), BAR_REST.format(3)]).replace(
            'number="1"', 'number="0"'
        ),
        abc("V:1\nZ|C3|\nV:2\nD|Z|", "M:3/4"),
    ],
    ids=["musicxml", "abc"],
)
def test_a_whole_bar_rest_does_not_lengthen_an_upbeat(tmp_path, content):
    assert heard(understood(tmp_path, content)) == [(0, 62), (1, 60)]


def test_a_whole_bar_rest_still_fills_a_bar_whose_notes_stop_early(tmp_path):
    content = parts(Flute=[WALTZ + BAR_REST.format(3), note("C4", 3)], Oboe=[note("D4", 1), BAR_REST.format(3)])
    assert heard(understood(tmp_path, content)) == [(0, 62), (3, 60)]


def test_the_rest_is_corrected_in_the_tree_that_is_exported(tmp_path):
    tree = read_tree(save(tmp_path, duet(BAR_REST.format(4))))
    assert {each.text for each in tree.root.iter("duration")} == {"3"}
