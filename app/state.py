"""All that a running app holds, and how files become work."""

import json
import os
import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from scorelink.app.events import Events
from scorelink.app.work.given import Given, IncompleteError, Piece, identify, sort_files
from scorelink.app.work.inbox import Inbox
from scorelink.app.work.jobs import Jobs
from scorelink.app.work.library import Library
from scorelink.app.work.take import Take, stamp_of
from scorelink.app.work.work import Work, score_digest
from scorelink.errors import InputError
from scorelink.files.source import Source
from scorelink.player.data import part_names

Record = dict[str, Any]

EXAMPLE = ("minuet.musicxml", "minuet-synthesised.ogg")


class App:
    def __init__(self, folder: Path | None) -> None:
        self.library, self.inbox, self.jobs, self.events = Library(folder), Inbox(), Jobs(), Events()
        self.works: dict[str, Work] = {}
        self.given: list[Given] = []  # the page knows each by its index
        self.opening: Record = {}  # what the command line has asked for
        self.notices: list[str] = []  # that no page has shown yet
        self._versions, self._lock = count(), threading.RLock()

    @property
    def in_use(self) -> bool:
        waiting = (take for work in list(self.works.values()) for take in work.takes if not take.ready)
        return bool(self.events.pages) or any(not take.refusal for take in waiting)

    def accept(self, path: Path) -> Record:
        given = identify(path)
        with self._lock:
            self.given.append(given)
            return {"index": len(self.given) - 1, "name": path.name, "kind": given.kind}

    def open_paths(self, paths: Sequence[Path], key: str | None = None) -> Record:
        """As `open_files`, and with the files themselves where more are needed."""
        accepted = [self.accept(path) for path in paths]
        return {"files": accepted} | self.open_files([each["index"] for each in accepted], key=key)

    def open_example(self) -> Record:
        paths = [self.inbox.new_path(name) for name in EXAMPLE]
        for path in paths:
            path.write_bytes(files("scorelink.examples").joinpath(path.name).read_bytes())
        return self.open_paths(paths)

    def open_recent(self, key: str) -> Record:
        if (work := self.works.get(key)) and work.takes:
            work.reload()
            return {"work": key}
        if recent := next((each for each in self.library.recent() if each.key == key), None):
            return self.open_paths(self.library.paths(recent), key)
        raise InputError("That work is no longer where it was saved. Drop its .json files here.")

    def open_files(self, indices: Sequence[int], into: Work | None = None, key: str | None = None) -> Record:
        """Gives the key of the `work` that the files have begun or joined, or else what it still `needs`."""
        try:
            piece = sort_files([self.given[index] for index in indices], into.score if into else None)
        except IncompleteError as error:
            return {"needs": str(error)}
        with self._lock:
            work = into or (None if key else self._earlier(piece)) or self._new_work(piece, key)
            takes = self._add(work, piece)
        work.announce()
        return {"work": work.key, "take": takes[0].number}

    def notify(self, text: str) -> None:
        self.notices.append(self.plain(text))
        self.events.publish(json.dumps({"notices": True}))

    def plain(self, message: str) -> str:
        """Return a message without the temporary folders of the files that were dropped."""
        message = re.sub(re.escape(str(self.inbox.folder)) + r"[/\\]\w+[/\\]", "", message)
        return message.encode(errors="replace").decode()

    def describe(self, work: Work) -> Record:
        """The shape is in static/types.d.ts."""
        return {
            "version": next(self._versions),
            "key": work.key,
            "title": work.title,
            "parts": part_names(work.score),
            "folder": str(work.folder or ""),
            "undo": next((step.words for step in list(work.undoing)[-1:]), ""),
            "redo": next((step.words for step in work.redoing[-1:]), ""),
            "takes": [
                {
                    "number": take.number, "name": take.name, "ready": take.ready,
                    "revision": take.revision, "stage": take.stage, "share": take.share,
                    "refusal": self.plain(take.refusal), "canRetry": take.can_retry,
                    "options": dict(take.options.to_pairs()) | ({"force": True} if take.options.force else {}),
                }
                for take in work.takes
            ],
        }  # fmt: skip

    def _new_work(self, piece: Piece, key: str | None) -> Work:
        def announce() -> None:
            self.events.publish(json.dumps({"work": self.describe(work)}))

        work = Work(key or os.urandom(6).hex(), piece.score, self.library, self.inbox, announce)
        self.works[work.key] = work
        return work

    def _earlier(self, piece: Piece) -> Work | None:
        """The work that already holds one of these alignments, or one of these recordings with this score."""
        paths, digests = {path for path, _ in piece.saved}, {source.sha256 for source in piece.recordings}
        for recent in self.library.recent():
            same_audio = any(take.audio in digests for take in recent.takes)
            if recent.score == score_digest(piece.score) and (same_audio or paths & {*self.library.paths(recent)}):
                with suppress(InputError, KeyError):
                    work = self.works[self.open_recent(recent.key)["work"]]
                    if same_audio:
                        self.notify("You have aligned these files before. This is that work, with its corrections.")
                    return work
        return None

    def _add(self, work: Work, piece: Piece) -> list[Take]:
        """The take of each file, be it new or already there."""
        takes, fresh = [], not work.takes
        for path, alignment in piece.saved:
            assert alignment.audio.source
            if not (take := next((each for each in work.takes if each.path == path), None)):
                take = _new_take(work, path.stem, alignment.audio.source)
                take.path, take.stamp = path, stamp_of(path)
                self.jobs.prepare(work, take, alignment)
            takes.append(take)
        if takes and fresh:
            self.jobs.rehearse(takes[0])
        for source in piece.recordings:
            if not (take := next((each for each in work.takes if each.audio.sha256 == source.sha256), None)):
                self.jobs.prepare(work, take := _new_take(work, source.path.stem, source))
            takes.append(take)
        return takes


def _new_take(work: Work, name: str, audio: Source) -> Take:
    names = (f"{name}{f'-{number}' * (number > 1)}" for number in count(1))
    take = Take(name=next(each for each in names if all(each != other.name for other in work.takes)), audio=audio)
    work.takes = [*work.takes, take]
    return take
