"""Audacity's label tracks: a start, an end and a label on each line, with tabs between."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from scorelink.alignment.mark_labels import label_to_anchor
from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.bridge.layers import Feature, Layer, printable
from scorelink.bridge.outputs import chosen_layer
from scorelink.bridge.words import user_labels
from scorelink.errors import InputError
from scorelink.files.access import PathLike, save_file
from scorelink.score.numbering import Numbering
from scorelink.text.times import text_to_number

TRACK = "Audacity labels"  # the name of the layer that they make


def write_labels(alignment: Alignment, path: PathLike, *, layer: str | None = None) -> None:
    """Write one output as Audacity labels, or else the bars and the user's labels. A curve's values become labels."""
    marks = chosen_layer(alignment, layer or "bars")
    features = list(marks.features)
    if marks.kind == "values":
        features = [Feature(each.seconds, f"{round(each.value, 3):g}") for each in features]
    if layer is None:
        features = sorted([*features, *_remarks(alignment)], key=lambda feature: feature.seconds)
    save_file(path, features_to_labels(features).encode(), input_paths(alignment))


def _remarks(alignment: Alignment) -> Iterator[Feature]:
    """Yield the user's labels. One that looks like a bar label is quoted, so that it is not read as a correction."""
    numbering = Numbering(alignment.score)
    for mark in user_labels(alignment):
        yield replace(mark, label=f'"{mark.label}"') if label_to_anchor(mark.label, 0, numbering) else mark


def features_to_labels(features: Iterable[Feature]) -> str:
    return "".join(f"{f.seconds:.6f}\t{f.seconds + f.duration:.6f}\t{printable(f.label)}\n" for f in features)


def is_labels(text: str) -> bool:
    """Return whether text starts with two times, as Audacity labels do, and not with a table's header."""
    return _feature(re.split(r"[\r\n]", text.lstrip(), maxsplit=1)[0]) is not None


def parse_labels(text: str, name: str) -> Layer:
    """Parse Audacity labels as instants, or as regions if any has a duration."""
    features = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if line.strip() and not line.startswith("\\"):  # which gives the frequencies of the label above
            if (feature := _feature(line)) is None:
                raise InputError(f"{name}, line {number}: this is not a start, an end and a label. Export it again.")
            features.append(feature)
    features.sort(key=lambda feature: feature.seconds)
    regions = any(feature.duration for feature in features)
    return Layer(name=TRACK, kind="regions" if regions else "instants", features=tuple(features))


def _feature(line: str) -> Feature | None:
    cells = [*(line.split("\t", 2) if "\t" in line else line.split(None, 2)), "", ""]
    start, end = text_to_number(cells[0]), text_to_number(cells[1])
    if start is None or end is None or end < start:
        return None
    return Feature(start, cells[2].strip(), duration=end - start)
