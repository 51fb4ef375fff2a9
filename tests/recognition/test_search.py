import shutil

import pytest
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

import scorelink
from scorelink.audio.read import to_recording
from scorelink.files.source import Source
from scorelink.recognition import candidates, search

TUNES = ("CEGc cGEC|DFAd dAFD|", "C^FC^F ^G,^CG,C|", "c2B2A2G2|F2E2D2C2|", "^CD^DE F^FG^G|")


def write_tunes(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for i, tune in enumerate(TUNES):
        (folder / f"{i}.abc").write_text(f"X:1\nT:{folder.name}\nM:4/4\nL:1/8\nK:C\n{tune * 6}\n")
    return [Source.of(path) for path in sorted(folder.glob("*.abc"))]


@pytest.fixture(scope="module")
def recording():
    samples, rate = soundfile.read(EXAMPLE_AUDIO)
    return to_recording((samples[: 12 * rate], rate))


def test_a_namesake_beside_the_recording_comes_first_then_the_apps_score_then_the_folder(tmp_path, monkeypatch):
    beside, own, used = (write_tunes(tmp_path / name) for name in ("beside", "scores/Bach", "app"))
    shutil.copy(beside[2].path, tmp_path / "scores" / "copy.abc")
    monkeypatch.setattr(candidates, "last_score", lambda: used[0].path)
    found = candidates.likely_scores([tmp_path / "beside"], "2", tmp_path / "scores")
    assert (found[:2], set(found[2:5]), set(found[5:])) == ([beside[2], used[0]], {*beside[:2], beside[3]}, set(own))


def test_the_score_that_sounds_alike_is_tried_before_the_others(tmp_path, monkeypatch, recording):
    monkeypatch.setattr(search, "MAX_TRIED", search.TRIED_BY_LOCATION + 1)
    found = search.recognise([*write_tunes(tmp_path), Source.of(EXAMPLE_SCORE)], recording, "", expression=False)
    assert found.score.source.path == EXAMPLE_SCORE


def test_the_printed_score_wins_over_its_synced_copy(tmp_path, recording, example_alignment):
    [synced] = scorelink.export(example_alignment, tmp_path / "take.musicxml")
    renamed = synced.rename(tmp_path / "renamed.musicxml")
    found = search.recognise([Source.of(renamed), Source.of(EXAMPLE_SCORE)], recording, "", expression=False)
    assert found.score.source.path == EXAMPLE_SCORE


def test_where_no_score_fits_the_message_says_what_to_do(tmp_path, recording):
    (tmp_path / "damaged.mei").write_text("<mei")
    with pytest.raises(scorelink.MismatchError, match=r"No score fits .* Advice\. .* read: damaged\.mei"):
        search.recognise([write_tunes(tmp_path)[3], Source.of(tmp_path / "damaged.mei")], recording, "Advice.")
