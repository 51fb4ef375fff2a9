import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

from scorelink import read_alignment
from scorelink.cli import COMMANDS

RESTS = """<score-partwise><part-list><score-part id="P"/></part-list><part id="P"><measure number="1">
<attributes><divisions>1</divisions></attributes><note><rest/><duration>4</duration></note></measure></part>
</score-partwise>"""


@pytest.fixture
def files(tmp_path):
    shutil.copy(EXAMPLE_SCORE, tmp_path / "score.musicxml")
    shutil.copy(EXAMPLE_AUDIO, tmp_path / "take.ogg")
    (tmp_path / "empty").touch()
    (tmp_path / "half.musicxml").write_bytes(EXAMPLE_SCORE.read_bytes()[:5000])
    (tmp_path / "half.ogg").write_bytes(EXAMPLE_AUDIO.read_bytes()[:150_000])
    (tmp_path / "header.ogg").write_bytes(EXAMPLE_AUDIO.read_bytes()[:100])
    (tmp_path / "rests.musicxml").write_text(RESTS)
    (tmp_path / "letter.pdf").write_bytes(b"%PDF-1.4\n\xff\xfe\x00 and so on")
    (tmp_path / "marks.csv").write_text("bar,seconds,occurrence\n20,50,1\n18,55,1\n")
    soundfile.write(tmp_path / "silent.wav", np.zeros(16000), 16000)
    return sorted(tmp_path.iterdir())


def test_the_example_is_aligned_with_its_repeat(command, example_alignment):
    status, out, errors = command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "-o", "take.json", "-o", "take.csv")
    assert (status, errors) == (0, "")
    assert "Bars played: 1-16, 1-32\n" in out
    found = {(played.note.id, played.occurrence): played.onset for played in read_alignment("take.json").notes}
    misses = [abs(found[true.note.id, true.occurrence] - true.onset) for true in example_alignment.notes]
    assert np.mean(np.array(misses) < 0.05) > 0.95


def test_a_truncated_recording_is_aligned_as_far_as_it_goes_and_anchors_hold(command, files):
    Path("marks.csv").write_text("Bar;Seconds\n5;0:07,05\n")
    status, _, errors = command("align", "score.musicxml", "half.ogg", "--anchors", "marks.csv", "-o", "take.json")
    assert (status, errors.count("\n")) == (0, 1)
    assert errors.startswith("scorelink: warning: half.ogg is damaged or cut short")
    assert read_alignment("take.json").quarter_to_seconds(12) == pytest.approx(7.05)


def test_start_and_end_fence_the_music_in_and_times_still_count_from_the_start_of_the_file(command):
    assert command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "--start", "0:44.4", "--end", "55.3", "-o", "a.json")[0] == 0
    alignment = read_alignment("a.json")
    assert all(44.4 <= played.onset <= 55.3 for played in alignment.notes)
    assert alignment.quarter_to_seconds(57) == pytest.approx(48.79, abs=0.05)  # bar 20


def test_another_piece_has_a_status_of_its_own_unless_forced(command):
    times = np.arange(4000) / 16000
    pitches = np.random.default_rng(0).integers(40, 90, 160)
    tones = [np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * times) * np.exp(-9 * times) for pitch in pitches]
    soundfile.write("other.wav", np.concatenate(tones), 16000)
    status, _, errors = command("align", EXAMPLE_SCORE, "other.wav", "-o", "take.csv")
    assert (status, errors.count("\n"), Path("take.csv").exists()) == (3, 1, False)
    assert command("align", EXAMPLE_SCORE, "other.wav", "-o", "take.csv", "--force")[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("align lost.mei take.ogg", "lost.mei does not exist"),
        ("align score.musicxml lost.wav", "lost.wav does not exist"),
        ("align empty take.ogg", "empty is empty"),
        ("align score.musicxml empty", "empty is empty"),
        ("align score.musicxml .", "is a folder"),
        ("align half.musicxml take.ogg", "half.musicxml"),
        ("align score.musicxml header.ogg", "cut short"),
        ("align letter.pdf take.ogg", "letter.pdf"),
        ("align score.musicxml letter.pdf", "letter.pdf is not a recording"),
        ("align rests.musicxml take.ogg", "notes"),
        ("align score.musicxml silent.wav", "silent.wav is silent"),
        ("align take.ogg score.musicxml", "score first"),
        ("align score.musicxml take.ogg --method best", "no method 'best'"),
        ("align score.musicxml take.ogg -o a.json -o a.svl --layer bar", "no layer 'bar'"),
        ("align score.musicxml take.ogg half.ogg", "'scorelink batch' takes several"),
        ("align score.musicxml take.ogg --start 9:00", "--start"),
        ("align score.musicxml take.ogg --transpose -49", "--transpose"),
        ("align score.musicxml take.ogg --anchors marks.csv", "contradict"),
        ("align score.musicxml take.ogg --anchors marks.csv -o marks.csv", "one of the inputs"),
        ("align score.musicxml", "Name a score and a recording"),
        ("export score.musicxml", "not an alignment"),
        ("inspect lost.mei", "lost.mei"),
        ("play", "play"),
    ],
)
def test_bad_input_gets_one_line_and_nothing_is_written(command, files, tmp_path, words, message):
    status, out, errors = command(*words.split())
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert sorted(tmp_path.iterdir()) == files


def test_inspect_tells_the_repeats_and_the_notes_as_written(command):
    assert "  after bar 16, back to bar 1\n  after bar 32, back to bar 17\n" in command("inspect", EXAMPLE_SCORE)[1]
    rows = command("inspect", EXAMPLE_SCORE, "--notes")[1].splitlines()
    assert (rows[0], len(rows)) == ("note_id,quarter,pitch", 205)
    assert "r3-3,7.5,74" in rows


@pytest.mark.parametrize("words", ["--help", "methods", "formats", *(f"{name} --help" for name in COMMANDS)])
def test_help_needs_no_numeric_library(words):
    words = [sys.executable, "-X", "importtime", "-m", "scorelink", *words.split()]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert done.stdout
    assert "scorelink.errors" in done.stderr and "numpy" not in done.stderr


def test_a_terminal_is_shown_progress(files, tmp_path):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    words = [sys.executable, "-m", "scorelink", "align", "score.musicxml", "silent.wav"]
    subprocess.run(words, stderr=terminal, cwd=tmp_path)
    shown = os.read(screen, 10000).decode()
    assert "Reading the recording" in shown
    assert "\rscorelink: silent.wav is silent" in shown  # on a line that the bar has left clean
