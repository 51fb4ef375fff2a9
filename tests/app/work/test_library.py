"""The library is whatever works lie in its folder, also those that an earlier release has left there."""

import json
import shutil
import threading
from pathlib import Path

import pytest
from app_user import User

from scorelink import read_alignment
from scorelink.app.work import snapshots
from scorelink.errors import InputError

SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture
def released(tmp_path):
    """The sample library, for a user whose home is `tmp_path`."""
    shutil.copytree(SAMPLES / "library-1", tmp_path, dirs_exist_ok=True)
    recent = tmp_path / "Documents" / "scorelink" / ".recent.json"
    recent.write_text(recent.read_text().replace("/home/user", tmp_path.as_posix()))
    return User(recent.parent)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_library_of_the_release_opens_whole_and_its_files_stay_as_they_are(released, tmp_path):
    user, before = released, contents(tmp_path)
    rows = {row["title"]: row for row in user.works()}
    listed = {title: (row["takes"], row["closed"], row["corrections"]) for title, row in rows.items()}
    assert listed == {
        "Étude": (["quick", "slow"], ["closed"], 3),
        "Air": (["alone"], [], 1),
        "Song": (["named"], [], 1),
    }
    assert (rows["Étude"]["key"], contents(tmp_path)) == ("cfb43dbb9aab", before)
    for row in rows.values():
        state = user.open(row["key"])
        assert (all(take["ready"] for take in state["takes"]), state["undo"]) == (True, "")
    assert {path: path.read_bytes() for path in before} == before

    user.open(rows["Étude"]["key"])
    user.do("closed", "reopen")
    user.wait()
    assert user.corrections("quick") == [(1, 4.402), (2, 5.819)]
    assert (len(user.corrections("closed")), user.labels("closed")) == (1, [("Thème", 0), ("High point", 2)])
    user.move("slow", 2)
    assert ("route", "1-4") in read_alignment(user.folder / "slow.json").options
    user.open(rows["Song"]["key"])
    seconds = user.move("named", 2)
    assert (read_alignment(tmp_path / "Music" / "named.json").bars[2].start, len(user.works())) == (seconds, 3)


def test_a_damaged_take_of_the_release_can_be_aligned_again(released):
    (released.library / "Étude" / "slow.json").write_text("")
    assert [take["problem"] for take in released.open("cfb43dbb9aab")["takes"]] == ["", "alignment"]
    released.do("slow", "restore")
    assert [take["ready"] for take in released.wait()["takes"]] == [True, True]


def test_a_work_of_version_1_opens_with_its_history(tmp_path):
    user = User(shutil.copytree(SAMPLES / "work-1", tmp_path / "library"))
    assert (user.open()["undo"], user.labels("alone")) == ("the label “Opening”", [("Opening", 0)])
    user.ask("POST", "undo")
    assert len(user.corrections("alone")) == 2
    user.ask("POST", "undo")
    assert (len(user.corrections("alone")), user.labels("alone")) == (1, [])


def test_a_folder_may_be_renamed_or_copied_while_the_app_runs(user):
    user.folder.rename(user.library / "Renamed")
    user.move("two", 1)
    shutil.copytree(user.folder, user.library / "A copy")
    keys = {row["folder"]: row["key"] for row in user.works()}
    assert keys["Renamed"] == user.key != keys["A copy"]
    user.open(keys["A copy"])
    user.move("two", 2)
    assert [len(read_alignment(user.library / name / "two.json").anchors) for name in ("Renamed", "A copy")] == [1, 2]
    assert {row["folder"]: row["key"] for row in User(user.library).works()} == keys


