"""Other programs move, edit, replace, restore and damage a work's files."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from app_user import User, write_score
from playing import piece, rearranged

from scorelink import read_alignment
from scorelink.errors import InputError

WITH_NEW_BAR = rearranged(piece(5), [0, 1, -2, 2, 3, 4], piece(5, seed=5))


def restarted(user):
    user = User(user.library)
    user.open()
    return user


def test_a_moved_recording_stops_only_its_own_take_until_it_is_located(user, music, tmp_path):
    corrections = user.corrections("one")
    (user.folder / "one.wav").rename(tmp_path / "away.wav")
    (user.folder / "two.wav").rename(user.folder / "renamed.wav")
    user = restarted(user)
    assert [(take["ready"], take["problem"]) for take in user.state()["takes"]] == [
        (False, "recording moved"),
        (True, ""),
    ]
    with pytest.raises(InputError, match="the recording of the take two"):
        user.do("one", "locate", user.upload(music / "two.wav"))
    user.do("one", "locate", user.upload(tmp_path / "away.wav"))
    assert (user.wait()["takes"][0]["ready"], user.corrections("one")) == (True, corrections)


@pytest.mark.parametrize("way_out", ["restore", "locate"])
def test_a_damaged_json_stops_only_its_own_take_and_is_kept(user, tmp_path, way_out):
    corrections, path = user.corrections("one"), user.folder / "one.json"
    shutil.copy(path, tmp_path)
    path.write_bytes(damaged := path.read_bytes()[:900])
    user = restarted(user)
    user.label("Later")
    assert [(take["ready"], take["problem"]) for take in user.state()["takes"]] == [(False, "alignment"), (True, "")]
    user.do("one", way_out, user.upload(tmp_path / "one.json"))
    assert (user.wait()["takes"][0]["ready"], user.corrections("one")) == (True, corrections)
    assert (len(read_alignment(path).labels), path.with_name("one.kept-1.json").read_bytes()) == (2, damaged)


@pytest.mark.parametrize(
    "lost", [["work.scorelink"], [".history"], ["work.scorelink", ".history"], ["one.json"], ["study.musicxml"]]
)
def test_a_work_outlives_the_loss_of_any_of_its_own_files(user, lost):
    before = user.corrections("one"), user.labels("two")
    for path in map(user.folder.joinpath, lost):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    user = restarted(user)
    assert (user.corrections("one"), user.labels("two")) == before
    assert {"one.json", "study.musicxml", "work.scorelink"} <= {path.name for path in user.folder.iterdir()}


@pytest.mark.parametrize("how", ["in place", "dropped on the work", "dropped with a recording"])
def test_corrections_and_labels_follow_an_inserted_bar_and_undo_goes_back(user, music, tmp_path, how):
    (_, first), (_, second) = before = user.corrections("one")
    edited = write_score(WITH_NEW_BAR, (user.folder if how == "in place" else tmp_path) / "study.musicxml")
    if how != "in place":
        user.drop(edited, *[music / "one.wav"] * ("recording" in how), on_work="work" in how)
    assert "follow their music" in user.wait()["report"]
    assert (user.corrections("one"), user.labels("two")) == ([(1, first), (4, second)], [("Theme", 4)])
    assert [anchor.bar for anchor in read_alignment(user.folder / "one.json").anchors] == ["2", "5"]
    user = restarted(user)
    assert user.ask("POST", "undo")["done"]["text"] == "Undid the change of score."
    user.wait()
    assert (user.corrections("one"), user.labels("two"), len(user.works())) == (before, [("Theme", 3)], 1)
    assert (
        read_alignment(user.folder / "one.json").score.source.path.read_bytes()
        == (music / "study.musicxml").read_bytes()
    )


def test_what_stood_in_a_deleted_bar_is_listed_and_its_alignment_is_kept(user):
    (_, first), (_, second) = user.corrections("one")
    user.label("Gone", "2")
    user.move("two", 4)
    write_score(rearranged(piece(5), [0, 2, 3, 4]), user.folder / "study.musicxml")
    listed = ["the label “Gone” on bar 2", f"one: the correction of bar 2, occurrence 1 at {first:g} s"]
    assert (user.wait()["unplaced"], user.corrections("one")) == (listed, [(2, second)])
    assert len(read_alignment(user.folder / "one.kept-1.json").anchors) == 2
    assert user.ask("POST", "undo")["unplaced"] == []


def test_a_change_that_was_meant_for_the_earlier_score_is_refused(user):
    write_score(WITH_NEW_BAR, user.folder / "study.musicxml")
    with pytest.raises(InputError, match="score has just changed"):
        user.label("Misplaced", "4")


def test_a_score_that_cannot_be_read_changes_nothing_until_it_can(user):
    before = user.corrections("one")
    (user.folder / "study.musicxml").write_text("<score-partwise><part")
    assert (user.wait()["undo"], user.corrections("one")) == ("the label “Theme”", before)
    assert "keeps its score as it was" in user.notices[-1]
    write_score(WITH_NEW_BAR, user.folder / "study.musicxml")  # it was only half written
    assert (user.wait()["undo"], user.labels("one")) == ("the change of score", [("Theme", 4)])


def test_a_replaced_recording_is_asked_about_and_its_corrections_shift_with_it(user, music):
    before, move = user.corrections("one"), {"bar": 2, "occurrence": 1, "quarter": 8.0, "seconds": 2.9}
    samples, rate = soundfile.read(music / "one.wav")
    soundfile.write(user.folder / "one.wav", np.append(np.zeros(2 * rate), samples), rate)
    with pytest.raises(InputError, match="no longer the recording that was aligned"):
        user.ask("POST", "takes/1/moves", {"moves": [move]})
    user.do("one", "new-recording")
    user.wait()
    assert user.corrections("one") == [(bar, pytest.approx(seconds + 2, abs=0.005)) for bar, seconds in before]
    assert user.notices[-1].endswith("Its corrections have moved by +2.00 s.")


def test_corrections_do_not_pass_to_another_performance(user, music):
    samples, rate = soundfile.read(music / "two.wav")
    soundfile.write(user.folder / "one.wav", samples / 2, rate)
    user.do("one", "new-recording")
    assert (len(user.wait()["unplaced"]), user.corrections("one")) == (2, [])


def test_an_older_json_from_a_backup_costs_no_label_and_no_correction(user):
    path = user.folder / "one.json"
    backup = path.read_bytes()
    user.ask("DELETE", "labels/0")
    user.label("Newer")
    user.move("one", 4)
    newer = user.corrections("one")
    path.write_bytes(backup)
    assert "It lacks 1 correction, kept in the closed take “one (earlier)”" in user.wait()["report"]
    assert [user.labels("one"), user.labels("two")] == [[("Newer", 0)]] * 2
    assert [label.text for label in read_alignment(path).labels] == ["Newer"]
    assert (user.corrections("one"), user.corrections("one (earlier)")) == (newer[:2], newer)
    user.ask("POST", "undo")
    assert user.corrections("one") == newer


def test_a_json_that_now_holds_another_take_is_left_alone(user):
    before, two = user.corrections("one"), read_alignment(user.folder / "two.json")
    shutil.copy(user.folder / "two.json", user.folder / "one.json")
    user.move("one", 4)
    assert (user.corrections("one")[:2], read_alignment(user.folder / "one.json")) == (before, two)
    assert len(read_alignment(user.folder / "one-2.json").anchors) == 3


def test_an_edit_does_not_tip_a_take_over_to_a_passage_that_is_alike(music, tmp_path):
    """The score has the music twice. The take was told apart by a note, and the edit makes it fit the second better."""
    user, twice = User(tmp_path / "library"), rearranged(piece(5), [*range(5), *range(5)])
    wrong = next(note for note in twice.notes if note.bar == 7)
    twice = replace(twice, notes=tuple(replace(n, pitch=n.pitch + 2) if n is wrong else n for n in twice.notes))
    user.drop(write_score(twice, tmp_path / "twice.musicxml"), music / "one.wav")
    assert [bar["bar"] for bar in user.data("one")["bars"]] == [0, 1, 2, 3, 4]
    write_score(rearranged(twice, [0, 1, -2, *range(2, 10)], piece(5, seed=5)), user.folder / "twice.musicxml")
    user.wait()
    assert [bar["bar"] for bar in user.data("one")["bars"]] == [0, 1, 3, 4, 5]
