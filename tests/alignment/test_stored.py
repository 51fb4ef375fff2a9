import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scorelink import Anchor, CloseCall, ExtraNote, InputError, Label, Pedal, read_alignment, write_alignment
from scorelink.alignment.notes_csv import MEASURES
from scorelink.alignment.sources import audio_path, input_paths, score_path
from scorelink.files.source import Source

VERSION_1 = Path(__file__).with_name("version-1.json")


def test_an_alignment_comes_back_the_same(example_alignment, tmp_path):
    anchors = (Anchor(bar="9", seconds=12.25), Anchor(bar="9", seconds=34.5, beat=2.5, occurrence=2))
    alignment = replace(example_alignment, anchors=anchors, transposition=-3, tuning_cents=np.float32(7.3))
    write_alignment(alignment, tmp_path / "take.json")
    assert read_alignment(tmp_path / "take.json") == alignment


@given(title=st.text(), cents=st.floats(-50, 50))
def test_any_title_and_tuning_come_back_the_same(tmp_path_factory, title, cents):
    alignment, path = read_alignment(VERSION_1), tmp_path_factory.getbasetemp() / "titled.json"
    alignment = replace(alignment, score=replace(alignment.score, title=title), tuning_cents=cents)
    write_alignment(alignment, path)
    assert read_alignment(path) == alignment


def test_a_file_of_version_1_still_loads():
    alignment = read_alignment(VERSION_1)
    assert [(bar.bar, bar.occurrence, bar.start) for bar in alignment.bars] == [(0, 1, 3), (1, 1, 3.5), (1, 2, 5)]
    assert [(n.note.pitch, n.onset) for n in alignment.notes] == [(67, 3), (72, 3.51), (72, 5.02)]
    assert [beat.number for beat in alignment.beats] == [3, 1, 2, 3, 1, 2, 3]
    assert alignment.score.notes[1].ornament == "trill"
    assert alignment.score.bars[1].jumps == (1,)
    assert alignment.anchors == (Anchor(bar="1", seconds=5, occurrence=2),)
    assert (alignment.transposition, alignment.tuning_cents, alignment.regions[0].kind) == (-1, 4.5, "other")


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_folder_that_moves_as_a_whole_keeps_its_links(example_alignment, tmp_path, relocate):
    (tmp_path / "old" / "sources").mkdir(parents=True)
    score, audio = (Path(shutil.copy(path, tmp_path / "old" / "sources")) for path in input_paths(example_alignment))
    alignment = replace(
        example_alignment,
        score=replace(example_alignment.score, source=Source.of(score)),
        audio=replace(example_alignment.audio, source=Source.of(audio)),
    )
    write_alignment(alignment, tmp_path / "old" / "results" / "take.json")
    relocate(tmp_path / "old", tmp_path / "new")
    moved = read_alignment(tmp_path / "new" / "results" / "take.json")
    assert score_path(moved) == tmp_path / "new" / "sources" / score.name
    assert audio_path(moved) == tmp_path / "new" / "sources" / audio.name


