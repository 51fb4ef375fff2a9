"""The Vamp outputs. The plugin, the sessions, the layers and the annotation files are all made from this table."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import median_low

from scorelink.alignment.model import SLACK, Alignment
from scorelink.bridge.labels import MarkLabels
from scorelink.bridge.layers import Feature, Kind, Layer
from scorelink.bridge.note_marks import extra_notes, left_out_notes, measure, notes
from scorelink.bridge.words import syllables, user_labels
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.score.model import Note, Score
from scorelink.score.numbering import is_renumbered

MAX_DENOMINATOR = 960  # of the fractions of a whole note in Piano Precision's labels


@dataclass(frozen=True, slots=True)
class VampOutput:
    """One view of an alignment. Its kind decides the Vamp descriptor, and so the layer that a host makes of it."""

    identifier: str
    name: str
    description: str
    kind: Kind
    features: Callable[[Alignment], Iterator[Feature]]
    unit: str = ""
    correctable: bool = False  # whether its marks may come back as anchors

    def layer(self, alignment: Alignment) -> Layer:
        features = tuple(sorted(self.features(alignment), key=lambda feature: feature.seconds))
        layer = Layer(name=self.name, kind=self.kind, features=features, unit=self.unit)
        if not self.correctable:
            return layer
        anchors = tuple(_anchors(alignment))
        return replace(layer, aligned=features, anchors=anchors, renumbered=is_renumbered(alignment.score))


def _anchors(alignment: Alignment) -> Iterator[Feature]:
    labels = MarkLabels(alignment)
    of_chords = (anchor for anchor in alignment.anchors if anchor.note_id is None)
    return (Feature(anchor.seconds, label) for anchor in of_chords if (label := labels.anchor(anchor)))


def _chords(alignment: Alignment) -> Iterator[tuple[int, Note, float]]:
    """Yield each written chord's played bar, one of its notes, and its median onset."""
    chords = defaultdict(list)
    for played in alignment.notes:
        chords[played.played_bar, round(played.note.quarter, 6), played.note.grace].append(played)
    for chord in chords.values():
        heard = [played for played in chord if not played.left_out] or chord
        yield chord[0].played_bar, chord[0].note, median_low(played.onset for played in heard)


def _onsets(alignment: Alignment) -> Iterator[Feature]:
    labels = MarkLabels(alignment)
    for index, note, seconds in _chords(alignment):
        yield Feature(seconds, "grace" if note.grace else labels.beat(alignment.bars[index], note.quarter))


def _beats(alignment: Alignment) -> Iterator[Feature]:
    labels = MarkLabels(alignment)
    for beat in alignment.beats:
        yield Feature(beat.seconds, labels.beat(alignment.bars[beat.played_bar], beat.quarter))


def _bars(alignment: Alignment) -> Iterator[Feature]:
    labels = MarkLabels(alignment)
    return (Feature(played.start, labels.bar(played)) for played in alignment.bars)


def _tempo(alignment: Alignment) -> Iterator[Feature]:
    return (Feature(beat.seconds, value=beat.tempo) for beat in alignment.beats)


def _position(alignment: Alignment) -> Iterator[Feature]:
    for passage in alignment.passages:
        for played in passage:
            points = list(zip(played.seconds, played.quarters, strict=True))
            yield from (Feature(seconds, value=quarter) for seconds, quarter in points[:-1])
        # Just before the jump, so that no time has two positions.
        yield Feature(max(played.end - 0.001, played.start), value=played.quarters[-1])


def _confidence(alignment: Alignment) -> Iterator[Feature]:
    return (Feature(played.start, value=played.confidence) for played in alignment.bars)


def _sections(alignment: Alignment) -> Iterator[Feature]:
    labels = MarkLabels(alignment)
    for passage in alignment.passages:
        yield Feature(passage[0].start, labels.passage(passage), 1, passage[-1].end - passage[0].start)
    for region in alignment.regions:
        yield Feature(
            region.start, "silence" if region.kind == "silence" else "other sound", 0, region.end - region.start
        )


def _score(alignment: Alignment) -> Iterator[Feature]:
    score, bars = alignment.score, alignment.bars
    if bars:
        name = score.source.path.name if score.source else score.title
        yield Feature(bars[0].start, name, duration=bars[-1].end - bars[0].start)


