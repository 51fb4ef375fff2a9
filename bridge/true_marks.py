"""Bar and beat marks that a user gives as ground truth, to evaluate an alignment against."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from scorelink.alignment.mark_labels import label_to_anchor
from scorelink.alignment.model import SLACK, Alignment, Anchor
from scorelink.bridge.annotations.audacity import TRACK
from scorelink.bridge.corrections import NO_LABEL
from scorelink.bridge.former_labels import with_present_labels
from scorelink.bridge.labels import MarkLabels
from scorelink.bridge.layers import Layer
from scorelink.bridge.read import read_layers
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text


def read_true_marks(path: Path, alignment: Alignment, layer: str | None = None) -> dict[Anchor, str]:
    """Return the marks of one layer as anchors, each with its origin for messages.

    Unless the layer is named, the user's own are preferred to those that scorelink wrote, and then the fullest.
    """
    audio, numbering = alignment.audio.source, Numbering(alignment.score)
    layers = read_layers(path, audio.path if audio and audio.path.is_file() else None)
    layers = [each for each in layers if each.features and (each.kind == "instants" or each.name == TRACK)]
    layers = [with_present_labels(each, alignment.score, numbering) for each in layers]
    named = [each for each in layers if layer is None or each.name.casefold() == layer.casefold()]
    if layers and not named:
        raise InputError(f"has no marks named {layer!r}. Choose from: {', '.join(x.name for x in layers)}.", file=path)
    for chosen in sorted(named, key=lambda each: (bool(each.aligned), -len(each.features))):
        times = sorted(chosen.features, key=lambda mark: mark.seconds)
        labels = [mark.label for mark in times]
        if all(label in NO_LABEL for label in labels):
            labels = next((row for row in _countings(alignment) if len(row) == len(labels)), labels)
        marks = [label_to_anchor(label, mark.seconds, numbering) for label, mark in zip(labels, times, strict=True)]
        if 2 * marks.count(None) <= len(marks):
            _warn_of_choice(path, chosen, marks.count(None), len(named))
            return {mark: f"{path}, the mark at {seconds_to_text(mark.seconds)}" for mark in marks if mark}
    raise InputError(
        f"holds no bar or beat marks. Label each with its bar, as 17, or its beat, as 17.2; or leave all "
        f"unlabelled, and mark each of the {len(alignment.bars)} bars or the {len(alignment.beats)} beats played.",
        file=path,
    )


def _countings(alignment: Alignment) -> Iterator[list[str]]:
    """Yield the label sequences that unlabelled marks may stand for: every bar, bar line or beat."""
    labels, bars = MarkLabels(alignment), alignment.score.bars
    yield [labels.bar(played) for played in alignment.bars]
    yield [labels.bar(played) for played in alignment.bars if bars[played.bar].missing < SLACK]
    yield [labels.beat(alignment.bars[beat.played_bar], beat.quarter) for beat in alignment.beats]


def _warn_of_choice(path: Path, layer: Layer, unnamed: int, layers: int) -> None:
    if layers > 1:
        message = f"{path}: the layer '{layer.name}' is taken as the truth. Choose another with --layer."
        warnings.warn(message, ScorelinkWarning, stacklevel=3)
    if unnamed:
        warnings.warn(f"{path}: marks that name no bar are passed over ({unnamed}).", ScorelinkWarning, stacklevel=3)
