"""The events of a Standard MIDI File. Unlike mido, this parser skips unknown chunks and malformed meta events."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from scorelink.score.draft import ScoreFault

META, SYSEX = 0xFF, 0xF0
_END_OF_TRACK = 0x2F
_DROP_FRAME = Fraction(30000, 1001)  # frames a second; the SMPTE format that the header calls 29
_DAMAGED = "is a MIDI file that is damaged or cut short. Export or download it again."


class MidiEvent(NamedTuple):
    tick: int
    status: int
    data: bytes  # of a meta event: its type, then its content


@dataclass(frozen=True, slots=True)
class MidiFile:
    in_sequence: bool  # type 2: the tracks follow one another
    resolution: Fraction  # ticks a quarter
    by_clock: bool  # ticks are parts of a second; a second then counts as two quarters
    tracks: list[bytes]


def split_midi(data: bytes) -> MidiFile:
    data = data[data.index(b"MThd") :]
    if len(data) < 14:
        raise ScoreFault(_DAMAGED)
    size, kind, count, division = struct.unpack_from(">IHHH", data, 4)
    by_clock = division >= 0x8000
    frames = 256 - (division >> 8)  # a second
    resolution = (
        Fraction((_DROP_FRAME if frames == 29 else frames) * (division & 0xFF), 2) if by_clock else Fraction(division)
    )
    tracks, at = [], 8 + size
    while at + 8 <= len(data):
        name, size = struct.unpack_from(">4sI", data, at)
        at += 8 + size
        if name == b"MTrk":
            track = data[at - size : at]
            if len(track) < size and not track.endswith(b"\xff\x2f\0"):
                raise ScoreFault(_DAMAGED)
            tracks.append(track)
    if not resolution or not tracks or len(tracks) < count:
        raise ScoreFault(_DAMAGED)
    return MidiFile(kind == 2, resolution, by_clock, tracks)


def events(track: bytes) -> Iterator[MidiEvent]:
    at = tick = running = 0
    try:
        while at < len(track):
            delta, at = _variable_length(track, at)
            tick += delta
            status = track[at] if track[at] & 0x80 else running
            at += track[at] >> 7
            if status == META:
                size, start = _variable_length(track, at + 1)
                yield MidiEvent(tick, status, track[at : at + 1] + track[start : start + size])
                if track[at] == _END_OF_TRACK:
                    return
                at = start + size
            elif status in (SYSEX, 0xF7):
                size, start = _variable_length(track, at)
                at = start + size
                yield MidiEvent(tick, status, track[start:at])
            elif status > SYSEX:  # system messages, which do not belong in a file
                at += {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0)
            elif status:
                running, size = status, 1 if 0xC0 <= status < 0xE0 else 2
                yield MidiEvent(tick, status, bytes((track[at], track[at + size - 1])))
                at += size
            else:
                raise ScoreFault(_DAMAGED)
    except IndexError:
        raise ScoreFault(_DAMAGED) from None


def _variable_length(track: bytes, at: int) -> tuple[int, int]:
    """Return a variable-length number of one to four bytes, and the position after it."""
    number = 0
    for place in range(at, at + 4):
        number = number << 7 | track[place] & 0x7F
        if track[place] < 0x80:
            return number, place + 1
    raise ScoreFault(_DAMAGED)
