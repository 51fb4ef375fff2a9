"""One layer, as a file that Sonic Visualiser imports: .svl or CSV."""

from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.bridge.layers import Layer
from scorelink.bridge.outputs import chosen_layer
from scorelink.bridge.sonic.audio import lag_seconds
from scorelink.bridge.sonic.document import SHAPES, Document, add, colour
from scorelink.files.access import PathLike, save_file
from scorelink.text.tables import save_table


def write_svl(alignment: Alignment, path: PathLike, *, layer: str = "bars") -> None:
    """Write one output as a Sonic Visualiser layer."""
    save_file(path, layers_to_svl([chosen_layer(alignment, layer)], alignment), input_paths(alignment))


def layers_to_svl(layers: list[Layer], alignment: Alignment) -> bytes:
    """Return layers as an .svl document for an alignment's recording."""
    document = Document(alignment.audio.rate, lag_seconds(_audio(alignment)))
    for layer in layers:
        add(document.display, "layer", **document.add_model(layer, audible=True), **colour("Purple"))
    return document.to_bytes()


def write_csv(alignment: Alignment, path: PathLike, *, layer: str = "bars") -> None:
    """Write one output in the columns that Sonic Visualiser itself exports, without a header."""
    marks, lag = chosen_layer(alignment, layer), lag_seconds(_audio(alignment))
    columns = SHAPES[marks.kind].attributes
    rows = []
    for mark in marks.features:
        numbers = (mark.seconds + lag, *(getattr(mark, name) for name in columns))
        rows.append([*(round(float(number), 6) for number in numbers), *filter(None, [mark.label])])
    save_table(path, (), rows, input_paths(alignment))


def _audio(alignment: Alignment) -> Path | None:
    return alignment.audio.source.path if alignment.audio.source else None
