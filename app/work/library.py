"""The user's folder of work, and its list of what was opened last."""

import json
import os
import shutil
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path

from platformdirs import user_documents_path

from scorelink.errors import InputError
from scorelink.files.access import check_output, save_file, writing
from scorelink.files.names import safe_name
from scorelink.text.records import from_record

REMEMBERED = 200  # works
LONGEST_TITLE = 60  # letters in a folder's name; Windows has little room for a path


@dataclass(frozen=True, slots=True, kw_only=True)
class SavedTake:
    path: str  # of its alignment; within the library it is relative, so that the library may move
    audio: str  # the recording's digest


@dataclass(frozen=True, slots=True, kw_only=True)
class Recent:
    key: str
    title: str
    score: str  # its digest
    takes: tuple[SavedTake, ...]
    time: float


class Library:
    def __init__(self, folder: Path | None) -> None:
        self.folder = (folder or user_documents_path() / "scorelink").absolute()
        self._list, self._lock = self.folder / ".recent.json", threading.Lock()

    def recent(self) -> list[Recent]:
        """The newest first, of those that still have a take."""
        return [each for each in self._listed() if self.paths(each)]

    def paths(self, recent: Recent) -> list[Path]:
        return [path for take in recent.takes if os.path.isfile(path := self.folder / take.path)]  # noqa: PTH113

    def remember(self, key: str, title: str, score: str, takes: dict[Path, str]) -> None:
        """`takes` gives the digest of each alignment's recording."""
        saved = tuple(
            SavedTake(
                path=str(path.relative_to(self.folder) if path.is_relative_to(self.folder) else path), audio=audio
            )
            for path, audio in takes.items()
        )
        with self._lock, suppress(InputError):  # the work itself is saved, and says so if it cannot be
            newest = Recent(key=key, title=title, score=score, takes=saved, time=time.time())
            listed = [newest, *(each for each in self._listed() if each.key != key)][:REMEMBERED]
            save_file(self._list, json.dumps([asdict(each) for each in listed], indent=1))

    def new_folder(self, title: str) -> Path:
        with self._lock:
            folder = free_path(self.folder / safe_name(title[:LONGEST_TITLE]), "")
            check_output(folder, folder=True)
            folder.mkdir(parents=True)
        return folder

    def _listed(self) -> list[Recent]:
        try:
            return [from_record(Recent, each) for each in json.loads(self._list.read_bytes())]
        except (OSError, ValueError, TypeError):
            return []


def free_path(stem: Path, suffix: str) -> Path:
    """take.json, or else take-2.json."""
    names = (f"{stem.name}{f'-{number}' * (number > 1)}{suffix}" for number in count(1))
    return next(path for name in names if not os.path.lexists(path := stem.with_name(name)))


def copy_into(folder: Path, file: Path) -> Path:
    """Under a name that is free."""
    path = free_path(folder / file.stem, file.suffix)
    with writing(path) as draft:
        try:
            draft.hardlink_to(file)
        except OSError:
            shutil.copyfile(file, draft)
    return path
