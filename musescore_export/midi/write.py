"""MIDI files: the notes as they were played, or on the grid under the performance's tempi."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

import mido

from scorelink.alignment.model import Alignment, PlayedNote
from scorelink.alignment.sources import input_paths
from scorelink.errors import InputError
from scorelink.files.access import PathLike, writing
from scorelink.musescore_export.midi.grid import QUARTER, lay_out
from scorelink.musescore_export.midi.tempo_events import tempo_events
from scorelink.musescore_export.midi.tracks import VELOCITY, Key, PartTrack, Timed, midi_file, part_tracks, playable
from scorelink.musescore_export.sounding import in_written_key
from scorelink.score.numbering import Numbering

TICKS, MICROSECONDS = 1000, 500_000  # in a quarter, so that a tick is half a millisecond
BEND = 8192 / 200  # steps in a cent, at General MIDI's range of two semitones
MAX_OVERLAP = 0.1  # seconds by which a note may ring into the next, in what is still a single line


def write_midi(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write the notes as they were played, with a track for each part, and one for notes that the score lacks."""
    alignment = in_written_key(alignment) if written_pitch else alignment
    heard = [played for played in alignment.notes if not played.left_out]
    parts = part_tracks(alignment, heard, lambda played: (_tick(played.onset), _tick(played.offset)), _tick)
    sharing = Counter(track.channel for track in parts.values())
    tracks = []
    for part, track in parts.items():
        line = [played for played in heard if played.note.part == part and sharing[track.channel] == 1]
        tracks.append(replace(track, controls=(*track.controls, *_bends(line, alignment.tuning_cents, track.channel))))
    if alignment.extra_notes:
        keys = (Key(_tick(n.onset), _tick(n.offset), n.pitch, n.velocity or VELOCITY) for n in alignment.extra_notes)
        channel = tracks[0].channel if tracks else 0  # for its instrument and pedals
        tracks.append(PartTrack(name="Not in the score", channel=channel, program=None, keys=playable(keys)))
    _save(alignment, path, TICKS, [(0, mido.MetaMessage("set_tempo", tempo=MICROSECONDS))], tracks)


def write_tempo_map(alignment: Alignment, path: PathLike, *, written_pitch: bool = False) -> None:
    """Write the notes on the grid, with meters, bar markers, and each beat's tempo, for a DAW."""
    if not alignment.bars:
        raise InputError("was not written, since the alignment has no bars. Align again.", file=path)
    alignment = in_written_key(alignment) if written_pitch else alignment
    grid, numbering = lay_out(alignment), Numbering(alignment.score)
    events = [
        (bar.tick, mido.MetaMessage("time_signature", numerator=bar.meter[0], denominator=bar.meter[1]))
        for bar in grid.meter_changes
    ]
    names = {
        grid.tick(index, played.quarters[0]): f"Bar {numbering.label(played.bar, played.occurrence)}"
        for index, played in enumerate(alignment.bars)
    }
    events += [(tick, mido.MetaMessage("marker", text=name)) for tick, name in names.items()]
    tracks = list(part_tracks(alignment, alignment.notes, grid.span, grid.seconds_to_tick).values())
    # Ardour takes marks only from the last track. It shows them on the first, if that sends something: "notes off".
    events += [(tick, mido.Message("control_change", channel=9, control=123)) for tick in (0, grid.bars[-1].end)]
    cues = [(tick, mido.MetaMessage("cue_marker", text=name)) for tick, name in names.items()]
    tracks[-1:] = [replace(last, controls=(*last.controls, *cues)) for last in tracks[-1:]]
    _save(alignment, path, QUARTER, [*events, *tempo_events(grid)], tracks)


def _tick(seconds: float) -> int:
    return round(seconds * TICKS * 1e6 / MICROSECONDS)


def _bends(notes: list[PlayedNote], tuning_cents: float, channel: int) -> Iterator[Timed]:
    """Yield pitch bends for a part's intonation. A bend moves a whole channel, so chords get only the tuning."""
    if all(played.cents is None for played in notes):
        return
    notes, ringing = sorted(notes, key=lambda played: played.onset), 0.0
    for played, after in zip_longest(notes, notes[1:]):
        alone = ringing < played.onset + MAX_OVERLAP and (not after or after.onset > played.offset - MAX_OVERLAP)
        cents, ringing = tuning_cents + ((played.cents or 0) if alone else 0), max(ringing, played.offset)
        bend = min(max(round(BEND * cents), -8192), 8191)
        yield max(_tick(played.onset), 0), mido.Message("pitchwheel", channel=channel, pitch=bend)


def _save(
    alignment: Alignment, path: PathLike, ticks: int, conductor: list[Timed], tracks: Iterable[PartTrack]
) -> None:
    file = midi_file(ticks, [(alignment.score.title, conductor), *((each.name, each.messages()) for each in tracks)])
    with writing(path, input_paths(alignment)) as draft:
        file.save(draft)
