"""The file in which a work's folder describes itself. docs/works.md gives its format."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Self

from scorelink.alignment.model import Label
from scorelink.errors import InputError
from scorelink.text.records import from_record

NAME = "work.scorelink"
FORMAT = "scorelink work"
VERSION = 1  # rises only when an older reader would misread the file


@dataclass(frozen=True, slots=True, kw_only=True)
class WorkFile:
    """A score or a recording. It is known by its content, and its path only says where it was last seen."""

    path: str  # relative within the work's folder, so that the folder may move; otherwise absolute
    sha256: str
    name: str = ""  # as it was given; a copy may have had to take another
    size: int = 0  # bytes; 0 if it was never seen
    copied: bool = False  # whether it is the app's own copy of a file that was dropped
    stands_for: tuple[str, str] | None = None  # the path and the digest of a score that is still watched for edits


@dataclass(frozen=True, slots=True, kw_only=True)
class ScoreVersion:
    files: tuple[WorkFile, ...]  # whatever `align` takes as its score, in order
    snapshot: str = ""  # of the score as it was read; "" while a recording or a printed score is still to be read
    music: str = ""  # its `music_digest`

    @property
    def digests(self) -> tuple[str, ...]:
        return tuple(file.sha256 for file in self.files)


@dataclass(frozen=True, slots=True, kw_only=True)
class WorkTake:
    """One recording of a work, with its alignment once it has one."""

    number: int  # never used again in this work
    name: str
    recording: WorkFile
    closed: bool = False
    removed: bool = False  # a closed take that only Undo still knows of
    options: tuple[tuple[str, str], ...] = ()  # for its first alignment, as in `Alignment.options`
    refused: bool = False  # whether the first alignment has failed

    snapshot: str = ""  # of its alignment
    aligned_to: tuple[str, str] = ("", "")  # the music and the recording of that alignment, as digests
    corrections: int = 0

    path: str = ""  # of its JSON, which is the snapshot with the work's labels; stored as in `WorkFile`
    saved: str = ""  # the digest of that file when it was last read or written
    stale: bool = False  # whether that file has yet to be written again


@dataclass(frozen=True, slots=True)
class WorkLabel:
    number: int  # never used again in this work
    label: Label


@dataclass(frozen=True, slots=True, kw_only=True)
class UndoStep:
    """A change that can be undone or redone. It holds the earlier state of whatever the change touched."""

    number: int
    words: str  # they follow "Undo"
    take: int | None = None  # to which the page goes
    run: str = ""  # changes in a row with the same run are one step
    more: int = 0  # changes of its run, after the first
    removed: int = 0  # corrections
    report: str = ""  # what the user is told of it, beside Undo

    takes: tuple[WorkTake, ...] = ()
    labels: tuple[WorkLabel, ...] = ()
    absent_labels: tuple[int, ...] = ()
    score: ScoreVersion | None = None
    unplaced: tuple[str, ...] | None = None

    @property
    def all_words(self) -> str:
        return self.words + f", and the {self.more} after it" * (self.more > 1) + ", and the next" * (self.more == 1)


@dataclass(frozen=True, slots=True, kw_only=True)
class Description:
    id: str
    title: str
    folder: str  # the folder's name, which tells a work from a copy of it
    time: float  # of the last change, in seconds since 1970
    score: ScoreVersion
    takes: tuple[WorkTake, ...] = ()
    labels: tuple[WorkLabel, ...] = ()
    unplaced: tuple[str, ...] = ()  # words for the corrections and labels that could not follow a change of file
    known_labels: tuple[Label, ...] = ()  # all that it has ever had, so that an old JSON brings none back
    known_scores: tuple[tuple[str, ...], ...] = ()  # the digests of every version of its score
    last_take: int = 0  # the highest numbers so far
    last_label: int = 0
    last_step: int = 0
    undo: tuple[UndoStep, ...] = ()  # the latest comes last
    redo: tuple[UndoStep, ...] = ()

    @property
    def open_takes(self) -> list[WorkTake]:
        return [take for take in self.takes if not take.closed]

    @property
    def closed_takes(self) -> list[WorkTake]:
        return [take for take in self.takes if take.closed and not take.removed]

    @property
    def listed_takes(self) -> list[WorkTake]:
        return [*self.open_takes, *self.closed_takes]

    @property
    def reference(self) -> WorkTake | None:
        """The take whose recording stands for the score, if there is one."""
        return next((take for take in self.takes if self.score.digests[:1] == (take.recording.sha256,)), None)

    def find_take(self, number: int) -> WorkTake | None:
        return next((take for take in self.takes if take.number == number), None)

    def is_aligned(self, take: WorkTake) -> bool:
        """Return whether a take's alignment is of the present score and recording."""
        return bool(take.snapshot) and take.aligned_to == (self.score.music, take.recording.sha256)

    def with_take(self, take: WorkTake) -> Self:
        """Return the description with a take added, or in place of the one with its number."""
        takes = {each.number: each for each in (*self.takes, take)}
        return replace(self, takes=tuple(takes.values()), last_take=max(self.last_take, take.number))

    def with_labels(self, *labels: Label) -> Self:
        """Return the description with those of the labels that it lacks."""
        present = {each.label for each in self.labels}
        fresh = [label for label in dict.fromkeys(labels) if label not in present]
        added = [WorkLabel(number, label) for number, label in enumerate(fresh, self.last_label + 1)]
        return replace(self, labels=in_order([*self.labels, *added]), last_label=self.last_label + len(added))

    def new_take(self, name: str, recording: WorkFile) -> WorkTake:
        return WorkTake(number=self.last_take + 1, name=self.free_name(name), recording=recording)

    def free_name(self, name: str) -> str:
        """Return a name that no take has: quick, or else quick-2."""
        used = {take.name.casefold() for take in self.takes}
        names = (name, *(f"{name}-{number}" for number in range(2, len(used) + 2)))
        return next(each for each in names if each.casefold() not in used)


def in_order(labels: list[WorkLabel]) -> tuple[WorkLabel, ...]:
    return tuple(sorted(labels, key=lambda each: (each.label.first, each.label.text, each.number)))


def description_to_bytes(description: Description) -> bytes:
    """Return the file's content: JSON, with a line for each field."""
    record = {"format": FORMAT, "version": VERSION, **asdict(description)}
    return ("{\n" + ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in record.items()) + "\n}\n").encode()


def bytes_to_description(data: bytes, path: Path) -> Description | None:
    """Return what a file describes, or None if it is damaged."""
    try:
        record = json.loads(data)
        if record["format"] == FORMAT and record["version"] > VERSION:
            raise InputError("is from a newer scorelink. Upgrade scorelink to open this work.", file=path)
        description: Description = from_record(Description, record)
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    # A folder may come from anyone, and must not have files written or deleted outside it.
    states: tuple[Description | UndoStep, ...] = (description, *description.undo, *description.redo)
    takes = [take for state in states for take in state.takes]
    files = [*(take.recording for take in takes), *(f for state in states if state.score for f in state.score.files)]
    paths = [PureWindowsPath(text) for text in (*(take.path for take in takes), *(file.path for file in files))]
    leads_out = any(".." in each.parts and not each.root for each in paths)
    return description if description.id.isalnum() and not leads_out else None
