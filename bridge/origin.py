"""The inputs of an alignment. A session stores them, so that it can be aligned again on its own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from scorelink.alignment.header import find_source, source_record
from scorelink.alignment.model import Alignment, Anchor, Label
from scorelink.files.source import Source
from scorelink.score.comparison import music_digest
from scorelink.text.records import from_record, to_record


@dataclass(frozen=True, slots=True, kw_only=True)
class Origin:
    """The files, the method, and the user's options, anchors and labels."""

    scores: tuple[Source, ...]  # one for each movement; none for a score that was given as data
    audio: Source | None
    method: str
    options: tuple[tuple[str, str], ...] = ()  # as in Alignment
    anchors: tuple[Anchor, ...] = ()
    labels: tuple[Label, ...] = ()
    bar_count: int = 0  # of the score, whose bars the labels count
    music: str = ""  # the score's `music_digest`

    @classmethod
    def of(cls, alignment: Alignment) -> Self:
        score = alignment.score
        return cls(
            scores=score.sources,
            audio=alignment.audio.source,
            bar_count=len(score.bars),
            music=music_digest(score),
            **{name: getattr(alignment, name) for name in ("method", "options", "anchors", "labels")},
        )

    @classmethod
    def from_record(cls, record: dict[str, Any], folder: Path) -> Self:
        """Read a stored origin. `folder` is the record's present folder, so files that moved with it are found."""
        scores = tuple(source for each in record["scores"] if (source := find_source(each, folder)))
        origin: Self = from_record(cls, record, scores=scores, audio=find_source(record["audio"], folder))
        return origin

    def to_record(self, folder: Path) -> dict[str, Any]:
        return to_record(self) | {
            "scores": [source_record(source, folder) for source in self.scores],
            "audio": source_record(self.audio, folder),
            "anchors": [to_record(anchor) for anchor in self.anchors],
            "labels": [to_record(label) for label in self.labels],
        }

    def is_of(self, recording: Source | None) -> bool:
        """Return whether this origin has the same recording, by content and not by path."""
        return self.audio is not None and recording is not None and self.audio.sha256 == recording.sha256
