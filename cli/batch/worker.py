"""What a worker does with a job, on this machine or on a cluster. It reads files, and writes none."""

import os
import sys
import threading
import warnings
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal, Self

import scorelink
from scorelink import __version__
from scorelink.cli.batch.jobs import Job
from scorelink.cli.commands.align import align_files
from scorelink.errors import InputError, MismatchError, ScorelinkError, ScorelinkWarning
from scorelink.files.access import check_input
from scorelink.files.source import Source

KEPT_SCORES = 16  # jobs come score by score, so an older one is not needed again

_reading = threading.Lock()  # a Dask worker may run several jobs at once, in threads
_warned: ContextVar[list[str] | None] = ContextVar("warned", default=None)


@dataclass(frozen=True, slots=True)
class Stamp:
    """An input as it was when it was aligned."""

    path: str
    size: int
    times: str  # of its last change; while they stay, there is no need to read it
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        check_input(path)
        return cls(str(path), *_state(path), Source.of(path).sha256)

    def fits(self, path: Path) -> bool:
        """Return whether a file has the same content."""
        try:
            size, times = _state(path)
            untouched = (str(path), times) == (self.path, self.times)
            return size == self.size and (untouched or Source.of(path).sha256 == self.sha256)
        except OSError:
            return False


@dataclass(frozen=True, slots=True)
class Outcome:
    """How a job ended."""

    status: Literal["done", "mismatch", "failed"]
    message: str = ""  # why it is not done, or else its warnings
    alignment: "scorelink.Alignment | None" = None
    stamps: tuple[Stamp, ...] = ()  # of the job's inputs


CRASHED = Outcome(
    "failed",
    "Its worker died each time, on a damaged file or for lack of memory. Align it alone, or use fewer workers.",
)


def work(job: Job) -> Outcome:
    """Align one job. Whatever goes wrong here costs only this job."""
    _prepare()
    try:
        if job.version != __version__:
            raise InputError(f"A worker has scorelink {__version__}. Install {job.version} there too.")
        if job.refusal:
            raise InputError(job.refusal)
        if not job.scores or not job.audio:
            raise InputError(f"Its row names no {'audio' if job.scores else 'score'}. Fill that in, or delete the row.")
        stamps = tuple(map(Stamp.of, job.inputs))
        with _reading:
            digests = tuple(stamp.sha256 for stamp in stamps[: len(job.scores)])
            score, warned = _read_score(job.scores, job.options.pages, digests)
        _warned.set(warned := list(warned))
        alignment = align_files(score, job.audio, job.anchors, job.options)
    except ScorelinkError as error:
        return Outcome("mismatch" if isinstance(error, MismatchError) else "failed", str(error))
    except MemoryError:
        return Outcome("failed", "The memory ran out. Use fewer workers.")
    except Exception as error:
        return Outcome("failed", f"A fault in scorelink ({error!r}). Please report it.")
    return Outcome("done", " ".join(dict.fromkeys(warned)), alignment, stamps)


@lru_cache(KEPT_SCORES)
def _read_score(
    paths: tuple[Path, ...], pages: str | None, digests: tuple[str, ...]
) -> tuple["scorelink.Score", list[str]]:
    """Return a score and its warnings. The digests make a worker read it again after an edit."""
    from scorelink.any_score import to_movements

    warned: list[str] = []
    _warned.set(warned)
    return to_movements(paths, pages), warned


@cache
def _prepare() -> None:
    """Give each job one thread, and keep its warnings apart, which `catch_warnings` cannot do in threads."""
    if "numba" not in sys.modules:
        os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    show = warnings.showwarning

    def keep(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, ScorelinkWarning) and (warned := _warned.get()) is not None:
            warned.append(str(message))
        else:
            show(message, *details, **more)

    warnings.simplefilter("always", ScorelinkWarning)
    warnings.showwarning = keep


def _state(path: Path) -> tuple[int, str]:
    status = path.stat()
    return status.st_size, f"{status.st_mtime_ns} {status.st_ctime_ns}"
