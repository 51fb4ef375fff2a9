"""What a digital piano or a DAW recorded: the keys and pedals, in seconds from the start of the file."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.score.draft import ScoreFault
from scorelink.score.readers.midi.events import META, MidiEvent, events, split_midi
from scorelink.system.arrays import Floats, Ints

SUSTAIN = 64
PEDALS = (SUSTAIN, 66, 67)
LIMIT_MB = 50
MIN_NOTE_SECONDS = 0.001
UNRELEASED_NOTE_SECONDS = 1.0  # the length given to a note that has no note-off
MAX_LAYER_DELAY = 0.015  # seconds between the copies of a key press; a MIDI cable takes 1 ms for each note
MIN_LAYER_SHARE = 0.9  # of a channel's notes; if so many are copies, it is a layer and not a second player
_NOTE_OFF, _NOTE_ON, _CONTROL = 0x80, 0x90, 0xB0
_DRUM_CHANNEL = 9


@dataclass(frozen=True, slots=True, eq=False)
class MidiTake:
    """A MIDI performance. The arrays have one entry for each key press, ordered by onset, with times in seconds."""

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
    """Read the notes and pedals of a Standard MIDI File."""
    check_input(path, limit_mb=LIMIT_MB)
    try:
        timed = _timed_events(path.read_bytes())
    except (ScoreFault, ValueError):
        raise InputError("is a MIDI file that is damaged or cut short. Export or copy it again.", file=path) from None
    keys: list[list[float]] = []
    down: dict[tuple[int, int], deque[list[float]]] = defaultdict(deque)
    pedals, sent, latest = [], dict[tuple[int, int], float](), dict[int, int]()
    for seconds, (_, status, data) in timed:
        kind, channel = status & 0xF0, status & 0x0F
        if kind == _NOTE_ON and data[1] and channel != _DRUM_CHANNEL:
            keys.append([data[0] & 0x7F, seconds, seconds + UNRELEASED_NOTE_SECONDS, min(data[1], 127), channel])
            down[channel, data[0]].append(keys[-1])
        elif kind in (_NOTE_ON, _NOTE_OFF) and down[channel, data[0]]:
            key = down[channel, data[0]].popleft()
            key[2] = max(seconds, key[1] + MIN_NOTE_SECONDS)
        elif kind == _CONTROL and data[0] in PEDALS:
            value = min(data[1], 127)
            if sent.get((data[0], value), -np.inf) < seconds - MAX_LAYER_DELAY or latest.get(data[0]) != value:
                pedals.append((seconds, data[0], value))  # each layer's channel gets the same move
            sent[data[0], value], latest[data[0]] = seconds, value
    if not keys:
        raise InputError("is a MIDI file with no pitched notes. Check that it is the right recording.", file=path)
    pitches, onsets, offsets, velocities, _ = np.array(_without_layers(keys)).T.copy()
    return MidiTake(pitches.astype(np.int64), onsets, offsets, velocities.astype(np.int64), tuple(pedals))


def _without_layers(keys: list[list[float]]) -> list[list[float]]:
    """Return one note for each key press, where a piano sends it for each of its layered sounds.

    Args:
        keys: The pitch, onset, offset, velocity and channel of each note, by onset.
    """
    presses: list[list[list[float]]] = []
    latest: dict[float, list[list[float]]] = {}  # by pitch
    for key in keys:
        if key[0] not in latest or key[1] - latest[key[0]][0][1] > MAX_LAYER_DELAY:
            presses.append([])
            latest[key[0]] = presses[-1]
        latest[key[0]].append(key)
    counts = Counter(key[4] for key in keys)
    doubled = Counter(key[4] for press in presses if len(press) > 1 for key in press)
    layers = {channel for channel, count in doubled.items() if count >= MIN_LAYER_SHARE * counts[channel]}
    kept = (key for press in presses for key in [key for key in press if key[4] not in layers] or press[:1])
    return sorted(kept, key=lambda key: key[1])


def _timed_events(data: bytes) -> list[tuple[float, MidiEvent]]:
    """Return the events of all tracks in time order, each with its time in seconds."""
    file = split_midi(data)
    timed = []
    seconds, resolution = 0.0, float(file.resolution)
    for tracks in [[track] for track in file.tracks] if file.in_sequence else [file.tracks]:
        tick, quarter_seconds = 0, 0.5
        for event in sorted((event for track in tracks for event in events(track)), key=lambda event: event.tick):
            seconds, tick = seconds + (event.tick - tick) * quarter_seconds / resolution, event.tick
            if event.status == META and event.data[:1] == b"\x51" and len(event.data) == 4 and not file.by_clock:
                quarter_seconds = int.from_bytes(event.data[1:]) / 1e6
            timed.append((seconds, event))
    return timed
