import pickle
from pathlib import Path

import pytest

from scorelink import InputError, read_alignment
from scorelink.app.wording import describe_error
from scorelink.score.musescore import SETTING
from scorelink.score.read import read_score


def test_each_front_end_names_the_options_in_its_own_way():
    error = InputError("the score has no bar 9.", "Or use $force.", "Or choose a $method.", option="bars")
    assert str(error) == "--bars: the score has no bar 9. Or use --force. Or choose a --method."
    assert describe_error(error) == "“Bars”: the score has no bar 9. Or use “Align anyway”."


def test_a_files_name_is_never_taken_for_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as raised:
        read_alignment("no 3 --live $force.json")
    assert raised.value.file == Path("no 3 --live $force.json")
    assert describe_error(raised.value).startswith("no 3 --live $force.json does not exist.")


def test_the_app_gives_no_advice_that_only_the_command_line_can_follow(tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(tmp_path / "nothing"))
    (path := tmp_path / "a.mscx").write_text('<museScore version="3.01"><Score/></museScore>')
    with pytest.raises(InputError, match="--musescore") as raised:
        read_score(path)
    assert "--" not in describe_error(raised.value).replace(str(tmp_path), "")
    assert "Use MusicXML" in describe_error(raised.value)


def test_an_error_keeps_its_fields_on_the_way_from_a_worker():
    error = InputError("is empty.", "Use $force.", file="a.wav").within("takes.csv, line 2")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.file) == ("takes.csv, line 2: a.wav is empty. Use --force.", Path("a.wav"))