def test_files_that_were_sent_along_are_found_beside_the_alignment(tmp_path):
    (tmp_path / "take.wav").write_bytes(b"sound")
    assert read_alignment(shutil.copy(VERSION_1, tmp_path)).audio.source.path == tmp_path / "take.wav"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "newer scorelink"),
        ('"version": 1', '"version": "one"', "no format version"),
        ("scorelink alignment", "something else", "not an alignment"),
        ('"onset": 3.51', '"onset": NaN', "damaged.*onset"),
        ('"onset": 3.51', '"onset": "soon"', "damaged.*onset"),
        ('"onset": 3.51,', "", "damaged.*'onset' is missing"),
        ('"note_id": "b"', '"note_id": "z"', "damaged.*'z' is missing"),
        ('"bar": 0, "occurrence"', '"bar": 9, "occurrence"', "not in the score"),
        ("[3.5, 5.0]", "[5.0, 3.5]", "backwards"),
        ("[3, 4]", "[3, 0]", "impossible meter"),
        ("[3, 4]", "[3, 4000000000]", "too many beats"),
        ('"regions": [', '"regions": ' + "[" * 100_000, "damaged or cut short"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_or_newer_file_is_refused_with_the_cause(tmp_path, old, new, cause):
    (tmp_path / "take.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"take\.json.*{cause}"):
        read_alignment(tmp_path / "take.json")


def test_a_file_of_version_1_has_no_measures():
    alignment = read_alignment(VERSION_1)
    assert {getattr(note, name) for note in alignment.notes for name in MEASURES} == {None}
    assert alignment.extra_notes == alignment.pedals == alignment.labels == alignment.options == ()


def test_measures_and_remarks_come_back_the_same(tmp_path):
    old = read_alignment(VERSION_1)
    measured = replace(old.notes[0], heard=0.2, velocity=9, loudness=-31.5, cents=-4, vibrato_rate=6, vibrato_width=20)
    alignment = replace(
        old, notes=(measured, *old.notes[1:]), extra_notes=(ExtraNote(pitch=61, onset=3, offset=3.5, velocity=70),),
        pedals=(Pedal(seconds=3, controller=64, value=127),), labels=(Label(text="A", first=0, last=1, note_id="b"),),
        close_calls=(CloseCall(first=1, last=2, other=(0,)),), options=(("start", "1:02"), ("settings", "jumps=True")),
    )  # fmt: skip
    write_alignment(alignment, tmp_path / "take.json")
    assert read_alignment(tmp_path / "take.json") == alignment
    assert json.loads((tmp_path / "take.json").read_text())["beats"][0]["heard"] is False


@pytest.mark.parametrize(
    ("where", "damage", "cause"),
    [
        ("notes", {"heard": 1.5}, "heard"),
        ("notes", {"velocity": 0}, "velocity"),
        ("notes", {"velocity": 64.5}, "velocity"),
        ("notes", {"loudness": 1e300}, "loudness"),
        ("notes", {"cents": -5000}, "cents"),
        ("notes", {"vibrato_rate": -6}, "vibrato_rate"),
        ("notes", {"vibrato_width": -1}, "vibrato_width"),
        ("bars", {"key_shift": 1000}, "impossible key"),
        ("anchors", {"note_id": "z"}, "an anchor"),
        (None, {"extra_notes": [{"pitch": 128, "onset": 1, "offset": 2}]}, "extra note"),
        (None, {"extra_notes": [{"pitch": 60, "onset": 2, "offset": 1}]}, "extra note"),
        (None, {"extra_notes": [{"pitch": 60, "onset": 1, "offset": 2, "velocity": 128}]}, "velocity"),
        (None, {"pedals": [{"seconds": 1, "controller": 64, "value": 200}]}, "pedal"),
        (None, {"pedals": [{"seconds": -1, "controller": 64, "value": 0}]}, "pedal"),
        (None, {"part_shifts": [0, 0, 0, 12]}, "parts"),
        (None, {"silent_parts": [7]}, "parts"),
        (None, {"close_calls": [{"first": 0, "last": 3, "other": []}]}, "close call"),
        (None, {"close_calls": [{"first": 0, "last": 0, "other": [-1]}]}, "close call"),
        (None, {"labels": [{"text": "A", "first": 1, "last": 0}]}, "label"),
        (None, {"labels": [{"text": "A", "first": 0, "last": 0, "note_id": "z"}]}, "label"),
        (None, {"options": [["bars"]]}, "options"),
    ],
)
def test_a_damaged_measure_or_remark_is_refused(tmp_path, where, damage, cause):
    document = json.loads(VERSION_1.read_text())
    (document[where][0] if where else document).update(damage)
    (tmp_path / "take.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=rf"take\.json is damaged.*{cause}"):
        read_alignment(tmp_path / "take.json")


@given(data=st.data())
def test_no_wrong_value_ends_in_a_traceback(tmp_path_factory, data):
    document = holder = json.loads(VERSION_1.read_text())
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (holder[key] and isinstance(holder[key], dict | list) and data.draw(st.integers(0, 4))):
            break
        holder = holder[key]
    holder[key] = data.draw(st.sampled_from([None, -1, 0, 10**400, 1e300, "", "\0", [], {}, [[]], True]))
    path = tmp_path_factory.getbasetemp() / "wrong.json"
    path.write_text(json.dumps(document))
    try:
        alignment = read_alignment(path)
    except InputError as error:
        assert "wrong.json" in str(error)
    else:
        assert len(alignment.beats) < 100
