import csv
from dataclasses import replace

import pytest

from scorelink import write_notes


def test_a_repeated_note_has_a_row_for_each_playing(example_alignment, tmp_path):
    write_notes(example_alignment, tmp_path / "notes.csv")
    with (tmp_path / "notes.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(example_alignment.notes)
    rows = [row for row in rows if row["note_id"] == "r3-3"]  # the D on the second half of beat 2 in bar 3
    assert [[row[key] for key in ("occurrence", "quarter", "pitch", "bar", "beat")] for row in rows] == [
        ["1", "7.5", "74", "3", "2.5"],
        ["2", "7.5", "74", "3", "2.5"],
    ]
    assert float(rows[1]["onset"]) == pytest.approx(example_alignment.quarter_to_seconds(7.5, occurrence=2), abs=0.02)


def test_a_position_between_ticks_is_written_in_full(example_alignment, tmp_path):
    first = example_alignment.notes[0]
    between = replace(first, note=replace(first.note, quarter=1 / 96))
    write_notes(replace(example_alignment, notes=(between,)), tmp_path / "notes.csv")
    [row] = csv.DictReader((tmp_path / "notes.csv").read_text().splitlines())
    assert float(row["quarter"]) == 1 / 96


def test_the_table_has_the_rows_of_the_csv_with_the_written_note(example_alignment, tmp_path):
    write_notes(example_alignment, tmp_path / "notes.csv")
    table = example_alignment.table()
    as_text = [{name: "" if value is None else str(value) for name, value in row.items()} for row in table]
    assert as_text == list(csv.DictReader((tmp_path / "notes.csv").read_text().splitlines()))
    row = next(row for row in table if row["note_id"] == "r3-5")
    assert [row[name] for name in ("staff", "voice", "duration", "name", "bar_confidence")] == [1, 1, 0.5, "F#5", 1]
