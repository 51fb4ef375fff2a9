"""A work's files: knowing them by their content, finding them after a move, and copying them into its folder."""

import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, count
from pathlib import Path

from scorelink.app.work.description import WorkFile
from scorelink.files.access import writing
from scorelink.files.names import safe_name
from scorelink.files.source import Source

MAX_NAME_LENGTH = 80  # letters in the name of a file; Windows has little room for a path


def digest_of(path: Path) -> str | None:
    """Return a file's SHA-256, or None if it cannot be read. A file that has not changed is not read again."""
    with suppress(OSError, ValueError):
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
    return None


@lru_cache(4096)
def _digest(path: Path, *_stamp: int) -> str:
    return Source.of(path).sha256


def stored_path(path: Path, folder: Path) -> str:
    """Return a path as a work's description holds it."""
    for inner, outer in ((path, folder), (path.parent.resolve() / path.name, folder.resolve())):
        if inner.is_relative_to(outer) and ".." not in inner.relative_to(outer).parts:
            return inner.relative_to(outer).as_posix()
    return os.path.normpath(path)


def work_file(source: Source, folder: Path, *, copy: bool = False) -> WorkFile:
    """Return a work's record of a file. With `copy`, it is of a copy in the work's folder."""
    path, size = source.path, 0
    found = find_file(source.sha256, path.stat().st_size, folder) if copy else path
    path = found or _copy_into(folder, path)
    with suppress(OSError, ValueError):
        size = path.stat().st_size if digest_of(path) == source.sha256 else 0
    stored = stored_path(path, folder)
    return WorkFile(path=stored, sha256=source.sha256, name=source.path.name, size=size, copied=not found)


def find_file(sha256: str, size: int, folder: Path, others: Iterable[Path] = ()) -> Path | None:
    """Return a file with this content from anywhere in a work's folder, or from directly in one of the others.

    A `size` of 0 is unknown. The other folders are then passed over, since they may hold a whole collection.
    """
    for path in chain(_files_in(folder, deep=True), *(_files_in(other, deep=False) for other in others if size)):
        with suppress(OSError):
            if size in (0, path.stat().st_size) and digest_of(path) == sha256:
                return path
    return None


def _files_in(folder: Path, *, deep: bool) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if deep and not name.startswith(".") and name != "exports"]
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def free_path(stem: Path, suffix: str, reserved: Iterable[Path] = ()) -> Path:
    """Return take.json, or else take-2.json. Letter case tells no names apart, as on Windows and macOS."""
    used = {path.name.casefold() for path in chain(stem.parent.glob("*"), reserved)}
    names = (f"{stem.name}{f'-{number}' * (number > 1)}{suffix}" for number in count(1))
    return next(path for name in names if name.casefold() not in used and not (path := stem.with_name(name)).exists())


def _copy_into(folder: Path, file: Path) -> Path:
    path = free_path(folder / safe_name(file.stem[:MAX_NAME_LENGTH]), file.suffix)
    with writing(path) as draft:
        try:
            draft.hardlink_to(file)
        except OSError:
            shutil.copyfile(file, draft)
    return path
