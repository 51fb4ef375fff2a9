"""Note times, velocities and pedals, copied from a MIDI take into its alignment."""

from dataclasses import replace

import numpy as np

from scorelink.alignment.model import Alignment, ExtraNote, Pedal
from scorelink.audio.midi_take import MidiTake
from scorelink.performance.pairing import UNPAIRED, find_keys
from scorelink.timing.assembly import DIGITS

MUSIC_MARGIN = 0.5  # seconds outside the bars in which a stray key still belongs to the music


def with_keys(alignment: Alignment, take: MidiTake) -> Alignment:
    """Return the alignment with the times and velocities of the take's key presses.

    Args:
        alignment: Its onsets, in seconds, say where each note's key press is looked for.
        take: The MIDI performance. A note without a key press was left out; a key press without a note is extra.
    """
    if not alignment.notes:
        return alignment
    keys = find_keys(alignment, take)
    columns = take.pitches, take.onsets.round(DIGITS), take.offsets.round(DIGITS), take.velocities
    struck = [
        ExtraNote(pitch=pitch, onset=onset, offset=offset, velocity=velocity)
        for pitch, onset, offset, velocity in zip(*(column.tolist() for column in columns), strict=True)
    ]
    held = {(anchor.note_id, anchor.seconds) for anchor in alignment.anchors}  # an anchor outranks a key press
    notes = tuple(
        replace(played, heard=1.0, velocity=None if key == UNPAIRED else struck[key].velocity)
        if (played.note.id, played.onset) in held
        else replace(played, heard=0.0, velocity=None)
        if key == UNPAIRED
        else replace(played, heard=1.0, onset=(own := struck[key]).onset, offset=own.offset, velocity=own.velocity)
        for played, key in zip(alignment.notes, keys, strict=True)
    )
    spare = (struck[key] for key in np.setdiff1d(np.arange(len(struck)), keys))
    return replace(
        alignment,
        notes=notes,
        extra_notes=tuple(extra for extra in spare if _in_music(alignment, extra.onset)),
        pedals=tuple(
            Pedal(seconds=round(seconds, DIGITS), controller=controller, value=value)
            for seconds, controller, value in take.pedals
        ),
    )


def _in_music(alignment: Alignment, seconds: float) -> bool:
    inside = alignment.bars[0].start - MUSIC_MARGIN <= seconds <= alignment.bars[-1].end + MUSIC_MARGIN
    return inside and not any(
        other.start + MUSIC_MARGIN < seconds < other.end - MUSIC_MARGIN for other in alignment.regions
    )
