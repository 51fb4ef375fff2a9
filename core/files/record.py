"""The record, in a folder, of the files that scorelink wrote there. It tells them from the user's own work.

It holds names and contents, so it stays true when the folder moves. A file that it lacks counts as the user's, so
losing the record costs only spare copies.
"""

import ctypes
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from scorelink.files.source import Source

RECORD = ".scorelink-written"  # a JSON line for each writing: the name, the content's digest, and the recipe
SMALL = 4096  # bytes; a larger record drops its outdated lines each time that it doubles
HIDDEN = 2  # Windows' FILE_ATTRIBUTE_HIDDEN


def note_as_ours(file: Path, recipe: Any = None) -> None:
    """Record that scorelink has written a file. `recipe` is any JSON value that says how."""
    if not file.is_file() or file.parts[:2] == ("/", "dev"):  # /dev/stdout may lead to a file
        return
    with suppress(OSError):
        path = file.with_name(RECORD)
        line = json.dumps([file.name, _digest(file), recipe], default=str).encode() + b"\n"
        with path.open("ab") as record:  # appending is safe for several writers at once
            before = record.tell()
            record.write(line)
        if before > SMALL and (before + len(line)).bit_length() > before.bit_length():
            _drop_outdated_lines(path)
        if not before:
            hide(path)


def hide(path: Path) -> None:
    """Hide a file or folder on Windows, as the dot before its name does elsewhere."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetFileAttributesW(str(path), HIDDEN)


def is_ours(file: Path) -> bool:
    """Return whether scorelink wrote a file, and nobody has changed it since."""
    return _entry(file) is not None


def recipe_of(file: Path) -> Any:
    """Return how an unchanged file was written, or None if that is not known."""
    return entry[2] if (entry := _entry(file)) else None


def _entry(file: Path) -> list[Any] | None:
    start = b"[" + json.dumps(file.name).encode() + b","
    with suppress(OSError, ValueError, TypeError, IndexError):
        lines = [line for line in file.with_name(RECORD).read_bytes().splitlines() if line.startswith(start)]
        _, digest, _ = entry = list(json.loads(lines[-1]))
        return entry if digest == _digest(file) else None
    return None


def _drop_outdated_lines(path: Path) -> None:
    latest = {}
    with path.open("rb+") as record:
        for line in record:
            with suppress(ValueError, TypeError, LookupError):
                if path.with_name(name := json.loads(line)[0]).exists():
                    latest[name] = line
        record.seek(0)
        record.writelines(latest.values())
        record.truncate()


def _digest(file: Path) -> str:
    return Source.of(file).sha256[:24]
