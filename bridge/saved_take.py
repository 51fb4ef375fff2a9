"""A take that was aligned before, read from its JSON or its session: its score, recording and corrections."""

import glob
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from scorelink.alignment.anchors import read_anchors
from scorelink.alignment.carrying import Carrier, describe_correction
from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import Options
from scorelink.alignment.stored import read_alignment
from scorelink.any_score import to_movements
from scorelink.bridge.corrections import Corrections, find_corrections, join_anchors
from scorelink.bridge.origin import Origin
from scorelink.bridge.read import holds_layers, read_layers
from scorelink.bridge.sonic.read import played_file
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.source import Source
from scorelink.score.comparison import music_digest
from scorelink.score.model import Score
from scorelink.score.numbering import with_former_numbers


@dataclass(frozen=True, slots=True, kw_only=True)
class AlignedTake:
    path: Path  # the file that the user named
    origin: Origin  # without scores, for a session that scorelink did not write
    alignment: Alignment | None = None  # from its JSON
    is_session: bool = False
    renumbered: bool = True  # as in Layer, for a session with no JSON

    @property
    def afresh(self) -> str:
        """The command that aligns the take again from files that the user names."""
        return "scorelink align SCORE AUDIO" + f" --anchors {self.path.name}" * self.is_session


def read_take(path: Path) -> AlignedTake:
    """Read an alignment's JSON, or a session together with the JSON of the same name and recording."""
    if path.suffix.casefold() == ".json":
        alignment = read_alignment(path)
        return AlignedTake(path=path, origin=Origin.of(alignment), alignment=alignment)
    layers = [layer for layer in read_layers(path) if layer.origin]
    origins = [layer.origin for layer in layers if layer.origin]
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
    return AlignedTake(path=path, origin=own, is_session=True, renumbered=all(each.renumbered for each in layers))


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


def find_score(take: AlignedTake, pages: str | None = None) -> Score | None:
    """Return the score from its files, or else from the JSON, or None if the take names no score."""
    sources = take.origin.scores
    missing = [source.path for source in sources if not source.path.is_file()]
    if take.alignment and (missing or not sources):
        return take.alignment.score
    if missing:
        raise InputError(f"The score is no longer at {missing[0]}. Put it beside {take.path}, and try again.")
    if not sources:
        return None
    score = to_movements([source.path for source in sources], pages or dict(take.origin.options).get("pages"))
    if not take.alignment and _is_misnumbered(take.origin, score):
        cause = f"has other bars or notes than those marked in {take.path}, and no .json tells what they were."
        way_out = (
            f"Put {take.path.with_suffix('.json').name} beside it, restore the score, or start anew: {take.afresh}"
        )
        raise InputError(f"{cause} {way_out}", file=sources[0].path)
    for source in sources:
        if Source.of(source.path).sha256 != source.sha256:
            message = f"{source.path} has changed since {take.path} was made. It is aligned as it is now."
            message += " Corrections and labels follow their music." * bool(take.alignment)
            warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return score


def carried_to(take: AlignedTake, score: Score) -> AlignedTake:
    """Return the take with its anchors, labels and options on the same music in an edited score."""
    earlier = take.alignment.score if take.alignment else score if take.renumbered else with_former_numbers(score)
    carrier, origin = Carrier(earlier, score), take.origin
    if carrier.is_unchanged:
        return take
    options = carrier.options(Options.from_pairs(origin.options))
    anchors = carrier.anchors(origin.anchors, options, take.alignment.bars if take.alignment else ()).values()
    origin = replace(origin, options=options.to_pairs(), anchors=tuple(anchors), labels=carrier.labels(origin.labels))
    _warn_of_unplaced(carrier, take.path)
    return replace(take, origin=origin)


def read_marks(file: Path, score: Score, audio: Path, options: Options, saved: Alignment | None = None) -> Corrections:
    """Return the corrections among a file's marks, on the same music even if the score has been edited since.

    The score that the marks were written for is that of `saved`, or else of the JSON that has the file's name.
    """
    origin = next((layer.origin for layer in read_layers(file, audio) if layer.origin), None)
    earlier = saved
    if origin and not saved:
        with suppress(InputError):
            earlier = read_alignment(file.with_suffix(".json"))
    if earlier and not (origin and _is_misnumbered(origin, earlier.score)):
        carrier = Carrier(earlier.score, score)
        if not carrier.is_unchanged and (saved or carrier.is_same_piece):
            found = find_corrections(
                file, earlier.score, audio, Options.from_pairs(earlier.options, earlier.method), saved
            )
            new, held = (
                {carried: group[anchor] for anchor, carried in carrier.anchors(group, options, earlier.bars).items()}
                for group in (found.new, found.held)
            )
            _warn_of_unplaced(carrier, file, besides=earlier.anchors if saved else ())
            return Corrections(new, held, found.known)
    if origin and _is_misnumbered(origin, score):
        cause = "was written for a score with other bars or notes, so its marks may name the wrong bars."
        if saved:
            raise InputError(f"{cause} Export it again, and correct that.", file=file)
        warnings.warn(f"{file} {cause} They are taken by their numbers.", ScorelinkWarning, stacklevel=2)
    return find_corrections(file, score, audio, options, saved)


def _is_misnumbered(origin: Origin, score: Score) -> bool:
    """Return whether the bar numbers or note ids in a session may mean other music in this score."""
    marked = {mark.note_id for mark in origin.labels} | {mark.note_id for mark in origin.anchors}
    other_notes = origin.music not in ("", music_digest(score)) or not marked <= {None, *(n.id for n in score.notes)}
    return origin.bar_count not in (0, len(score.bars)) or (other_notes and bool(marked - {None}))


def _warn_of_unplaced(carrier: Carrier, path: Path, besides: Sequence[Anchor] = ()) -> None:
    told = {describe_correction(anchor) for anchor in besides}
    if unplaced := [words for words in carrier.unplaced if words not in told]:
        message = f"The score has changed, and no longer has a place for this in {path}: {'; '.join(unplaced)}."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)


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
        return Corrections(read_anchors(file, score), {})
    origins = [layer.origin for layer in read_layers(file, audio) if layer.origin]
    if origins and not origins[0].is_of(take.origin.audio):
        raise InputError(f"was made on another recording than {take.path}. Check both names.", file=file)
    return read_marks(file, score, audio, options, take.alignment)


def _names(origin: Origin) -> list[str]:
    return [source.path.name for source in origin.scores]
