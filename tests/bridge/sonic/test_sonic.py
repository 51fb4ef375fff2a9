import bz2
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st
from needs import program
from performances import perform
from scipy.signal import correlate
from sonic import edit_marks, read_rows, run_sonic_visualiser

import scorelink
from scorelink import Anchor, InputError
from scorelink.audio.read import read_recording
from scorelink.bridge import read_corrections
from scorelink.bridge.layers import Feature, Layer, printable
from scorelink.bridge.outputs import LAYERS, find_output
from scorelink.bridge.read import read_layers
from scorelink.bridge.sonic.document import SHAPES
from scorelink.bridge.sonic.layer import layers_to_svl, write_csv, write_svl
from scorelink.bridge.sonic.read import parse_layers
from scorelink.bridge.sonic.session import write_session
from scorelink.bridge.sonic.takes import write_takes
from scorelink.files.source import Source
from scorelink.text.xml import MAX_BYTES

ODD_NAME = "48 kHz & é#1.wav" if sys.platform == "win32" else "48 kHz <&> é#1.wav"
PLACES = {"beats": "1 2", "bars": "1 3", "notes": "2 2", "tempo": "3 2", "sections": "4 1"}  # pane and layer
PLACES |= {"left-out": "2 3", "extra": "2 4", "labels": "4 3", "cents": "5 3", "velocity": "5 5"}
ENCODINGS = {
    ODD_NAME: "-ar 48000",
    "ffmpeg.mp3": "-ar 44100",
    "bare.mp3": "-ar 22050 -write_xing 0",
    "lame.mp3": None,
    "take.opus": "",
    "take.m4a": "-ar 48000",
    "misnamed.wav": "-f adts",
}


def on_file(alignment, path):
    """An alignment, as if it had been made on another file of the same performance."""
    return replace(
        alignment, audio=replace(alignment.audio, rate=read_recording(path).info.rate, source=Source.of(path))
    )


@pytest.fixture(scope="module")
def hosted(example_alignment, measured_alignment, tmp_path_factory):
    """A folder with what one run of Sonic Visualiser made of sessions and layers."""
    home = tmp_path_factory.mktemp("sonic")
    bars = tuple(replace(bar, confidence=0.2 if i in (19, 20) else 1) for i, bar in enumerate(example_alignment.bars))
    write_session(replace(measured_alignment, bars=bars), home / "before" / "take.sv")
    (home / "before").rename(home / "moved")
    lines = [f"/open {home}/moved/take.sv", 0.3, f"/export {home}/moved-heard.wav"]
    for name, place in (PLACES | {"doubtful": "4 2", "syllables": "2 5"}).items():
        lines += [f"/setcurrent {place}", f"/exportlayer {home}/{name}.csv"]
    lines += ["/setcurrent 1 3", f"/exportlayer {home}/saved.svl", f"/save {home}/saved.sv"]
    samples, rate = soundfile.read(example_alignment.audio.source.path)
    soundfile.write(home / "start.wav", samples[: 4 * rate], rate)
    for i, (name, options) in enumerate(ENCODINGS.items()):
        if options is None:
            soundfile.write(home / name, samples[: 4 * rate], rate)
        else:
            command = [program("ffmpeg"), "-v", "error", "-i", home / "start.wav", *options.split(), home / name]
            subprocess.run(command, check=True)
        write_session(on_file(example_alignment, home / name), home / f"{i}.sv")
        lines += [f"/open {home}/{i}.sv", 0.3, f"/export {home}/{i}-heard.wav", "/setcurrent 1 3"]
        lines += [f"/exportlayer {home}/{i}-bars.csv", f"/save {home}/{i}-saved.sv"]
    slow = perform(example_alignment.score, range(2), audio=on_file(example_alignment, home / "ffmpeg.mp3").audio)
    write_takes({"first": example_alignment, "second": slow}, home / "takes.sv")
    lines += [f"/open {home}/takes.sv", "/setcurrent 2 3", f"/exportlayer {home}/second.csv", f"/save {home}/both.sv"]
    lines += [f"/open {home}/moved/take.sv", "/setcurrent 1 3"]  # last: after a change, it asks before opening another
    for name in PLACES:
        write_svl(measured_alignment, home / f"{name}.svl", layer=name)
        lines += [f"/openadditional {home}/{name}.svl", f"/exportlayer {home}/imported-{name}.csv"]
    run_sonic_visualiser(home, *lines)
    return home


