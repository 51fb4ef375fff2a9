"""Moving marks to a recording: from another recording of the score, or from bars and beats."""

import warnings
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.analysis.common_route import check_same_score
from scorelink.analysis.time_map import BAR_LINE_TOLERANCE, TimeMap
from scorelink.bridge.annotations.audacity import features_to_labels
from scorelink.bridge.layers import Feature, Layer
from scorelink.bridge.mark_tables import read_placed, read_timed, write_timed
from scorelink.bridge.read import holds_layers, read_layers
from scorelink.bridge.sonic.layer import layers_to_svl
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike, writing
from scorelink.reference.identity import reference_alignment
from scorelink.text.times import seconds_to_text

SUFFIXES = (".svl", ".txt", ".csv")
MAX_LISTED = 5  # of the marks that are left out


def transfer_marks(
    marks: PathLike, output: PathLike, *, target: Alignment, source: Alignment | None = None, layer: str | None = None
) -> int:
    """Put the marks of a file on the recording of `target`, and return how many were written.

    Args:
        marks: A Sonic Visualiser session or layer, Audacity labels or a table, made on the recording of `source`.
            Without `source`, a table of bars and beats, or marks on the reference recording of `target`.
        output: A Sonic Visualiser layer (.svl), Audacity labels (.txt) or a table (.csv).
        layer: The name of the only layer to move.
    """
    marks, output = Path(marks), Path(output)
    if output.suffix.casefold() not in SUFFIXES:
        raise InputError(
            "cannot be written. End it with .svl (Sonic Visualiser), .txt (Audacity) or .csv.", file=output
        )
    if source is None and target.score.reference_times and _has_times(marks):
        source = reference_alignment(target.score)
    if source is not None:
        layers, lost = _moved(_chosen(_read(marks, source), layer, marks), source, target)
    elif holds_layers(marks):
        raise InputError(
            "has times.", "Name the alignment of the recording that it was made on, with $from.", file=marks
        )
    else:
        placed, lost = read_placed(marks, target)
        layers = _chosen([placed], layer, marks)
    kept = [each for each in layers if each.features]
    why = "in bars or repeats that the other recording does not play, or outside the music"
    if not kept:
        raise InputError(f"has only marks {why}. Check the alignments." if lost else "holds no marks.", file=marks)
    with writing(output, [marks, *input_paths(target), *(input_paths(source) if source else ())]) as draft:
        _write(kept, draft, target)
    count = sum(len(each.features) for each in kept)
    if lost:
        named = ", ".join(lost[:MAX_LISTED]) + ", and more" * (len(lost) > MAX_LISTED)
        message = f"{marks}: marks {why} are left out of {output.name}, {len(lost)} in all: {named}."
        warnings.warn(message, ScorelinkWarning, stacklevel=2)
    return count


def _has_times(path: Path) -> bool:
    """Return whether a file places its marks by seconds, and not by bars."""
    with suppress(InputError):
        return holds_layers(path) or bool(read_timed(path))
    return False


def _read(path: Path, source: Alignment) -> list[Layer]:
    if not holds_layers(path):
        return [read_timed(path)]
    return read_layers(path, source.audio.source.path if source.audio.source else None)


def _chosen(layers: list[Layer], name: str | None, path: Path) -> list[Layer]:
    found = [each for each in layers if name is None or each.name.casefold() == name.casefold()]
    if layers and not found:
        raise InputError(f"has no layer {name!r}. Choose from: {', '.join(each.name for each in layers)}.", file=path)
    return found


def _moved(layers: Sequence[Layer], source: Alignment, target: Alignment) -> tuple[list[Layer], list[str]]:
    """Return the layers on the target's time axis, and a description of each mark that has no place there."""
    check_same_score(source.score, target.score, ("The alignments --from", "--to"))
    time_map, moved, lost = TimeMap(source, target), [], []
    for layer in layers:
        features = []
        for mark in layer.features:
            if mark.duration > 0:
                span = time_map.span(mark.seconds, mark.seconds + mark.duration)
            else:
                span = None if (seconds := time_map.moment(mark.seconds)) is None else (seconds, seconds)
            if span is None:
                lost.append(f"{mark.label[:30]!r} at {seconds_to_text(max(mark.seconds, 0))}".removeprefix("'' "))
            else:
                semitones = _key_at(target, span[0]) - _key_at(source, mark.seconds) if layer.kind == "notes" else 0
                features.append(
                    replace(mark, seconds=span[0], duration=span[1] - span[0], value=mark.value + semitones)
                )
        # Without the record of how the marks were first written, which would make corrections of them all.
        moved.append(Layer(name=layer.name, kind=layer.kind, unit=layer.unit, features=tuple(features)))
    return moved, lost


def _key_at(alignment: Alignment, seconds: float) -> int:
    """Return the transposition in semitones at a time, allowing for a note that comes just before its bar."""
    index = bisect_right(alignment.bars, seconds + BAR_LINE_TOLERANCE, key=lambda played: played.start)
    return alignment.transposition + alignment.bars[max(index - 1, 0)].key_shift


def _write(layers: list[Layer], path: Path, target: Alignment) -> None:
    if path.suffix.casefold() == ".svl":
        path.write_bytes(layers_to_svl(layers, target))
    elif path.suffix.casefold() == ".csv":
        write_timed(layers, path)
    elif len(layers) > 1:
        names = ", ".join(each.name for each in layers)
        raise InputError(f"Audacity labels hold one layer, and there are several. Choose one with --layer: {names}.")
    else:
        path.write_bytes(features_to_labels(_labelled(layers[0])).encode())


def _labelled(layer: Layer) -> list[Feature]:
    """Return a layer's marks, with a curve's values as their labels."""
    curve = layer.kind == "values"
    return [replace(mark, label=f"{mark.value:g} {mark.label}".rstrip()) if curve else mark for mark in layer.features]
