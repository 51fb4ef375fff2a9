"""A DAWproject, version 1.0, for Bitwig Studio, Studio One and Cubase: a zip of XML and the recording."""

import zipfile
from collections import defaultdict

from lxml import etree

from scorelink import __version__
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.audio.copies import Wave, write_wave
from scorelink.files.access import PathLike, writing
from scorelink.musescore_export.daw.arrangement import Arrangement, Marker, arrange
from scorelink.musescore_export.midi.grid import QUARTER, Grid
from scorelink.musescore_export.midi.tracks import PartTrack
from scorelink.musescore_export.musicxml.measures import add
from scorelink.text.xml import Element

AUDIO = "audio/recording.wav"
AMBER = "#e0a000"


def write_dawproject(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write a DAWproject, which holds the recording."""
    arrangement = arrange(alignment, path, written_pitch=written_pitch)
    add(metadata := etree.Element("MetaData"), "Title", alignment.score.title)
    with writing(path, input_paths(alignment)) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        wave = write_wave(arrangement.recording, copy := draft.with_name(draft.name + ".wav"))
        for name, root in (("project.xml", _project(arrangement, wave)), ("metadata.xml", metadata)):
            archive.writestr(name, etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))
        archive.write(copy, AUDIO, zipfile.ZIP_STORED)


def _project(arrangement: Arrangement, wave: Wave) -> Element:
    root, grid = etree.Element("Project", version="1.0"), arrangement.grid
    add(root, "Application", name="scorelink", version=__version__)
    transport = add(root, "Transport")
    add(transport, "Tempo", id="tempo", name="Tempo", unit="bpm", value=_decimal(grid.tempi[0]))
    add(transport, "TimeSignature", id="meter", **_meter(grid.bars[0].meter))
    structure, timeline = add(root, "Structure"), add(root, "Arrangement", id="arrangement")
    lanes = add(timeline, "Lanes", timeUnit="beats")
    _add_track(structure, "recording", "Recording", "audio")
    _add_recording(add(lanes, "Lanes", track="recording"), grid, wave)
    for count, track in enumerate(arrangement.tracks, 1):
        _add_track(structure, f"part{count}", track.name, "notes")
        _add_notes(add(lanes, "Lanes", track=f"part{count}"), track, arrangement.end)
    if takes := [marker for marker in arrangement.markers if marker.kind == "take"]:
        _add_track(structure, "takes", "Takes", "notes")
        _add_takes(add(lanes, "Lanes", track="takes"), grid, takes)
    _add_track(structure, "master", "Master", "audio notes")
    markers = add(timeline, "Markers", timeUnit="beats")
    for marker in arrangement.markers:
        colour = {"color": AMBER} if marker.kind == "doubt" else {}
        add(markers, "Marker", time=_quarters(round(grid.seconds_to_tick(marker.start))), name=marker.name, **colour)
    add(tempi := add(timeline, "TempoAutomation", timeUnit="beats", unit="bpm"), "Target", parameter="tempo")
    held = None
    for tick, tempo in grid.tempi.items():
        for value in filter(None, (held, tempo)):  # two points make a step also for a reader that only knows ramps
            add(tempi, "RealPoint", time=_quarters(tick), value=_decimal(value), interpolation="hold")
        held = tempo
    add(meters := add(timeline, "TimeSignatureAutomation", timeUnit="beats"), "Target", parameter="meter")
    for bar in grid.meter_changes:
        add(meters, "TimeSignaturePoint", time=_quarters(bar.tick), **_meter(bar.meter))
    return root


def _add_track(structure: Element, key: str, name: str, content: str) -> None:
    track = add(structure, "Track", id=key, name=name, contentType=content, loaded="true")
    routing = {"role": "master"} if key == "master" else {"role": "regular", "destination": "master-channel"}
    channel = add(track, "Channel", id=f"{key}-channel", audioChannels="2", **routing)
    add(channel, "Volume", name="Volume", unit="linear", min="0", max="2", value="1")


def _add_recording(lane: Element, grid: Grid, wave: Wave) -> None:
    """Add the recording with a warp point at every tempo change, so that the DAW does not stretch it."""
    start, stop = (grid.seconds_to_tick(grid.delay + seconds) for seconds in (0, wave.duration))
    place = {"time": _quarters(start), "duration": _quarters(stop - start), "playStart": "0"}
    clip = add(add(lane, "Clips"), "Clip", name="Recording", **place)
    warps = add(clip, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    sound = {"channels": str(wave.channels), "sampleRate": str(wave.rate), "duration": _decimal(wave.duration)}
    add(add(warps, "Audio", timeUnit="seconds", **sound), "File", path=AUDIO)
    for tick in (start, *(tick for tick in grid.tempi if start < tick < stop), stop):
        seconds = max(grid.tick_to_seconds(tick) - grid.delay, 0)
        add(warps, "Warp", time=_quarters(tick - start), contentTime=_decimal(seconds))


def _add_takes(lane: Element, grid: Grid, takes: list[Marker]) -> None:
    """Add an empty clip for each take, since the format has no regions."""
    clips = add(lane, "Clips")
    for take in takes:
        start, stop = grid.seconds_to_tick(take.start), grid.seconds_to_tick(take.end)
        add(add(clips, "Clip", name=take.name, time=_quarters(start), duration=_quarters(stop - start)), "Notes")


def _add_notes(lane: Element, track: PartTrack, end: int) -> None:
    clip = add(add(lane, "Clips"), "Clip", name=track.name, time="0", duration=_quarters(end), playStart="0")
    holder, channel = add(clip, "Lanes") if track.controls else clip, str(track.channel)
    notes = add(holder, "Notes")
    for key in track.keys:
        place = {"time": _quarters(key.start), "duration": _quarters(key.stop - key.start)}
        add(notes, "Note", channel=channel, key=str(key.pitch), vel=_decimal(key.velocity / 127), **place)
    pedals = defaultdict(list)
    for tick, message in track.controls:
        pedals[message.control].append((tick, message.value))
    for controller, moves in pedals.items():
        points = add(holder, "Points", unit="normalized")
        add(points, "Target", expression="channelController", channel=channel, controller=str(controller))
        for tick, value in moves:
            add(points, "RealPoint", time=_quarters(tick), value=_decimal(value / 127), interpolation="hold")


def _meter(meter: tuple[int, int]) -> dict[str, str]:
    return {"numerator": str(meter[0]), "denominator": str(meter[1])}


def _quarters(ticks: float) -> str:
    return _decimal(ticks / QUARTER)


def _decimal(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")
