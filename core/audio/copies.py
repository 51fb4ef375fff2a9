"""Lossless copies of any recording, on scorelink's time axis: programs disagree on where an MP3 or a video starts."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from scorelink.audio.decode import decoding
from scorelink.errors import InputError

MAX_FLAC_CHANNELS = 8
MAX_WAV_BYTES = 4e9  # bytes; RF64 is the same without this limit


@dataclass(frozen=True, slots=True)
class Wave:
    """The sample rate, channel count and length of a copy."""

    rate: int
    channels: int
    frames: int

    @property
    def duration(self) -> float:
        return self.frames / self.rate


def write_wave(source: Path, target: Path) -> Wave:
    """Write a recording as WAV, which every DAW opens."""
    return _write(source, target, "WAV", max_channels=2)


def write_flac(source: Path, target: Path) -> Wave:
    """Write a recording as FLAC, which Sonic Visualiser opens."""
    return _write(source, target, "FLAC", max_channels=MAX_FLAC_CHANNELS)


def _write(source: Path, target: Path, kind: str, *, max_channels: int) -> Wave:
    """Write a lossless copy. A recording with more than `max_channels` channels is mixed to mono."""
    with decoding(source) as sound:
        channels, frames = sound.channels if sound.channels <= max_channels else 1, 0
        subtype = "PCM_16" if sound.bits <= 16 else "PCM_24"
        if kind == "WAV" and (sound.duration or 0) * sound.rate * channels * 3 > MAX_WAV_BYTES:
            kind = "RF64"
        try:
            with (
                target.open("wb+") as file,
                soundfile.SoundFile(file.fileno(), "w", sound.rate, channels, subtype, None, kind, False) as copy,
            ):
                for block in sound.blocks:
                    copy.write(np.nan_to_num(block if channels == sound.channels else block.mean(axis=1)).clip(-1, 1))
                    frames += len(block)
        except soundfile.SoundFileError as error:
            advice = "Check that the disk has room, or save the recording as WAV."
            raise InputError(f"{source} cannot be copied as {kind} ({error}). {advice}") from None
        return Wave(sound.rate, channels, frames)
