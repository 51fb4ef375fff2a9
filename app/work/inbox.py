"""Where dropped files wait. They go to the user's folder only once they have been aligned."""

import os
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from scorelink.errors import InputError
from scorelink.files.names import safe_name

LIMIT_GB = 4  # of a recording
TEXT_LIMIT_MB = 500  # of a file that its suffix shows to be a score or an alignment
TEXT = (".abc", ".json", ".krn", ".mei", ".mid", ".midi", ".mscx", ".mscz", ".musicxml", ".mxl", ".xml")
STALE = 7 * 86400  # seconds, after which what a killed app has left is cleared away


class TooLargeError(InputError):
    """A dropped file is past the limits."""


class Inbox:
    def __init__(self) -> None:
        parent = user_cache_path("scorelink", appauthor=False) / "inbox"
        self.folder = parent / os.urandom(6).hex()
        for old in parent.glob("*"):
            with suppress(OSError):
                if old.stat().st_mtime < time.time() - STALE:
                    shutil.rmtree(old)

    def holds(self, path: Path) -> bool:
        return path.is_relative_to(self.folder)

    def new_path(self, name: str) -> Path:
        """In a folder of its own, so that the file keeps its name."""
        folder = self.folder / os.urandom(4).hex()
        folder.mkdir(parents=True)
        return folder / safe_name(name.replace("\\", "/").rpartition("/")[2])

    async def receive(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> Path:
        """The size is checked before a byte is read. The server lets no more than that through."""
        limit_mb = TEXT_LIMIT_MB if name.lower().endswith(TEXT) else LIMIT_GB * 1000
        if size > limit_mb * 1e6:
            advice = "Check that it is the right file, or save the sound alone as FLAC or MP3."
            raise TooLargeError(f"{name} is larger than the limit of {limit_mb:,} MB. {advice}")
        path = self.new_path(name)
        try:
            if 2 * size > shutil.disk_usage(path.parent).free:
                raise TooLargeError(f"The disk is too full for {name}. Make room, and drop it again.")
            with path.open("wb") as file:
                async for chunk in chunks:
                    file.write(chunk)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return path

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
