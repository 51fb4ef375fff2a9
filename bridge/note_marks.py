"""Marks for single notes: where each lies, how it was played, and which were left out or added."""

from collections.abc import Callable, Iterator

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.bridge.layers import VELOCITY, Feature
from scorelink.score.spelling import pitch_name

MIN_VELOCITY = 1  # Sonic Visualiser plays a level of 0 as if none were given


def notes(alignment: Alignment) -> Iterator[Feature]:
    return (_note(alignment, played) for played in alignment.notes)


def left_out_notes(alignment: Alignment) -> Iterator[Feature]:
    return (_note(alignment, played) for played in alignment.notes if played.left_out)


def extra_notes(alignment: Alignment) -> Iterator[Feature]:
    for note in alignment.extra_notes:
        duration = max(note.offset - note.onset, 0.0)
        yield Feature(note.onset, pitch_name(note.pitch), note.pitch, duration, (note.velocity or VELOCITY) / 127)


def measure(field: str) -> Callable[[Alignment], Iterator[Feature]]:
    """Return a function that gives a field of `PlayedNote` as marks, for the notes that have a value."""

    def features(alignment: Alignment) -> Iterator[Feature]:
        values = ((played, getattr(played, field)) for played in alignment.notes)
        return (Feature(played.onset, played.note.id, value) for played, value in values if value is not None)

    return features


def _note(alignment: Alignment, played: PlayedNote) -> Feature:
    velocity = MIN_VELOCITY if played.left_out else played.velocity or VELOCITY
    duration = max(played.offset - played.onset, 0.0)
    return Feature(played.onset, played.note.id, alignment.sounding_pitch(played), duration, velocity / 127)