@pytest.mark.parametrize("name", PLACES)
@pytest.mark.parametrize("prefix", ["", "imported-"])
def test_sonic_visualiser_exports_the_same_as_scorelink(hosted, measured_alignment, tmp_path, prefix, name):
    write_csv(measured_alignment, tmp_path / "ours.csv", layer=name)
    numbers = 1 + len(SHAPES[find_output(name).kind].attributes)
    theirs, ours = (
        sorted((row[numbers:], *map(float, row[:numbers])) for row in read_rows(path))
        for path in (hosted / f"{prefix}{name}.csv", tmp_path / "ours.csv")
    )
    assert [row[0] for row in theirs] == [row[0] for row in ours] != []
    assert np.array([row[1:] for row in theirs]) == pytest.approx(np.array([row[1:] for row in ours]), abs=1e-3)


def test_a_session_finds_its_sound_after_its_folder_has_moved(hosted, example_alignment):
    assert soundfile.info(hosted / "moved-heard.wav").duration == pytest.approx(
        example_alignment.audio.duration, abs=0.1
    )


def test_each_take_of_a_session_has_its_own_bars_and_its_own_corrections(hosted, example_alignment):
    score, slow = example_alignment.score, perform(example_alignment.score, range(2))
    late = 576 / 44100  # as Sonic Visualiser plays this MP3
    rows = read_rows(hosted / "second.csv")
    assert [float(row[0]) for row in rows] == pytest.approx([bar.start + late for bar in slow.bars], abs=1e-3)
    assert bz2.decompress((hosted / "both.sv").read_bytes()).count(b'type="wavefile"') == 2
    edit_marks(hosted / "both.sv", {"2": 0.1, "20": 0.1})
    [second] = read_corrections(hosted / "both.sv", score, hosted / "ffmpeg.mp3")
    [first] = read_corrections(hosted / "both.sv", score, example_alignment.audio.source.path)
    assert (first.bar, second.bar, second.seconds) == ("20", "2", pytest.approx(slow.bars[1].start + 0.1, abs=1e-3))
    with pytest.raises(InputError, match=r"several takes, and lame\.mp3 is not among them"):
        read_corrections(hosted / "both.sv", score, hosted / "lame.mp3")


def test_a_midi_take_gets_a_sound_and_the_users_file_of_that_name_is_kept(example_alignment, command):
    scorelink.export(replace(example_alignment, notes=example_alignment.notes[:9]), "take.mid")
    scorelink.write_alignment(on_file(example_alignment, Path("take.mid")), "take.json")
    Path("take-audio.flac").write_text("mine")
    status, said, _ = command("export", "take.json", "-o", "take.sv")
    assert (status, "take-audio.flac" in said, Path("take-audio.kept-1.flac").read_text()) == (0, True, "mine")
    samples, rate = soundfile.read("take-audio.flac")
    assert np.flatnonzero(abs(samples) > 1e-3)[0] / rate == pytest.approx(example_alignment.notes[0].onset, abs=0.03)


def test_each_pass_shows_its_syllable(hosted, measured_alignment):
    onsets = [played.onset for played in measured_alignment.notes if played.note.lyrics]
    rows = read_rows(hosted / "syllables.csv")
    assert ([row[-1] for row in rows], [float(row[0]) for row in rows]) == (
        ["la", "li"],
        pytest.approx(onsets, abs=1e-3),
    )


def test_the_doubtful_bars_are_marked(hosted, example_alignment):
    [[start, _, duration, label]] = read_rows(hosted / "doubtful.csv")
    first, last = example_alignment.bars[19:21]
    assert label == "check bars 4-5 (2)"
    assert (float(start), float(duration)) == pytest.approx((first.start, last.end - first.start), abs=1e-3)


@pytest.mark.parametrize(("i", "name"), list(enumerate(ENCODINGS)))
def test_bar_lines_fall_where_sonic_visualiser_plays_them(hosted, example_alignment, i, name):
    (heard, rate), (original, original_rate) = (soundfile.read(hosted / f) for f in (f"{i}-heard.wav", "start.wav"))
    original = soxr.resample(original, original_rate, rate)
    lag = (correlate(heard, original).argmax() - len(original) + 1) / rate
    marks = [float(row[0]) for row in read_rows(hosted / f"{i}-bars.csv")]
    assert marks == pytest.approx([bar.start + lag for bar in example_alignment.bars], abs=0.001)
    assert (hosted / f"{i}-audio.flac").exists() == (name in ("take.m4a", "misnamed.wav"))

    edit_marks(hosted / f"{i}-saved.sv", {"2 (1)": 0.1})
    [anchor] = read_corrections(hosted / f"{i}-saved.sv", example_alignment.score, hosted / name)
    assert anchor.seconds == pytest.approx(example_alignment.bars[1].start + 0.1, abs=0.001)


