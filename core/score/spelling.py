"""Pitch spelling: whether MIDI number 68 is G sharp or A flat, and the names of notes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from scorelink.score.draft import STEPS
from scorelink.score.model import Note

CONTEXT_NOTES = 24  # on either side of a note; they give its local key
_LETTERS = "CDEFGAB"
_FIFTHS = "FCGDAEB"  # the line of fifths, on which C is 0, F is -1 and F sharp is 6
_SIGNS = {-2: "𝄫", -1: "♭", 0: "", 1: "♯", 2: "𝄪"}


def note_name(note: Note, semitones: int = 0, *, signs: bool = False) -> str:
    """Return a note's name as the score spells it, at concert pitch: G#4, or with `signs` G♯4. C4 is middle C.

    Args:
        semitones: A transposition, as from the score to the recording.
    """
    pitch, step = note.pitch + semitones, transpose_step(note.step, semitones)
    if semitones % 12 and abs(spell(pitch, step)[1]) > 1:  # a double accidental that the composer did not write
        step = ""
    return pitch_name(pitch, step, signs=signs)


def pitch_name(pitch: int, step: str = "", *, signs: bool = False) -> str:
    """Return the name of a MIDI number. With no letter in `step`, the black keys are C#, Eb, F#, Ab and Bb."""
    letter, alter, octave = spell(pitch, step or ("A" if pitch % 12 == 8 else ""))
    return f"{letter}{_SIGNS[alter] if signs else '#' * alter + 'b' * -alter}{octave}"


def spell(pitch: int, step: str = "", fifths: int = 0) -> tuple[str, int, int]:
    """Return a pitch's letter, alteration and octave: with the letter `step` if possible, or else near the key."""
    if not step or abs(_alter(pitch, step)) > 2:
        step = _letter(_nearest_fifth(pitch, fifths + 2.5))
    alter = _alter(pitch, step)
    return step, alter, (pitch - alter) // 12 - 1


@lru_cache(maxsize=1024)
def transpose_step(step: str, semitones: int) -> str:
    """Return a letter moved by the major, minor or perfect interval of so many semitones. No letter stays none."""
    return step and _LETTERS[(_LETTERS.index(step) + round(semitones * 7 / 12)) % 7]


def likeliest_key(notes: Sequence[Note]) -> int:
    """Return the key signature, in fifths, that needs the fewest accidentals for the notes as they are spelled."""
    spelled = Counter(_fifth(note.pitch, note.step) for note in notes if note.step)
    classes = Counter(note.pitch % 12 for note in notes if not note.step)

    def notes_in(key: int) -> int:
        return sum(spelled[fifth] + classes[7 * fifth % 12] for fifth in range(key - 1, key + 6))

    return max(range(-7, 8), key=lambda key: (notes_in(key), -abs(key)))


def with_spelling(notes: Sequence[Note], fifths: int | None = None) -> tuple[Note, ...]:
    """Give a letter to each note that has none, as in MIDI or tablature.

    A note takes the spelling that is nearest to its neighbours on the line of fifths (Temperley, 2001).

    Args:
        notes: In the order of the score.
        fifths: The key signature that the file states. It only chooses between keys such as F sharp and G flat.
    """
    if all(note.step for note in notes):
        return tuple(notes)
    key = likeliest_key(notes)
    if fifths is not None and abs(key) > 4:
        key += 12 * round((fifths - key) / 12)
    places = [_fifth(n.pitch, n.step) if n.step else _nearest_fifth(n.pitch, key + 2.5) for n in notes]
    sums, spelled = [0, *accumulate(places)], list(notes)
    for index, note in enumerate(notes):
        if not note.step:
            first, stop = max(index - CONTEXT_NOTES, 0), min(index + CONTEXT_NOTES + 1, len(notes))
            # Half a fifth upwards, because raised leading notes are the most common accidentals.
            centre = (sums[stop] - sums[first]) / (stop - first) + 0.5
            spelled[index] = replace(note, step=_letter(_nearest_fifth(note.pitch, centre)))
    return tuple(spelled)


def _alter(pitch: int, step: str) -> int:
    return (pitch - STEPS[step] + 6) % 12 - 6


def _fifth(pitch: int, step: str) -> int:
    return _FIFTHS.index(step) - 1 + 7 * _alter(pitch, step)


def _letter(fifth: int) -> str:
    return _FIFTHS[(fifth + 1) % 7]


def _nearest_fifth(pitch: int, centre: float) -> int:
    fifth = 7 * pitch % 12
    return fifth + 12 * round((centre - fifth) / 12)
