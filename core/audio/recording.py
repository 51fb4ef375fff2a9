"""A recording, as every method receives it."""

from dataclasses import dataclass

from scorelink.audio.midi_take import MidiTake
from scorelink.files.source import Source
from scorelink.system.arrays import Singles

RATE = 16000  # Hz; keeps the partials of the top of the piano, at three quarters of the cost of 22.05 kHz


@dataclass(frozen=True, slots=True, kw_only=True)
class AudioInfo:
    """The facts about a recording that an alignment stores."""

    duration: float  # seconds
    rate: int  # of the file, in Hz
    channels: int
    used_channels: tuple[int, ...] = ()  # those that were listened to, counted from 1; () for all
    source: Source | None = None  # None for samples that were handed over as an array


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Recording:
    """Mono samples at `RATE`, the first of them at the start of the file."""

    samples: Singles
    info: AudioInfo
    midi: MidiTake | None = None  # of a MIDI file, from which the samples are synthesised