def _events(alignment: Alignment) -> Iterator[Feature]:
    """Yield each chord's first occurrence, because Piano Precision keeps one time for each written chord."""
    seen = set()
    for _, note, seconds in _chords(alignment):
        if not note.grace and (label := event_label(alignment.score, note)) not in seen:
            seen.add(label)
            yield Feature(seconds, label)


def event_label(score: Score, note: Note) -> str:
    """Return Piano Precision's label for a note: its bar by position, plus the whole notes into that bar.

    The first full bar is 1. A pickup is the end of bar 0, while any later short bar counts from its own start.
    """
    pickup = score.bars[0].missing if len(score.bars) > 1 else 0.0
    quarters = note.quarter - score.bars[note.bar].quarter + (pickup if note.bar == 0 else 0)
    offset = Fraction(quarters / 4).limit_denominator(MAX_DENOMINATOR)
    return f"{note.bar + (pickup < SLACK)}+{offset.numerator}/{offset.denominator}"


# An installed plugin knows these by their place, so a new one goes last.
OUTPUTS = (
    VampOutput("notes", "Notes", "Each note played, at the pitch heard", "notes", notes, "MIDI units"),
    VampOutput("onsets", "Onsets", "The start of each chord", "instants", _onsets, correctable=True),
    VampOutput("beats", "Beats", "Each beat, labelled bar.beat (pass)", "instants", _beats, correctable=True),
    VampOutput("bars", "Bars", "Each bar, with its printed number and its pass", "instants", _bars, correctable=True),
    VampOutput("tempo", "Tempo", "Quarter notes a minute, beat by beat", "values", _tempo, "bpm"),
    VampOutput("position", "Position", "Quarter notes from the start of the score", "values", _position, "quarters"),
    VampOutput("confidence", "Confidence", "How sure each bar is, from 0 to 1", "values", _confidence),
    VampOutput(
        "sections", "Sections", "The bars in the order played, and what is not this music", "regions", _sections
    ),
    VampOutput("audio-to-score-alignment", "Audio-to-score alignment", "For Piano Precision", "instants", _events),
    VampOutput("velocity", "Velocity", "How hard each note was played, from 1 to 127", "values", measure("velocity")),
    VampOutput("loudness", "Loudness", "The level of each note", "values", measure("loudness"), "dB"),
    VampOutput(
        "cents", "Intonation", "Each note's distance from equal temperament", "values", measure("cents"), "cents"
    ),
    # Not in Hz, which Sonic Visualiser would take for a pitch and draw on the spectrogram's scale.
    VampOutput(
        "vibrato-rate", "Vibrato rate", "For each note with vibrato", "values", measure("vibrato_rate"), "a second"
    ),
    VampOutput(
        "vibrato-width", "Vibrato width", "Either way from the middle", "values", measure("vibrato_width"), "cents"
    ),
    VampOutput("heard", "Heard", "The chance that each note was played at all", "values", measure("heard")),
    VampOutput(
        "left-out", "Left-out notes", "The score's notes that were not heard", "notes", left_out_notes, "MIDI units"
    ),
    VampOutput("extra", "Extra notes", "Notes heard that the score lacks", "notes", extra_notes, "MIDI units"),
    VampOutput("syllables", "Syllables", "The score's lyrics, as they were sung", "regions", syllables),
    VampOutput("score", "Score", "The file that the recording was aligned with", "regions", _score),
)
# The plugin aligns afresh, and so never has labels.
LAYERS = (*OUTPUTS, VampOutput("labels", "Labels", "The user's words on bars and notes", "regions", user_labels))


def find_output(identifier: str) -> VampOutput:
    for output in LAYERS:
        if output.identifier == identifier.casefold().replace("_", "-"):
            return output
    names = ", ".join(output.identifier for output in LAYERS)
    raise InputError(f"There is no layer {identifier!r}. Choose from: {names}.")


def chosen_layer(alignment: Alignment, identifier: str) -> Layer:
    """Return the layer that the user named, with a warning if it is empty."""
    if not (layer := find_output(identifier).layer(alignment)).features:
        warnings.warn(f"The layer '{identifier}' is empty for this alignment.", ScorelinkWarning, stacklevel=3)
    return layer
