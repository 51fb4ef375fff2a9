"""Sound as it comes: from a file, from stdin or from a device."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from queue import Empty, Queue
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.audio.decode import LOSSLESS, decoding
from scorelink.audio.read import MAX_CHANNELS
from scorelink.cli.follow.devices import choices, choose_device, recording_devices
from scorelink.cli.terminal import complain
from scorelink.errors import InputError, ScorelinkWarning

BLOCKS = 100  # a second: no method has shorter frames
USUAL_RATE = 44100  # Hz
TIMEOUT = 0.1  # seconds for which a silent pipe is waited on


class Stream(NamedTuple):
    rate: int
    blocks: Iterator[NDArray[Any]]  # frames by channels; nothing is heard until the first is asked for


@contextmanager
def file(path: Path, speed: float) -> Iterator[Stream]:
    """At a speed of 0, as fast as it can be read."""
    with decoding(path) as sound:

        def blocks() -> Iterator[NDArray[Any]]:
            begun, frames, size = time.monotonic(), 0, max(sound.rate // BLOCKS, 1) if speed else sound.rate
            for whole in sound.blocks:
                for block in (whole[first : first + size] for first in range(0, len(whole), size)):
                    frames += len(block)
                    if speed:
                        time.sleep(max(begun + frames / sound.rate / speed - time.monotonic(), 0))
                    yield block
            if sound.damaged:
                warnings.warn(f"{path} is damaged or cut short. What can be read is used.", ScorelinkWarning, 1)

        yield Stream(sound.rate, blocks())


def stdin(rate: int | None, channels: int | None, encoding: str) -> Stream:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("Nothing is piped into stdin. Pipe raw PCM into it, or name an audio file in place of -.")
    count = _channels(channels)
    size = count * np.dtype(encoding).itemsize

    def blocks() -> Iterator[NDArray[Any]]:
        rest, first = b"", True
        for data in _arrivals(sys.stdin.fileno()):
            if first and data.startswith((*LOSSLESS, b"OggS")):
                raise InputError("stdin holds an audio file, not raw PCM. Name the file in place of -.")
            data, first = rest + data, first and not data
            whole = len(data) // size * size
            rest = data[whole:]
            yield np.frombuffer(data[:whole], encoding).reshape(-1, count)

    return Stream(USUAL_RATE if rate is None else rate, blocks())


def _arrivals(descriptor: int) -> Iterator[bytes]:
    """Whatever has come, and empty bytes while nothing does: a blocked read would not notice a request to stop."""
    arrived: Queue[bytes | OSError | None] = Queue(1)

    def read() -> None:
        try:
            while data := os.read(descriptor, 1 << 14):
                arrived.put(data)
            arrived.put(None)
        except OSError as error:
            arrived.put(error)

    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            data = arrived.get(timeout=TIMEOUT)
        except Empty:
            data = b""
        if data is None:
            return
        if isinstance(data, OSError):
            raise data
        yield data


@contextmanager
def device(name: str | None, rate: int | None, channels: int | None) -> Iterator[Stream]:
    found = recording_devices()
    chosen = choose_device(name, found).number if name else None
    import sounddevice

    try:
        count = _channels(channels)
        stream = sounddevice.InputStream(rate, device=chosen, channels=count, dtype="float32", latency="low")
    except (sounddevice.PortAudioError, ValueError, OverflowError) as error:
        way_out = f"Check --rate and --channels. {choices(found)}"
        raise InputError(f"The sound device cannot be opened: {error.args[0]}. {way_out}") from None

    def blocks() -> Iterator[NDArray[Any]]:
        try:
            stream.start()
            complain(f"listening to {sounddevice.query_devices(stream.device)['name']}. Ctrl-C ends it.")
            while True:
                block, overflowed = stream.read(max(round(stream.samplerate) // BLOCKS, stream.read_available))
                if overflowed:
                    warnings.warn("some sound was lost, because the computer was busy.", ScorelinkWarning, 1)
                yield block
        except sounddevice.PortAudioError as error:
            raise InputError(f"The sound device has stopped: {error.args[0]}. Check its cable.") from None

    with closing(stream):
        yield Stream(round(stream.samplerate), blocks())


def _channels(channels: int | None) -> int:
    if channels is not None and not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{channels} is not a number from 1 to {MAX_CHANNELS}.", option="channels")
    return channels or 1
