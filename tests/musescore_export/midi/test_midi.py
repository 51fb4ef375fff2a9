from dataclasses import replace

import mido
import pytest
from daw_hosts import beat_quarters, stepped_seconds
from hypothesis import given
from hypothesis import strategies as st
from needs import EXAMPLE_SCORE
from performances import perform
from score_hosts import strikes

import scorelink
from scorelink import Bar, Note, Score, read_score
from scorelink.alignment.model import ExtraNote, Pedal
from scorelink.musescore_export import write_midi, write_tempo_map


def assert_struck_as_played(path, alignment):
    played = sorted((each.note.pitch, each.onset) for each in alignment.notes)
    struck = sorted((pitch, seconds) for seconds, pitch in strikes(path))
    assert struck == [pytest.approx(note, abs=0.001) for note in played]


def test_every_kind_of_score_is_struck_at_the_played_times(any_score, tmp_path):
    alignment = perform(replace(any_score, title="a\n\u266f"))
    write_midi(alignment, path := tmp_path / "a.mid")
    assert_struck_as_played(path, alignment)


@pytest.mark.parametrize("lead_in", [0, 0.03, 1.5, 130])
def test_a_tempo_map_keeps_the_notes_on_the_grid_and_the_beats_on_time(tmp_path, lead_in):
    route = [(0, 2, 3), 1, (2, 0, 2), 20, 21]
    alignment = perform(read_score(EXAMPLE_SCORE), route, lead_in=lead_in, pauses={(4, 0): 60}, spread=0)
    write_tempo_map(alignment, path := tmp_path / "a.mid")
    assert_struck_as_played(path, alignment)
    now, markers = 0, {}
    for message in mido.MidiFile(path).tracks[0]:
        now += message.time
        markers |= {message.text: now / 960} if message.type == "marker" else {}
    assert list(markers) == ["Bar 1", "Bar 2", "Bar 3", "Bar 21", "Bar 22"]
    assert set(markers.values()) <= {bar.quarter for bar in read_score(path).bars}


def timed(track, kind):
    now = 0
    return [(now, message) for message in track if (now := now + message.time) >= 0 and message.type == kind]


def score_in(meter, pickup):
    whole = 4 * meter[0] / meter[1]
    bars = [Bar(number="0", quarter=0, duration=pickup, missing=whole - pickup, meter=meter)] if pickup else []
    bars += [Bar(number=str(n + 1), quarter=pickup + n * whole, duration=whole, meter=meter) for n in range(4)]
    notes = (Note(id=f"n{i}", bar=i, quarter=bar.quarter, duration=0.5, pitch=60) for i, bar in enumerate(bars))
    return Score(notes=tuple(notes), bars=tuple(bars))


@given(
    meter=st.sampled_from([(4, 4), (2, 2), (6, 8), (9, 8), (12, 8), (6, 4), (3, 8), (7, 8), (12, 16)]),
    pickup=st.sampled_from([0, 0.25, 1 / 3, 0.5, 1]),
    lead_in=st.sampled_from([0.01, 0.3, 4]),
)
def test_every_beat_is_on_time_also_where_tempi_move_to_whole_quarters(tmp_path_factory, meter, pickup, lead_in):
    alignment, path = perform(score_in(meter, pickup), lead_in=lead_in), tmp_path_factory.getbasetemp() / "a.mid"
    write_tempo_map(alignment, path)
    tempi = [(tick / 960, 6e7 / message.tempo) for tick, message in timed(mido.MidiFile(path).tracks[0], "set_tempo")]
    beats = dict(zip(beat_quarters(alignment), (beat.seconds for beat in alignment.beats), strict=True))
    assert stepped_seconds(tempi, list(beats)) == pytest.approx(list(beats.values()), abs=0.001)
    as_ardour = {int(quarter + 0.5): tempo for quarter, tempo in tempi}
    if alignment.score.bars[0].beat_quarters < 1:
        beats = {quarter: seconds for quarter, seconds in beats.items() if quarter % 1 == 0}
    assert stepped_seconds(list(as_ardour.items()), list(beats)) == pytest.approx(list(beats.values()), abs=0.001)


def test_midi_holds_how_each_note_was_played_and_on_what(song, tmp_path):
    alignment = perform(replace(song, programs=(40,)))
    first, second, *others = alignment.notes
    alignment = replace(
        alignment,
        notes=(replace(first, velocity=99, cents=25.0), replace(second, heard=0.1), *others),
        extra_notes=(ExtraNote(pitch=50, onset=2.0, offset=2.5, velocity=30),),
        pedals=(Pedal(seconds=1.0, controller=64, value=100),),
        transposition=-4,
    )
    write_midi(alignment, path := tmp_path / "a.mid")
    _, part, extra = mido.MidiFile(path).tracks
    assert [(m.note, m.velocity) for _, m in timed(part, "note_on")] == [(62, 99), (62, 64), (65, 64), (67, 64)]
    assert [(tick, m.note, m.velocity) for tick, m in timed(extra, "note_on")] == [(4000, 50, 30)]
    assert [m.program for _, m in timed(part, "program_change")] == [40]
    assert [m.pitch for _, m in timed(part, "pitchwheel")] == [1024, 0, 0, 0]
    assert [(tick, m.control, m.value) for tick, m in timed(part, "control_change")] == [(2000, 64, 100)]


@pytest.mark.parametrize("name", ["midi", "tempo-map"])
def test_the_key_that_was_heard_sounds_unless_the_written_one_is_asked_for(song, command, tmp_path, name):
    alignment = perform(song, [0, 0])
    bars = (alignment.bars[0], replace(alignment.bars[1], key_shift=2))
    scorelink.export(replace(alignment, bars=bars, transposition=-4), tmp_path / "a.json")
    for flags, pitches in (([], [62, 64]), (["--written-pitch"], [66, 66])):
        assert command("export", "a.json", "-o", "a.mid", "--format", name, *flags)[0] == 0
        assert [pitch for _, pitch in strikes(tmp_path / "a.mid")] == pitches


@pytest.mark.parametrize("meter", [(4, 4), (2, 2), (6, 8), (9, 8), (3, 8)])
@pytest.mark.parametrize("pickup", [0.25, 1 / 3, 0.5, 1.25])
@pytest.mark.parametrize("lead_in", [0.03, 2])
def test_the_marker_of_a_pickup_is_on_time_also_after_a_repeat(tmp_path, meter, pickup, lead_in):
    score = score_in(meter, pickup)
    alignment = perform(score, [0, 1, (2, 0, score.bars[2].duration - pickup), 0, 1, 2], lead_in=lead_in)
    write_tempo_map(alignment, path := tmp_path / "a.mid")
    now, markers = 0.0, []
    for message in mido.MidiFile(path):
        now += message.time
        markers += [now] if message.type == "marker" else []
    assert markers == pytest.approx([played.start for played in alignment.bars], abs=0.002)
