import io
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from daw_hosts import ardour_reads, beat_quarters, read_rpp, rpp_seconds, stepped_seconds
from lxml import etree
from performances import perform

import scorelink
from scorelink import ScorelinkWarning, read_score
from scorelink.alignment.model import Pedal
from scorelink.audio.read import read_recording
from scorelink.musescore_export import write_midi

NAME = "a \"b\" 'c' `d` <\u00e9>"
TUNE = "X:1\nM:12/8\nL:1/8\nK:C\nG|:c3 d3 e3 f3|g3 a3 g3 f2e:|\nM:3/8\ncde|\nM:2/2\nc4 d4|e8|]\n"


@pytest.fixture
def take(tmp_path):
    """A pickup, a repeat, dotted beats, a bar that ends between quarters, and a last bar in doubt."""
    (tmp_path / "tune.abc").write_text(TUNE)
    soundfile.write(tmp_path / "take.ogg", 0.5 * np.sin(np.arange(8000 * 30) / 5), 8000)
    score = replace(read_score(tmp_path / "tune.abc"), parts=(NAME,))
    alignment = perform(score, audio=read_recording(tmp_path / "take.ogg").info, spread=0)
    bars = (*alignment.bars[:-1], replace(alignment.bars[-1], confidence=0.1))
    return replace(alignment, bars=bars, transposition=-4, pedals=(Pedal(seconds=2.0, controller=64, value=127),))


def beats(alignment, delay=0):
    return pytest.approx([beat.seconds + delay for beat in alignment.beats], abs=0.001)


def test_ardour_opens_a_moved_session_with_every_beat_in_place(take, tmp_path):
    scorelink.export(take, tmp_path / "T\u00e4ke 1", format="ardour")
    (tmp_path / "take.ogg").unlink()
    seen = ardour_reads(shutil.move(tmp_path / "T\u00e4ke 1", tmp_path / "moved"), beat_quarters(take))
    assert [float(seconds) for seconds, _, _ in seen["beat"]] == beats(take)
    assert [name for name, _ in seen["marker"]] == ["session", "Bars 0-2", "Bars 1-5", "Alignment unsure: bar 5"]
    assert float(seen["marker"][-1][1]) == pytest.approx(take.bars[-1].start, abs=0.001)
    recording, part = sorted(seen["region"], reverse=True)
    assert list(map(float, recording[1:])) == pytest.approx([0, 30, 0.5], abs=0.05)
    assert int(part[3]) == len(take.notes)


def test_ardour_counts_bars_from_the_scores_first_after_a_long_lead_in(take, tmp_path):
    alignment = perform(take.score, [1, 2, 3, 4], lead_in=7, audio=take.audio)
    scorelink.export(alignment, tmp_path / "session", format="ardour")
    seen = ardour_reads(tmp_path / "session", beat_quarters(alignment))["beat"]
    assert [float(seconds) for seconds, _, _ in seen] == beats(alignment)
    assert [(int(bar), int(beat)) for _, bar, beat in seen][:5] == [(1, 1), (1, 4), (1, 7), (1, 10), (2, 1)]


def test_a_reaper_project_has_its_beats_notes_and_recording_in_place(take, tmp_path):
    scorelink.export(take, tmp_path / "new" / "it's.rpp")
    project = read_rpp(shutil.move(tmp_path / "new", tmp_path / "moved") / "it's.rpp")
    assert rpp_seconds(project, beat_quarters(take)) == beats(take)
    meters = [divmod(int(point[4]), 65536)[::-1] for point in project.findall("TEMPOENVEX/PT") if point[4:]]
    assert meters == [(2, 4), (2, 8), (12, 8), (3, 8), (2, 2)]
    assert project.find("PROJOFFS")[2] == "-2"  # the lead-in and the pickup come before bar 1
    assert [marker[3] for marker in project.findall("MARKER")] == [
        "Bars 0-2",
        "Bars 1-5",
        "Alignment unsure: bar 5",
        "",
    ]
    recording, part = project.findall("TRACK")
    assert soundfile.info(tmp_path / "moved" / recording.find("ITEM/SOURCE/FILE")[1]).duration == 30
    assert float(recording.find("ITEM/POSITION")[1]) == 0
    assert part.find("NAME")[1:] == [NAME.replace("`", "'")]
    events = part.findall("ITEM/SOURCE/E")
    ticks = np.cumsum([int(event[1]) for event in events])
    struck = [(tick / 960, int(event[3], 16)) for tick, event in zip(ticks, events, strict=True) if event[2] == "90"]
    assert [pitch for _, pitch in struck] == [each.note.pitch - 4 for each in take.notes]
    assert rpp_seconds(project, struck[1][0]) == pytest.approx(take.notes[1].onset, abs=0.001)


def test_a_dawproject_holds_the_recording_unstretched_over_its_tempo_map(take, tmp_path):
    scorelink.export(take, path := tmp_path / "take.dawproject")
    with zipfile.ZipFile(path) as archive:
        root = etree.fromstring(archive.read("project.xml"))
        assert soundfile.info(io.BytesIO(archive.read(root.find(".//File").get("path")))).duration == 30
    tempi = [(point.get("time"), point.get("value")) for point in root.iterfind(".//TempoAutomation/RealPoint")]
    assert stepped_seconds(tempi, beat_quarters(take)) == beats(take)
    assert root.find(".//Warps/Audio").get("timeUnit") == "seconds"
    quarters, seconds = np.array([(warp.get("time"), warp.get("contentTime")) for warp in root.iter("Warp")], float).T
    assert stepped_seconds(tempi, quarters) == pytest.approx(seconds, abs=1e-4)
    assert (seconds[0], seconds[-1]) == pytest.approx((0, 30))
    assert [int(note.get("key")) for note in root.iter("Note")] == [each.note.pitch - 4 for each in take.notes]
    assert root.xpath("//Track/@name") == ["Recording", NAME, "Master"]
    assert root.xpath("//Marker/@name") == ["Bars 0-2", "Bars 1-5", "Alignment unsure: bar 5"]
    assert root.xpath("//Target/@controller") == ["64"]
    assert set(root.xpath("//@track | //@parameter | //@destination")) <= set(root.xpath("//@id"))


def test_the_recording_moves_where_its_lead_in_is_too_short_for_any_tempo(take, tmp_path):
    alignment = perform(take.score, [1, 2], lead_in=0.02, audio=take.audio)
    scorelink.export(alignment, tmp_path / "a.rpp")
    project = read_rpp(tmp_path / "a.rpp")
    assert max(float(point[2]) for point in project.findall("TEMPOENVEX/PT")) < 666
    delay = float(project.find("TRACK/ITEM/POSITION")[1])
    assert rpp_seconds(project, beat_quarters(alignment)) == beats(alignment, delay)


def test_a_midi_take_is_given_a_sound_and_a_file_of_that_name_is_kept(take, tmp_path):
    write_midi(take, tmp_path / "take.mid")
    (tmp_path / "a-audio.wav").write_text("mine")
    with pytest.warns(ScorelinkWarning, match="kept"):
        written = scorelink.export(replace(take, audio=read_recording(tmp_path / "take.mid").info), tmp_path / "a.rpp")
    samples, rate = soundfile.read(written[1])
    assert np.flatnonzero(samples)[0] / rate == pytest.approx(take.notes[0].onset, abs=0.005)
    assert (tmp_path / "a-audio.kept-1.wav").read_text() == "mine"
