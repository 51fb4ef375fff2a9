"""Cutting spans out of a recording, at its own sample rate and with its own channels."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import soundfile

from scorelink.audio.copies import MAX_FLAC_CHANNELS, MAX_WAV_BYTES
from scorelink.audio.decode import decoding
from scorelink.audio.sound import BLOCK, Sound
from scorelink.errors import InputError

FADE = 0.02  # seconds, at either end

Seconds = tuple[float, float]  # a start and an end


def write_spans(source: Path, spans: Mapping[Path, Seconds], *, flac: bool = False) -> None:
    """Write each span of a recording to its own WAV or FLAC file. Between the fades, the samples are the original's."""
    with decoding(source) as sound, ExitStack() as stack:
        waiting = {path: (round(start * sound.rate), round(end * sound.rate)) for path, (start, end) in spans.items()}
        if flac and sound.channels > MAX_FLAC_CHANNELS:
            raise InputError(f"has {sound.channels} channels, which FLAC cannot hold. Write .wav clips.", file=source)
        files: dict[Path, soundfile.SoundFile] = {}
        position = 0
        for block in sound.blocks:
            for path, (first, stop) in list(waiting.items()):
                if first >= position + len(block):
                    continue
                if path not in files:
                    files[path] = stack.enter_context(_created(path, sound, stop - first, flac=flac))
                frames = np.arange(max(first, position), min(stop, position + len(block)))
                gain = (np.minimum(frames - first, stop - 1 - frames) / (FADE * sound.rate)).clip(max=1)
                files[path].write(np.nan_to_num(block[frames - position]) * gain[:, None].astype(np.float32))
                if stop <= position + len(block):
                    files[path].close()
                    del waiting[path]
            position += len(block)
            if not waiting:
                break
        if waiting.keys() - files.keys():
            raise InputError("ends before these bars do. Copy it again, or align again.", file=source)


def join_spans(source: Path, spans: Sequence[Seconds], target: Path, *, gap: float) -> list[float]:
    """Write the spans in a row as WAV, with `gap` seconds of silence after each. Return where each starts in it.

    The target's folder must be a temporary one, since the single spans are written there too.
    """
    parts = {target.with_name(f"{target.name}.{number}"): span for number, span in enumerate(spans)}
    write_spans(source, parts)
    info, starts = soundfile.info(next(iter(parts))), []
    with soundfile.SoundFile(target, "w", info.samplerate, info.channels, info.subtype, format="RF64") as joined:
        for part in parts:
            starts.append(joined.tell() / info.samplerate)
            for block in soundfile.blocks(part, BLOCK):
                joined.write(block)
            joined.write(np.zeros((round(gap * info.samplerate), info.channels)))
    return starts


@contextmanager
def _created(path: Path, sound: Sound, frames: int, *, flac: bool) -> Iterator[soundfile.SoundFile]:
    subtype = "PCM_16" if sound.bits <= 16 else "PCM_24" if flac or sound.bits <= 24 else "FLOAT"
    kind = "FLAC" if flac else "WAV" if 4 * frames * sound.channels < MAX_WAV_BYTES else "RF64"
    try:
        with (
            path.open("wb+") as raw,  # libsndfile cannot open every name itself
            soundfile.SoundFile(raw.fileno(), "w", sound.rate, sound.channels, subtype, None, kind, False) as file,
        ):
            yield file
    except soundfile.SoundFileError as error:
        raise InputError(f"{path.name} cannot be written as {kind} ({error}). Check that the disk has room.") from None
