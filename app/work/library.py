"""The user's library: whatever works lie in its folder, and those in its bin."""

import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_documents_path

from scorelink.app.work.description import NAME, Description, ScoreVersion
from scorelink.app.work.files import free_path
from scorelink.app.work.undescribed import RecentWork, folder_id, infer_description, is_in_folder, read_recent
from scorelink.app.work.work import LOCK_TIMEOUT, BusyError, Work, read_description
from scorelink.errors import InputError
from scorelink.files.access import WINDOWS, check_output
from scorelink.files.names import safe_name

BIN = "Bin"
MAX_TITLE_LENGTH = 60  # letters in a folder's name; Windows has little room for a path


class Library:
    def __init__(self, folder: Path | None) -> None:
        self.folder = (folder or user_documents_path() / "scorelink").absolute()
        self.bin = self.folder / BIN
        self._works: dict[str, Work] = {}  # by id. There is one object for each, which holds its lock
        self._scanning, self._adding = threading.RLock(), threading.Lock()

    def works(self, *, in_bin: bool = False) -> list[Work]:
        """Return the works that are there now, the latest first."""
        with self._scanning:
            self._scan()
            found = [work for work in self._works.values() if self.is_in_bin(work) == in_bin]
        return sorted(found, key=lambda work: -work.description.time)

    def find(self, key: str) -> Work | None:
        """Return a work by its id, wherever its folder has moved within the library."""
        with self._scanning:
            if not ((work := self._works.get(key)) and (work.folder / NAME).is_file()):
                self._scan()
            return self._works.get(key)

    def is_in_bin(self, work: Work) -> bool:
        return work.folder.parent == self.bin

    @contextmanager
    def adding(self) -> Iterator[None]:
        """Hold the library while files find their work, so that two drops of the same files make only one."""
        check_output(self.folder, folder=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            with self._adding, FileLock(self.folder / ".lock", timeout=LOCK_TIMEOUT):
                yield
        except Timeout:
            raise BusyError("Another window is still adding files. Try again in a moment.") from None

    def create(self, title: str) -> Work:
        """Return a new work in a new folder. It is listed once something has been committed to it."""
        folder = free_path(self.folder / safe_name(title[:MAX_TITLE_LENGTH]), "", [self.bin])
        check_output(folder, folder=True)
        with self._scanning:
            folder.mkdir()
            work = Work(folder, _blank(os.urandom(6).hex(), title, folder))
            self._works[work.description.id] = work
        return work

    def move(self, work: Work, *, to_bin: bool) -> None:
        """Move a work's folder to the bin or back, or only rename it, so that it is named after the work's title."""
        parent, name = self.bin if to_bin else self.folder, safe_name(work.description.title[:MAX_TITLE_LENGTH])
        if work.folder.parent == parent and work.folder.name.casefold() == name.casefold():
            return

        def rename() -> None:
            parent.mkdir(exist_ok=True)
            with self._scanning:
                try:
                    work.folder = work.folder.rename(free_path(parent / name, "", [self.bin]))
                except OSError as error:
                    cause = f"cannot be moved: {error.strerror}. Close what has its files open, and try again."
                    raise InputError(cause, file=work.folder) from None

        with work.locked():
            work.commit(work.description, edited=False)  # so that it has a description of its own
            if not WINDOWS:
                rename()
        if WINDOWS:  # which moves no folder while a file in it is open, not even the lock
            rename()
        with work.locked():
            work.commit(work.description, edited=False)  # with the folder's new name

    def discard(self, work: Work) -> None:
        """Delete a work that holds nothing of the user's. Files that the app did not put there stay."""
        with work.locked():
            if work.description.takes:
                return
            for file in work.description.score.files:
                work.delete_copy(file)
            for path in (work.snapshots.folder / NAME, work.folder / NAME):
                path.unlink(missing_ok=True)
        with self._scanning, suppress(OSError):
            self._works.pop(work.description.id, None)
            shutil.rmtree(work.snapshots.folder)
            work.folder.rmdir()

    def _scan(self) -> None:
        rows, known = read_recent(self.folder), {work.folder: work for work in self._works.values()}
        found: list[tuple[Path, Description]] = []
        for folder in (*_folders(self.folder), *_folders(self.bin)):
            if description := self._describe(folder, known.get(folder), rows):
                found.append((folder, description))
        for row in rows:  # those whose alignments all lie outside the library have no folder yet
            folder = self.folder / f"{safe_name(row.title[:MAX_TITLE_LENGTH])} {safe_name(row.key[:6])}"
            homeless = row.takes and all(Path(take.path).is_absolute() for take in row.takes)
            if homeless and all(each.id != row.key for _, each in found):
                found += [(folder, description)] if (description := infer_description(folder, [row])) else []
        works: dict[str, Work] = {}
        for folder, description in sorted(found, key=lambda each: each[1].folder != each[0].name):
            if description.id in works:  # a copy of a folder is a work of its own
                description = replace(description, id=folder_id(folder))
            work = works[description.id] = self._works.get(description.id) or Work(folder, description)
            work.folder = folder
            with suppress(InputError, OSError):
                work.reread(description)
        self._works = works

    def _describe(self, folder: Path, known: Work | None, rows: list[RecentWork]) -> Description | None:
        try:
            if description := read_description(folder):
                return description
        except (InputError, OSError):  # opening it will say why
            return known.description if known else _blank(folder_id(folder), folder.name, folder)
        if known and not known.description.takes:  # it is being made
            return known.description
        return infer_description(folder, [row for row in rows if is_in_folder(row, folder)])


def _blank(key: str, title: str, folder: Path) -> Description:
    return Description(id=key, title=title, folder=folder.name, time=time.time(), score=ScoreVersion(files=()))


def _folders(parent: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(path for path in parent.iterdir() if path.is_dir() and not path.name.startswith("."))
    return []
