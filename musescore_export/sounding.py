"""The key in which an output sounds: as a rule the one that was heard."""

from dataclasses import replace

from scorelink.alignment.model import Alignment


def in_written_key(alignment: Alignment) -> Alignment:
    """Return the same performance at the score's pitch and at A = 440 Hz."""
    return replace(
        alignment,
        transposition=0,
        tuning_cents=0.0,
        part_shifts=(),
        bars=tuple(replace(played, key_shift=0) for played in alignment.bars),
        extra_notes=tuple(
            replace(extra, pitch=extra.pitch - _shift_at(alignment, extra.onset)) for extra in alignment.extra_notes
        ),
    )


def midi_key(pitch: int) -> int:
    """Move a pitch by octaves into MIDI's range."""
    return min(max(pitch, pitch % 12), 127 - (127 - pitch) % 12)


def _shift_at(alignment: Alignment, seconds: float) -> int:
    begun = (played.key_shift for played in reversed(alignment.bars) if played.start <= seconds)
    return alignment.transposition + next(begun, 0)