def test_a_work_is_renamed_and_comes_back_from_the_bin_whole(user):
    before = user.corrections("one")
    user.ask("POST", "name", {"name": " Sonata:  no. 2/3 "})
    user.ask("DELETE", "")
    with pytest.raises(InputError, match="in the bin"):
        user.label("Late")
    user = User(user.library)
    start = user.ask("GET", "/start")
    assert (start["recent"], [row["title"] for row in start["bin"]]) == ([], ["Sonata: no. 2/3"])
    user.ask("POST", f"/works/{start['bin'][0]['key']}/put-back")
    assert (user.open()["undo"], user.corrections("one")) == ("the label “Theme”", before)
    assert user.folder == user.library / "Sonata_ no. 2_3"


def test_the_files_of_a_corrected_work_bring_it_back_from_the_bin(user, music):
    key = user.ask("DELETE", "")["key"]
    assert user.drop(music / "study.musicxml", music / "two.wav")["work"] == key
    assert user.notices[-1].endswith("back from the bin, with 2 corrections and 1 label.")


def test_a_work_from_a_newer_release_is_listed_and_never_written(user):
    path = user.folder / "work.scorelink"
    path.write_text(newer := json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(InputError, match="Upgrade scorelink"):
        User(user.library).open()
    assert path.read_text() == newer


def test_two_apps_on_one_folder_lose_nothing(user):
    other = User(user.library)
    other.open()
    threads = [
        threading.Thread(target=lambda each=each, bars=bars: [each.move("two", bar) for bar in bars])
        for each, bars in ((user, (1, 3)), (other, (2, 4)))
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [bar for bar, _ in user.corrections("two")] == [1, 2, 3, 4]
    assert len(read_alignment(user.folder / "two.json").anchors) == 4


def test_cancelling_while_a_work_opens_changes_nothing(user):
    user, before = User(user.library), contents(user.folder)
    user.key = user.works()[0]["key"]
    user.ask("POST", "open")
    assert [take["ready"] for take in user.ask("DELETE", "takes/1")["takes"]] == [False, False]
    assert (user.wait()["closed"], contents(user.folder)) == ([], before)


def test_a_run_of_taps_is_one_undo_and_what_a_change_removes_is_counted(user):
    for bar in (1, 2, 3):
        user.move("two", bar, run="taps")
    assert (user.state()["report"], user.move("two", 2, 0.02) > 0, user.state()["report"]) == ("", True, "")
    user.move("two", 1, by=3.2)
    assert user.state()["report"] == "2 corrections were removed."
    assert user.do("one", "order", {"route": "1-3"})["report"] == "1 correction was removed."
    with pytest.raises(InputError, match="The last change is now the order of bars of one"):
        user.ask("POST", "undo", {"step": user.state()["step"] - 1})
    done = [user.ask("POST", "undo")["done"] for _ in range(4)]
    assert [each["take"] for each in done] == [1, 2, 2, 2]
    assert (done[3]["text"], user.corrections("two")) == (
        "Undid the correction in bar 2 of two, and the 2 after it.",
        [],
    )
    user.ask("POST", "redo")
    assert len(user.corrections("two")) == 3


def test_a_label_that_is_removed_twice_takes_no_other_with_it(user):
    first = user.label("First")["labels"][0]
    for _ in range(2):
        user.ask("DELETE", f"labels/id/{first}")
    assert user.labels("one") == [("Theme", 3)]


def test_the_history_keeps_to_its_limit(user, monkeypatch):
    monkeypatch.setattr(snapshots, "MAX_BYTES", 1)
    user.move("one", 2)
    assert len(list((user.folder / ".history").glob("*.gz"))) == 5  # the score twice, each take, and one earlier state
    assert (user.ask("POST", "undo")["undo"], len(user.corrections("one"))) == ("", 2)


def test_a_description_cannot_have_a_file_written_outside_its_folder(user):
    for path in user.folder.rglob("work.scorelink"):
        path.write_text(path.read_text().replace('"one.json"', '"../outside.json"'))
    assert [take["name"] for take in User(user.library).open()["takes"]] == ["one", "two"]
    assert not (user.library / "outside.json").exists()
