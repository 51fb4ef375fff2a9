"""Files find the work that they belong to."""

import errno
import shutil
from dataclasses import replace

import pytest
import soundfile
from app_user import User, write_score
from playing import piece, rearranged

from scorelink import Label, read_alignment, write_alignment
from scorelink.app.media import sound
from scorelink.errors import InputError
from scorelink.files.source import Source


def names(state):
    return [take["name"] for take in state["takes"] if take["ready"]]


def test_a_closed_take_comes_back_with_its_corrections_and_the_history_stays(user, music):
    corrections = user.corrections("one")
    user.move("two", 2)
    assert "one is closed" in user.do("one", "close")["report"]
    user.ask("DELETE", f"labels/id/{user.state()['labels'][0]}")
    user.drop(music / "study.musicxml", music / "one.wav")
    assert (user.corrections("one"), user.labels("one"), len(user.works())) == (corrections, [], 1)
    assert read_alignment(user.folder / "one.json").labels == ()
    undone = [user.ask("POST", "undo")["done"]["text"] for _ in range(4)]
    words = ["reopening one", "the removal of the label “Theme”", "closing one", "the correction in bar 3 of two"]
    assert undone == [f"Undid {each}." for each in words]
    assert (user.corrections("one"), user.corrections("two")) == (corrections, [])


def test_a_saved_json_the_example_and_a_known_score_make_no_second_work(user, music, tmp_path):
    key = user.key
    shutil.copy(user.folder / "one.json", tmp_path)
    user.move("one", 4)
    assert user.drop(tmp_path / "one.json") == {"work": key, "take": user.take("one")["number"]}
    soundfile.write(tmp_path / "three.flac", *soundfile.read(music / "two.wav"))
    assert (
        user.drop(shutil.copy(music / "study.musicxml", tmp_path / "renamed.xml"), tmp_path / "three.flac")["work"]
        == key
    )
    assert (names(user.state()), len(user.corrections("one"))) == (["one", "two", "three"], 3)
    assert user.ask("POST", "/example")["work"] == user.ask("POST", "/example")["work"]
    assert len(user.works()) == 2


def test_a_colleagues_json_asks_only_for_its_recording_and_blocks_nothing(user, music, tmp_path):
    samples, rate = soundfile.read(music / "two.wav")
    soundfile.write(tmp_path / "theirs.wav", samples / 2, rate)
    colleague = User(tmp_path / "colleague")
    colleague.drop(music / "study.musicxml", tmp_path / "theirs.wav")
    seconds = colleague.move("theirs", 2)
    colleague.label("Theirs")
    shutil.copy(colleague.folder / "theirs.json", tmp_path)
    shutil.rmtree(colleague.library)

    assert user.drop(tmp_path / "theirs.json", on_work=True)["needs"].startswith("Locate or drop the recording")
    soundfile.write(tmp_path / "three.wav", samples / 3, rate)
    user.drop(tmp_path / "three.wav", on_work=True)
    assert names(user.state()) == ["one", "two", "three"]
    user.drop(tmp_path / "theirs.wav", on_work=True)
    assert (user.corrections("theirs"), user.labels("one")) == ([(2, seconds)], [("Theirs", 0), ("Theme", 3)])


def test_other_corrections_of_the_same_recording_become_a_take_beside_ones_own(user, tmp_path):
    ours = read_alignment(user.folder / "one.json")
    theirs = replace(ours, anchors=(replace(ours.anchors[0], seconds=ours.anchors[0].seconds + 0.01),))
    write_alignment(theirs, tmp_path / "one.json")
    for _ in range(2):
        user.drop(tmp_path / "one.json")
    assert [len(user.corrections(name)) for name in names(user.state())] == [2, 0, 1]


def test_waiting_takes_join_the_work_and_are_aligned_after_a_restart(music, tmp_path):
    user = User(tmp_path)
    user.drop(music / "study.musicxml", music / "one.wav", wait=False)
    user.drop(music / "two.wav", on_work=True, wait=False)
    user.app.inbox.clear()
    user = User(tmp_path)
    user.app.resume()
    user.wait()
    assert sorted(path.name for path in tmp_path.glob("*/*.json")) == ["one.json", "two.json"]


