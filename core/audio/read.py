"""From an audio file, or samples with their rate, to a Recording."""

import os
import warnings
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import ArrayLike

from scorelink.audio.channels import ChannelStatistics
from scorelink.audio.decode import decoding
from scorelink.audio.midi_take import is_midi, read_midi_take
from scorelink.audio.recording import RATE, AudioInfo, Recording
from scorelink.audio.sound import BLOCK, Sound
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike
from scorelink.files.source import Source
from scorelink.system import progress
from scorelink.system.arrays import Singles
from scorelink.text.times import seconds_to_text

LIMIT_HOURS = 8
MIN_SECONDS = 0.1
RATES = range(1000, 768001)  # Hz
MAX_CHANNELS = 64
MAX_SAMPLE = 1e12  # a sample beyond this, or one that is no number, is damage
MAX_DITHER_STEPS = 4  # steps of the file's resolution, from the lowest sample to the highest

Audio = PathLike | Recording | tuple[ArrayLike, float]
Channels = Collection[int] | None


def to_recording(audio: Audio, channels: Channels = None) -> Recording:
    """Return a Recording for a path, or for a pair of samples and their rate. A Recording is already mixed."""
    if isinstance(audio, Recording):
        return audio
    if isinstance(audio, str | os.PathLike):
        return read_recording(audio, channels)
    if isinstance(audio, tuple | list) and len(audio) == 2 and np.isscalar(audio[1]):
        return samples_to_recording(*audio, channels)
    raise InputError(f"The audio must be a path or a pair (samples, rate), not {type(audio).__name__}.")


def read_recording(path: PathLike, channels: Channels = None) -> Recording:
    """Read any audio, video or MIDI file.

    Args:
        channels: The only channels to listen to, counted from 1. By default, all that hold music.

    Returns:
        Mono samples at `RATE` Hz, of shape (samples,), with no DC offset and a peak of 1.
    """
    path = Path(path)
    recording = _record(str(path), lambda: decoding(path), channels)
    midi = read_midi_take(path) if is_midi(path) else None
    return replace(recording, info=replace(recording.info, source=Source.of(path)), midi=midi)


def samples_to_recording(samples: ArrayLike, rate: float, channels: Channels = None) -> Recording:
    """Convert an array of samples to a Recording.

    Args:
        samples: Of shape (frames,), (frames, channels) or (channels, frames), at any scale.
        rate: The sample rate in Hz.
    """
    frames = np.asarray(samples)
    if frames.dtype.kind not in "iuf" or frames.ndim not in (1, 2):
        raise InputError("The samples must be an array of real numbers, with one or two dimensions.")
    frames = frames[:, None] if frames.ndim == 1 else frames.T if len(frames) < frames.shape[1] else frames
    check_rate(rate)

    def open_sound() -> AbstractContextManager[Sound]:
        blocks = (frames[i : i + BLOCK].astype(np.float32) for i in range(0, len(frames), BLOCK))
        count, duration = frames.shape[1], len(frames) / rate
        return nullcontext(Sound(rate=round(rate), channels=count, duration=duration, bits=32, blocks=blocks))

    return _record("The audio", open_sound, channels)


def check_rate(rate: object) -> None:
    if not (isinstance(rate, int | float | np.number) and RATES.start <= rate < RATES.stop):
        raise InputError(f"{rate!r} is not a sample rate. Give it in Hz, such as 44100.")


def _record(name: str, open_sound: Callable[[], AbstractContextManager[Sound]], channels: Channels) -> Recording:
    """Mix a sound to mono. It is read a second time if a channel has to be left out or inverted."""
    with open_sound() as sound:
        if sound.rate not in RATES or not 1 <= sound.channels <= MAX_CHANNELS:
            raise InputError(
                f"has {sound.channels} channels at {sound.rate} Hz. Save it as stereo at 48 kHz.", file=name
            )
        _check_duration(name, sound.duration or 0)
        if channels and not 1 <= min(channels) <= max(channels) <= sound.channels:
            count = f"{sound.channels} channels" if sound.channels > 1 else "one channel"
            raise InputError(f"has {count}, counted from 1. Choose among them.", file=name, option="channels")
        used = np.array([not channels or number in channels for number in range(1, sound.channels + 1)], np.float32)
        mix = _Mix(name, sound, used.copy())
    if not channels and (left_out := mix.statistics.without_music()):
        used[left_out] = 0
        for index in left_out:
            message = f"{name}: channel {index + 1} is left out. It sounds like timecode, a click, a tone or noise."
            warnings.warn(message, ScorelinkWarning, stacklevel=3)
    if not np.array_equal(weights := mix.statistics.mixing_weights(used), mix.weights):
        del mix  # so as not to hold both
        with open_sound() as sound:
            mix = _Mix(name, sound, weights)
    return mix.recording()


def _check_duration(name: str, seconds: float) -> None:
    if seconds > LIMIT_HOURS * 3600:
        raise InputError(f"is longer than the limit of {LIMIT_HOURS} hours. Split it into shorter files.", file=name)


class _Mix:
    """One pass over a sound: the weighted sum of its channels at `RATE`, and their statistics."""

    def __init__(self, name: str, sound: Sound, weights: Singles) -> None:
        self.name, self.sound, self.weights, self.frames = name, sound, weights, 0
        self.statistics = ChannelStatistics(sound.channels, sound.rate)
        resampler = soxr.ResampleStream(sound.rate, RATE, 1)
        mono = bytearray()  # grows in place, where joining arrays would hold everything twice
        for block in filter(len, sound.blocks):
            if not -MAX_SAMPLE < block.min() <= block.max() < MAX_SAMPLE:
                block, sound.damaged = np.where(np.abs(block) < MAX_SAMPLE, block, 0), True
            self.statistics.add(block)
            self.frames += len(block)
            _check_duration(name, self.frames / sound.rate)
            mono += resampler.resample_chunk(reduce(np.add, map(np.multiply, block.T, weights))).data
            progress.report("Reading the recording", min(1, self.frames / sound.rate / (sound.duration or np.inf)))
        mono += resampler.resample_chunk(np.zeros(0, np.float32), last=True).data
        self.samples = np.frombuffer(mono, np.float32)

    def recording(self) -> Recording:
        name, sound, samples = self.name, self.sound, self.samples
        duration = self.frames / sound.rate
        if sound.damaged and duration < 1:
            raise InputError(
                "is damaged or cut short, and holds less than a second of sound. Copy it again.", file=name
            )
        if duration < MIN_SECONDS:
            raise InputError(f"holds only {duration:.2f} s of sound. Check that it is the right recording.", file=name)
        if self.statistics.peak_to_peak[self.weights != 0].max() <= MAX_DITHER_STEPS * 2.0 ** (1 - sound.bits):
            where = "" if self.weights.all() else " in the chosen channels"
            raise InputError(f"is silent{where}. Check that it is the right recording.", file=name)
        if sound.damaged:
            message = f"{name} is damaged or cut short. The {seconds_to_text(duration)} that can be read are used."
            warnings.warn(message, ScorelinkWarning, stacklevel=4)
        samples -= samples.mean()
        samples /= max(float(samples.max()), -float(samples.min()), 1e-30)
        used = () if self.weights.all() else tuple(int(index) + 1 for index in np.flatnonzero(self.weights))
        return Recording(
            samples, AudioInfo(duration=duration, rate=sound.rate, channels=sound.channels, used_channels=used)
        )
