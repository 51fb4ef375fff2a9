from pathlib import Path
from unittest.mock import Mock

import pytest

from scorelink import InputError, ScorelinkWarning
from scorelink.files.access import chosen_name, save_file, writing
from scorelink.files.record import RECORD, is_ours

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(path, text):
    with chosen_name(Path(path)):
        save_file(path, text)


def texts():
    return {path.as_posix(): path.read_text() for path in Path().rglob("*") if path.is_file() and path.name != RECORD}


def test_a_file_that_the_user_names_is_replaced():
    Path("take.csv").write_text("mine")
    save_file("take.csv", "new")
    assert texts() == {"take.csv": "new"}


def test_our_own_file_is_replaced_also_in_a_later_run_after_its_folder_has_moved():
    write("here/take.csv", "old")
    Path("here").rename("there")
    write("there/take.csv", "new")
    assert texts() == {"there/take.csv": "new"}


def test_each_edit_is_kept_under_a_name_of_its_own():
    write("take.sv", "old")
    for number in (1, 2):
        Path("take.sv").write_text(f"edit {number}")
        with pytest.warns(ScorelinkWarning, match=rf"take\.sv .* kept as take\.kept-{number}\.sv"):
            write("take.sv", "new")
    assert texts() == {"take.sv": "new", "take.kept-1.sv": "edit 1", "take.kept-2.sv": "edit 2"}


def test_a_file_that_was_written_by_name_is_the_users():
    save_file("take.json", "corrected")
    with pytest.warns(ScorelinkWarning):
        write("take.json", "new")
    assert texts()["take.kept-1.json"] == "corrected"


def test_a_file_without_a_record_is_not_kept_if_nothing_would_change():
    Path("take.csv").write_text("same")
    write("take.csv", "same")
    assert texts() == {"take.csv": "same"}


def test_the_record_does_not_grow_with_each_writing():
    write("other.csv", "once")
    for number in range(400):
        write("summary.csv", str(number))
    assert Path(RECORD).stat().st_size < 9000 and is_ours(Path("other.csv"))
    assert texts() == {"other.csv": "once", "summary.csv": "399"}


def test_a_damaged_record_costs_only_a_spare_copy():
    write("take.csv", "old")
    Path(RECORD).write_bytes(b'["take.csv", \xff\n')
    with pytest.warns(ScorelinkWarning):
        write("take.csv", "new")
    assert texts() == {"take.csv": "new", "take.kept-1.csv": "old"}


def test_in_a_format_that_is_a_folder_only_what_was_edited_is_kept():
    def project(text):
        with writing("project", folder=True) as draft:
            (draft / "midi").mkdir()
            for name in ("take.ardour", "midi/a.mid", "midi/b.mid"):
                (draft / name).write_text(text)

    project("old")
    Path("project/midi/a.mid").write_text("mine")
    with pytest.warns(ScorelinkWarning, match=r"a\.kept-1\.mid"):
        project("new")
    assert sorted(texts().values()) == ["mine", "new", "new", "new"]


@pytest.mark.parametrize("failing", ["shutil.copy2", "os.fsync"])
def test_a_write_that_fails_leaves_the_users_file_under_its_name(monkeypatch, failing):
    Path("take.sv").write_text("mine")
    monkeypatch.setattr(failing, Mock(side_effect=OSError("The disk is gone")))
    with pytest.raises(InputError):
        write("take.sv", "new")
    assert texts() == {"take.sv": "mine"}
