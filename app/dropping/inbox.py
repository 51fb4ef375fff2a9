"""Where dropped files wait until they have a work to be copied into."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from scorelink.errors import InputError
from scorelink.files.names import safe_name

LIMIT_GB = 4  # of a recording
TEXT_LIMIT_MB = 500  # of a file that its suffix shows to be a score or an alignment
TEXT_SUFFIXES = (".abc", ".json", ".krn", ".mei", ".mid", ".midi", ".mscx", ".mscz", ".musicxml", ".mxl", ".xml")
MAX_AGE = 7 * 86400  # seconds, after which what a killed app has left is cleared away
MIN_FREE_BYTES = 1 << 20  # bytes that must stay free


class TooLargeError(InputError):
    """A dropped file is past the limits."""


class Inbox:
    def __init__(self, library: Path) -> None:
        """Use the cache, or if that is full or read-only, the temporary folder or the library."""
        name = f"scorelink-inbox-{os.urandom(6).hex()}"
        self._folders = [user_cache_path("scorelink", appauthor=False) / "inbox" / name]
        with suppress(OSError):
            self._folders.append(Path(tempfile.gettempdir(), name))
        self._folders.append(library / f".{name}")
        spare = (each for folder in self._folders[1:] for each in folder.parent.glob("*scorelink-inbox-*"))
        for old in (*self._folders[0].parent.glob("*"), *spare):
            with suppress(OSError):
                if old.stat().st_mtime < time.time() - MAX_AGE:
                    shutil.rmtree(old)

    def holds(self, path: Path) -> bool:
        return any(path.is_relative_to(folder) for folder in self._folders)

    def spare_folders(self) -> list[Path]:
        """Return the places for temporary files that the cache cannot take. They are cleared when the app ends."""
        return self._folders[1:]

    def without_paths(self, message: str) -> str:
        """Return a message that names dropped files by their names alone."""
        return re.sub(f"({'|'.join(re.escape(str(each)) for each in self._folders)})" + r"[/\\]\w+[/\\]", "", message)

    def new_path(self, name: str, size: int = 0) -> Path:
        """Return a path with room for so many bytes. It has a folder of its own, so that the file keeps its name."""
        name = safe_name(name.replace("\\", "/").rpartition("/")[2])
        for root in self._folders:
            folder = root / os.urandom(4).hex()
            with suppress(OSError):
                root.mkdir(0o700, parents=True, exist_ok=True)
                folder.mkdir()
                (folder / name).write_bytes(b"?")  # a quota shows only on writing
                (folder / name).unlink()
                if size + MIN_FREE_BYTES < shutil.disk_usage(folder).free:
                    return folder / name
            shutil.rmtree(folder, ignore_errors=True)
        raise TooLargeError(f"The disk is too full for {name}. Make room, and try again.")

    async def receive(self, name: str, size: int, chunks: AsyncIterator[bytes]) -> Path:
        """Save an upload. Its size is checked before a byte is read, and the server lets no more than that through."""
        limit_mb = TEXT_LIMIT_MB if name.lower().endswith(TEXT_SUFFIXES) else LIMIT_GB * 1000
        if size > limit_mb * 1e6:
            advice = "Check that it is the right file, or save the sound alone as FLAC or MP3."
            raise TooLargeError(f"{name} is larger than the limit of {limit_mb:,} MB. {advice}")
        path = self.new_path(name, 2 * size)
        try:
            with path.open("wb") as file:
                async for chunk in chunks:
                    file.write(chunk)
        except BaseException:
            shutil.rmtree(path.parent, ignore_errors=True)
            raise
        return path

    def clear(self) -> None:
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
