"""The process that the plugin starts. Samples come from the file at stdin, and features go to the one at stdout."""

import hashlib
import os
import struct
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import scorelink
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.bridge.layers import Feature, printable
from scorelink.bridge.outputs import OUTPUTS
from scorelink.errors import MismatchError, ScorelinkError
from scorelink.files.cache import cached
from scorelink.files.source import Source
from scorelink.plugins.vamp.recent_files import recent_places
from scorelink.plugins.vamp.scores import named_score
from scorelink.recognition.candidates import likely_scores
from scorelink.system.arrays import Singles

RECORD = struct.Struct("=qqffII")  # as Record in plugin.c
LAST = 2**32 - 1
MAX_LABEL_LENGTH = 1000  # characters, of up to four bytes
SCAN_FRAMES = 65536  # frames looked at in one go


def main() -> None:
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # so that no library prints into the reply
        try:
            reply.write(_answer(*sys.argv[1:]))
        except ScorelinkError as error:
            reply.write(_failure(str(error)))
        except MemoryError:
            reply.write(_failure("The memory ran out. Close other programs, or select a shorter stretch."))
        except Exception as error:  # the host has no other way to show it
            reply.write(_failure(f"There is a fault in scorelink ({error!r}). Please report it."))


def _answer(rate: str, channels: str, block: str, method: str, transposition: str, folder: str, program: str) -> bytes:
    named = named_score(Path(folder), program)
    scores = [named] if named else likely_scores(*recent_places(), Path(folder))
    with os.fdopen(os.dup(0), "rb") as audio:  # on Windows, mmap takes descriptor 0 for no file, and gives zeros
        frames = np.asarray(np.memmap(audio, np.float32, "r")).reshape(-1, int(channels))
    # Hosts fill the last block with zeros, and differ in its size.
    sounding = _sounding(frames)
    frames = frames[: max(sounding, len(frames) - int(block) + 1)]
    installed = (scorelink.__version__, Path(__file__).stat().st_mtime_ns)
    sound = hashlib.sha256(f"{rate} {channels}".encode())
    sound.update(frames[:sounding].ravel().data)
    key = hashlib.sha256(repr((installed, scores, method, transposition, sound.hexdigest())).encode())

    def answer() -> bytes:
        recording, transpose = _recording(frames, int(rate), sound.hexdigest()), int(transposition) or None
        if named:
            return _features(_aligned(named.path, recording, method, transpose))
        from scorelink.recognition.search import recognise

        advice = f"Put its score beside it or into {folder}, and run this again."
        found = recognise(scores, recording, advice, transpose=transpose)
        if method != found.method:
            found = scorelink.align(found.score, recording, method=method, transpose=transpose)
        return _features(found)

    return cached("vamp", key.hexdigest(), answer)


def _sounding(frames: Singles) -> int:
    """Return the number of frames up to the last that is not zero."""
    for start in reversed(range(0, len(frames), SCAN_FRAMES)):
        if len(heard := np.flatnonzero(frames[start : start + SCAN_FRAMES].any(axis=1))):
            return start + int(heard[-1]) + 1
    return 0


def _recording(frames: Singles, rate: int, digest: str) -> Recording:
    from scorelink.audio.read import MAX_CHANNELS, to_recording

    samples = frames if frames.shape[1] <= min(MAX_CHANNELS, len(frames)) else frames.mean(axis=1)
    recording = to_recording((samples, rate))
    return replace(recording, info=replace(recording.info, source=Source(Path("The recording"), digest)))


def _aligned(score: Path, recording: Recording, method: str, transpose: int | None) -> Alignment:
    try:
        return scorelink.align(score, recording, method=method, transpose=transpose)
    except MismatchError:  # whose own advice is for the command line
        advice = "Choose another score as the program."
        raise MismatchError(f"This recording does not seem to be of {score.name}. {advice}") from None


def _features(alignment: Alignment) -> bytes:
    records = (_record(i, each) for i, output in enumerate(OUTPUTS) for each in output.layer(alignment).features)
    return b"".join(records) + _record(LAST, Feature(0))


def _failure(message: str) -> bytes:
    return _record(LAST, Feature(0, f"scorelink: {message}"))


def _record(output: int, feature: Feature) -> bytes:
    label = printable(feature.label[:MAX_LABEL_LENGTH]).encode()
    time, duration = (max(0, round(seconds * 1e9)) for seconds in (feature.seconds, feature.duration))
    return RECORD.pack(time, duration, feature.value, round(127 * feature.level), output, len(label)) + label


if __name__ == "__main__":
    main()
