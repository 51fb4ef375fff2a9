"""What a digital piano or a DAW recorded: the keys and pedals, in seconds from the start of the file."""

from collections import defaultdict, deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.score.draft import ScoreFault
from scorelink.score.readers.midi.events import META, Event, events, split_midi
from scorelink.system.arrays import Floats, Ints

SUSTAIN = 64
PEDALS = (SUSTAIN, 66, 67)
LIMIT_MB = 50
SHORTEST = 0.001  # seconds
NEVER_RELEASED = 1.0  # seconds that such a key is taken to be held
_NOTE_OFF, _NOTE_ON, _CONTROL = 0x80, 0x90, 0xB0
_DRUM_CHANNEL = 9


@dataclass(frozen=True, slots=True, eq=False)
class MidiTake:
    """The arrays have an entry for each key that was struck, by onset."""

    pitches: Ints
    onsets: Floats
    offsets: Floats  # when the key rose, whatever the pedal did
    velocities: Ints
    pedals: tuple[tuple[float, int, int], ...]  # seconds, controller, value


def is_midi(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(24)
    return start.startswith(b"MThd") or start[8:12] == b"RMID"


def read_midi_take(path: Path) -> MidiTake:
    check_input(path, limit_mb=LIMIT_MB)
    try:
        timed = _timed_events(path.read_bytes())
    except (ScoreFault, ValueError):
        raise InputError(f"{path} is a MIDI file that is damaged or cut short. Export or copy it again.") from None
    keys: list[list[float]] = []
    down: dict[tuple[int, int], deque[list[float]]] = defaultdict(deque)
    pedals = []
    for seconds, (_, status, data) in timed:
        kind, channel = status & 0xF0, status & 0x0F
        if kind == _NOTE_ON and data[1] and channel != _DRUM_CHANNEL:
            keys.append([data[0] & 0x7F, seconds, seconds + NEVER_RELEASED, min(data[1], 127)])
            down[channel, data[0]].append(keys[-1])
        elif kind in (_NOTE_ON, _NOTE_OFF) and down[channel, data[0]]:
            key = down[channel, data[0]].popleft()
            key[2] = max(seconds, key[1] + SHORTEST)
        elif kind == _CONTROL and data[0] in PEDALS:
            pedals.append((seconds, data[0], min(data[1], 127)))
    if not keys:
        raise InputError(f"{path} is a MIDI file with no pitched notes. Check that it is the right recording.")
    pitches, onsets, offsets, velocities = np.array(keys).T.copy()
    return MidiTake(pitches.astype(np.int64), onsets, offsets, velocities.astype(np.int64), tuple(pedals))


def _timed_events(data: bytes) -> list[tuple[float, Event]]:
    """All tracks' events in the order of time, each with its seconds by the file's own tempo changes."""
    file = split_midi(data)
    timed = []
    seconds = 0.0
    for tracks in [[track] for track in file.tracks] if file.in_sequence else [file.tracks]:
        tick, pace = 0, 0.5  # seconds a quarter
        for event in sorted((event for track in tracks for event in events(track)), key=lambda event: event.tick):
            seconds, tick = seconds + (event.tick - tick) * pace / file.resolution, event.tick
            if event.status == META and event.data[:1] == b"\x51" and len(event.data) == 4 and not file.by_clock:
                pace = int.from_bytes(event.data[1:]) / 1e6
            timed.append((seconds, event))
    return timed
