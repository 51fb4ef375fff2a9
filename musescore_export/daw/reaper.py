"""A REAPER project: lines of words, in blocks between < and >."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.audio.copies import Wave, write_wave
from scorelink.files.access import PathLike, chosen_name, writing
from scorelink.files.names import safe_name
from scorelink.musescore_export.daw.arrangement import Arrangement, Marker, arrange
from scorelink.musescore_export.midi.grid import QUARTER, Grid
from scorelink.musescore_export.midi.tracks import PartTrack

COLOURS = {"doubt": 0x1_E0_A0_00, "take": 0x1_00_72_B2}  # 1, then red, green and blue
TIME, BEATS = 0, 1  # what a track's items keep when the tempo is edited


def write_reaper(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> list[Path]:
    """Write a REAPER project, and the recording beside it as NAME-audio.wav. Return that copy's path in a list."""
    arrangement, inputs = arrange(alignment, path, written_pitch=written_pitch), input_paths(alignment)
    audio = Path(path).with_name(f"{safe_name(Path(path).stem)}-audio.wav")
    with writing(path, inputs) as draft:
        with chosen_name(audio, inputs), writing(audio, inputs) as copy:
            wave = write_wave(arrangement.recording, copy)
        lines = _block('REAPER_PROJECT 0.1 "6.0" 0', _project(arrangement, audio.name, wave))
        draft.write_text("".join(line + "\n" for line in lines), encoding="utf-8", errors="replace")
    return [audio]


def _project(arrangement: Arrangement, audio: str, wave: Wave) -> Iterator[str]:
    grid, (index, number) = arrangement.grid, arrangement.first_numbered or (0, 1)
    yield f"PROJOFFS 0 {number - index - 1} 0"  # the ruler's bar numbers are moved by so many
    yield f"SAMPLERATE {wave.rate} 0 0"
    yield "TEMPO {:.10f} {} {}".format(grid.tempi[0], *grid.bars[0].meter)
    yield from _block("TEMPOENVEX", ["ACT 1 -1", "VIS 1 0 1", "DEFSHAPE 1 -1 -1", *_tempo_points(grid)])
    for count, marker in enumerate(arrangement.markers, 1):
        yield from _marker(count, marker)
    source = _block("SOURCE WAVE", [f"FILE {_quoted(audio)}"])
    yield from _track("Recording", TIME, grid.delay, wave.duration, source)
    for track in arrangement.tracks:
        source = _block("SOURCE MIDI", _events(track, arrangement.end))
        yield from _track(track.name, BEATS, 0, grid.tick_to_seconds(arrangement.end), source)


def _tempo_points(grid: Grid) -> Iterator[str]:
    """Yield the tempo points: seconds, quarters a minute, 1 for a step, and any new meter as one number."""
    meters = {bar.tick: bar.meter for bar in grid.meter_changes}
    for tick, tempo in grid.with_knots_at(meters).tempi.items():
        meter = f" {meters[tick][1] << 16 | meters[tick][0]} 0 1" if tick in meters else ""
        yield f"PT {grid.tick_to_seconds(tick):.12f} {tempo:.10f} 1{meter}"


def _marker(count: int, marker: Marker) -> Iterator[str]:
    """Yield a marker's line. A take or a doubtful passage is a region, with a second line for its end."""
    if marker.kind != "point":
        yield f"MARKER {count} {marker.start:.6f} {_quoted(marker.name)} 1 {COLOURS[marker.kind]} 1 B"
        yield f'MARKER {count} {marker.end:.6f} "" 1'
    else:
        yield f"MARKER {count} {marker.start:.6f} {_quoted(marker.name)} 0"


def _track(name: str, base: int, start: float, length: float, source: Iterable[str]) -> Iterator[str]:
    item = [f"POSITION {start:.12f}", f"LENGTH {length:.12f}", "LOOP 0", f"NAME {_quoted(name)}", "SOFFS 0", *source]
    return _block("TRACK", [f"NAME {_quoted(name)}", f"BEAT {base}", *_block("ITEM", item)])


def _events(track: PartTrack, end: int) -> Iterator[str]:
    yield f"HASDATA 1 {QUARTER} QN"
    now = 0
    for tick, message in track.messages():
        yield f"E {tick - now} {bytes(message.bytes()).ljust(3, bytes(1)).hex(' ')}"
        now = tick
    yield f"E {end - now} b0 7b 00"  # all notes off, which marks the end


def _block(heading: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"<{heading}"
    yield from (f"  {line}" for line in lines)
    yield ">"


def _quoted(text: str) -> str:
    """Quote text with whichever of the three quote marks it does not contain. The format has no escapes."""
    text = "".join(letter if letter >= " " else " " for letter in text)
    quote = next((quote for quote in "\"'" if quote not in text), "`")
    return quote + text.replace(quote, "'") + quote
