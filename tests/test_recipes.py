"""The recipes of the manual, word for word."""

import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import av
import numpy as np
import pytest
import rpp
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, ROOT

import scorelink

RECIPES = dict(
    re.findall(r"## (.*?)\n.*?```\w+\n(.*?)```", (ROOT / "docs" / "recipes.md").read_text("utf-8"), re.DOTALL)
)


@pytest.fixture
def follow(command, example_alignment):
    """Writes recordings from bars of the example, and runs a recipe's commands. It returns what they print."""
    shutil.copy(EXAMPLE_SCORE, "minuet.musicxml")
    samples, rate = soundfile.read(EXAMPLE_AUDIO)

    def record(name, *passages, stop=4.0, speed=1.0):
        spans = [(example_alignment.bars[a - 1].start, example_alignment.bars[b - 1].end) for a, b in passages]
        pieces = [
            np.append(samples[int((a - 0.04) * rate) : int((b - 0.04) * rate)], [0] * int(stop * rate))
            for a, b in spans
        ]
        soundfile.write(name, np.concatenate(pieces), round(rate * speed))

    def run(title):
        results = [command(*shlex.split(line)[1:]) for line in RECIPES[title].splitlines()]
        assert [status for status, _, _ in results] == [0] * len(results), results
        return "".join(out for _, out, _ in results)

    run.record = record
    return run


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def test_the_best_take_of_a_passage(follow):
    follow.record("session.wav", (1, 8), (1, 3), (2, 16))
    assert "Takes: 3" in follow("The best take of a passage")
    assert [soundfile.info(path).duration for path in Path().glob("clip*.wav")] == pytest.approx([6, 6], abs=0.8)
    assert [row["performance"] for row in rows_of("takes.csv")] == ["session, take 1", "session, take 3"]
    markers = rpp.loads(Path("session.rpp").read_text()).findall("MARKER")
    regions = [marker[3] for marker in markers if marker[4] == "1" and marker[3].startswith("Take")]
    assert regions == ["Take 1: bars 1-8", "Take 2: bars 1-3", "Take 3: bars 2-16"]


def test_a_score_video_for_a_lecture(follow):
    follow.record("recital.wav", (9, 16), stop=0)
    follow("A score video for a lecture")
    with av.open("cadence.mp4") as file:
        assert file.duration / 1e6 == pytest.approx(3.8, abs=0.5)


def test_what_a_pupil_played(follow):
    follow.record("practice.wav", (1, 7), (5, 16), stop=1.5)
    assert "stopped, and went back to bar 5" in follow("What a pupil played")
    assert [(row["kind"], row["bar"], row["last_bar"]) for row in rows_of("findings.csv")] == [("restart", "5", "7")]


def test_a_data_set_of_notes_and_then_many_pianists_in_one_piece(follow):
    Path("pianists").mkdir()
    for name, semitones in (("brisk", 2), ("slow", -2), ("steady", 0)):
        follow.record(f"pianists/{name}.wav", (1, 8), stop=1, speed=2 ** (semitones / 12))
    Path("script.py").write_text(RECIPES["A data set of notes"])  # as a script, which the workers must not run again
    subprocess.run([sys.executable, "script.py"], check=True, timeout=300)
    notes = rows_of("notes.csv")
    assert {row["take"] for row in notes} == {"brisk", "slow", "steady"}
    assert {(row["name"], row["staff"], row["duration"]) for row in notes if row["note_id"] == "r3-5"} == {
        ("F#5", "1", "0.5")
    }

    assert "3 skipped, as unchanged" in follow("Many pianists in one piece")
    assert [row["bar"] for row in rows_of("bars.csv")] == list("12345678")
    assert [float(row["tempo_ratio"]) for row in rows_of("pairs.csv")] == pytest.approx([1.26, 1.12, 0.89], abs=0.02)
    assert all(Path(f"{name}.pdf").read_bytes().startswith(b"%PDF") for name in ("bars", "pairs", "slow"))
    versions = [
        row["scorelink_version"]
        for row in (*rows_of("results/summary.csv"), json.loads(Path("results/slow.json").read_bytes()))
    ]
    assert versions == [scorelink.__version__] * 4
    assert f"\nversion: {scorelink.__version__}\n" in (ROOT / "CITATION.cff").read_text()
