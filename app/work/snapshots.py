"""The present and earlier states of a work's score and alignments, each in a file that is named by its content."""

import gzip
import hashlib
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scorelink.app.work.description import Description, ScoreVersion, UndoStep
from scorelink.errors import InputError
from scorelink.files.access import save_file

FOLDER = ".history"
MAX_BYTES = 500e6  # of the states that only Undo can reach; beyond it, the oldest steps go
NAME_LENGTH = 24  # hexadecimal digits of the SHA-256


class Snapshots:
    def __init__(self, work_folder: Path) -> None:
        self.folder = work_folder / FOLDER

    def add(self, data: bytes) -> str:
        """Keep some content, and return its digest."""
        digest = hashlib.sha256(data).hexdigest()
        if not self.has(digest):
            save_file(self._path(digest), gzip.compress(data, compresslevel=1, mtime=0))
        return digest

    def has(self, digest: str) -> bool:
        return bool(digest) and self._path(digest).is_file()

    def read(self, digest: str) -> bytes:
        """Return the content. A damaged file is deleted, so that the work falls back on the take's own JSON."""
        path = self._path(digest)
        with suppress(FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
            if hashlib.sha256(data := gzip.decompress(path.read_bytes())).hexdigest() == digest:
                return data
        path.unlink(missing_ok=True)
        raise InputError(f"A part of the work's history, {path}, is lost. Load the page again to go on without it.")

    def within_limit(self, description: Description) -> Description:
        """Return the description without the oldest steps, if their states take too much room."""
        total, counted = 0, set[str]()
        for count, step in enumerate(reversed(description.undo)):
            for digest in set(digests_in(step)) - counted:
                counted.add(digest)
                with suppress(OSError):
                    total += self._path(digest).stat().st_size
            if total > MAX_BYTES and count:
                return replace(description, undo=description.undo[-count:])
        return description

    def remove_unused(self, description: Description) -> None:
        states: tuple[Description | UndoStep, ...] = (description, *description.undo, *description.redo)
        used = {self._path(digest).name for state in states for digest in digests_in(state)}
        with suppress(OSError):
            for path in self.folder.glob("*.gz"):
                if path.name not in used:
                    path.unlink()

    def _path(self, digest: str) -> Path:
        return self.folder / f"{''.join(filter(str.isalnum, digest))[:NAME_LENGTH]}.gz"


def digests_in(state: Description | UndoStep) -> list[str]:
    """Return the snapshots that a state needs, with the copies of its score's files."""
    score = state.score or ScoreVersion(files=())
    return [*filter(None, [score.snapshot, *score.digests, *(take.snapshot for take in state.takes)])]
