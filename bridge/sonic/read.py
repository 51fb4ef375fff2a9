"""Reading the layers of a Sonic Visualiser session (.sv) or layer file (.svl)."""

import bz2
import io
import json
import math
import os
from pathlib import Path, PureWindowsPath
from typing import Any

from scorelink.bridge.layers import Feature, Kind, Layer
from scorelink.bridge.origin import Origin
from scorelink.bridge.sonic.audio import lag_seconds
from scorelink.bridge.sonic.document import RECORD, SHAPES
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.files.source import Source
from scorelink.text.timed_rows import TimedRow
from scorelink.text.times import text_to_number
from scorelink.text.xml import MAX_BYTES, Element, parse_xml

PACKED = b"BZh"

_KINDS: dict[tuple[str | None, str], Kind] = {
    ("3", ""): "notes",  # as version 1 wrote them
    ("3", "flexinote"): "notes",
    **{(str(shape.dimensions), shape.subtype): kind for kind, shape in SHAPES.items()},
}


def parse_layers(data: bytes, name: str, audio: Path | None = None) -> list[Layer]:
    """Return every layer of marks on scorelink's time axis for the recording `audio`, without images and boxes.

    Of a session with several takes, the panes of other recordings than `audio` are left out too.
    """
    root = _parse(data, name)
    # A session may play a lossless copy of the recording.
    lag = lag_seconds(audio) if all(file.lower().endswith(".mp3") for file in _played(root)) else 0.0
    datasets = {dataset.get("id"): dataset for dataset in root.iterfind("data/dataset")}
    shown = {layer.get("model"): layer for layer in reversed(list(root.iter("layer")))}
    layers, folder = {}, Path(name).resolve().parent
    try:
        for model in root.iterfind("data/model[@type='sparse']"):
            kind, key = _KINDS.get((model.get("dimensions"), model.get("subtype", ""))), model.get("id")
            if kind and (dataset := datasets.pop(model.get("dataset"), None)) is not None:
                layers[key] = _layer(kind, model, dataset, shown.get(key, model), lag, folder)
    except (ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError):
        raise InputError("has a damaged layer. Save it again from Sonic Visualiser.", file=name) from None
    others = _of_other_takes(root, layers, audio, name) if audio else set()
    return [layer for key, layer in layers.items() if key not in others]


def rows_to_layer(rows: list[TimedRow], path: Path, audio: Path | None) -> Layer:
    """Return the layer that a CSV export holds. Its kind follows from the numbers between the time and the label."""
    count = min(max(len(cells) for _, _, cells in rows) - 1, 3)
    while count and any(text_to_number(cell) is None for _, _, cells in rows for cell in cells[count - 1 : count]):
        count -= 1
    kinds: tuple[Kind, ...] = ("instants", "values", "regions", "notes")
    lag, features = lag_seconds(audio), []
    for _, seconds, cells in rows:
        value, duration, level = (text_to_number(cell) or 0.0 for cell in [*cells[:count], "", "", ""][:3])
        label = ",".join(filter(None, cells[count:]))
        features.append(Feature(seconds - lag, label, value, duration, level or Feature(0).level))
    return Layer(name=path.stem, kind=kinds[count], features=tuple(sorted(features, key=lambda mark: mark.seconds)))


def played_file(session: Path) -> Path | None:
    """Return the recording that a session plays, searching as Sonic Visualiser does."""
    for file in _played(_parse(session.read_bytes(), str(session))):
        places = (Path(file), session.parent / PureWindowsPath(file).name)
        return next(filter(os.path.isfile, places), None)
    return None


def _parse(data: bytes, name: str) -> Element:
    root = parse_xml(_unpack(data, name) if data.startswith(PACKED) else data, name)
    if root.tag != "sv":
        raise InputError("is not a Sonic Visualiser file. Name a session (.sv) or a layer (.svl).", file=name)
    return root


def _played(root: Element) -> list[str]:
    return [model.get("file", "") for model in root.iterfind("data/model[@mainModel='true']")]


def _of_other_takes(root: Element, layers: dict[str | None, Layer], audio: Path, name: str) -> set[str | None]:
    """Return the ids of the models that belong to other recordings, or share a pane with one that does."""
    takes = {key: layer.origin.audio.sha256 for key, layer in layers.items() if layer.origin and layer.origin.audio}
    if len(set(takes.values())) < 2:
        return set()
    check_input(audio)
    if (own := Source.of(audio).sha256) not in takes.values():
        raise InputError(f"holds several takes, and {audio.name} is not among them. Check both names.", file=name)
    others = {key for key, take in takes.items() if take != own}
    panes = [{layer.get("model") for layer in view.iterfind("layer")} for view in root.iterfind("display/view")]
    return others.union(*(pane for pane in panes if pane & others)) - (takes.keys() - others)


def _unpack(data: bytes, name: str) -> bytes:
    try:
        with bz2.open(io.BytesIO(data)) as file:
            return file.read(MAX_BYTES + 1)  # the parser refuses what is over the limit
    except (OSError, EOFError):
        raise InputError("is damaged or cut short. Save it again from Sonic Visualiser.", file=name) from None


def _layer(kind: Kind, model: Element, dataset: Element, shown: Element, lag: float, folder: Path) -> Layer:
    if (rate := _finite(model.get("sampleRate", ""))) < 1:
        raise ValueError
    name, _, text = shown.get("name", "").partition(RECORD)
    record: dict[str, Any] = json.loads(text) if text else {"aligned": (), "anchors": ()}
    lag = _finite(record.get("lag", lag))  # each take of a session has its own
    features = (
        Feature(
            _finite(point.get("frame", "")) / rate - lag,
            point.get("label", ""),
            float(point.get("value") or point.get("height") or 0),  # plugins may return a value that is no number
            _finite(point.get("duration", "0")) / rate,
            float(point.get("level") or Feature(0).level),
        )
        for point in dataset.iterfind("point")
    )
    aligned, anchors = (
        tuple(Feature(_finite(seconds) - lag, str(label)) for seconds, label in record[key])
        for key in ("aligned", "anchors")
    )
    return Layer(
        name=shown.get("presentationName") or name,
        kind=kind,
        features=tuple(sorted(features, key=lambda feature: feature.seconds)),
        unit=model.get("units", ""),
        aligned=aligned,
        anchors=anchors,
        renumbered=bool(record.get("renumbered")),
        origin=Origin.from_record(record["origin"], folder) if "origin" in record else None,
    )


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError
    return number
