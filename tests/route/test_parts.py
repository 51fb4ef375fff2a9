from dataclasses import replace

import numpy as np
import pytest
from playing import RATE, SCALE, Player, marked, piece, score_of
from song_takes import doubled_song

import scorelink


def trio(bars=10):
    duo, rng = piece(bars), np.random.default_rng(7)
    rows = [(note.quarter, note.duration, note.pitch, {"part": 2 * note.part}) for note in duo.notes]
    starts = np.flatnonzero(rng.random(4 * bars) < 0.8)
    lengths = np.diff(starts, append=4 * bars)
    rows += [(*note, SCALE[rng.integers(11, 18)], {"part": 1}) for note in zip(starts, lengths, strict=True)]
    return score_of(rows, parts=("Flute", "Guitar", "Cello"))


@pytest.mark.parametrize(("parts", "silent"), [({0, 2}, (1,)), ({1}, (0, 2)), ({0, 1, 2}, ())])
def test_parts_that_nobody_plays_are_named_and_get_no_times(parts, silent):
    player = Player(trio()).play(parts=parts)
    alignment = player.align()
    assert alignment.silent_parts == silent
    assert {(played.note.id, played.occurrence) for played in alignment.notes} == set(player.truth)
    assert player.within(alignment) >= 0.97


def test_a_part_for_rehearsal_is_timed_only_if_it_is_asked_for():
    player = Player(replace(trio(6), silent_parts=(1,))).play()
    alignment = player.align(expression=False)
    assert (alignment.score, alignment.silent_parts) == (player.score, (1,))
    assert {played.note.part for played in alignment.notes} == {0, 2}
    assert {played.note.part for played in player.align(parts="1,2,3", expression=False).notes} == {0, 1, 2}


def test_a_part_may_sound_in_its_own_key_as_with_a_capo():
    player = Player(trio()).play(octaves={1: 3})
    alignment = player.align()
    assert (alignment.transposition, alignment.part_shifts, alignment.silent_parts) == (0, (0, 3, 0), ())
    assert player.within(alignment) >= 0.97


def test_a_note_for_the_second_time_only_is_timed_then():
    score = marked(piece(6), bar2={"jumps": (0,)})
    later = [replace(note, passes=(2,)) if note.bar < 2 and note.part == 0 else note for note in score.notes]
    player = Player(replace(score, notes=tuple(later))).play(range(2), parts={1}).play([2, *range(6)])
    alignment = player.align()
    timed = {(played.note.id, played.occurrence): played.onset for played in alignment.notes if played.note.passes}
    assert timed == pytest.approx({(n.id, 2): player.truth[n.id, 1] for n in later if n.passes}, abs=0.05)


@pytest.mark.parametrize("octave", [-12, 0])
def test_a_singer_whom_the_piano_doubles_has_the_same_octave_with_and_without_expression(monkeypatch, octave):
    score, samples = doubled_song(monkeypatch, octave)
    for expression in (False, True):
        alignment = scorelink.align(score, (samples, RATE), expression=expression)
        shifts = {
            (played.note.part, alignment.sounding_pitch(played) - played.note.pitch) for played in alignment.notes
        }
        assert shifts == {(0, octave), (1, 0)}
