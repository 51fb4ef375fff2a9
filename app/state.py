"""All that a running app holds beside the library on disk, and what it tells its pages."""

import json
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import Any

from scorelink.app.dropping.adding import IncompleteError, add_files, add_loose_alignments
from scorelink.app.dropping.given import GivenFile, identify
from scorelink.app.dropping.inbox import Inbox
from scorelink.app.events import Events
from scorelink.app.exports import ExportProgress
from scorelink.app.jobs import Jobs
from scorelink.app.media.drawing import Drawing
from scorelink.app.wording import counted
from scorelink.app.work.description import UndoStep, WorkTake
from scorelink.app.work.library import Library
from scorelink.app.work.outside import check_files
from scorelink.app.work.work import BusyError, Work
from scorelink.errors import InputError, ScorelinkError
from scorelink.files.last_score import remember_score
from scorelink.player.data import part_names

Record = dict[str, Any]

EXAMPLE = ("minuet.musicxml", "minuet-synthesised.ogg")
MAX_NOTICES = 20  # that wait for a page


class App:
    def __init__(self, folder: Path | None) -> None:
        self.library, self.events = Library(folder), Events()
        self.inbox = Inbox(self.library.folder)
        self.jobs = Jobs(self.inbox, self.announce)
        self.given: list[GivenFile] = []  # the page knows each by its index
        self.opening: Record = {}  # what the command line has asked for
        self.notices: list[str] = []  # that no page has shown yet
        self.exporting: dict[Work, ExportProgress] = {}  # the latest export of each work
        self._versions, self._lock = count(), threading.RLock()
        self._drawings: dict[Work, tuple[object, Drawing]] = {}
        self._revisions: dict[tuple[Work, int], tuple[object, int]] = {}
        self._announced: dict[Work, Record] = {}

    @property
    def in_use(self) -> bool:
        return bool(self.events.pages) or self.jobs.busy

    # Files

    def accept(self, path: Path) -> Record:
        given = identify(path, dropped=self.inbox.holds(path))
        with self._lock:
            self.given.append(given)
            return {"index": len(self.given) - 1, "name": path.name, "kind": "page" if given.is_picture else given.kind}

    def open_paths(self, paths: Sequence[Path]) -> Record:
        """Open files as `open_files` does, and also return them, in case more are needed."""
        accepted = [self.accept(path) for path in paths]
        return {"files": accepted} | self.open_files([self.given[each["index"]] for each in accepted])

    def open_example(self) -> Record:
        paths = [self.inbox.new_path(name) for name in EXAMPLE]
        for path in paths:
            path.write_bytes(files("scorelink.examples").joinpath(path.name).read_bytes())
        return self.open_paths(paths)

    def open_files(self, given: Sequence[GivenFile], into: Work | None = None) -> Record:
        """Return the key of the `work` that the files have begun or joined, and what it still `needs`."""
        try:
            work, take = add_files(self.library, given, into)
        except IncompleteError as error:
            return {"needs": str(error)}
        opened = self.open_work(work) | ({"take": take.number} if take else {})
        problem = work.problems.get(take.number) if take else None
        return opened | ({"needs": problem.text} if problem else {})

    # Works

    def open_work(self, work: Work) -> Record:
        with self.changing(work):
            add_loose_alignments(work)
        if sources := [work.source(file) for file in work.description.score.files]:
            remember_score(sources[0].path)
        return {"work": work.description.id}

    def resume(self) -> None:
        """Go on with the takes that were waiting when the app last ended."""
        for work in self.library.works():
            description = work.description
            unfinished = (t for t in description.open_takes if (t.snapshot or not t.path) and not t.refused)
            if not all(map(description.is_aligned, unfinished)):
                with suppress(ScorelinkError, OSError):  # opening it will say why
                    self.look_at(work)

    @contextmanager
    def changing(self, work: Work, *, wait: bool = True) -> Iterator[None]:
        """Hold a work, checked against its files. Afterwards start the jobs that it needs, and tell the pages."""
        try:
            with work.locked(wait=wait):
                check_files(work)
                yield
                check_files(work)  # such as those of a take that has been reopened
        finally:
            self.announce(work)

    def look_at(self, work: Work) -> None:
        """Notice what has changed on disk, without waiting for another writer."""
        with suppress(PermissionError):  # on Windows, while another app replaces the file
            work.reread()
        with suppress(BusyError), self.changing(work, wait=False):
            pass

    def move(self, work: Work, *, to_bin: bool) -> Record:
        """Move a work as `Library.move` does, and return its row."""
        self.jobs.catch_up(work, stop=True)
        try:
            self.library.move(work, to_bin=to_bin)
        finally:
            self.announce(work)
        return self.summarise(work)

    def give_up(self, work: Work) -> list[Record]:
        """Discard a work that has no take and no label left. Return its score, as files that wait for a recording."""
        description, accepted = work.description, []
        if description.takes or description.labels or len(description.known_scores) > 1:
            return []
        for file in description.score.files:
            with suppress(ScorelinkError, OSError):
                path = work.folder / file.path
                if file.copied:
                    path = shutil.copyfile(path, self.inbox.new_path(path.name, file.size))
                accepted.append(self.accept(path))
        self.library.discard(work)
        return accepted

    def drawing(self, work: Work) -> Drawing:
        with self._lock:
            key = work.folder, _score_key(work)
            if work not in self._drawings or self._drawings[work][0] != key:
                self._drawings[work] = key, Drawing(work.score)
            return self._drawings[work][1]

    # What the pages are told. The shapes are in static/types.d.ts.

    def notify(self, text: str) -> None:
        self.notices = [*self.notices, self.plain(text)][-MAX_NOTICES:]
        self.events.publish(json.dumps({"notices": True}))

    def plain(self, message: str) -> str:
        return self.inbox.without_paths(message).encode(errors="replace").decode()

    def announce(self, work: Work) -> None:
        """Start the jobs that a work needs, and send its state to the pages if that has changed."""
        self.jobs.catch_up(work, stop=self.library.is_in_bin(work) or not work.is_checked)
        with self._lock, suppress(InputError):
            state = self.describe(work)
            if self._announced.get(work) != state | {"version": None}:
                self._announced[work] = state | {"version": None}
                self.events.publish(json.dumps({"work": state}))

    def summarise(self, work: Work) -> Record:
        """Return a work's row on the start page."""
        description = work.description
        return {
            "key": description.id,
            "title": description.title,
            "time": description.time,
            "folder": work.folder.name,
            "scores": [file.name for file in description.score.files],
            "takes": [take.name for take in description.open_takes],
            "closed": [take.name for take in description.closed_takes],
            "corrections": sum(take.corrections for take in description.listed_takes),
            "troubled": sum(_is_troubled(work, take) for take in description.open_takes),
            "labels": [each.label.text for each in description.labels],
        }

    def describe(self, work: Work) -> Record:
        with self._lock:  # so that a later version never holds an earlier state
            description = work.description
            undo, redo = (steps[-1] if steps else None for steps in (description.undo, description.redo))
            return {
                "version": next(self._versions),
                "key": description.id,
                "title": description.title,
                "score": _score_key(work),
                "music": description.score.music,
                "parts": part_names(work.score) if description.score.snapshot else [],
                "printed": work.is_printed,
                "reference": description.reference.number if description.reference else 0,
                "folder": str(work.folder),
                "inBin": self.library.is_in_bin(work),
                "undo": undo.all_words if undo else "",
                "redo": redo.all_words if redo else "",
                "step": undo.number if undo else 0,
                "report": _report(undo) if undo and not redo and undo.number > work.first_seen_step else "",
                "unplaced": description.unplaced,
                "labels": [each.number for each in description.labels],
                "takes": [self._describe_take(work, take) for take in description.open_takes],
                "closed": [
                    {"number": take.number, "name": take.name, "corrections": take.corrections}
                    for take in description.closed_takes
                ],
            }

    def _describe_take(self, work: Work, take: WorkTake) -> Record:
        preparation, problem = self.jobs.preparation(work, take), work.problems.get(take.number)
        shown = take.snapshot, take.name, work.description.labels
        if (known := self._revisions.get((work, take.number))) is None or known[0] != shown:
            known = self._revisions[work, take.number] = shown, next(self._versions)
        options: Record = dict(take.options)
        return {
            "number": take.number, "name": take.name, "ready": self.jobs.is_ready(work, take), "revision": known[1],
            "recording": take.recording.sha256[:12], "saved": bool(take.path), "restorable": bool(take.snapshot),
            "stage": preparation.stage, "share": preparation.share, "problem": problem.kind if problem else "",
            "refusal": self.plain(problem.text if problem else preparation.refusal), "canRetry": preparation.can_retry,
            "options": options | ({"force": True} if "force" in options else {}),
        }  # fmt: skip


def _is_troubled(work: Work, take: WorkTake) -> bool:
    """Return whether a take waits for the user, as far as that shows without reading a file."""
    return take.refused or take.number in work.problems or not (work.folder / take.recording.path).is_file()


def _score_key(work: Work) -> str:
    """Return a text that changes whenever the score has to be drawn anew."""
    version = work.description.score
    found = (file.sha256[:8] * (work.folder / file.path).is_file() for file in version.files)
    return "-".join([version.snapshot[:8], *found])


def _report(step: UndoStep) -> str:
    """Return what the page says of a change, beside Undo."""
    if not step.removed:
        return step.report
    return f"{counted(step.removed, 'correction')} {'was' if step.removed == 1 else 'were'} removed."
