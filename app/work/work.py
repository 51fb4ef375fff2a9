"""A score with its takes and labels. Every change is saved before it counts, and can be undone."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from scorelink.alignment.model import Alignment, Label
from scorelink.alignment.stored import read_alignment, write_alignment
from scorelink.app.work.drawing import Drawing
from scorelink.app.work.inbox import Inbox
from scorelink.app.work.library import Library, copy_into, free_path
from scorelink.app.work.take import Take, stamp_of
from scorelink.errors import InputError
from scorelink.files.last_score import remember_score
from scorelink.files.names import safe_name
from scorelink.files.source import Source
from scorelink.player.player import have_same_notes
from scorelink.score.model import Score

UNDOABLE = 200  # changes


@dataclass(frozen=True, slots=True)
class Step:
    """What a change, or its undoing, puts in place."""

    words: str
    alignments: dict[Take, Alignment]
    labels: tuple[Label, ...] | None = None


class Work:
    def __init__(self, key: str, score: Score, library: Library, inbox: Inbox, announce: Callable[[], None]) -> None:
        """`announce` tells the open pages that something has changed."""
        self.key, self.score, self.announce = key, score, announce
        sources = score_sources(score)
        self.title = score.title or (sources[0].path.stem if sources else "Untitled")
        self.drawing = Drawing(score, self.title)
        self.folder: Path | None = None  # until a take is saved
        self.takes: list[Take] = []
        self.labels: tuple[Label, ...] = ()
        self.undoing, self.redoing = deque[Step](maxlen=UNDOABLE), list[Step]()
        self._library, self._inbox, self._lock = library, inbox, threading.RLock()
        self._copies: dict[Source, Source] = {}

    @property
    def aligned(self) -> list[Take]:
        return [take for take in self.takes if take.alignment]

    def admit(self, take: Take, alignment: Alignment) -> None:
        """A take is ready. Whatever of it was dropped into the page now goes to the work's folder."""
        with self._lock:
            if take.cancelled:
                return
            if take.path is None or self._inbox.holds(take.path):
                take.path, take.stamp = free_path(self._own_folder() / safe_name(take.name), ".json"), None
            self.folder = self.folder or take.path.parent
            labels = tuple(dict.fromkeys((*self.labels, *alignment.labels)))
            kept = self._with_lasting_files(alignment)
            if take.stamp is None or kept != alignment or labels != alignment.labels:
                self._save(take, replace(kept, labels=labels))
            else:
                take.alignment = alignment
            take.audio = kept.audio.source or take.audio
            if labels != self.labels:
                self._apply(Step("", {}, labels))
            self.remember()
            take.ready = True
        self.announce()

    def remove(self, take: Take) -> None:
        """Its files stay where they are."""
        take.cancelled = True
        with self._lock:
            self.takes = [each for each in self.takes if each is not take]
            if take.alignment:
                self.undoing.clear()
                self.redoing.clear()
                self.remember()
        self.announce()

    def change(self, take: Take, words: str, make: Callable[[Alignment], Alignment]) -> None:
        with self._lock:
            self.reload()
            self._do(Step(words, {take: make(take.aligned)}))

    def change_labels(self, words: str, make: Callable[[tuple[Label, ...]], tuple[Label, ...]]) -> None:
        with self._lock:
            self.reload()
            self._do(Step(words, {}, make(self.labels)))

    def undo(self, *, redo: bool = False) -> None:
        source, target = (self.redoing, self.undoing) if redo else (self.undoing, self.redoing)
        with self._lock:
            self.reload()
            if source:
                target.append(self._apply(source[-1]))
                source.pop()
        self.announce()

    def reload(self) -> None:
        """Take up what another program has saved meanwhile, as a change that can be undone."""
        with self._lock:
            for take in self.aligned:
                if take.path and (stamp := stamp_of(take.path)) not in (take.stamp, None):
                    theirs = read_alignment(take.path)
                    if not have_same_notes(theirs.score, self.score) or _digest(theirs) != take.audio.sha256:
                        raise InputError(f"{take.path} now holds another alignment. Close this take, and open it anew.")
                    take.stamp = stamp
                    self._do(Step("the change from outside", {take: theirs}, theirs.labels or None))

    def remember(self) -> None:
        takes = {take.path: take.audio.sha256 for take in self.takes if take.path and not self._inbox.holds(take.path)}
        self._library.remember(self.key, self.title, score_digest(self.score), takes)
        if self.aligned and (source := self.aligned[0].aligned.score.source):
            remember_score(source.path)

    def _do(self, step: Step) -> None:
        self.undoing.append(self._apply(step))
        self.redoing.clear()
        self.announce()

    def _apply(self, step: Step) -> Step:
        """Returns the step that undoes it."""
        before = Step(step.words, {take: take.aligned for take in step.alignments}, self.labels)
        labels = self.labels if step.labels is None else step.labels
        for take in self.aligned:
            if take in step.alignments or take.aligned.labels != labels:
                self._save(take, replace(step.alignments.get(take, take.aligned), labels=labels))
        self.labels = labels
        return replace(before, labels=None) if step.labels is None else before

    def _save(self, take: Take, alignment: Alignment) -> None:
        assert take.path
        write_alignment(alignment, take.path)
        take.alignment, take.stamp = alignment, stamp_of(take.path)
        take.revision += 1

    def _own_folder(self) -> Path:
        self.folder = self.folder or self._library.new_folder(self.title)
        return self.folder

    def _with_lasting_files(self, alignment: Alignment) -> Alignment:
        def lasting(source: Source) -> Source:
            if self._inbox.holds(source.path) and source not in self._copies:
                self._copies[source] = replace(source, path=copy_into(self._own_folder(), source.path))
            return self._copies.get(source, source)

        score, audio = alignment.score, alignment.audio
        movements = tuple(map(lasting, score.movements))
        return replace(
            alignment,
            score=replace(score, source=score.source and lasting(score.source), movements=movements),
            audio=replace(audio, source=audio.source and lasting(audio.source)),
        )


def score_sources(score: Score) -> tuple[Source, ...]:
    return (score.source,) if score.source else score.movements


def score_digest(score: Score) -> str:
    return " ".join(source.sha256 for source in score_sources(score))


def _digest(alignment: Alignment) -> str | None:
    return alignment.audio.source.sha256 if alignment.audio.source else None
