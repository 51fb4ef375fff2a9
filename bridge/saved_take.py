"""A take that was aligned before, read from its JSON or its session: its score, recording and corrections."""

import glob
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from scorelink.alignment.anchors import read_anchors
from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import Options
from scorelink.alignment.stored import read_alignment
from scorelink.bridge.corrections import Corrections, find_corrections, join_anchors
from scorelink.bridge.origin import Origin
from scorelink.bridge.read import holds_layers, read_layers
from scorelink.bridge.sonic.read import played_file
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.source import Source
from scorelink.pipeline import to_movements
from scorelink.score.model import Score


@dataclass(frozen=True, slots=True, kw_only=True)
class AlignedTake:
    path: Path  # the file that the user named
    origin: Origin  # without scores, for a session that scorelink did not write
    alignment: Alignment | None = None  # from its JSON
    is_session: bool = False

    @property
    def afresh(self) -> str:
        """The command that aligns the take again from files that the user names."""
        return "scorelink align SCORE AUDIO" + f" --anchors {self.path.name}" * self.is_session


def read_take(path: Path) -> AlignedTake:
    """Read an alignment's JSON, or a session together with the JSON of the same name and recording."""
    if path.suffix.casefold() == ".json":
        alignment = read_alignment(path)
        return AlignedTake(path=path, origin=Origin.of(alignment), alignment=alignment)
    origins = [layer.origin for layer in read_layers(path) if layer.origin]
    if len({origin.audio and origin.audio.sha256 for origin in origins}) > 1:
        raise InputError(
            f"holds several takes. Correct each with: scorelink align TAKE.json --anchors {path}", file=path
        )
    played = None if origins else played_file(path)
    own = origins[0] if origins else Origin(scores=(), audio=Source.of(played) if played else None, method="default")
    with suppress(InputError):
        origin = Origin.of(alignment := read_alignment(path.with_suffix(".json")))
        copied = played and played.stem == f"{path.stem}-audio"
        if (copied or origin.is_of(own.audio)) and (not origins or _names(origin) == _names(own)):
            options = (*own.options, *origin.options)  # of which the later holds
            return AlignedTake(path=path, origin=replace(origin, options=options), alignment=alignment, is_session=True)
    return AlignedTake(path=path, origin=own, is_session=True)


def find_recording(take: AlignedTake) -> Path:
    """Return the file that was aligned, or a session's copy of it."""
    if (audio := take.origin.audio) is None:
        raise InputError(f"The recording of {take.path} was not found. Name it yourself: {take.afresh}")
    for path in (audio.path, *take.path.parent.glob(f"{glob.escape(take.path.stem)}-audio.*")):
        if path.is_file() and take.origin.is_of(Source.of(path)):
            return path
    if audio.path.is_file():
        raise InputError(f"has changed since {take.path} was made. Align it anew: {take.afresh}", file=audio.path)
    raise InputError(f"The recording is no longer at {audio.path}. Put it beside {take.path}, and try again.")


def find_score(take: AlignedTake) -> Score | None:
    """Return the score from its files, or else from the JSON, or None if the take names no score."""
    sources = take.origin.scores
    missing = [source.path for source in sources if not source.path.is_file()]
    if take.alignment and (missing or not sources):
        return take.alignment.score
    if missing:
        raise InputError(f"The score is no longer at {missing[0]}. Put it beside {take.path}, and try again.")
    if not sources:
        return None
    score = to_movements([source.path for source in sources])
    marked = {mark.note_id for mark in take.origin.labels} | {mark.note_id for mark in take.origin.anchors}
    shifted = take.origin.labels and len(score.bars) != take.origin.bar_count
    if shifted or not marked <= {None, *(note.id for note in score.notes)}:
        raise InputError(
            f"has other bars or notes than those marked in {take.path}. Restore it, or start anew: {take.afresh}",
            file=sources[0].path,
        )
    for source in sources:
        if Source.of(source.path).sha256 != source.sha256:
            message = f"{source.path} has changed since {take.path} was made. It is aligned as it is now."
            warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return score


def all_anchors(
    take: AlignedTake, files: Sequence[Path], score: Score, audio: Path, options: Options
) -> dict[Anchor, str]:
    """Return the corrections in the files, plus the take's earlier anchors that were not moved or deleted."""
    found = [_corrections(take, file, score, audio, options) for file in files]
    unknown = (anchor for anchor in take.origin.anchors if not any(each.knows(anchor) for each in found))
    earlier, held = dict.fromkeys(unknown, f"{take.path}, an earlier correction"), [each.held for each in found]
    # The take's own session was written from its JSON, which may have been corrected further since.
    own = all(file.stem == take.path.stem for file in files)
    return join_anchors([*(each.new for each in found), *([earlier, *held] if own else [*held, earlier])], score)


def _corrections(take: AlignedTake, file: Path, score: Score, audio: Path, options: Options) -> Corrections:
    if not holds_layers(file):
        return Corrections(read_anchors(file), {})
    origins = [layer.origin for layer in read_layers(file, audio) if layer.origin]
    if origins and not origins[0].is_of(take.origin.audio):
        raise InputError(f"was made on another recording than {take.path}. Check both names.", file=file)
    return find_corrections(file, score, audio, options, take.alignment)


def _names(origin: Origin) -> list[str]:
    return [source.path.name for source in origin.scores]
