import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from performances import perform

import scorelink
from scorelink.audio.read import read_recording
from scorelink.player.passages import trimming

RATE = 8000


@pytest.fixture
def session(example_alignment, tmp_path):
    """Bars 1-12, a stop, and bars 3-10 with a stumble in bar 6, over 24-bit stereo noise."""
    take = perform(example_alignment.score, [*range(12), *range(2, 6), *range(5, 10)], pauses={(12, 0): 4}, spread=0)
    noise = np.random.default_rng(0).uniform(-1, 1, (round(take.audio.duration * RATE), 2))
    soundfile.write(tmp_path / "session.flac", noise, RATE, "PCM_24")
    take = replace(take, audio=read_recording(tmp_path / "session.flac").info)
    scorelink.write_alignment(take, tmp_path / "session.json")
    return take


@pytest.mark.parametrize("suffix", [".wav", ".flac"])
def test_each_playing_is_a_clip_of_the_original_samples_with_fades(session, command, suffix):
    status, out, _ = command("export", "session.json", "--bars", "3-4", "-o", f"clip{suffix}")
    assert (status, re.findall(r"clip\S*", out)) == (0, [f"clip-1{suffix}", f"clip-2{suffix}"])
    original = soundfile.read("session.flac", dtype="int32")[0]
    for number, first in ((1, 2), (2, 12)):
        clip, rate = soundfile.read(f"clip-{number}{suffix}", dtype="int32")
        start, stop = round((session.bars[first].start - 0.04) * RATE), round(session.bars[first + 1].end * RATE)
        assert (rate, len(clip)) == (RATE, stop - start)
        assert np.array_equal(clip[161:-161], original[start:stop][161:-161])
        assert not clip[[0, -1]].any()


def test_without_bars_each_take_is_cut_out_and_a_single_clip_keeps_its_name(session, tmp_path):
    paths = scorelink.export(session, tmp_path / "take.mp3")
    lengths = [take.end - take.start + 1.04 for take in scorelink.find_takes(session)]
    assert [path.name for path in paths] == ["take-1.mp3", "take-2.mp3"]
    assert [read_recording(path).info.duration for path in paths] == pytest.approx(lengths, abs=0.05)
    assert scorelink.export(session, tmp_path / "opening.wav", bars="1-2") == [tmp_path / "opening.wav"]


def test_a_file_of_the_users_with_a_clips_name_is_not_lost(session, command):
    Path("clip-2.wav").write_text("mine")
    assert command("export", "session.json", "--bars", "3", "-o", "clip.wav")[0] == 0
    assert [path.read_bytes() == b"mine" for path in Path().glob("clip*")].count(True) == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--bars", "20-24", "-o", "clip.wav"], "Choose from the bars 1-12"),
        (["--bars", "90", "-o", "clip.mp4"], "no bar '90'"),
        (["--bars", "3", "-o", "clip.csv"], "no effect"),
        (["-o", "session.flac"], "one of the inputs"),
    ],
)
def test_a_clip_that_cannot_be_made_is_refused(session, command, words, cause):
    status, _, errors = command("export", "session.json", *words)
    assert (status, errors.count("\n"), list(Path().glob("clip*"))) == (2, 1, [])
    assert cause in errors


def test_a_trimmed_take_has_its_sound_under_its_notes_and_keeps_its_findings(session):
    original = soundfile.read(session.audio.source.path)[0]
    with trimming({"session": session}, "5-7") as trimmed:
        short = trimmed["session"]
        sound = soundfile.read(short.alignment.audio.source.path)[0]
    kept = [played for played in session.notes if 4 <= played.note.bar <= 6]
    assert [played.bar + 1 for played in short.alignment.bars] == [5, 6, 7, 5, 6, 6, 7]
    for before, after in zip(kept, short.alignment.notes, strict=True):
        near = sound[round(after.onset * RATE) - 2 :][:5]
        assert (near == original[round(before.onset * RATE)]).all(axis=1).any()
    assert [(each.bar, each.first, each.last) for each in short.findings if each.kind == "restart"] == [("6", 4, 5)]
    assert [(take.number, take.first, take.bars) for take in short.takes] == [(1, 0, "5-7"), (2, 3, "5-6, 6-7")]


def test_a_page_of_some_bars_holds_only_their_sound(session, command):
    assert command("compare", "session.json", "--bars", "3", "-o", "short.html")[::2] == (0, "")
    page = Path("short.html").read_text(encoding="utf-8")
    [take] = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])["takes"]
    assert [bar["bar"] for bar in take["bars"]] == [2, 2]
    assert take["duration"] < 6
    assert len(re.search(r'class="sound">(.*?)</script>', page)[1]) < 6 * 128_000 / 6
