"""A Sonic Visualiser session that opens ready for checking and correcting an alignment."""

import bz2
from dataclasses import replace
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path, input_paths
from scorelink.bridge.labels import MarkLabels
from scorelink.bridge.layers import Feature, Layer
from scorelink.bridge.origin import Origin
from scorelink.bridge.outputs import find_output
from scorelink.bridge.sonic.audio import lag_seconds, playable
from scorelink.bridge.sonic.document import WAVEFORM, Attributes, Document, colour
from scorelink.files.access import PathLike, writing

PIXELS_PER_BEAT = 64  # room for a label such as 17.2 (2)
LEAD_PIXELS = 270  # from the first note to the middle of the window
MARGIN = 5  # semitones of spectrogram below and above the notes
ROW = 0.12  # of a pane's height, for a line of text
MEASURES = ("vibrato-width", "vibrato-rate", "cents", "loudness", "velocity")  # the last that has values is shown


def write_session(alignment: Alignment, path: PathLike) -> list[Path]:
    """Write a session, and return the files that go with it.

    A recording that lies elsewhere, or that Sonic Visualiser cannot open, is copied beside the session.
    """
    path, recording, inputs = Path(path), audio_path(alignment), input_paths(alignment)
    with writing(path, inputs) as draft:
        audio = playable(recording, path, path.stem, inputs)
        draft.write_bytes(bz2.compress(_session(alignment, audio, path.resolve().parent)))
    return [] if audio == recording else [audio]


def opening_view(document: Document, alignment: Alignment) -> tuple[int, int]:
    """Return the frame at the centre of the window, and the zoom in frames per pixel."""
    played = sum(bar.end - bar.start for bar in alignment.bars) or alignment.audio.duration
    zoom = max(1, round(document.rate * played / max(len(alignment.beats), 1) / PIXELS_PER_BEAT))
    return document.frame(alignment.bars[0].start if alignment.bars else 0) + LEAD_PIXELS * zoom, zoom


def _session(alignment: Alignment, audio: Path, folder: Path) -> bytes:
    document = Document(alignment.audio.rate, lag_seconds(audio), folder)
    main = document.add_recording(audio, alignment.audio.duration, name=audio.name, main=True)

    def marks(identifier: str, colour_name: str) -> Attributes:
        layer = find_output(identifier).layer(alignment)
        layer = replace(layer, origin=Origin.of(alignment)) if layer.aligned else layer
        return document.add_model(layer, audible=identifier == "bars") | colour(colour_name)

    def if_any(identifier: str, colour_name: str) -> list[Attributes]:
        return [marks(identifier, colour_name)] if any(find_output(identifier).features(alignment)) else []

    ruler = document.view_of(main, "timeruler", "Ruler", colour("Black"))
    waveform = document.view_of(main, "waveform", "Waveform", WAVEFORM)
    spectrogram = document.view_of(main, "spectrogram", "Spectrogram", _spectrogram(alignment))
    doubtful = document.add_model(_doubtful(alignment)) | colour("Red")
    measures = [layer for identifier in MEASURES for layer in if_any(identifier, "Blue")]
    lyrics = [document.add_model(sung) | colour("Orange")] if (sung := _lyrics(alignment)).features else []
    panes = [  # the last layer of a pane is the one that the tools edit
        [waveform, marks("beats", "Orange"), marks("bars", "Blue")],
        [spectrogram, marks("notes", "Red"), *if_any("left-out", "Bright Blue"), *if_any("extra", "Green"), *lyrics],
        [ruler, marks("tempo", "Purple")],
        [marks("sections", "Black"), doubtful, *if_any("labels", "Purple")],
        [*(layer | {"visible": "false"} for layer in measures[:-1]), *measures[-1:]],
    ]
    for layers in filter(None, panes):
        document.add_pane(layers, *opening_view(document, alignment))
    return document.to_bytes()


def _spectrogram(alignment: Alignment) -> Attributes:
    """Return the settings of a black-on-white spectrogram whose logarithmic scale spans the notes."""
    pitches = [alignment.sounding_pitch(played) for played in alignment.notes] or [36, 96]
    low, high = (round(440 * 2 ** ((pitch - 69) / 12)) for pitch in (min(pitches) - MARGIN, max(pitches) + MARGIN))
    settings = {
        "channel": -1,
        "windowSize": 2 ** round(alignment.audio.rate / 16).bit_length(),  # about a tenth of a second
        "windowHopLevel": 4,
        "minFrequency": low,
        "maxFrequency": min(high, alignment.audio.rate // 2),
        "frequencyScale": 1,
        "colourScale": 0,
        "colourMap": "Black on White",
        "columnNormalization": "hybrid",
    }
    return {name: str(value) for name, value in settings.items()}


def _lyrics(alignment: Alignment) -> Layer:
    """Return the syllables as a text layer with a row for each voice. Region labels would overlap each other."""
    marks = find_output("syllables").layer(alignment).features
    texts = (Feature(mark.seconds, mark.label, max(1 + ROW * mark.value, ROW)) for mark in marks)
    return Layer(name="Syllables", kind="text", features=tuple(texts))


def _doubtful(alignment: Alignment) -> Layer:
    labels = MarkLabels(alignment)
    features = tuple(
        Feature(passage[0].start, f"check {labels.passage(passage)}", 0, passage[-1].end - passage[0].start)
        for passage in alignment.doubtful_passages
    )
    return Layer(name="Doubtful passages", kind="regions", features=features)
