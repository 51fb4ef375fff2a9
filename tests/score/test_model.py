from dataclasses import replace

from needs import ROOT
from score.small_scores import abc, read

from scorelink import read_alignment, write_alignment
from scorelink.score.model import Box


def test_chords_programs_and_lyrics_are_kept_in_a_saved_alignment_and_are_empty_in_an_old_one(tmp_path):
    old = read_alignment(ROOT / "tests/alignment/version-1.json")
    assert (old.score.harmonies, old.score.programs, old.score.notes[0].lyrics) == ((), (), ())
    song = read(tmp_path, abc('%%MIDI program 52\n|: "Am"A4 | "^2nd time only"B4 :|\nw: la- la\nw: o'))
    assert all((song.harmonies, song.programs, song.notes[0].lyrics))
    write_alignment(replace(old, score=song, notes=()), tmp_path / "take.json")
    assert read_alignment(tmp_path / "take.json").score == song


def test_a_bar_of_unknown_rhythm_keeps_its_box_and_has_no_beats_but_its_start(tmp_path):
    old = read_alignment(ROOT / "tests/alignment/version-1.json")
    bars = tuple(replace(bar, box=Box(2, 0.1, 0.2, 0.3, 1), rhythm_known=False) for bar in old.score.bars)
    score = replace(old.score, bars=bars, notes_certain=False, source=None)
    write_alignment(replace(old, score=score), tmp_path / "take.json")
    new = read_alignment(tmp_path / "take.json")
    assert new.score == score and new.score.printed and new.score.bars[0].box.page == 2
    assert {beat.number for beat in new.beats} == {1} != {beat.number for beat in old.beats}
