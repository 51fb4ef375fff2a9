"""The parts of a performance as MIDI tracks, and the files that hold them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import mido

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.musescore_export.sounding import midi_key

VELOCITY = 64  # of a note whose own was not measured
CHANNELS = tuple(channel for channel in range(16) if channel != 9)  # which is for drums
KEYBOARDS = range(8)  # General MIDI's programs

Timed = tuple[int, mido.Message | mido.MetaMessage]


class Key(NamedTuple):
    """A note, from tick to tick."""

    start: int
    stop: int
    pitch: int
    velocity: int


@dataclass(frozen=True, slots=True, kw_only=True)
class PartTrack:
    name: str
    channel: int
    program: int | None
    keys: tuple[Key, ...]  # by start
    controls: tuple[Timed, ...] = ()

    @property
    def end(self) -> int:
        return max([*(key.stop for key in self.keys), *(tick for tick, _ in self.controls)], default=0)

    def messages(self) -> list[Timed]:
        events = list(self.controls)
        if self.program is not None:
            events.insert(0, (0, mido.Message("program_change", program=self.program, channel=self.channel)))
        for start, stop, pitch, velocity in self.keys:
            events.append((start, mido.Message("note_on", note=pitch, velocity=velocity, channel=self.channel)))
            events.append((stop, mido.Message("note_off", note=pitch, channel=self.channel)))
        return sorted(events, key=_order)


def part_tracks(
    alignment: Alignment,
    notes: Iterable[PlayedNote],
    span: Callable[[PlayedNote], tuple[int, int]],
    seconds_to_tick: Callable[[float], float],
) -> dict[int, PartTrack]:
    """Return a track for each part that has any of these notes, at the pitch that was heard."""
    score, by_part = alignment.score, defaultdict(list)
    for played in notes:
        key = Key(*span(played), alignment.sounding_pitch(played), played.velocity or VELOCITY)
        by_part[played.note.part].append(key)
    programs = {part: score.programs[part] if score.programs else None for part in sorted(by_part)}
    pedalled = [part for part, program in programs.items() if (program or 0) in KEYBOARDS] or list(programs)
    tracks = {}
    for (part, program), channel in zip(programs.items(), _channels(list(programs.values())), strict=True):
        pedals = tuple(_pedals(alignment, channel, seconds_to_tick)) if part in pedalled else ()
        name = " ".join(score.parts[part].split()) or f"Part {part + 1}"
        tracks[part] = PartTrack(
            name=name, channel=channel, program=program, keys=playable(by_part[part]), controls=pedals
        )
    return tracks


def playable(keys: Iterable[Key]) -> tuple[Key, ...]:
    """End each note before its key is struck again. Otherwise a player would cut the second note short."""
    done, next_strike = [], dict[int, int]()
    for start, stop, pitch, velocity in sorted(keys, reverse=True):
        start, pitch = max(start, 0), midi_key(pitch)
        later, next_strike[pitch] = next_strike.get(pitch, start), start
        stop = max(min(stop, later) if later > start else stop, start + 1)
        done.append(Key(start, stop, pitch, min(max(velocity, 1), 127)))
    return tuple(reversed(done))


def midi_file(resolution: int, tracks: Iterable[tuple[str, Iterable[Timed]]]) -> mido.MidiFile:
    """Return a MIDI file of named tracks, with `resolution` ticks in a quarter."""
    file = mido.MidiFile(type=1, ticks_per_beat=resolution, charset="utf-8")
    for name, events in tracks:
        track, now = file.add_track(name or None), 0
        for tick, message in sorted(events, key=_order):
            message.time, now = tick - now, tick
            track.append(message)
    return file


def _order(event: Timed) -> tuple[int, bool]:
    return event[0], event[1].type == "note_on"


def _channels(programs: Sequence[int | None]) -> list[int]:
    """Return a channel for each part. If there are too few, parts with the same program share one."""
    kinds = list(dict.fromkeys(programs))
    places = range(len(programs)) if len(programs) <= len(CHANNELS) else map(kinds.index, programs)
    return [CHANNELS[place % len(CHANNELS)] for place in places]


def _pedals(alignment: Alignment, channel: int, seconds_to_tick: Callable[[float], float]) -> Iterator[Timed]:
    for pedal in alignment.pedals:
        message = mido.Message("control_change", channel=channel, control=pedal.controller, value=pedal.value)
        yield max(round(seconds_to_tick(pedal.seconds)), 0), message
