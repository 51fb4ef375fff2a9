import pytest

from scorelink import Bar, InputError, Note, Score
from scorelink.alignment.hints import options_to_hints
from scorelink.alignment.options import Options
from scorelink.score.numbering import Numbering


def score(numbers, marks=None, parts=("",)):
    bars = [Bar(number=n, quarter=4 * i, duration=4, **(marks or {}).get(i, {})) for i, n in enumerate(numbers.split())]
    notes = [
        Note(id=f"{i}-{part}", bar=i, quarter=4 * i, duration=4, pitch=60, part=part)
        for i in range(len(bars))
        for part in range(len(parts))
    ]
    return Score(notes=tuple(notes), bars=tuple(bars), parts=parts)


PLAIN = score("0 1 2 3 4 4a 5")
MOVEMENTS = score("1 2 3 4 0 1 2 3")
DIVIDED = score("0 1 2 2 3 4", {2: {"jumps": (0,)}, 5: {"jumps": (3,)}})  # a repeat sign in the middle of bar 2
ENDINGS = score("1 2 3 4 5", {1: {"jumps": (3,)}, 2: {"jumps": (0,), "continues": False}})
QUARTET = score("1", parts=("Violin I", "Violin II", "Viola", "Cello, or Bassoon"))


def hints_of(piece, **given):
    return options_to_hints(piece, Options().changed(**given))


@pytest.mark.parametrize(
    ("piece", "text", "indices"),
    [
        (PLAIN, "1-3", range(1, 4)),
        (PLAIN, "3 \N{EN DASH} 4A", range(3, 6)),
        (PLAIN, "4-", range(4, 7)),
        (PLAIN, "-1", range(2)),
        (PLAIN, 2, range(2, 3)),
        (DIVIDED, "2-2", range(2, 4)),
        (MOVEMENTS, "2:1-3", range(5, 8)),
        (MOVEMENTS, "2-4", range(1, 4)),
        (MOVEMENTS, "1:3-2:1", range(2, 6)),
    ],
)
def test_bars_go_by_their_printed_numbers(piece, text, indices):
    assert hints_of(piece, bars=text).bars == indices


@pytest.mark.parametrize(
    ("piece", "text", "indices"),
    [
        (PLAIN, "1-2, 1 - 3; 5", (1, 2, 1, 2, 3, 6)),
        (DIVIDED, "0-2,0-4,2-4", (0, 1, 2, 0, 1, 2, 3, 4, 5, 3, 4, 5)),
        (ENDINGS, "1-3,1-2,4-5", (0, 1, 2, 0, 1, 3, 4)),
        (ENDINGS, "1-3,1-5", (0, 1, 2, 0, 1, 3, 4)),
        (MOVEMENTS, "2:1-2,1-3", (5, 6, 5, 6, 7)),
    ],
)
def test_a_route_turns_at_the_repeat_signs(piece, text, indices):
    assert hints_of(piece, route=text).route == indices


def test_a_bar_is_named_with_its_section_only_where_its_number_comes_twice():
    assert [Numbering(MOVEMENTS).label(i) for i in (0, 3, 4, 5)] == ["1:1", "4", "0", "2:1"]


@pytest.mark.parametrize(
    ("parts", "indices"),
    [("violin i", {0}), ("Violin", {0, 1}), ("viola, 4", {2, 3}), ("Cello, or Bassoon", {3}), ([1, "Viola"], {0, 2})],
)
def test_parts_go_by_name_or_number(parts, indices):
    assert hints_of(QUARTET, parts=parts).parts == indices


@pytest.mark.parametrize(
    ("options", "semitones", "cents"),
    [
        ({"tuning": 442}, None, 7.85),
        ({"tuning": "415 Hz"}, -1, -1.27),
        ({"tuning": "415,3", "transpose": "+3"}, 2, -0.02),
        ({"transpose": 0}, 0, None),
    ],
)
def test_baroque_pitch_is_a_semitone_down(options, semitones, cents):
    hints = hints_of(PLAIN, **options)
    assert (hints.transposition, hints.tuning_cents) == (semitones, pytest.approx(cents, abs=0.01))


def test_times_are_seconds_or_minutes_and_seconds():
    hints = hints_of(PLAIN, start=12, end="1:23.4")
    assert (hints.start, hints.end) == (12, 83.4)


@pytest.mark.parametrize(
    ("piece", "options", "message"),
    [
        (PLAIN, {"bars": "1-9"}, "--bars: .*no bar '9'.*from 0 to 5"),
        (PLAIN, {"bars": "3-1"}, "bar 1 comes before bar 3"),
        (PLAIN, {"bars": "1-2,4-5"}, "not a range"),
        (MOVEMENTS, {"bars": "1-3"}, "ambiguous.*1:1-3 or 2:1-3"),
        (PLAIN, {"route": ""}, "--route: no bars"),
        (PLAIN, {"route": "1-4", "bars": "1-2"}, "--route: .*--bars"),
        (QUARTET, {"parts": "flute"}, "--parts: .*1 Violin I, 2 Violin II"),
        (QUARTET, {"parts": "5"}, "no part '5'"),
        (PLAIN, {"start": "-1"}, "--start"),
        (PLAIN, {"start": 9, "end": 5}, "--end: .*after 0:09"),
        (PLAIN, {"transpose": 49}, "--transpose"),
        (PLAIN, {"transpose": 1.5}, "--transpose"),
        (PLAIN, {"tuning": 20}, "--tuning: .*Hz"),
    ],
)
def test_an_option_that_does_not_fit_the_score_says_why(piece, options, message):
    with pytest.raises(InputError, match=message):
        hints_of(piece, **options)


def test_options_come_back_whole_from_their_stored_form(tmp_path):
    options = Options().changed(
        method="htcrf", parts=["Violin I, solo", 'Horn in "F"', 3], start="1:23.4", end=90, transpose=0, tuning=415,
        model=tmp_path / "a=b.json", expression=False, settings={"frontiers": "9,17"}, onset_times=[0.1 + 0.2, 2],
    )  # fmt: skip
    assert Options.from_pairs(options.to_pairs(), "htcrf") == options


@pytest.mark.parametrize("text", ["Cello, or Bassoon,1", '1, "Cello, or Bassoon"', "cello,or bassoon, violin i"])
def test_a_name_with_a_comma_is_found_in_a_list_with_or_without_quotes(text):
    assert options_to_hints(QUARTET, Options.from_pairs([("parts", text)])).parts == {0, 3}
