"""Finding the marks that the user has moved or added in a file, and turning them into anchors."""

import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import scorelink
from scorelink.alignment.anchors import anchor_places
from scorelink.alignment.mark_labels import label_to_anchor
from scorelink.alignment.model import Alignment, Anchor
from scorelink.alignment.options import Options
from scorelink.bridge.annotations.audacity import TRACK
from scorelink.bridge.former_labels import with_present_labels
from scorelink.bridge.layers import Feature, Layer
from scorelink.bridge.outputs import OUTPUTS
from scorelink.bridge.read import read_layers
from scorelink.errors import InputError, MismatchError, ScorelinkWarning
from scorelink.files.access import PathLike
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text

UNMOVED_TOLERANCE = 0.001  # seconds from where a mark was written
REALIGNED_TOLERANCE = 0.01  # seconds from where the aligner puts it now; a host's decoder changes the times a little
MIN_MATCHING_MARKS = 3  # marks, and a quarter of all, that must agree before a layer is taken for scorelink's own
MAX_MARKS = 200_000
NO_LABEL = ("", "New Point")  # the second is what Sonic Visualiser's pencil writes


def read_corrections(path: PathLike, score: PathLike | Score, audio: PathLike, **options: Any) -> dict[Anchor, str]:
    """Return the anchors in a session, a layer or Audacity labels, each with its origin, for `scorelink.align`.

    Args:
        path: The file of marks.
        score, audio: The score and the recording that the marks belong to.
        options: Those of `align`. Marks that do not store their original times are compared with a new alignment.
    """
    path, score, audio = Path(path), score if isinstance(score, Score) else scorelink.read_score(score), Path(audio)
    found = find_corrections(path, score, audio, Options().changed(onset_times=options.pop("onsets", None), **options))
    return join_anchors([found.new, found.held], score)


@dataclass(frozen=True, slots=True)
class Corrections:
    """The anchors in a file of marks, each with its origin for messages."""

    new: dict[Anchor, str]  # the marks that were moved or added
    held: dict[Anchor, str]  # the anchors from before it was written, unless their marks were deleted
    known: tuple[float, ...] = ()  # the times of all those earlier anchors

    def knows(self, anchor: Anchor) -> bool:
        """Return whether the file was written with this anchor. If so, the file decides whether it still holds."""
        return anchor.note_id is None and any(
            abs(anchor.seconds - seconds) <= UNMOVED_TOLERANCE for seconds in self.known
        )


def find_corrections(
    path: Path, score: Score, audio: Path, options: Options, saved: Alignment | None = None
) -> Corrections:
    """Find the corrections in a file. Marks that store no original times are also compared with `saved`."""
    numbering, plain = Numbering(score), cache(lambda: _aligned_marks(score, audio, options, saved))
    layers = [_marks(layer, numbering) for layer in read_layers(path, audio)]
    if sum(len(layer.features) + len(layer.aligned) + len(layer.anchors) for layer in layers) > MAX_MARKS:
        raise InputError(f"holds over {MAX_MARKS:,} marks. Export only the layer that you corrected.", file=path)
    layers = [with_present_labels(layer, score, numbering) for layer in layers]
    recorded = [layer for layer in layers if layer.aligned]
    others = [layer for layer in layers if not layer.aligned and _names_bars(layer, numbering)]
    if not recorded and not others:
        raise InputError(
            "holds no bar or beat marks. Label each mark with its bar, as 17, or its beat, as 17.2.", file=path
        )
    # Where two groups name one place the first holds: bars before beats.
    groups = [_changed(layer, UNMOVED_TOLERANCE) for layer in sorted(recorded, key=lambda layer: len(layer.aligned))]
    for layer in others:
        groups.append(_changed(_with_record(layer, plain, numbering), REALIGNED_TOLERANCE))
        if recorded and groups[-1]:
            _warn(f"{path}: the marks of your layer '{layer.name}' name bars, so they count as corrections too.")
    new = join_anchors([_labelled(group, path, numbering) for group in groups], score)
    earlier = [mark for layer in recorded for mark in layer.anchors]
    held = _not_released(earlier, recorded)
    if not new and held == earlier:
        _warn(f"{path} has no bar or beat mark that was moved or added. Save your changes, and align again.")
    origins = (layer.origin for layer in recorded if layer.origin)
    of_notes = {anchor: str(path) for origin in origins for anchor in origin.anchors if anchor.note_id}
    return Corrections(new, _labelled(held, path, numbering) | of_notes, tuple(mark.seconds for mark in earlier))


def join_anchors(groups: Iterable[Mapping[Anchor, str]], score: Score) -> dict[Anchor, str]:
    """Merge groups of anchors. Where several name the same place, the earliest group's anchor is kept."""
    numbering, joined = Numbering(score), dict[Anchor, str]()
    taken: set[object] = set()
    for group in groups:
        places = {anchor: _place(anchor, origin, score, numbering) for anchor, origin in group.items()}
        joined |= {anchor: origin for anchor, origin in group.items() if places[anchor] not in taken}
        taken |= set(places.values())
    return joined


