"""What an alignment was made from. A session keeps this, so that it is enough to align again."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from scorelink.alignment.header import find_source, source_record
from scorelink.alignment.model import Alignment, Anchor, Label
from scorelink.files.source import Source
from scorelink.text.records import from_record, to_record


@dataclass(frozen=True, slots=True, kw_only=True)
class Origin:
    """The files, the method, and all that the user has said about them."""

    scores: tuple[Source, ...]  # one for each movement; none for a score that was given as data
    audio: Source | None
    method: str
    options: tuple[tuple[str, str], ...] = ()  # as in Alignment
    anchors: tuple[Anchor, ...] = ()
    labels: tuple[Label, ...] = ()
    bar_count: int = 0  # of the score, whose bars the labels count

    @classmethod
    def of(cls, alignment: Alignment) -> Self:
        score = alignment.score
        return cls(
            scores=score.movements or ((score.source,) if score.source else ()),
            audio=alignment.audio.source,
            bar_count=len(score.bars),
            **{name: getattr(alignment, name) for name in ("method", "options", "anchors", "labels")},
        )

    @classmethod
    def from_record(cls, record: dict[str, Any], folder: Path) -> Self:
        """`folder` is where the record lies now. Files that have moved along with it are found."""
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
        """Whether that is the very recording, wherever it lies."""
        return self.audio is not None and recording is not None and self.audio.sha256 == recording.sha256
