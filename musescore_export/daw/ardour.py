"""An Ardour session, in the format of version 7, which later ones open too. Ardour fills in what is left out."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from lxml import etree

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.audio.copies import Wave, write_wave
from scorelink.files.access import PathLike, writing
from scorelink.files.names import safe_name
from scorelink.musescore_export.daw.arrangement import Arrangement, arrange
from scorelink.musescore_export.midi.grid import QUARTER, GridBar
from scorelink.musescore_export.midi.tracks import midi_file
from scorelink.musescore_export.musicxml.measures import add
from scorelink.text.xml import Element

VERSION = "7002"
CLOCKS = 282_240_000  # Ardour's "superclocks" in a second
TICKS = 1920  # in a quarter, and also in a beat of any meter
SYNTH = "https://community.ardour.org/node/7596"  # the name of the one that comes with every Ardour
AUDIO = "recording.wav"
SECTIONS = ("Config", "Sources", "Regions", "Locations", "Routes", "Playlists", "RouteGroups")


def write_ardour(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write a folder that Ardour opens as a session, and that holds the recording."""
    arrangement, name = arrange(alignment, path, written_pitch=written_pitch), safe_name(Path(path).resolve().name)
    with writing(path, input_paths(alignment), folder=True) as draft:
        audio, midi = (draft / "interchange" / name / kind for kind in ("audiofiles", "midifiles"))
        for folder in (audio, midi):
            folder.mkdir(parents=True)
        session = _Session(name, wave := write_wave(arrangement.recording, audio / AUDIO))
        place = f"a{_clocks(wave.duration)}@a{_clocks(arrangement.grid.delay)}"
        session.add_track("Recording", "audio", AUDIO, wave.channels, place)
        for number, track in enumerate(arrangement.tracks, 1):
            midi_file(QUARTER, [(track.name, track.messages())]).save(midi / (file := f"part-{number}.mid"))
            place = f"b{arrangement.end * TICKS // QUARTER}@b0"
            session.add_track(f"{number} {safe_name(track.name)}", "midi", file, 1, place)
        session.add_markers(arrangement, wave)
        _add_tempo_map(session.root, arrangement)
        data = etree.tostring(session.root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
        (draft / f"{name}.ardour").write_bytes(data + b"\n")


class _Session:
    def __init__(self, name: str, wave: Wave) -> None:
        self._ids: Iterator[str] = map(str, count(1000))
        self.root = etree.Element("Session", {"version": VERSION, "name": name, "sample-rate": str(wave.rate)})
        self.root.set("id-counter", "1000000")  # above every id in the file
        add(self.root, "ProgramVersion", created_with="scorelink", modified_with="Ardour 7.0")
        self._sections = {tag: add(self.root, tag) for tag in SECTIONS}
        add(self._sections["Config"], "Option", name="native-file-data-format", value="FormatFloat")
        self._add_route("Master", "audio", "MasterOut", 2)

    def add_track(self, name: str, kind: str, file: str, channels: int, place: str) -> None:
        """Add a track with one region that holds a whole file. `place` is the region's length and position."""
        route = self._add_route(name, kind, f"{kind.title()}Track", channels)
        route.set(f"{kind}-playlist", key := next(self._ids))
        playlists = self._sections["Playlists"]
        playlist = add(playlists, "Playlist", id=key, name=name, type=kind, orig_track_id=route.get("id", ""))
        region = add(playlist, "Region", id=next(self._ids), name=name, type=kind, start=f"{place[0]}0", length=place)
        region.set("channels", str(channels))
        for channel in range(channels):
            source = {"id": next(self._ids), "name": file, "type": kind, "channel": str(channel), "origin": ""}
            add(self._sections["Sources"], "Source", flags="Writable" * (kind == "midi"), **source)
            region.attrib.update({f"{role}-{channel}": source["id"] for role in ("source", "master-source")})

    def add_markers(self, arrangement: Arrangement, wave: Wave) -> None:
        end = max(arrangement.grid.delay + wave.duration, arrangement.grid.tick_to_seconds(arrangement.end))
        self._add_location("session", 0, end, "IsSessionRange")
        for marker in arrangement.markers:
            end, kind = (marker.end, "IsRangeMarker") if marker.kind != "point" else (marker.start, "IsMark")
            self._add_location(marker.name, marker.start, end, kind)

    def _add_location(self, name: str, start: float, end: float, kind: str) -> None:
        times = {"start": f"a{_clocks(start)}", "end": f"a{_clocks(end)}"}
        add(self._sections["Locations"], "Location", id=next(self._ids), name=name, flags=kind, locked="0", **times)

    def _add_route(self, name: str, kind: str, flag: str, inputs: int) -> Element:
        routes = self._sections["Routes"]
        route = add(routes, "Route", version=VERSION, id=next(self._ids), name=name, default_type=kind, active="1")
        add(route, "PresentationInfo", order=str(len(routes) - 1), flags=f"{flag},OrderSet")
        inlet, outlet = (
            add(route, "IO", name=name, id=next(self._ids), direction=side, default_type=kind)
            for side in ("Input", "Output")
        )
        for number in range(1, inputs + 1):
            add(inlet, "Port", type=kind, name=f"{name}/{kind}_in {number}")
        for number in (1, 2):
            other = f"system:playback_{number}" if flag == "MasterOut" else f"Master/audio_in {number}"
            add(add(outlet, "Port", type="audio", name=f"{name}/audio_out {number}"), "Connection", other=other)
        if kind == "midi":
            add(route, "Processor", id=next(self._ids), name="Synth", active="1", type="lv2", unique_id=SYNTH)
        add(route, "Processor", id=next(self._ids), name="Amp", active="1", type="amp")
        outputs = {"own_input": "1", "own_output": "0", "output": name, "type": "main-outs", "role": "Main"}
        add(route, "Processor", id=next(self._ids), name=name, active="1", **outputs)
        return route


def _add_tempo_map(root: Element, arrangement: Arrangement) -> None:
    """Add the tempi and meters. A "music time" point restarts Ardour's bar count at the score's number."""
    grid, (first, number) = arrangement.grid, arrangement.first_numbered or (0, 1)
    # Ardour 7 loses its place in a second bar 1, if the tempo changes in the first. It does at a pickup.
    restart = grid.bars[first].tick if grid.bars[first].tick == list(grid.knots)[1] else 0
    if restart:
        grid = replace(grid, bars=(GridBar(0, (restart // QUARTER, 4)), *grid.bars[first:]))
    meters, starts = {bar.tick: bar.meter for bar in grid.meter_changes}, [bar.tick for bar in grid.bars]
    holder = add(root, "TempoMap", superclocks_per_second=str(CLOCKS))
    tempos, signatures, restarts = (add(holder, tag) for tag in ("Tempos", "Meters", "MusicTimes"))
    for tick, tempo in grid.with_knots_at([*meters, restart]).tempi.items():
        index = bisect_right(starts, tick) - 1
        beats, unit = grid.bars[index].meter
        beat, rest = divmod((tick - starts[index]) * unit * TICKS // (4 * QUARTER), TICKS)
        point = {
            "sclock": str(_clocks(grid.tick_to_seconds(tick))),
            "quarters": "{}:{}".format(*divmod(tick * TICKS // QUARTER, TICKS)),
            "bbt": f"{index - 1 + number if restart and index else index + 1}|{beat + 1}|{rest}",
        }
        both = add(restarts, "MusicTime", name=f"Bar {number}", **point) if 0 < tick == restart else None
        tempo_attributes = {
            "npm": f"{tempo:.10f}",
            "enpm": f"{tempo:.10f}",
            "note_type": "4",
            "type": "Tempo::Constant",
        }
        add(
            tempos if both is None else both,
            "Tempo",
            active="1",
            locked_to_meter="0",
            omega="0",
            **tempo_attributes,
            **point,
        )
        if tick in meters or both is not None:
            meter = {"note_value": str(unit), "divisions_per_bar": str(beats)}
            add(signatures if both is None else both, "Meter", **meter, **point)


def _clocks(seconds: float) -> int:
    return round(seconds * CLOCKS)