@pytest.mark.parametrize("remove_first", [False, True])
def test_the_score_is_remembered_after_a_refusal(music, tmp_path, remove_first):
    user = User(tmp_path)
    user.drop(music / "study.musicxml", music / "other.wav")
    assert "does not seem to be" in user.take("other")["refusal"]
    if remove_first:
        waiting = [file["index"] for file in user.do("other", "close")["files"]]
        assert user.works() == []
        user.key = user.ask("POST", "/works", {"files": waiting + user.upload(music / "one.wav")["files"]})["work"]
    else:
        user.drop(music / "one.wav", on_work=True)
    assert names(user.wait()) == ["one"]


def test_the_right_score_after_a_refusal_takes_the_recording_over(music, tmp_path):
    user = User(tmp_path)
    user.drop(music / "study.musicxml", music / "other.wav")
    user.drop(music / "other.musicxml", on_work=True)
    assert (names(user.state()), [work["scores"] for work in user.works()]) == (["other"], [["other.musicxml"]])


def test_another_piece_never_replaces_the_score_of_a_corrected_work(user, music):
    key = user.key
    with pytest.raises(InputError, match="score of another piece"):
        user.drop(music / "other.musicxml", on_work=True)
    assert user.drop(music / "other.musicxml", music / "other.wav", on_work=True)["work"] != key
    assert names(user.open(key)) == ["one", "two"]


def test_a_named_alignment_is_corrected_in_its_own_file_and_a_loose_one_joins_its_folder(user, tmp_path):
    two = read_alignment(user.folder / "two.json")
    write_alignment(replace(two, labels=(Label(text="Named", first=1, last=1),)), tmp_path / "named.json")
    write_alignment(two, user.folder / "loose.json")
    assert user.app.open_paths([tmp_path / "named.json"])["work"] == user.key
    assert names(user.wait()) == ["one", "two", "named", "loose"]
    seconds = user.move("named", 2)
    saved = read_alignment(tmp_path / "named.json")
    assert (saved.bars[2].start, [label.text for label in saved.labels]) == (seconds, ["Named", "Theme"])


def test_a_removed_take_starts_afresh_unless_that_is_undone(user, music):
    corrections = user.corrections("one")
    user.do("one", "close")
    assert user.do("one", "remove")["report"] == "one was removed, with 2 corrections."
    user.drop(music / "one.wav", on_work=True)
    assert (names(user.open()), user.state()["closed"], user.corrections("one-2")) == (["two", "one-2"], [], [])
    user.ask("POST", "undo")
    assert user.corrections("one") == corrections


def test_a_named_score_that_was_edited_still_finds_its_work(music, tmp_path):
    user, score = User(tmp_path / "library"), write_score(piece(5), tmp_path / "study.musicxml")
    key = user.app.open_paths([score, music / "one.wav"])["work"]
    write_score(rearranged(piece(5), [0, 1, 2, 3, 4, 4]), score)
    assert user.app.open_paths([score, music / "two.wav"])["work"] == key


def test_it_works_without_a_cache(music, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file, in which no folder can be made")
    for name in ("XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    user = User(tmp_path / "library")
    user.drop(music / "study.musicxml", music / "one.wav")
    assert (names(user.state()), user.move("one", 1) > 0, user.notices) == (["one"], True, [])
    user.app.inbox.clear()


def test_it_plays_when_the_cache_is_full(music, tmp_path, monkeypatch):
    def write_wav(source, path):
        if path.is_relative_to(tmp_path / "cache"):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(source, path)

    real = sound._write_wav
    monkeypatch.setattr(sound, "_write_wav", write_wav)
    monkeypatch.setattr(sound, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    user = User(tmp_path / "library")
    user.drop(music / "study.musicxml", music / "one.wav")
    copy = sound.playable(Source.of(music / "one.wav"), user.app.inbox.spare_folders())
    assert (names(user.state()), soundfile.info(copy).duration) == (
        ["one"],
        pytest.approx(soundfile.info(music / "one.wav").duration, abs=1e-3),
    )
    user.app.inbox.clear()
    assert not copy.exists()
