from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from score.small_mei import bar, mei
from score.small_scores import (
    CLOSE,
    CODA,
    END,
    SEGNO,
    START,
    THICK,
    abc,
    ending,
    kern,
    meter,
    musicxml,
    note,
    read,
    words,
)

from scorelink.errors import InputError
from scorelink.score.repeats import written_route

N = note()
THRICE = '<barline><repeat direction="backward" times="3"/></barline>'
FIRST, SECOND = ending(1) + N + CLOSE + END, ending(2) + N + CLOSE


def played(score):
    return "".join("abcdefghijkl"[bar] for bar in written_route(score))


FORMS = {
    "a repeat": ([N, START + N, N + END, N], "abcbcd"),
    "an end repeat with no start": ([N, N + END, N], "ababc"),
    "several such in a row": ([N + END, N, N + END, N + END], "aabcbcdd"),
    "a start repeat with no end": ([N, START + N], "ab"),
    "three times": ([N + THRICE, N], "aaab"),
    "nested repeats": ([START + N, START + N + END, N + END], "abbcabc"),
    "two endings": ([N, FIRST, SECOND, N], "abacd"),
    "a first ending with no closing": ([N, ending(1) + N, N + END, SECOND], "abcad"),
    "a first ending with no repeat sign": ([N, ending(1) + N, SECOND], "abac"),
    "a first ending closed early": ([N, ending(1) + N + CLOSE, N + END, SECOND], "abcad"),
    "a first ending alone": ([N, FIRST, N], "abac"),
    "a bracket begun anew in each bar": ([N, ending(1) + N + CLOSE, FIRST, SECOND], "abcad"),
    "ending 1, 2": ([N, ending("1, 2") + N + END, ending(3) + N], "ababac"),
    "ending 1.-3.": ([N, ending("1.-3.") + N + END, ending(4) + N], "abababac"),
    "three endings": ([N, FIRST, SECOND + END, ending(3) + N], "abacad"),
    "a second ending that opens a repeat": ([N, FIRST, START + SECOND, N + END], "abacdcd"),
    "a first ending that opens its repeat": ([N, START + ending(1) + N + CLOSE, N, N + END, N], "abcdcde"),
    "the same at the start of the piece": ([ending(1) + N + CLOSE, N + END, N], "abbc"),
    "both endings at the start of a repeat": ([START + ending(1) + N + CLOSE, SECOND, N + END], "acbc"),
    "a second ending that is skipped at first": ([N, START + SECOND, N + END], "acbc"),
    "an opening bracket and two endings": ([START + ending(1) + N + CLOSE, N, FIRST, SECOND], "abcbd"),
    "a first ending that is its whole repeat": ([N, START + FIRST, SECOND, N], "abcd"),
    "a coda that leads into a spent ending": ([N, CODA + N + words("D.C."), ending(1) + N, ending(2) + N], "abacacd"),
    "D.C. al Fine": ([N + words("Fine"), N + words("D.C. al Fine")], "aba"),
    "da capo in full": ([N + words("FINE."), N + words("Da Capo al fine")], "aba"),
    "D.C. without repeats": ([N + words("Fine") + END, START + N + words("D.C.") + END], "aabba"),
    "D.S. al Fine": ([N, SEGNO + N + words("Fine"), N + words("D.S. al Fine")], "abcb"),
    "D.S. al Coda": ([N, SEGNO + N + words("To Coda"), N + words("D.S. al Coda"), CODA + N], "abcbd"),
    "bare coda signs": ([N + CODA, N + words("D.C. al Coda"), CODA + N], "abac"),
    "a coda sign on the next bar line": ([N, CODA + N + words("D.C. al Coda"), CODA + N], "abac"),
    "signs typed as text": ([N, words("𝄋") + N + words("𝄌"), N + words("D.S."), words("Coda") + N], "abcbd"),
    "playback marks alone": (
        [N, '<sound segno="s"/>' + N + '<sound tocoda="c"/>', N + '<sound dalsegno="s"/>', '<sound coda="c"/>' + N],
        "abcbd",
    ),
    "al Fine with endings": ([N, FIRST, SECOND + words("Fine"), N + words("D.C. al Fine")], "abacdac"),
    "al Coda with endings": (
        [SEGNO + N, FIRST, SECOND, N + words("To Coda"), N + words("D.S. al Coda"), CODA + N],
        "abacdeacdf",
    ),
    "D.C. in a second ending": ([N + words("Fine"), START + N, FIRST, SECOND + words("D.C. al Fine")], "abcbda"),
    "D.C. attached a bar early": ([N + words("Fine"), N + words("D.C. al Fine"), N + THICK], "abca"),
    "a minuet with no Fine": ([N + END, words("Trio") + N + words("Menuetto da capo") + END], "aabba"),
    "words that only mention a jump": ([SEGNO + N, N + words("tacet on D.S."), N + words("cresc. al fine")], "abc"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_written_route_follows_the_marks(tmp_path, form):
    bars, expected = FORMS[form]
    score = read(tmp_path, musicxml(*bars))
    assert played(score) == expected
    assert all(after in score.successors(before) for before, after in pairwise(written_route(score)))


@pytest.mark.parametrize(
    "content",
    [
        abc("C4 |:[1 D4 || E4 | F4 :| G4 |]"),
        mei(
            f"""{bar()}<ending n="1">{bar(more='left="rptstart"')}</ending>{bar()}{bar(more='right="rptend"')}{bar()}"""
        ),
    ],
    ids=["abc", "mei"],
)
def test_an_ending_may_open_its_repeat_in_any_format(tmp_path, content):
    assert played(read(tmp_path, content)) == "abcdcde"


def test_humdrum_leaves_out_the_first_bar_of_a_repeat_by_its_order_of_sections(tmp_path):
    assert 2 in read(
        tmp_path, kern("**kern; *>[I,A1,A,A,B]; *>I; =1; 1c; =2!|:; *>A1; 1d; =3; *>A; 1e; =4; 1f; =5:|!; *>B; 1g; ==")
    ).successors(3)


def test_a_repeat_may_be_skipped_but_a_first_ending_never_runs_into_the_second(tmp_path):
    score = read(tmp_path, musicxml(N, FIRST, SECOND, N + END, N))
    assert [set(score.successors(bar)) for bar in range(5)] == [{1, 2}, {0}, {3}, {3, 4}, set()]


def test_a_repeat_in_the_middle_of_a_bar_divides_it(tmp_path):
    both = '<barline location="middle"><repeat direction="{}"/></barline>'
    bar = note("C4", 3) + both.format("backward") + both.format("forward") + note("D4", 1)
    score = read(tmp_path, musicxml(N, bar, N + END))
    assert [(bar.number, bar.quarter, bar.missing) for bar in score.bars[1:3]] == [("2", 4, 0), ("2", 7, 3)]
    assert played(score) == "ababcdcd"
    assert [each.bar for each in score.notes] == [0, 1, 2, 3]


def test_da_capo_returns_to_the_start_of_its_own_movement(tmp_path):
    bars = N, N + THICK, N + words("Fine"), N + words("D.C. al Fine") + THICK, N
    score = read(tmp_path, musicxml(*bars, numbers=[1, 2, 1, 2, 1]))
    assert played(score) == "abcdce"
    assert [bar.final for bar in score.bars] == [False, True, True, True, True]


def test_a_trio_in_a_new_meter_is_no_new_movement(tmp_path):
    score = read(tmp_path, musicxml(N + words("Fine") + THICK, meter(2, 2) + N + words("D.C."), numbers=[8, 1]))
    assert played(score) == "aba"


OPENERS = [START, SEGNO, CODA, words("Trio"), words("Coda"), *map(ending, ("1", "2", "1, 2", "3", ""))]
CLOSERS = [END, THRICE, CLOSE, THICK, CODA, *map(words, ("Fine", "D.C.", "D.S. al Coda", "To Coda"))]
BARS = st.builds(
    lambda before, after: "".join([*before, N, *after]),
    st.lists(st.sampled_from(OPENERS), max_size=2),
    st.lists(st.sampled_from(CLOSERS), max_size=2),
)


@pytest.mark.filterwarnings("ignore::scorelink.ScorelinkWarning")
@settings(max_examples=300)
@given(st.lists(BARS, min_size=1, max_size=10))
def test_any_marks_give_routes_that_end_and_stay_inside_the_score(tmp_path_factory, bars):
    score = read(tmp_path_factory.getbasetemp(), musicxml(*bars))
    inside = range(len(bars))
    assert all(after in inside for bar in inside for after in score.successors(bar))

    reached, ending_bars = {0}, {bar for bar in inside if score.bars[bar].final}
    for _ in inside:
        reached |= {after for bar in reached for after in score.successors(bar)}
        ending_bars |= {bar for bar in inside if ending_bars.intersection(score.successors(bar))}
    assert reached == ending_bars == set(inside)

    route = written_route(score)
    assert route[0] == 0
    assert score.bars[route[-1]].final
    assert len(route) <= len(bars) * (1 + sum(len(bar.jumps) + bar.returns for bar in score.bars))
    assert all(after in score.successors(before) or score.bars[before].final for before, after in pairwise(route))


def test_repeats_that_add_up_to_days_of_music_are_refused(tmp_path):
    score = read(tmp_path, musicxml(*[N] * 300, N + THRICE.replace("3", "999")))
    with pytest.raises(InputError, match="with its repeats written out"):
        written_route(score)
