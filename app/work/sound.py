"""A recording as the app needs it: as samples to align and to draw, and as a file that any browser plays."""

import threading
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import soundfile
import soxr
from platformdirs import user_cache_path

from scorelink.audio.decode import decoding
from scorelink.audio.read import read_recording
from scorelink.audio.recording import Recording
from scorelink.files.access import writing
from scorelink.files.source import Source
from scorelink.system import progress

IN_MEMORY = 3  # recordings
ON_DISK = 2e9  # bytes of playable copies, apart from the newest
LARGEST = 1.5e9  # bytes of one copy, above which it has fewer samples
RATES = (44100, 48000)  # Hz; those that are played as they are

_recordings: dict[str, Recording] = {}  # the one used last comes last
_locks: defaultdict[tuple[str, str], threading.Lock] = defaultdict(threading.Lock)


def recording_of(source: Source) -> Recording:
    """It may have been read from another copy of the file, which it then names."""
    with _locks["samples", source.sha256]:
        recording = _recordings.pop(source.sha256, None) or read_recording(source.path)
        _recordings[source.sha256] = recording
        for old in list(_recordings)[:-IN_MEMORY]:
            _recordings.pop(old, None)
    return recording


def playable(source: Source) -> Path:
    """A WAV copy in the cache. Browsers lack some codecs, seek roughly in others, and disagree on where time 0 is."""
    path = user_cache_path("scorelink", appauthor=False) / "sounds" / f"{source.sha256}.wav"
    with _locks["copy", source.sha256]:
        if not path.is_file():
            with writing(path) as draft:
                _write_wav(source.path, draft)
            _prune(path.parent)
    return path


def _write_wav(source: Path, path: Path) -> None:
    with decoding(source) as sound:
        rate, channels = sound.rate if sound.rate in RATES else RATES[0], 2 if sound.channels == 2 else 1
        if (sound.duration or 0) * rate * channels * 2 > LARGEST:
            rate, channels = rate // 2, 1
        resampler, frames = soxr.ResampleStream(sound.rate, rate, channels), 0
        with path.open("wb") as raw, soundfile.SoundFile(raw, "w", rate, channels, "PCM_16", format="WAV") as file:
            for block in sound.blocks:
                mixed = np.nan_to_num(block if sound.channels == channels else block.mean(axis=1, keepdims=True))
                file.write((mixed if rate == sound.rate else resampler.resample_chunk(mixed)).clip(-1, 1))
                frames += len(block)
                progress.report("Preparing the sound", frames / sound.rate / (sound.duration or np.inf))
            file.write(resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True).clip(-1, 1))


def _prune(folder: Path) -> None:
    total = 0
    with suppress(OSError):
        for old in sorted(folder.glob("*.wav"), key=lambda each: -each.stat().st_mtime)[1:]:
            if (total := total + old.stat().st_size) > ON_DISK:
                old.unlink()
