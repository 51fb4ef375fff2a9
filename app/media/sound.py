"""A recording as the app needs it: as samples to align and to draw, and as a file that any browser plays."""

import os
import threading
import wave
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import soxr
from platformdirs import user_cache_path

from scorelink.app.work.files import digest_of
from scorelink.audio.decode import decoding
from scorelink.audio.read import read_recording
from scorelink.audio.recording import Recording
from scorelink.errors import InputError
from scorelink.files.access import writing
from scorelink.files.source import Source
from scorelink.system import progress
from scorelink.system.arrays import Singles

MAX_IN_MEMORY = 3  # recordings
MAX_CACHE_BYTES = 2e9  # bytes of playable copies, apart from the newest
MAX_COPY_BYTES = 1.5e9  # bytes of one copy, above which it has fewer samples
RATES = (44100, 48000)  # Hz; those that are played as they are

_recordings: dict[tuple[str, tuple[int, ...] | None], Recording] = {}  # the one used last comes last
_locks: defaultdict[tuple[str, str], threading.Lock] = defaultdict(threading.Lock)


def recording_of(source: Source, channels: tuple[int, ...] | None = None) -> Recording:
    """Return a recording's samples. They may have been read from another copy of the file, which they then name."""
    with _locks["samples", source.sha256]:
        if not (recording := _recordings.pop((source.sha256, channels), None)):
            recording = read_recording(source.path, channels)
            check_unchanged(source)
        _recordings[source.sha256, channels] = recording
        for old in list(_recordings)[:-MAX_IN_MEMORY]:
            _recordings.pop(old, None)
    return recording


def check_unchanged(source: Source) -> None:
    """Refuse what has been read from a file that is no longer the one meant."""
    if digest_of(source.path) != source.sha256:
        raise InputError("has changed or moved. Load the page again to say what is to be done.", file=source.path)


def playable(source: Source, spare_folders: Sequence[Path]) -> Path:
    """Return a WAV copy in the cache, or in the first of the spare folders if the cache is full or read-only.

    Browsers lack some codecs, seek roughly in others, and disagree on where time 0 is.
    """
    folders = [user_cache_path("scorelink", appauthor=False), *spare_folders]
    paths = [folder / "sounds" / f"{source.sha256}.wav" for folder in folders]
    with _locks["copy", source.sha256]:
        for path in filter(os.path.isfile, paths):
            return path
        check_unchanged(source)
        for path in paths:
            try:
                with writing(path) as draft:
                    _write_wav(source.path, draft)
                    check_unchanged(source)
            except InputError as error:
                if error.file == source.path:
                    raise
            else:
                _prune(path.parent)
                return path
    raise InputError(f"The disk is too full to play {source.path.name}. Make room, and try again.")


def _write_wav(source: Path, path: Path) -> None:
    """Write a WAV file with the standard library, since libsndfile reports a full disk as no OSError."""
    with decoding(source) as sound, wave.open(str(path), "wb") as file:
        rate, channels = sound.rate if sound.rate in RATES else RATES[0], 2 if sound.channels == 2 else 1
        if (sound.duration or 0) * rate * channels * 2 > MAX_COPY_BYTES:
            rate, channels = rate // 2, 1
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        resampler, frames = soxr.ResampleStream(sound.rate, rate, channels), 0
        for block in sound.blocks:
            mixed = np.nan_to_num(block if sound.channels == channels else block.mean(axis=1, keepdims=True))
            file.writeframesraw(_to_pcm(mixed if rate == sound.rate else resampler.resample_chunk(mixed)))
            frames += len(block)
            progress.report("Preparing the sound", frames / sound.rate / (sound.duration or np.inf))
        file.writeframesraw(_to_pcm(resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)))


def _to_pcm(samples: Singles) -> bytes:
    return np.asarray(np.rint(samples.clip(-1, 1) * 32767), np.int16).tobytes()


def _prune(folder: Path) -> None:
    total = 0
    with suppress(OSError):
        for old in sorted(folder.glob("*.wav"), key=lambda each: -each.stat().st_mtime)[1:]:
            if (total := total + old.stat().st_size) > MAX_CACHE_BYTES:
                old.unlink()
