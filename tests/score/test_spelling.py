import json
from dataclasses import replace
from pathlib import Path

import mido
import pytest
from score import small_mei
from score.small_midi import midi, played
from score.small_scores import abc, kern, musicxml, read

from scorelink import InputError, read_alignment, write_alignment
from scorelink.score.model import Note
from scorelink.score.spelling import note_name, pitch_name

SPELLED = (("G", 1, 4), ("A", -1, 4), ("B", 1, 3), ("F", 2, 4))
NOTES = "".join(
    f"<note><pitch><step>{s}</step><alter>{a}</alter><octave>{o}</octave></pitch><duration>1</duration></note>"
    for s, a, o in SPELLED
)
MEI = "".join(small_mei.note(name[:2], 4, f'accid="{name[2]}"') for name in ("g4s", "a4f", "b3s", "f4x"))


def names(score):
    return " ".join(map(note_name, score.notes))


@pytest.mark.parametrize(
    "content",
    [musicxml(NOTES), small_mei.mei(small_mei.bar(MEI)), kern("**kern; 4g#; 4a-; 4B#; 4f##"), abc("^G_A^B,^^F")],
    ids=["musicxml", "mei", "kern", "abc"],
)
def test_notes_keep_their_written_spelling(tmp_path, content):
    assert names(read(tmp_path, content)) == "G#4 Ab4 B#3 F##4"


@pytest.mark.parametrize(
    "content",
    [
        musicxml(f"<attributes><transpose><chromatic>-2</chromatic></transpose></attributes>{NOTES}"),
        small_mei.mei(small_mei.bar(MEI), staff='trans.semi="-2"'),
        abc("^G_A^B,^^F", "V:1 transpose=-2"),
    ],
    ids=["musicxml", "mei", "abc"],
)
def test_a_clarinet_in_b_flat_is_spelled_at_concert_pitch(tmp_path, content):
    assert names(read(tmp_path, content)) == "F#4 Gb4 A#3 E#4"


@pytest.mark.parametrize(
    ("pitches", "key", "expected"),
    [
        ((69, 71, 72, 74, 76, 77, 68, 69), None, "A4 B4 C5 D5 E5 F5 G#4 A4"),
        ((63, 65, 67, 68, 70, 72, 74), "C", "Eb4 F4 G4 Ab4 Bb4 C5 D5"),  # many files state C whatever their key
        ((66, 68, 70, 71, 73, 75, 77), "F#", "F#4 G#4 A#4 B4 C#5 D#5 E#5"),
        ((66, 68, 70, 71, 73, 75, 77), "Gb", "Gb4 Ab4 Bb4 Cb5 Db5 Eb5 F5"),
    ],
)
def test_midi_is_spelled_by_its_key(tmp_path, pitches, key, expected):
    signature = [mido.MetaMessage("key_signature", key=key)] if key else []
    assert names(read(tmp_path, midi(signature + [event for pitch in pitches for event in played(pitch)]))) == expected


def test_a_transposed_name_follows_the_interval():
    note = Note(id="n", bar=0, quarter=0, duration=1, pitch=68, step="G")
    assert [note_name(note, shift, signs=True) for shift in (0, -12, 2, 3)] == ["G♯4", "G♯3", "A♯4", "B4"]
    assert note_name(note, -1) == "G4"  # and not F double sharp
    assert [pitch_name(pitch) for pitch in (60, 61, 63, 68)] == ["C4", "C#4", "Eb4", "Ab4"]


def test_spelling_is_optional_in_an_alignment(tmp_path):
    old = read_alignment(Path(__file__).parents[1] / "alignment" / "version-1.json")
    notes = tuple(replace(note, step=pitch_name(note.pitch)[0]) for note in old.score.notes)
    write_alignment(replace(old, score=replace(old.score, notes=notes)), path := tmp_path / "take.json")
    assert {note.step for note in old.score.notes} == {""}
    assert [note.step for note in read_alignment(path).score.notes] == [note.step for note in notes]
    assert read_alignment(path).score.notes == old.score.notes
    document = json.loads(path.read_bytes())
    document["score"]["notes"][0]["step"] = "H"
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="not a letter from A to G"):
        read_alignment(path)
