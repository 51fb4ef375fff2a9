import shutil
from dataclasses import replace

import pytest
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

from scorelink import InputError, ScorelinkWarning, relink
from scorelink.alignment.options import Options
from scorelink.alignment.sources import audio_path, score_path


def test_a_recording_that_has_moved_or_changed_says_how_to_point_at_it_again(example_alignment, tmp_path):
    alignment = relink(example_alignment, audio=shutil.copy(EXAMPLE_AUDIO, tmp_path / "take.ogg"))
    moved = (tmp_path / "take.ogg").rename(tmp_path / "moved.ogg")
    with pytest.raises(InputError, match=r"no longer at .*take\.ogg.*--audio"):
        audio_path(alignment)
    (tmp_path / "take.ogg").write_text("another take")
    with pytest.raises(InputError, match=r"take\.ogg has changed.*--audio"):
        audio_path(alignment)
    assert audio_path(relink(alignment, audio=moved)) == moved


def test_a_score_that_was_given_as_data_has_no_path(example_alignment):
    with pytest.raises(InputError, match="--score"):
        score_path(replace(example_alignment, score=replace(example_alignment.score, source=None)))


def test_a_score_may_be_retitled_but_not_recomposed(example_alignment, tmp_path):
    path = tmp_path / "edited.musicxml"
    path.write_text(EXAMPLE_SCORE.read_text().replace("Minuet", "Menuet"))
    assert score_path(relink(example_alignment, score=path)) == path
    path.write_text(EXAMPLE_SCORE.read_text().replace("<step>D", "<step>E", 1))
    with pytest.raises(InputError, match="other notes"):
        relink(example_alignment, score=path)


def test_a_song_that_was_stored_without_its_lyrics_is_still_the_same_score(example_alignment, tmp_path):
    sung = EXAMPLE_SCORE.read_text().replace("</note>", "<lyric><text>la</text></lyric></note>", 1)
    (path := tmp_path / "song.musicxml").write_text(sung)
    assert score_path(relink(example_alignment, score=path)) == path


def test_a_recording_may_be_converted_but_not_trimmed(example_alignment, tmp_path):
    samples, rate = soundfile.read(EXAMPLE_AUDIO)
    soundfile.write(path := tmp_path / "take.wav", samples, rate)
    with pytest.warns(ScorelinkWarning, match="same length"):
        assert audio_path(relink(example_alignment, audio=path)) == path
    soundfile.write(path, samples[rate:], rate)
    with pytest.raises(InputError, match="Align again"):
        relink(example_alignment, audio=path)


def test_stored_options_become_keywords_again_and_unknown_ones_are_passed_over():
    options = (("bars", "1-8"), ("force", "True"), ("expression", "False"), ("settings", "a=b=c"), ("newer", "x"))
    assert Options.from_pairs(options) == Options(bars="1-8", force=True, expression=False, settings={"a": "b=c"})
