"""An open audio file, as each decoder gives it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from scorelink.system.arrays import Singles

BLOCK = 1 << 18  # frames; libsndfile seeks after each read, which in FLAC is slow
STREAMED_SIZE = 0x7FFF0000  # bytes; a program that writes into a pipe states at least this length

Block = Singles  # frames by channels, between -1 and 1


@dataclass(kw_only=True)
class Sound:
    """An open audio file, whose blocks can be read once."""

    rate: int
    channels: int
    duration: float | None  # seconds, as the file states
    bits: int = 16
    blocks: Iterator[Block] = field(default_factory=lambda: iter(()))
    damaged: bool = False  # cut short, or with gaps; known once the blocks have been read