@pytest.mark.parametrize("name", ["saved.sv", "saved.svl"])
def test_a_bar_dragged_in_what_sonic_visualiser_saved_holds_and_the_rest_follows(
    hosted, example_alignment, command, name
):
    score, audio, true = (
        example_alignment.score.source.path,
        example_alignment.audio.source.path,
        example_alignment.bars,
    )
    with pytest.warns(scorelink.ScorelinkWarning, match="no bar or beat mark that was moved"):
        assert read_corrections(hosted / name, score, audio) == {}
    edit_marks(hosted / name, {"9 (2)": 0.15})
    assert command("align", score, audio, "--anchors", hosted / name, "-o", "again.json")[0] == 0
    again = scorelink.read_alignment("again.json")
    assert again.anchors == (Anchor(bar="9", seconds=pytest.approx(true[24].start + 0.15, abs=1e-3), occurrence=2),)
    assert again.bars[24].start == pytest.approx(again.anchors[0].seconds, abs=1e-3)
    assert again.bars[26].start == pytest.approx(true[26].start, abs=0.1)


@pytest.mark.parametrize("output", LAYERS, ids=lambda output: output.identifier)
def test_every_output_comes_back_the_same_from_a_layer_file(measured_alignment, tmp_path, output):
    write_svl(measured_alignment, tmp_path / "x.svl", layer=output.identifier)
    [found], written = read_layers(tmp_path / "x.svl"), output.layer(measured_alignment)
    assert (found.name, found.kind, found.unit) == (written.name, written.kind, written.unit)
    for one, other in zip(found.features, written.features, strict=True):
        assert one.label == other.label
        assert (one.seconds, one.duration, one.value) == pytest.approx(
            (other.seconds, other.duration, other.value), abs=1e-3
        )


@given(st.sampled_from(list(SHAPES)), st.lists(st.text(), min_size=1, max_size=4))
def test_any_label_stays_text(example_alignment, kind, labels):
    layer = Layer(name="<x/>", kind=kind, features=tuple(Feature(i, label) for i, label in enumerate(labels)))
    [found] = parse_layers(layers_to_svl([layer], example_alignment), "x.svl")
    assert (found.name, found.kind) == ("<x/>", kind)
    assert [feature.label for feature in found.features] == list(map(printable, labels))


def test_layer_picks_sonic_visualisers_csv_in_which_an_id_is_no_formula(example_alignment, command):
    played = example_alignment.notes[0]
    note = replace(played.note, id="=1+1")
    score = replace(example_alignment.score, notes=(note,))
    scorelink.write_alignment(replace(example_alignment, score=score, notes=(replace(played, note=note),)), "a.json")
    assert command("export", "a.json", "-o", "a.csv", "--layer", "notes")[0] == 0
    [row] = read_rows(Path("a.csv"))
    assert (float(row[0]), float(row[1]), row[4]) == (pytest.approx(played.onset, abs=1e-4), note.pitch, "'=1+1")
    status, _, errors = command("export", "a.json", "-o", "a.svl", "--layer", "bras")
    assert (status, "Choose from: notes, onsets" in errors, Path("a.svl").exists()) == (2, True, False)


def test_a_session_that_unpacks_to_gigabytes_is_refused(tmp_path):
    (tmp_path / "x.sv").write_bytes(bz2.compress(b"<sv>") + bz2.compress(b" " * (MAX_BYTES // 100)) * 2000)
    with pytest.raises(InputError, match="200 MB once unpacked"):
        read_layers(tmp_path / "x.sv")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: bz2.compress(data)[:-20], "cut short"),
        (lambda data: data[:-20], "cut short"),
        (lambda data: data.replace(b"sv>", b"mei>"), "not a Sonic Visualiser file"),
        (lambda data: data.replace(b'sampleRate="', b'sampleRate="-'), "damaged layer"),
        (lambda data: data.replace(b'frame="', b'frame="nan" x="'), "damaged layer"),
        (lambda data: data.replace(b"aligned", b"al"), "damaged layer"),
        (lambda data: data.replace(b"sonic-visualiser>", b'sv [<!ENTITY a "b">]>'), "entities"),
    ],
)
def test_a_damaged_file_is_named_with_its_cause(example_alignment, tmp_path, damage, cause):
    (tmp_path / "x.svl").write_bytes(
        damage(layers_to_svl([find_output("bars").layer(example_alignment)], example_alignment))
    )
    with pytest.raises(InputError, match=f"x.svl .*{cause}"):
        read_layers(tmp_path / "x.svl")
