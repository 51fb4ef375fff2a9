"""Sonic Visualiser's XML: what the reader and the writers agree on, and a document being built."""

import json
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Self

from lxml import etree

from scorelink.bridge.layers import Feature, Kind, Layer, printable
from scorelink.text.xml import Element

# A layer's `name` is never shown once it has a `presentationName`, yet survives saving and exporting. So it
# carries, after this word, the marks as they were written.
RECORD = " | scorelink "

Attributes = dict[str, str]


@dataclass(frozen=True, slots=True)
class ModelShape:
    """How a kind of layer is stored."""

    layer_type: str
    dimensions: int
    subtype: str
    attributes: tuple[str, ...]  # of a point, after its frame and before its label; also the columns of its CSV
    style: dict[str, str]


SHAPES: dict[Kind, ModelShape] = {
    "instants": ModelShape("timeinstants", 1, "", (), {"plotStyle": "0"}),
    "values": ModelShape("timevalues", 2, "", ("value",), {"plotStyle": "3", "verticalScale": "1"}),
    "text": ModelShape("text", 2, "text", ("height",), {}),
    "regions": ModelShape("regions", 3, "region", ("value", "duration"), {"plotStyle": "0", "verticalScale": "1"}),
    "notes": ModelShape("notes", 3, "note", ("value", "duration", "level"), {"verticalScale": "0"}),
}
COLOURS = {
    "Black": "#000000",
    "Red": "#ff0000",
    "Blue": "#000080",
    "Bright Blue": "#1e96ff",
    "Green": "#009900",
    "Grey": "#a0a0a0",
    "Purple": "#c832ff",
    "Orange": "#ff9632",
}


def colour(name: str) -> dict[str, str]:
    return {"colourName": name, "colour": COLOURS[name], "darkBackground": "false"}


WAVEFORM = {"channelMode": "1", "autoNormalize": "1"} | colour("Grey")


class Document:
    """The models of a session or of a layer file that is to lie in `folder`. `lag` is added to every time."""

    def __init__(self, rate: int, lag: float, folder: Path = Path()) -> None:
        self.root, self.rate, self._lag, self._folder, self._ids = etree.Element("sv"), rate, lag, folder, count()
        self.data, self.display = add(self.root, "data"), add(self.root, "display")

    def with_lag(self, lag: float) -> Self:
        """Return a view of the same document with another lag, for adding another recording's layers."""
        other = copy(self)
        other._lag = lag
        return other

    def frame(self, seconds: float) -> int:
        return max(0, round((seconds + self._lag) * self.rate))

    def new_id(self) -> str:
        return str(next(self._ids))

    def add_recording(self, audio: Path, duration: float, *, name: str, main: bool) -> str:
        """Store where a recording lies, and return its id. It is not muted, or Solo could not bring it out."""
        model, file = self.new_id(), {"type": "wavefile", "file": audio, "mainModel": str(main).lower()}
        add(self.data, "model", id=model, name=name, sampleRate=self.rate, start=0, end=self.frame(duration), **file)
        add(self.data, "playparameters", mute="false", pan=0, gain=1, clipId="", model=model)
        return model

    def view_of(self, recording: str, kind: str, name: str, style: Attributes) -> Attributes:
        """Return the attributes of a <layer> that shows a recording."""
        return {"id": self.new_id(), "type": kind, "name": name, "presentationName": name, "model": recording, **style}

    def add_pane(self, layers: Iterable[Attributes], centre: int, zoom: int) -> None:
        following = {"followPan": 1, "followZoom": 1, "tracking": "page", "centreLineVisible": 0}
        view = add(self.display, "view", type="pane", centre=centre, zoom=zoom, **following)
        for layer in layers:
            add(self.data, "layer", **layer)
            shown = {"id": layer["id"], "type": layer["type"], "name": layer["presentationName"]}
            add(view, "layer", **shown, model=layer["model"], visible=layer.get("visible", "true"))

    def add_model(self, layer: Layer, *, audible: bool = False) -> dict[str, str]:
        """Store a layer's marks, and return the attributes of a <layer> that shows them."""
        shape, model_id, dataset_id = SHAPES[layer.kind], self.new_id(), self.new_id()
        model = add(self.data, "model", id=model_id, name=layer.name, sampleRate=self.rate, type="sparse")
        model.attrib.update({"dimensions": str(shape.dimensions), "resolution": "1", "dataset": dataset_id})
        model.attrib.update({"notifyOnAdd": "true", "units": printable(layer.unit)})
        if shape.subtype:
            model.set("subtype", shape.subtype)
        dataset = add(self.data, "dataset", id=dataset_id, dimensions=shape.dimensions)
        for feature in layer.features:
            numbers = {name: self._number(feature, name) for name in shape.attributes}
            add(dataset, "point", frame=self.frame(feature.seconds), **numbers, label=feature.label)
        clip = "piano" if layer.kind == "notes" else "tap"
        add(self.data, "playparameters", mute=str(not audible).lower(), pan=0, gain=1, clipId=clip, model=model_id)
        names = {"name": layer.name + self._record(layer), "presentationName": layer.name}
        of_notes = layer.kind == "values" and all(feature.label for feature in layer.features)
        style = shape.style | {"plotStyle": "0"} if of_notes else shape.style  # points, since a chord makes no curve
        return {"id": self.new_id(), "type": shape.layer_type, **names, "model": model_id, **style}

    def to_bytes(self) -> bytes:
        doctype = "<!DOCTYPE sonic-visualiser>"
        return etree.tostring(self.root, encoding="UTF-8", xml_declaration=True, doctype=doctype, pretty_print=True)

    def _number(self, feature: Feature, attribute: str) -> str:
        if attribute == "duration":
            return str(round(feature.duration * self.rate))
        return f"{feature.level if attribute == 'level' else feature.value:.7g}"

    def _record(self, layer: Layer) -> str:
        if not layer.aligned:
            return ""
        # In seconds, since Sonic Visualiser may be set to resample all that it opens.
        record: dict[str, object] = {
            key: [(round(self.frame(mark.seconds) / self.rate, 6), printable(mark.label)) for mark in marks]
            for key, marks in (("aligned", layer.aligned), ("anchors", layer.anchors))
        }
        record |= {"renumbered": True} if layer.renumbered else {}
        if layer.origin:
            record |= {"lag": self._lag, "origin": layer.origin.to_record(self._folder)}
        return RECORD + json.dumps(record, separators=(",", ":"), default=lambda scalar: scalar.item())


def add(parent: Element, tag: str, **attributes: object) -> Element:
    return etree.SubElement(parent, tag, {name: printable(str(value)) for name, value in attributes.items()})