def _place(anchor: Anchor, origin: str, score: Score, numbering: Numbering) -> object:
    try:
        places = [(bar, round(quarter, 2)) for bar, quarter in anchor_places(score, anchor, numbering)]
    except InputError as error:
        raise error.within(origin) from None
    return *places, anchor.occurrence or 1, anchor.note_id


def _marks(layer: Layer, numbering: Numbering) -> Layer:
    """Keep only the marks that may be bars or beats. In Audacity, a region with another label is a remark."""
    if layer.name == TRACK:
        marks = (m for m in layer.features if not m.duration or label_to_anchor(m.label, m.seconds, numbering))
        return replace(layer, features=tuple(marks))
    return layer if layer.kind == "instants" else replace(layer, features=())


def _names_bars(layer: Layer, numbering: Numbering) -> bool:
    """Return whether at least half of a layer's marks name bars. Other layers are the user's own notes."""
    named = sum(label_to_anchor(mark.label, mark.seconds, numbering) is not None for mark in layer.features)
    return 2 * named >= len(layer.features) > 0


def _aligned_marks(score: Score, audio: Path, options: Options, saved: Alignment | None) -> list[tuple[Feature, ...]]:
    from scorelink.pipeline import align_with_options

    alignments = [saved] if saved else []
    with suppress(MismatchError):  # which the anchors may yet put right
        alignments.append(align_with_options(score, audio, replace(options, expression=False)))
    return [output.layer(each).features for each in alignments for output in OUTPUTS if output.correctable]


def _with_record(layer: Layer, plain: Callable[[], list[tuple[Feature, ...]]], numbering: Numbering) -> Layer:
    """Return a layer with its most likely original marks filled in, or unchanged if it was made by hand."""
    if len(layer.features) < MIN_MATCHING_MARKS:
        return layer

    def agreeing(marks: Sequence[Feature]) -> int:
        return len(layer.features) - len(_absent(layer.features, marks, REALIGNED_TOLERANCE))

    aligned = max(plain(), key=lambda marks: (agreeing(marks), -len(marks)), default=())
    return (
        replace(layer, aligned=aligned)
        if agreeing(aligned) >= max(MIN_MATCHING_MARKS, len(layer.features) / 4)
        else layer
    )


def _absent(marks: Iterable[Feature], others: Iterable[Feature], tolerance: float) -> list[Feature]:
    """Return the marks that have no mark among `others` with the same label at the same time."""
    places = sorted((other.label, other.seconds) for other in others)

    def is_absent(mark: Feature) -> bool:
        first = bisect_left(places, (mark.label, mark.seconds - tolerance))
        return first == bisect_right(places, (mark.label, mark.seconds + tolerance))

    return list(filter(is_absent, marks))


def _changed(layer: Layer, tolerance: float) -> list[Feature]:
    """Return the marks that were moved, relabelled or added. An added mark with no label is given one."""
    new, gone = _absent(layer.features, layer.aligned, tolerance), _absent(layer.aligned, layer.features, tolerance)
    if not layer.aligned:
        return new
    moved = {mark.label for mark in gone}
    # Sonic Visualiser numbers the marks that are tapped in 1.1, 1.2 and so on, wherever they fall.
    counted = {mark.label for mark in new if re.fullmatch(r"\d+\.\d+", mark.label)} - moved
    unlabelled = {*NO_LABEL, *(counted if any(label.startswith("1.") for label in counted) else ())}
    taken = {mark.label for mark in new} - unlabelled
    deleted = {mark for mark in gone if mark.label not in taken}
    return [_named(mark, layer, deleted) if mark.label in unlabelled else mark for mark in new]


def _named(mark: Feature, layer: Layer, deleted: set[Feature]) -> Feature:
    """Give a mark the label of the deleted neighbour that it replaces, or else that of the nearest mark."""
    place = bisect_right(layer.aligned, mark.seconds, key=lambda other: other.seconds)
    neighbours = layer.aligned[max(place - 1, 0) : place + 1]
    nearest = min(neighbours, key=lambda other: (other not in deleted, abs(other.seconds - mark.seconds)))
    return replace(mark, label=nearest.label)


def _not_released(anchors: Iterable[Feature], layers: Sequence[Layer]) -> list[Feature]:
    """Return the anchors whose marks have not been deleted."""
    released = set()
    for layer in layers:
        released |= {mark.label for mark in layer.aligned} - {mark.label for mark in layer.features}
    return [mark for mark in anchors if mark.label not in released]


def _labelled(marks: Iterable[Feature], path: Path, numbering: Numbering) -> dict[Anchor, str]:
    origins: dict[Anchor, str] = {}
    for mark in marks:
        origin = f"{path}, the mark at {seconds_to_text(mark.seconds)}"
        if anchor := label_to_anchor(mark.label, round(max(mark.seconds, 0.0), 6), numbering):
            origins.setdefault(anchor, origin)
        else:
            _warn(f"{origin} is passed over: {mark.label[:40]!r} names no bar. Label it as 17, 17.2 or 17.2 (2).")
    return origins


def _warn(message: str) -> None:
    warnings.warn(message, ScorelinkWarning, stacklevel=3)
