import bz2
import csv
import io
import re
import runpy
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from lxml import etree
from needs import EXAMPLES, ROOT, program
from performances import perform

from scorelink import ScorelinkWarning, compare, write_alignment
from scorelink.analysis.loudness import LoudnessMeter

SECOND_REPEAT = [*range(32), *range(16, 32)]


@pytest.fixture
def takes(example_alignment, tmp_path):
    """One take with the first repeat, and one with the second whose recording is not at hand."""
    other = perform(example_alignment.score, SECOND_REPEAT)
    write_alignment(example_alignment, tmp_path / "first.json")
    write_alignment(other, tmp_path / "_$second$ &.json")
    return {"first": example_alignment, "_$second$ &": other}


def svg_texts(path):
    return [text.text for text in etree.parse(path).iter("{*}text")]


def test_the_table_lines_up_performances_with_different_repeats(command, takes):
    status, out, errors = command("compare", *(f"{name}.json" for name in takes))
    assert (status, errors.count("\n")) == (0, 1)
    assert "_$second$ & gets no loudness" in errors
    rows = list(csv.DictReader(io.StringIO(out)))
    for name, alignment in takes.items():
        own = [row for row in rows if row["performance"] == name]
        assert [float(row["seconds"]) for row in own] == pytest.approx([b.seconds for b in alignment.beats], abs=1e-3)
        assert [float(row["tempo"]) for row in own] == pytest.approx([b.tempo for b in alignment.beats], abs=0.01)
        assert [bool(row["loudness"]) for row in own] == [name == "first"] * 144

    def places(bar):
        return [(row["performance"][0], row["place"]) for row in rows if (row["bar"], row["beat"]) == (bar, "1")]

    assert places("1") == [("f", "1"), ("f", "17"), ("_", "1")]
    assert places("17") == [("f", "33"), ("_", "33"), ("_", "49")]


def test_a_curve_has_a_gap_where_its_performance_skips_a_repeat(takes):
    with pytest.warns(ScorelinkWarning, match="no loudness"):
        tempo, loudness = compare(takes).figure().axes
    first, second = (line.get_ydata() for line in tempo.lines[:2])
    assert np.flatnonzero(np.isnan(first)).tolist() == list(range(144, 192))
    assert np.flatnonzero(np.isnan(second)).tolist() == list(range(48, 96))
    assert first[:144] == pytest.approx([beat.tempo for beat in takes["first"].beats], abs=0.01)
    ticks = dict(zip(loudness.get_xticks(), (label.get_text() for label in loudness.get_xticklabels()), strict=True))
    assert [ticks[quarter] for quarter in (0, 48, 96, 144)] == ["1", "1", "17", "17"]


def test_the_figure_is_written_in_each_format_and_names_stay_text(command, takes):
    assert command("compare", ".", "--bars", "9-20", "-o", "a.png", "-o", "a.SVG", "-o", "a.pdf", "-o", "a.csv")[0] == 0
    assert (Path("a.png").read_bytes()[1:4], Path("a.pdf").read_bytes()[1:4]) == (b"PNG", b"PDF")
    assert {*takes, "9", "19"} <= set(svg_texts("a.SVG"))
    assert {int(row["bar"]) for row in csv.DictReader(io.StringIO(Path("a.csv").read_text()))} == set(range(9, 21))


@pytest.mark.filterwarnings("ignore:.*no loudness")
def test_one_of_forty_long_performances_is_drawn_bar_by_bar_against_their_median(takes):
    long = perform(takes["first"].score, [*range(32)] * 5)
    [tempo] = compare([long] * 40).figure(highlight="take 40").axes
    assert tempo.lines[40].get_label() == "take 40"
    median = tempo.lines[39].get_ydata()
    assert median == pytest.approx([180 / (bar.end - bar.start) for bar in long.bars], abs=0.02)


def test_one_alignment_is_drawn_with_its_notes_and_bar_lines(command, takes):
    assert command("compare", "first.json", "-o", "take.svg")[0] == 0
    drawing = etree.parse("take.svg")
    assert len(drawing.findall(".//{*}g[@id='bars']/{*}path")) == 48
    assert len(drawing.findall(".//{*}g[@id='notes']/{*}path")) >= len(takes["first"].notes)
    assert drawing.find(".//{*}image") is not None
    assert {"1 (2)", "Tempo", "Confidence"} <= set(svg_texts("take.svg"))


def test_one_session_and_one_page_hold_every_take(command, example_alignment):
    for name in ("Haskil", "Lipatti"):
        write_alignment(example_alignment, f"{name}.json")
    assert command("compare", ".", "-o", "takes.sv", "-o", "takes.html")[::2] == (0, "")
    for written in (bz2.decompress(Path("takes.sv").read_bytes()), Path("takes.html").read_bytes()):
        assert b"Haskil" in written
        assert b"Lipatti" in written


def test_another_piece_and_an_unknown_suffix_are_refused(command, takes):
    score = takes["first"].score
    other = replace(score, notes=tuple(replace(note, pitch=note.pitch + 1) for note in score.notes))
    write_alignment(perform(other), "other.json")
    for words, cause in ((["other.json"], "different scores"), (["-o", "a.xlsx"], ".csv for the table")):
        status, out, errors = command("compare", "first.json", *words)
        assert (status, out, errors.count("\n")) == (2, "", 1)
        assert cause in errors


@pytest.mark.parametrize(("hertz", "rate"), [(60, 48000), (997, 44100), (5000, 22050)])
def test_loudness_agrees_with_ffmpeg_and_follows_the_dynamics(tmp_path, hertz, rate):
    tone = np.sin(2 * np.pi * hertz * np.arange(4 * rate) / rate)[:, None] * [0.5, 0.2]
    soundfile.write(tmp_path / "forte.wav", tone, rate)
    soundfile.write(tmp_path / "echo.wav", np.concatenate([tone, tone / 10]), rate)
    meter = [program("ffmpeg"), "-i", tmp_path / "forte.wav", "-af", "ebur128", "-f", "null", "-"]
    forte = float(re.findall(r"I: +(\S+) LUFS", subprocess.run(meter, capture_output=True, text=True).stderr)[-1])
    found = LoudnessMeter(tmp_path / "echo.wav").between(np.array([0.5, 4.5]), np.array([4.0, 8.0]))
    assert found == pytest.approx([forte, forte - 20], abs=0.15)


def test_the_worked_example_and_the_docs_go_from_takes_to_a_figure(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(EXAMPLES / "compare_takes.py"))
    Path("takes").mkdir()
    example["study"](EXAMPLES / "minuet.musicxml", example["cut_takes"](Path("takes")))
    found = {
        name: (int(bars), int(tempo))
        for name, bars, tempo in re.findall(r"(\w+): (\d+) bars, at (\d+)", capsys.readouterr().out)
    }
    assert [found[name][0] for name in ("steady", "slow", "brisk")] == [48, 48, 32]
    assert found["slow"][1] / found["steady"][1] == pytest.approx(2 ** (-2 / 12), abs=0.01)
    assert Path("tempo.pdf").read_bytes().startswith(b"%PDF")

    Path("minuet.musicxml").write_bytes((EXAMPLES / "minuet.musicxml").read_bytes())
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "comparing.md").read_text(), re.DOTALL)[0], {})
    assert Path("three-takes.png").read_bytes().startswith(b"\x89PNG")
