"""Songs against a melody, and lead sheets."""

from dataclasses import replace

import numpy as np
import pytest
from playing import Player, bars_played
from song_takes import Band, lead_sheet

from scorelink import Anchor, InputError, MismatchError

SONG = lead_sheet(20, rests=range(8, 12))
MELODY = replace(SONG, harmonies=())
CHART = replace(lead_sheet(12), notes=())


@pytest.fixture(scope="module")
def record():
    """An intro and an outro on the chords of the verse, and a break in which the singer rests."""
    return Band(SONG).play(range(4), tune=False).play().play(range(12, 16), tune=False)


def test_a_melody_is_found_in_a_record_and_its_rests_take_their_time(record):
    alignment = record.align(MELODY)
    assert bars_played(alignment) == list(range(20))
    assert (alignment.transposition, record.within(alignment)) == (0, pytest.approx(1, abs=0.03))
    assert [bar.start for bar in alignment.bars] == pytest.approx(record.beats[16:96:4], abs=0.06)


def test_a_told_route_and_an_anchor_hold_at_a_steady_tempo(record):
    seconds = round(record.beats[16 + 4 * 14] + 0.9, 3)
    alignment = record.align(MELODY, route="1-20", anchors=[Anchor(bar="15", seconds=seconds)])
    assert bars_played(alignment) == list(range(20))
    assert alignment.bars[14].start == seconds
    assert record.within(alignment) > 0.75


def test_a_record_is_refused_against_another_melody_in_its_key(record):
    with pytest.raises(MismatchError):
        record.align(replace(lead_sheet(20, seed=1), harmonies=()))


@pytest.mark.parametrize("capo", [0, 3])
def test_chord_symbols_are_evidence_for_a_tune_under_a_louder_guitar_and_get_no_rows(capo):
    band = Band(lead_sheet(12), capo=capo, rubato=0.1).play()
    alignment = band.align()
    assert [played.note for played in alignment.notes] == list(band.score.notes)
    assert (alignment.transposition, alignment.part_shifts) == (0, ())
    assert band.within(alignment) >= 0.95


def test_a_tune_may_be_played_without_its_chords():
    player = Player(lead_sheet(8)).play()
    assert player.within(player.align()) >= 0.98


def test_chords_alone_align_to_their_beats():
    band = Band(CHART, rubato=0.06).play([*range(12), *range(12)])
    alignment = band.align()
    assert (alignment.notes, bars_played(alignment)) == ((), [*range(12), *range(12)])
    assert np.abs(np.subtract([beat.seconds for beat in alignment.beats], band.beats)).max() < 0.06
    assert not alignment.doubtful_passages
    with pytest.raises(MismatchError):
        band.align(replace(lead_sheet(12, seed=3), notes=()))
    with pytest.raises(InputError, match="only chord symbols"):
        band.align(method="onset-cqt")


def test_bar_lines_keep_to_the_pulse_where_chords_are_anticipated():
    band = Band(CHART)
    for bar, harmony in enumerate(CHART.harmonies):
        start = 0.5 + 2 * bar
        for beat in (0, 2):
            band.tone(36 + harmony.bass, start + 0.5 * beat, 0.7)
        for beat in (-0.5 * (bar % 3 > 0), 1, 2.5):
            for pitch in harmony.pitch_classes:
                band.tone(52 + (pitch - 4) % 12, start + 0.5 * beat, 0.45)
    alignment = band.wait(24.5).align()
    assert [bar.start for bar in alignment.bars] == pytest.approx(0.5 + 2 * np.arange(12), abs=0.1)
    assert alignment.transposition == 0
