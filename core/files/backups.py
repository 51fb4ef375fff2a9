"""Telling a file that scorelink wrote from one that holds somebody's work, and naming the copy that is kept.

The record is of names and contents, not of places, so it holds for a folder that has moved. It lies in the cache, and
so leaves nothing in users' folders. Whatever it lacks counts as the user's: losing it costs only a spare copy.
"""

import hashlib
import os
import re
from contextlib import suppress
from itertools import count
from pathlib import Path

from platformdirs import user_cache_path

_of_this_run: set[bytes] = set()  # for where the cache is read-only


def note_as_ours(file: Path, recipe: str = "") -> None:
    """Record a file, or its draft, as written by scorelink. `recipe` is a line that says how."""
    _of_this_run.add(entry := _entry(file))
    with suppress(OSError):
        _record().parent.mkdir(parents=True, exist_ok=True)
        with _record().open("ab") as record:
            record.write(f"{recipe} ".lstrip().encode() + entry)


def is_ours(file: Path) -> bool:
    """Whether scorelink wrote a file as an output, and nobody has changed it since."""
    try:
        return (entry := _entry(file)) in _of_this_run or entry in _record().read_bytes()
    except OSError:
        return False


def recipe_of(file: Path) -> str:
    """How an unchanged file was last written; "" if that is not known."""
    with suppress(OSError, IndexError, UnicodeError):
        ending = b" " + _entry(file)
        lines = [line for line in _record().read_bytes().splitlines(keepends=True) if line.endswith(ending)]
        return lines[-1].removesuffix(ending).decode()
    return ""


def reserve_kept_name(path: Path) -> Path:
    """A new, empty file for `path` to be moved onto: take.kept-1.sv, which still opens as take.sv does."""
    for number in count(1):
        kept = path.with_name(f"{path.stem}.kept-{number}{path.suffix}")
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)
            break
    return kept


def is_kept(path: Path) -> bool:
    return bool(re.search(r"\.kept-\d+\Z", path.stem))


def _entry(file: Path) -> bytes:
    with file.open("rb") as opened:
        digest = hashlib.file_digest(opened, "sha256")
    digest.update(os.fsencode(file.name))
    return digest.hexdigest()[:24].encode() + b"\n"


def _record() -> Path:
    return user_cache_path("scorelink", appauthor=False) / "written.txt"
