import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from needs import EXAMPLE_AUDIO

from scorelink import Anchor, read_alignment, write_alignment
from scorelink.formats import outputs, table
from scorelink.formats.table import Format

ALIGNMENT, NOTES = (next(each for each in outputs.FORMATS if each.name == name) for name in ("alignment", "notes"))


@pytest.fixture(autouse=True)
def saved(example_alignment, tmp_path, monkeypatch):
    """An alignment in take.json, and a table of formats that stays small."""
    write_alignment(example_alignment, tmp_path / "take.json")
    twin = replace(NOTES, name="twin", suffixes=(".json",), everyday=False)
    faulty = Format("faulty", (".bad",), "", "", "operator:add")
    for module in (table, outputs):
        monkeypatch.setattr(module, "FORMATS", (ALIGNMENT, NOTES, twin, faulty))


def is_notes(path):
    with Path(path).open() as file:
        return "onset" in csv.DictReader(file).fieldnames


def test_without_an_output_each_run_gets_a_new_folder_named_after_the_recording(command, example_alignment):
    for folder in ("minuet-synthesised", "minuet-synthesised-2"):
        status, out, _ = command("export", "take.json")
        assert status == 0
        assert read_alignment(Path(folder, "minuet-synthesised.json")) == example_alignment
        assert is_notes(Path(folder, "minuet-synthesised.csv"))
        assert "open with a spreadsheet" in out


@pytest.mark.parametrize(
    ("words", "path"),
    [
        ("-o new/NOTES.CSV", "new/NOTES.CSV"),
        ("-o ~take.csv", "~take.csv"),
        ("-o new/", "new/minuet-synthesised.csv"),
        ("-o notes.dat --format csv", "notes.dat"),
        ("-o a.csv -o b.json --format twin", "b.json"),
        ("-o a.json --format alignment -o b.json --format twin", "b.json"),
        ("--format twin", "minuet-synthesised/minuet-synthesised-twin.json"),
    ],
)
def test_the_suffix_picks_the_format_unless_format_does(command, words, path):
    assert command("export", "take.json", *words.split())[0] == 0
    assert is_notes(path)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o take.json", "one of the inputs"),
        ("-o ./a.csv", "written twice"),
        ("-o b.docx", "no suffix that names a format"),
        ("-o take.json/b.csv", "is a file"),
        ("--format word", "no format 'word'"),
        ("-o b.csv --format twin", "fits --format twin"),
    ],
)
def test_outputs_are_checked_before_any_is_written(command, tmp_path, words, message):
    status, _, errors = command("export", "take.json", "-o", "a.csv", *words.split())
    assert (status, errors.count("\n")) == (2, 1)
    assert message in errors
    assert [path.name for path in tmp_path.iterdir()] == ["take.json"]


def test_one_output_that_fails_does_not_lose_the_others(command):
    status, out, errors = command("export", "take.json", "-o", "a.bad", "-o", "b.csv")
    assert (status, errors.count("\n")) == (2, 1)
    assert "a.bad was not written" in errors
    assert is_notes("b.csv")
    assert "b.csv" in out and "a.bad" not in out


def test_export_points_at_a_recording_again(command, tmp_path):
    moved = shutil.copy(EXAMPLE_AUDIO, tmp_path / "moved.ogg")
    assert command("export", "take.json", "--audio", "moved.ogg", "-o", "new.json")[0] == 0
    assert read_alignment("new.json").audio.source.path == moved


def test_in_a_folder_the_users_own_file_is_kept_unless_it_is_named(command):
    own = Path("minuet-synthesised.csv")
    own.write_text("mine")
    status, _, errors = command("export", "take.json", "-o", ".")
    assert (status, Path("minuet-synthesised.kept-1.csv").read_text(), is_notes(own)) == (0, "mine", True)
    assert "kept as minuet-synthesised.kept-1.csv" in errors
    own.write_text("mine again")
    assert command("export", "take.json", "-o", own)[::2] == (0, "")
    assert len(list(Path().glob("*.csv"))) == 2


def test_two_runs_at_once_get_a_folder_each(command):
    plans = [outputs.plan_outputs([], ["notes"], {}, stem="track 3", inputs=[]) for _ in range(2)]
    paths = [outputs.claim_new_folder(plan)[0].path for plan in plans]
    assert paths == [Path("track 3/track 3.csv"), Path("track 3-2/track 3.csv")]


def test_a_run_that_writes_nothing_leaves_no_new_folder(command, tmp_path):
    assert command("export", "take.json", "--format", "faulty")[0] == 2
    assert [path.name for path in tmp_path.iterdir()] == ["take.json"]


@pytest.mark.parametrize(("stem", "name"), [("aux", "aux_"), ("no. 3 ", "no. 3"), ("con moto", "con moto")])
def test_a_new_folder_has_a_name_that_windows_allows(tmp_path, monkeypatch, stem, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("scorelink.formats.outputs.WINDOWS", True)
    [output] = outputs.plan_outputs([], ["notes"], {}, stem=stem, inputs=[])
    assert output.path.parts == (name, f"{name}.csv")


def test_a_named_output_that_nobody_has_changed_leaves_no_spare_copy(command, example_alignment):
    write_alignment(replace(example_alignment, notes=example_alignment.notes[:9]), "other.json")
    assert command("export", "other.json", "-o", "out/minuet-synthesised.csv")[0] == 0
    assert command("export", "take.json", "-o", "out/")[::2] == (0, "")
    assert len(list(Path("out").glob("[!.]*"))) == 2


def test_a_corrected_alignment_is_kept_from_a_fresh_one_but_not_from_a_further_correction(command, example_alignment):
    anchors = (Anchor(bar="2", seconds=4.5), Anchor(bar="3", seconds=6.0))
    for count in (1, 2):
        write_alignment(replace(example_alignment, anchors=anchors[:count]), "corrected.json")
        assert command("export", "corrected.json", "-o", "out/")[::2] == (0, "")
    assert "kept as minuet-synthesised.kept-1.json" in command("export", "take.json", "-o", "out/")[2]
    assert read_alignment("out/minuet-synthesised.kept-1.json").anchors[0].seconds == 4.5
