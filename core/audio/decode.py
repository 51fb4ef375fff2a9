"""Decoding an audio file in blocks, at its own rate. libsndfile reads what is lossless, and FFmpeg the rest."""

import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import soundfile

from scorelink.audio.midi_take import is_midi, read_midi_take
from scorelink.audio.short_header import FileTail, is_flac_past_its_length, start_if_header_is_short
from scorelink.audio.sound import BLOCK, STREAMED_SIZE, Block, Sound
from scorelink.audio.synthesis import synthesise
from scorelink.files.access import check_input

BITS = {"PCM_S8": 8, "PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32, "FLOAT": 32, "DOUBLE": 32}
LOSSLESS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"caff", b".snd")  # how such files begin
FLAC_READERS = 2  # decoding FLAC takes longer than all that is done with its blocks


@contextmanager
def decoding(path: Path) -> Iterator[Sound]:
    """Open the sound of any audio, video or MIDI file. Its contents decide how, not its suffix."""
    check_input(path)
    with ExitStack() as stack:
        start = start_if_header_is_short(path)
        if file := _open_lossless(path, start, stack):
            files = [stack.enter_context(file)]
            if file.format == "FLAC":
                files += [stack.enter_context(soundfile.SoundFile(path)) for _ in range(FLAC_READERS - 1)]
            yield _lossless_sound(files, stack.enter_context(ThreadPoolExecutor(len(files))))
            return
        if is_midi(path):
            sound = synthesise(read_midi_take(path))
        else:
            from scorelink.audio.containers import open_container

            sound = stack.enter_context(open_container(path, short_header=start is not None))
        sound.blocks = _one_ahead(sound.blocks, stack.enter_context(ThreadPoolExecutor(1)))
        yield sound


def _one_ahead(blocks: Iterator[Block], pool: ThreadPoolExecutor) -> Iterator[Block]:
    """Decode the next block while the caller works on this one."""
    coming = pool.submit(lambda: next(blocks, None))
    while (block := coming.result()) is not None:
        coming = pool.submit(lambda: next(blocks, None))
        yield block


def _open_lossless(path: Path, start: int | None, stack: ExitStack) -> soundfile.SoundFile | None:
    """Open a file that libsndfile reads. With `start`, its samples run from that byte to the end of the file."""
    with path.open("rb") as raw:
        if raw.read(4) not in LOSSLESS:
            return None
    try:
        file = soundfile.SoundFile(path)
    except (soundfile.SoundFileError, UnicodeError, TypeError):  # the last two, over the file's name
        return None
    if start is not None and file.subtype in (*BITS, "ULAW", "ALAW"):
        file.close()
        usual = "LITTLE" if file.format in ("WAV", "WAVEX", "RF64", "W64") else "BIG"
        tail = FileTail(stack.enter_context(path.open("rb")), start)
        endian = usual if file.endian == "FILE" else file.endian
        return soundfile.SoundFile(tail, "r", file.samplerate, file.channels, file.subtype, endian, "RAW")
    is_stale = file.format == "FLAC" and is_flac_past_its_length(path, file.frames)
    if file.subtype in BITS and 0 < file.frames < 1 << 62 and not is_stale:  # else FFmpeg finds the real length
        return file
    file.close()
    return None


def _lossless_sound(files: list[soundfile.SoundFile], pool: ThreadPoolExecutor) -> Sound:
    file = files[0]
    duration = file.frames / file.samplerate
    sound = Sound(rate=file.samplerate, channels=file.channels, duration=duration, bits=BITS.get(file.subtype, 16))
    # libsndfile trims the stated length to the file's, and says so only in its log.
    lengths = re.findall(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", file.extra_info)
    sound.damaged = any(int(real) + 1024 < int(stated) < STREAMED_SIZE for stated, real in lengths)
    sound.blocks = _lossless_blocks(files, pool, sound)
    return sound


def _lossless_blocks(files: list[soundfile.SoundFile], pool: ThreadPoolExecutor, sound: Sound) -> Iterator[Block]:
    """Yield a file's blocks. Its handles take turns, each decoding one block ahead of the caller."""
    frames = files[0].frames
    jobs = (pool.submit(_read_block, *job) for job in zip(cycle(files), range(0, frames, BLOCK)))
    coming = deque(islice(jobs, len(files)))
    for start in range(0, frames, BLOCK):
        block = coming.popleft().result()
        coming.extend(islice(jobs, 1))
        yield block
        if len(block) < min(BLOCK, frames - start):
            sound.damaged = True
            return


def _read_block(file: soundfile.SoundFile, start: int) -> Block:
    block = np.full((min(BLOCK, file.frames - start), file.channels), np.nan, np.float32)
    try:
        if file.tell() != start:
            file.seek(start)
        return block[: len(file.read(out=block))]
    except soundfile.SoundFileError:
        return block[: np.count_nonzero(~np.isnan(block[:, 0]))]  # what was decoded before the damage
