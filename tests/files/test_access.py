import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest.mock import Mock

import pytest
from locks import open_in_excel

from scorelink import InputError
from scorelink.files import access as files
from scorelink.files.access import writing


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left on device"), InputError)],
)
def test_a_write_that_stops_halfway_leaves_the_old_file_and_nothing_else(tmp_path, fault, raised):
    (tmp_path / "take.csv").write_text("old")
    with pytest.raises(raised), writing(tmp_path / "take.csv") as draft:
        draft.write_text("half")
        raise fault
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("take.csv", "old")]


def test_two_runs_at_once_leave_one_whole_file(tmp_path):
    with writing(tmp_path / "new" / "take.csv") as first, writing(tmp_path / "new" / "take.csv") as second:
        first.write_text("first")
        second.write_text("second")
    assert [path.read_text() for path in (tmp_path / "new").iterdir()] == ["first"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_not_overwritten_under_another_name(tmp_path, link):
    (tmp_path / "score.mei").write_text("notes")
    with suppress(OSError):
        link(tmp_path / "score.mei", tmp_path / "out.mei")
    if not (tmp_path / "out.mei").exists():
        pytest.skip("this link cannot be made here: Windows asks for a privilege, and Wine only pretends")
    with pytest.raises(InputError, match="one of the inputs"), writing(tmp_path / "out.mei", [tmp_path / "score.mei"]):
        pass


def test_a_folder_of_outputs_keeps_the_files_that_were_there(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    with writing(tmp_path, folder=True) as draft:
        (draft / "part.csv").write_text("new")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".scorelink-written", "mine.txt", "part.csv"]


@pytest.fixture
def windows(monkeypatch):
    """What is done on Windows, wherever the tests run."""
    monkeypatch.setattr(files, "WINDOWS", True)
    monkeypatch.setattr(files, "PAUSES", (0, 0))


@pytest.mark.usefixtures("windows")
def test_a_draft_is_not_made_in_a_private_folder_whose_access_list_it_would_keep(tmp_path, monkeypatch):
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode))
    with writing(tmp_path / "take.csv") as draft:
        draft.touch()
    assert set(modes) == {0o777}


@pytest.mark.usefixtures("windows")
def test_a_folder_that_only_its_access_list_protects_is_refused_at_once(tmp_path, monkeypatch):
    denied = Mock(side_effect=PermissionError(errno.EACCES, "Access is denied"))
    monkeypatch.setattr(os, "mkdir", denied)
    with pytest.raises(InputError, match=r"take\.csv cannot be written: Access is denied"):
        files.check_output(tmp_path / "take.csv")
    assert denied.call_count == 1


@pytest.mark.usefixtures("windows")
def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    tries = iter([Mock(side_effect=PermissionError), os.replace])
    monkeypatch.setattr(Path, "replace", lambda *paths: next(tries)(*paths))
    with writing(tmp_path / "take.csv") as draft:
        draft.write_text("new")
    assert (tmp_path / "take.csv").read_text() == "new"


def test_a_file_that_is_open_in_excel_is_refused_before_the_work_and_stays(tmp_path):
    (path := tmp_path / "take.csv").write_text("old")
    with open_in_excel(path), pytest.raises(InputError, match=r"take\.csv .* open in another program"):
        files.check_output(path)
    with (
        ExitStack() as opened_meanwhile,
        pytest.raises(InputError, match=r"take\.csv .* open in another program"),
        writing(path) as draft,
    ):
        draft.write_text("new")
        opened_meanwhile.enter_context(open_in_excel(path))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("take.csv", "old")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs named pipes among files")
def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        heard = pool.submit((tmp_path / "pipe").read_text)
        with writing(tmp_path / "pipe") as draft:
            draft.write_text("notes")
    assert heard.result() == "notes"
    assert (tmp_path / "pipe").is_fifo()
