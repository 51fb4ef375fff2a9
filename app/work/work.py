"""A work on disk: its description, its snapshots and its takes' JSON files, with one writer at a time.

A change counts once the description has been replaced. The snapshots that it names are written before that, and the
takes' JSON files after it, so a kill at any moment leaves either the old state or the new.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypeVar, cast

from filelock import FileLock, Timeout

from scorelink.alignment.model import Alignment
from scorelink.alignment.stored import NoteLines, alignment_to_json, json_to_alignment
from scorelink.app.wording import tell
from scorelink.app.work.description import (
    NAME,
    Description,
    ScoreVersion,
    WorkFile,
    WorkTake,
    bytes_to_description,
    description_to_bytes,
)
from scorelink.app.work.files import MAX_NAME_LENGTH, digest_of, free_path
from scorelink.app.work.snapshots import FOLDER, Snapshots
from scorelink.audio.recording import AudioInfo
from scorelink.errors import InputError
from scorelink.files.access import check_output, save_file
from scorelink.files.names import safe_name
from scorelink.files.record import hide
from scorelink.files.source import Source
from scorelink.score.comparison import music_digest
from scorelink.score.file_kind import is_printed
from scorelink.score.model import Score

LOCK_TIMEOUT = 120  # seconds for which a writer waits for another; a new order of bars in a long take needs many
MAX_KEPT_BYTES = 50e6  # bytes of a score's file, of which the history keeps a copy

T = TypeVar("T")


class BusyError(InputError):
    """Another writer holds the work."""


@dataclass(frozen=True, slots=True)
class FileProblem:
    """Why a take cannot be opened until the user has said what to do."""

    kind: Literal["recording moved", "recording changed", "alignment"]
    text: str


class Work:
    def __init__(self, folder: Path, description: Description) -> None:
        """Read nothing yet. `description` stands in until the folder has one of its own."""
        self.folder, self.description = folder, description
        self.problems: dict[int, FileProblem] = {}  # by take, when its files were last checked
        self.is_checked = False  # whether they have been
        self.first_seen_step = description.last_step  # the later ones are news to the user
        self._lock, self._holding, self._on_disk = threading.RLock(), False, False
        self._memo: dict[object, tuple[object, object]] = {}

    @property
    def snapshots(self) -> Snapshots:
        return Snapshots(self.folder)

    def source(self, file: WorkFile) -> Source:
        return Source(self.folder / file.path, file.sha256)

    # Reading

    @property
    def score(self) -> Score:
        version = self.description.score
        if not version.snapshot:
            raise InputError(f"The score of “{self.description.title}” has not been read. Wait, or drop it here.")

        def read() -> Score:
            return json_to_alignment(self.snapshots.read(version.snapshot), self.folder / NAME).score

        def with_files() -> Score:
            score, sources = self._remembered("score", version.snapshot, read), tuple(map(self.source, version.files))
            return replace(score, source=sources[0]) if len(sources) == 1 else replace(score, movements=sources)

        return self._remembered("score with files", (version, self.folder), with_files)

    @property
    def is_printed(self) -> bool:
        """Whether the score is a PDF or pictures, which may not have been read yet."""
        version = self.description.score
        with suppress(InputError):
            return (
                self.score.printed if version.snapshot else any(is_printed(self.folder / f.path) for f in version.files)
            )
        return False

    def stored_alignment(self, take: WorkTake) -> Alignment:
        """Return a take's alignment as it was kept, perhaps with an earlier score, recording and labels."""

        def read() -> Alignment:
            return json_to_alignment(self.snapshots.read(take.snapshot), self.folder / take.path)

        return self._remembered(("stored", take.number), take.snapshot, read)

    def alignment(self, take: WorkTake) -> Alignment:
        """Return a take's alignment, with the work's score, files and labels."""
        if not self.description.is_aligned(take):
            raise InputError(f"{take.name} is still to be aligned. Wait for it, or close it.")
        return self._current(take, lambda: self._completed(self.stored_alignment(take), take))

    # Writing

    @contextmanager
    def locked(self, *, wait: bool = True) -> Iterator[None]:
        """Hold the work against other threads and other apps, and read what those have changed."""
        busy = BusyError(f"Another window is still busy with “{self.description.title}”. Try again in a moment.")
        if not self._lock.acquire(timeout=LOCK_TIMEOUT if wait else 0):
            raise busy
        try:
            if self._holding:
                yield
                return
            with self._file_lock(LOCK_TIMEOUT if wait else 0, busy):
                self._holding = True
                try:
                    self.reread()
                    yield
                finally:
                    self._holding = False
        finally:
            self._lock.release()

    def reread(self, inferred: Description | None = None) -> None:
        """Take up the folder's description, or else the inferred one, unless another thread is changing the work."""
        if self._lock.acquire(blocking=False):
            try:
                self._on_disk = (stored := read_description(self.folder)) is not None
                self.description = replace(stored or inferred or self.description, id=self.description.id)
            finally:
                self._lock.release()

    def keep_score(self, score: Score, files: Sequence[WorkFile]) -> ScoreVersion:
        """Return a version of the score, having kept it and its files, which the user may edit at any time."""
        for file in files[bool(score.reference_times) :]:
            if digest_of(path := self.folder / file.path) == file.sha256 and path.stat().st_size <= MAX_KEPT_BYTES:
                self.snapshots.add(path.read_bytes())
        # It is stored as an alignment in which nothing is played, so that the history needs no format of its own.
        score, silence = replace(score, source=None, movements=()), AudioInfo(duration=1.0, rate=1, channels=1)
        unplayed = Alignment(score=score, audio=silence, method="", bars=(), notes=())
        snapshot = self.snapshots.add(alignment_to_json(unplayed, self.folder / NAME))
        self._memo["score"] = snapshot, score
        return ScoreVersion(files=tuple(files), snapshot=snapshot, music=music_digest(score))

    def keep_alignment(self, take: WorkTake, alignment: Alignment, *, foreign: bool = False) -> WorkTake:
        """Return a take with this alignment, having kept it. It counts once that take is committed.

        A `foreign` one was not made here, and may be of another version of the score or of another recording.
        """
        aligned_to = self.description.score.music, take.recording.sha256
        if foreign:
            aligned_to = music_digest(alignment.score), alignment.audio.source.sha256 if alignment.audio.source else ""
        take = replace(
            take, aligned_to=aligned_to, corrections=count_corrections(alignment), options=(), refused=False,
            path=take.path or self.new_json_path(take),
        )  # fmt: skip
        if fits := take.aligned_to == (self.description.score.music, take.recording.sha256):
            alignment = self._completed(alignment, take)
        take = replace(take, snapshot=self.snapshots.add(self.to_json(alignment, take)))
        self._memo["stored", take.number] = take.snapshot, alignment
        if fits:
            self._current(take, lambda: alignment)
        return take

    def new_json_path(self, take: WorkTake) -> str:
        reserved = [Path(each.path) for each in self.description.takes]
        return free_path(self.folder / safe_name(take.name[:MAX_NAME_LENGTH]), ".json", reserved).name

    def commit(self, after: Description, *, edited: bool = True) -> None:
        """Make a description the work's state. `edited` moves the work to the top of the library."""
        assert self._holding
        before = self.description
        if after == before == _parsed_file(self.folder / NAME) and after.folder == self.folder.name:
            return
        shared = (before.labels, before.score) != (after.labels, after.score)
        takes = []
        for take in after.takes:
            old = before.find_take(take.number)
            changed = old is None or shared or (old.snapshot, old.recording) != (take.snapshot, take.recording)
            just_read = take.saved != (old.saved if old else "")
            takes.append(replace(take, stale=True) if take.snapshot and changed and not just_read else take)
        self._write(
            replace(
                self.snapshots.within_limit(after),
                takes=tuple(takes),
                time=time.time() if edited else after.time,
                known_labels=tuple(dict.fromkeys((*after.known_labels, *(each.label for each in after.labels)))),
                known_scores=tuple(dict.fromkeys((*after.known_scores, after.score.digests))),
            )
        )
        self.write_stale_takes()
        self.snapshots.remove_unused(self.description)

    def write_stale_takes(self) -> None:
        """Bring the takes' JSON files up to date. One that another program has changed is never written over."""
        description = self.description
        for take in description.takes:
            path, can_wait = self.folder / take.path, take.removed or (take.closed and take.saved)
            if not (take.stale and description.is_aligned(take)) or can_wait or take.number in self.problems:
                continue
            if digest_of(path) == take.saved or (path.is_relative_to(self.folder) and not path.exists()):
                try:
                    save_file(path, self.to_json(self.alignment(take), take))
                except InputError as error:
                    self.warn_once(f"{error} Meanwhile your changes are safe in the work's own folder.")
                else:
                    description = description.with_take(replace(take, saved=digest_of(path) or "", stale=False))
        if description is not self.description:
            with suppress(InputError):  # the next check finds that the files agree with their snapshots
                self._write(description)

    def delete_copy(self, file: WorkFile) -> None:
        """Delete a file if it is only the app's own, unchanged copy of one that was dropped."""
        if file.copied and not Path(file.path).anchor and digest_of(path := self.folder / file.path) == file.sha256:
            with suppress(OSError):
                path.unlink()

    def warn_once(self, text: str) -> None:
        """Warn of something that each check of the files finds again."""
        if text not in self._memo:
            self._memo[text] = None, None
            tell(text)

    def _write(self, description: Description) -> None:
        description = replace(description, folder=self.folder.name)
        save_file(self.folder / NAME, data := description_to_bytes(description))
        self.description, self._on_disk = description, True
        with suppress(OSError):
            (self.folder / FOLDER / NAME).write_bytes(data)

    @contextmanager
    def _file_lock(self, timeout: float, busy: BusyError) -> Iterator[None]:
        """Hold the lock that other apps see. The system frees it when its process ends, also by a kill."""
        if self._on_disk and not self.folder.is_dir():
            raise InputError("is no longer there. Put it back, or go back to the start.", file=self.folder)
        if not (history := self.folder / FOLDER).is_dir():
            check_output(history, folder=True)
            history.mkdir(parents=True, exist_ok=True)
            hide(history)
        lock = FileLock(history / "lock")
        try:
            lock.acquire(timeout=timeout)
        except Timeout:
            raise busy from None
        try:
            yield
        finally:
            lock.release()

    def _completed(self, alignment: Alignment, take: WorkTake) -> Alignment:
        score, notes = self.score, alignment.notes
        if not score.notes_certain:  # each recording settles for itself what was in doubt
            score = replace(alignment.score, source=score.source, movements=score.movements)
        elif alignment.score.notes != score.notes:  # the same music, with other lyrics or spelling
            by_id = {note.id: note for note in score.notes}
            notes = tuple(replace(played, note=by_id[played.note.id]) for played in notes)
        audio = replace(alignment.audio, source=self.source(take.recording))
        labels = tuple(each.label for each in self.description.labels)
        return replace(alignment, score=score, notes=notes, audio=audio, labels=labels)

    def _current(self, take: WorkTake, make: Callable[[], Alignment]) -> Alignment:
        key = take.snapshot, take.recording, self.description.labels, self.description.score, self.folder
        return self._remembered(("current", take.number), key, make)

    def to_json(self, alignment: Alignment, take: WorkTake) -> bytes:
        """Return an alignment's JSON. A correction needs the same bytes twice, and in a long take they are costly."""
        path, lines = self.folder / take.path, self._remembered("lines", None, NoteLines)

        def encode() -> tuple[Alignment, bytes]:
            return alignment, alignment_to_json(alignment, path, lines)  # holding the alignment keeps its id

        return self._remembered("json", (id(alignment), path), encode)[1]

    def _remembered(self, name: object, key: object, make: Callable[[], T]) -> T:
        """Return the last value of that name if it was made for this key, or else make it."""
        known = self._memo.get(name)
        if known is None or known[0] != key:
            known = self._memo[name] = key, make()
        return cast(T, known[1])


def read_description(folder: Path) -> Description | None:
    """Return a folder's description, from the spare copy if need be; or None if it has none."""
    return _parsed_file(folder / NAME) or _parsed_file(folder / FOLDER / NAME)


def _parsed_file(path: Path) -> Description | None:
    with suppress(FileNotFoundError, NotADirectoryError):
        return _parsed(path.read_bytes(), path)
    return None


_parsed = lru_cache(64)(bytes_to_description)


def count_corrections(alignment: Alignment) -> int:
    """Count as the page lists them: a note that has taken its chord along has two anchors, at one time."""
    return len({anchor.seconds for anchor in alignment.anchors})
