"""One Sonic Visualiser session with several takes of a score."""

import bz2
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.bridge.layers import Feature, Layer
from scorelink.bridge.origin import Origin
from scorelink.bridge.outputs import find_output
from scorelink.bridge.sonic.audio import lag_seconds, playable
from scorelink.bridge.sonic.document import WAVEFORM, Document, colour
from scorelink.bridge.sonic.session import opening_view
from scorelink.files.access import PathLike, writing

TAG_BARS, TAG_HEIGHT = 4, 0.15  # a window holds about four bars


def write_takes(alignments: Mapping[str, Alignment], path: PathLike) -> list[Path]:
    """Write a pane for each named take, with its waveform and its bars. Return the copies of recordings."""
    path, first = Path(path), next(iter(alignments.values()))
    inputs = [file for alignment in alignments.values() for file in input_paths(alignment)]
    recordings = [audio_path(alignment) for alignment in alignments.values()]  # before any is copied
    session = Document(first.audio.rate, 0.0, path.resolve().parent)  # whose rate the others are resampled to
    copies = []
    with writing(path, inputs) as draft:
        for number, ((name, alignment), recording) in enumerate(zip(alignments.items(), recordings, strict=True), 1):
            audio = playable(recording, path, f"{path.stem}-{number}", inputs)
            copies += [audio] * (audio != recording)
            document = session.with_lag(lag_seconds(audio))
            model = document.add_recording(audio, alignment.audio.duration, name=name, main=number == 1)
            bars = replace(find_output("bars").layer(alignment), name=f"Bars of {name}", origin=Origin.of(alignment))
            layers = [
                document.view_of(model, "waveform", name, WAVEFORM),
                document.add_model(_name_tags(name, alignment)) | colour("Orange"),
                document.add_model(bars) | colour("Blue"),
            ]
            document.add_pane(layers, *opening_view(session, first))
        draft.write_bytes(bz2.compress(session.to_bytes()))
    return copies


def _name_tags(name: str, alignment: Alignment) -> Layer:
    """Return a layer that repeats the take's name along its pane, because a pane has no title."""
    marks = tuple(Feature(played.start, name, TAG_HEIGHT) for played in alignment.bars[::TAG_BARS])
    return Layer(name="Name", kind="text", features=marks)
