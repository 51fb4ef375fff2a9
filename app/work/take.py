"""One recording of a work: on its way, refused, or aligned and saved."""

from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.analysis.loudness import LoudnessMeter
from scorelink.errors import InputError
from scorelink.files.source import Source

_numbers = count(1)


@dataclass(slots=True, eq=False, kw_only=True)
class Take:
    name: str
    audio: Source
    number: int = field(default_factory=lambda: next(_numbers))

    # While it is on its way, or refused:
    options: Options = field(default_factory=Options)
    stage: str = "Waiting"
    share: float = 0.0  # of the stage
    refusal: str = ""
    can_retry: bool = False  # whether options might get past the refusal
    cancelled: bool = False

    # Once it is aligned:
    ready: bool = False  # set last, when all of it is in place
    alignment: Alignment | None = None
    path: Path | None = None  # of the saved alignment
    stamp: tuple[int, int] | None = None  # of that file, when this app last read or wrote it
    meter: LoudnessMeter | None = None
    revision: int = 0  # rises with each change

    @property
    def aligned(self) -> Alignment:
        if self.alignment is None:
            raise InputError(f"{self.name} has not been aligned yet. Wait for it, or remove it.")
        return self.alignment


def stamp_of(path: Path) -> tuple[int, int] | None:
    """Changes whenever the file does."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
