from dataclasses import replace

from scorelink import Region
from scorelink.cli.summary import route_to_text, summarise
from scorelink.score.numbering import Numbering


def test_the_route_is_told_as_it_can_be_typed_back(example_alignment):
    assert route_to_text(example_alignment) == "1-16, 1-32"
    assert Numbering(example_alignment.score).route("1-16, 1-32") == tuple(bar.bar for bar in example_alignment.bars)


def test_a_hard_take_is_told_in_bars_and_minutes(example_alignment):
    bars = [replace(bar, seconds=(4 * i, 4 * i + 4)) for i, bar in enumerate(example_alignment.bars[:40])]
    for i in (2, 20, 21):
        bars[i] = replace(bars[i], confidence=0.3)
    regions = (Region(start=160, end=175, kind="other"),)
    take = replace(
        example_alignment, bars=tuple(bars), regions=regions, transposition=-1, tuning_cents=-1.3, drift_cents=-40
    )
    assert list(summarise(take))[1:] == [
        "Bars played: 1-16, 1-24",
        "Not played: 25-32",
        "Tuning: A = 439.7 Hz (-1 cent)",
        "Transposition: 1 semitone below the score, or as written at A = 415 Hz",
        "Drift: the pitch sinks by 40 cents",
        "Not this music:",
        "  2:40.0 to 2:55.0  other sound",
        "The alignment is unsure here, so check it by ear. This says nothing about the playing:",
        "  0:08.0 to 0:12.0  bar 3",
        "  1:20.0 to 1:28.0  bars 5-6 (occurrence 2)",
    ]
