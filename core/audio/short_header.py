"""Lossless files whose samples go on past the length in their header, as a recorder leaves them when it dies."""

import io
import os
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

MIN_TAIL_BYTES = 1024  # fewer bytes after the stated end are padding
MAX_CHUNKS = 1000  # before the samples
_METADATA = (b"LIST", b"id3 ", b"ID3", b"TAG", b"APETAGEX", b"cue ", b"bext", b"iXML", b"axml", b"JUNK", b"_PMX")


@dataclass(frozen=True, slots=True)
class ChunkLayout:
    """How a container stores its chunks. Sizes are in bytes."""

    first: int  # where the first chunk starts
    header: str  # a chunk's name and size, as a format of `struct`
    alignment: int
    samples: bytes = b"data"  # the name of the chunk that holds them
    preamble: int = 0  # in that chunk, before the samples
    counts_header: bool = False  # whether a chunk's size includes its header


_LAYOUTS = {
    **dict.fromkeys((b"RIFF", b"RF64", b"BW64"), ChunkLayout(12, "<4sI", 2)),
    b"RIFX": ChunkLayout(12, ">4sI", 2),
    b"riff": ChunkLayout(40, "<4s12xQ", 8, counts_header=True),  # Wave64
    b"FORM": ChunkLayout(12, ">4sI", 2, b"SSND", preamble=8),  # AIFF
    b"caff": ChunkLayout(8, ">4sQ", 1, preamble=4),
}


def start_if_header_is_short(path: Path) -> int | None:
    """Return the byte at which a file's samples start, if they go on past their stated end. Otherwise return None."""
    with path.open("rb") as file:
        magic, size = file.read(4), file.seek(0, os.SEEK_END)
        try:
            start, end = _read(file, 4, ">2I") if magic == b".snd" else _find_samples(file, _LAYOUTS[magic])
        except (KeyError, struct.error, OverflowError, OSError, ValueError):
            return None
        end += start * (magic == b".snd")  # AU states a length
        if size - end < MIN_TAIL_BYTES:
            return None
        file.seek(end)
        tail = file.read(65536)
        file.seek(max(size - 65536, end))
        is_blank = not (tail + file.read()).strip(b"\0")  # room that was reserved and never used
    return None if is_blank or _is_metadata(tail, size - end, _LAYOUTS.get(magic)) else start


def is_flac_past_its_length(path: Path, stated_frames: int) -> bool:
    """Return whether one of a FLAC file's last blocks starts after the stated end (RFC 9639, section 9.1)."""
    with path.open("rb") as file:
        block_size, at, is_last = _read(file, 10, ">H")[0], 4, 0
        with suppress(struct.error):
            while not is_last:
                is_last, size = divmod(_read(file, at, ">I")[0], 1 << 31)
                at += 4 + size % (1 << 24)
        file.seek(at)
        sync = file.read(3)  # with the block size and the rate, which all full blocks share
        file.seek(max(file.seek(0, os.SEEK_END) - 65536, at))
        headers = re.findall(re.escape(sync) + b".(.{4})", file.read(), re.DOTALL) if sync[:2] == b"\xff\xf8" else []
    # A block's number is coded as a character is in UTF-8. Chance may imitate one header, but not two in a row.
    numbers = {ord(header.decode(errors="replace")[0]) for header in headers}
    return any(number * block_size >= stated_frames and number - 1 in numbers for number in numbers)


class FileTail(io.RawIOBase):
    """An open file from a given byte on, so that libsndfile can read it as samples with no header."""

    def __init__(self, file: io.BufferedReader, start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence) - self._start


def _read(file: BinaryIO, at: int, form: str) -> tuple[Any, ...]:
    file.seek(at)
    return struct.unpack(form, file.read(struct.calcsize(form)))


def _find_samples(file: BinaryIO, layout: ChunkLayout) -> tuple[int, int]:
    """Return the bytes at which the samples start and end, by the header."""
    at, long_size = layout.first, None
    for _ in range(MAX_CHUNKS):
        name, size = _read(file, at, layout.header)
        body = at + struct.calcsize(layout.header)
        end = (at if layout.counts_header else body) + size
        if name == b"ds64":  # RF64 states the length here
            long_size = _read(file, body + 8, "<Q")[0]
        elif name == layout.samples:
            start = body + layout.preamble + (_read(file, body, ">I")[0] if name == b"SSND" else 0)
            return start, max(end if long_size is None else body + long_size, start)
        at = max(end + -end % layout.alignment, body)
    raise ValueError


def _is_metadata(tail: bytes, length: int, layout: ChunkLayout | None) -> bool:
    """Return whether the `length` bytes after the samples, which begin with `tail`, are a tag or further chunks."""
    tail = tail.lstrip(b"\0")  # writers disagree on padding
    if tail.startswith(_METADATA):
        return True
    if layout is None or len(tail) < struct.calcsize(layout.header):
        return False
    name, size = struct.unpack_from(layout.header, tail)
    return re.fullmatch(rb"[\w(][\w )]{3}", name) is not None and size <= length
