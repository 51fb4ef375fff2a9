"""Standard MIDI files of types 0 to 2. Positions are ticks over resolution, never quantised."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import ceil

from scorelink.score.draft import Draft, Head, Mark, Measure, check_size, meter_quarters, to_meter
from scorelink.score.readers.midi.events import META, SYSEX, events, split_midi
from scorelink.score.readers.words import tidy, to_tempo
from scorelink.text.encoding import to_utf8

_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM = 0x80, 0x90, 0xB0, 0xC0
_NAME, _LYRIC, _TEMPO, _METER, _KEY = b"\x03", b"\x05", b"\x51", b"\x58", b"\x59"
_PARAMETER, _DATA_ENTRY = range(98, 102), 6  # controllers: which parameter, and its value
_COARSE_TUNING = (b"\x65\0\x64\2", b"\x64\2\x65\0")  # registered parameter 2, which transposes its channel
_LEVELS = (7, 11)  # controllers: volume and expression
_DRUM_CHANNEL = 9
_DRUM_BANKS = (b"\0\x78", b"\0\x7f")  # bank select in General MIDI 2, and in Yamaha's XG


@dataclass(slots=True)
class _Sequence:
    """Tracks that play together. Times are in ticks."""

    notes: list[tuple[int, int, int, int]] = field(default_factory=list)  # start, pitch, end, part
    meters: dict[int, tuple[int, int]] = field(default_factory=dict)
    tempos: dict[int, int] = field(default_factory=dict)  # microseconds a quarter
    channels: dict[int, int] = field(default_factory=dict)  # by part
    muted: set[tuple[int, int, int, int]] = field(default_factory=set)  # among the notes
    programs: dict[int, int] = field(default_factory=dict)  # by channel, for a track that sets none of its own
    syllables: list[tuple[int, str, range]] = field(default_factory=list)  # with the parts of their track


def read_midi(data: bytes) -> Draft:
    file = split_midi(data)
    draft = Draft(measures=[], parts=[])
    count = 0
    for tracks in [[track] for track in file.tracks] if file.in_sequence else [file.tracks]:
        sequence = _Sequence()
        for track in tracks:
            name = _read_track(track, sequence, draft)
            if track is file.tracks[0] and (len(file.tracks) == 1 or not sequence.notes):
                draft.title = name
        shared = {part: sequence.programs[at] for part, at in sequence.channels.items() if at in sequence.programs}
        draft.programs = shared | draft.programs
        if file.by_clock:
            sequence.tempos = {0: 500_000}
        draft.measures += _measures(sequence, file.resolution, count)
        count += len(sequence.notes)
        check_size(notes=count, bars=len(draft.measures))
    return draft


def _read_track(track: bytes, sequence: _Sequence, draft: Draft) -> str:
    """Add a track's notes and a part for each of its channels, and return the track's name."""
    name, tick, struck = "", 0, len(sequence.notes)
    parts, programs, syllables = draft.parts, dict[int, int](), []
    drums, levels, first = {_DRUM_CHANNEL}, list[tuple[int, int, int, int]](), len(sequence.notes)
    part: dict[int, int] = {}  # by channel
    sounding: dict[tuple[int, int], deque[tuple[int, int]]] = defaultdict(deque)  # start and pitch
    chosen, shifts = defaultdict[int, bytes](bytes), defaultdict[int, int](int)  # by channel
    for tick, status, data in events(track):
        kind, channel = status & 0xF0, status & 0x0F
        if kind == _NOTE_ON and data[1] and channel not in drums:
            struck += 1
            check_size(notes=struck)
            sounding[channel, data[0]].append((tick, data[0] + shifts[channel]))
            part.setdefault(channel, len(parts) + len(part))
        elif kind in (_NOTE_ON, _NOTE_OFF) and sounding[channel, data[0]]:
            sequence.notes.append((*sounding[channel, data[0]].popleft(), tick, part[channel]))
        elif kind == _PROGRAM and (channel not in part or channel not in programs):
            programs[channel] = data[0] & 0x7F
        elif status == META and data[:1] == _LYRIC:
            syllables.append((tick, to_utf8(data[1:].replace(b"\0", b"")).decode()))
        elif kind == _CONTROL and data[0] in _PARAMETER:
            chosen[channel] = chosen[channel][-2:] + data
        elif kind == _CONTROL and data[0] == _DATA_ENTRY and chosen[channel] in _COARSE_TUNING:
            shifts[channel] = data[1] - 64
        elif kind == _CONTROL and data[0] in _LEVELS:
            levels.append((tick, channel, data[0], data[1]))
        elif kind == _CONTROL and data in _DRUM_BANKS:
            drums.add(channel)
        elif status == SYSEX and data[2:5] == b"\x42\x12\x40" and data[6:8] in (b"\x15\1", b"\x15\2"):
            block = data[5] & 0x0F  # Roland's GS "use for rhythm part", which counts the drum channel first
            drums.add(block - 1 if 0 < block < 10 else block or _DRUM_CHANNEL)
        elif status == META and data[:1] == _NAME:
            name = name or tidy(to_utf8(data[1:].replace(b"\0", b"")).decode())
        elif status == META and data[:1] == _TEMPO and len(data) == 4:
            sequence.tempos[tick] = int.from_bytes(data[1:])
        elif status == META and data[:1] == _METER and len(data) > 2 and (meter := to_meter(data[1], 2 ** data[2])):
            sequence.meters[tick] = meter
        elif status == META and data[:1] == _KEY and draft.fifths is None:
            draft.fifths = max(min(int.from_bytes(data[1:2], signed=True), 7), -7)
    for (channel, _), starts in sounding.items():  # never released
        sequence.notes += [(start, pitch, tick, part[channel]) for start, pitch in starts]
    sequence.muted |= set(_muted(sequence.notes[first:], levels, part))
    draft.programs |= {part[channel]: program for channel, program in programs.items() if channel in part}
    sequence.programs = programs | sequence.programs
    sequence.channels |= {index: channel for channel, index in part.items()}
    spaced = any(text != text.strip() for _, text in syllables)  # then a word ends only at a space
    for (tick, text), (_, after) in pairwise([*syllables, (0, " ")]):
        goes_on = spaced and text[-1:].isalpha() and after[:1].isalpha()
        sequence.syllables.append(
            (tick, tidy(text).strip("/\\") + "-" * goes_on, range(len(parts), len(parts) + len(part)))
        )
    parts += [name] * len(part)
    return name


def _muted(
    notes: list[tuple[int, int, int, int]], levels: list[tuple[int, int, int, int]], parts: dict[int, int]
) -> Iterator[tuple[int, int, int, int]]:
    """Yield the notes whose volume or expression is 0 from start to end. A note that fades in is heard.

    Args:
        levels: The tick, channel, controller and value of each change.
        parts: The part of each channel.
    """
    for channel, controller in {(channel, controller) for _, channel, controller, value in levels if not value}:
        changes = [(tick, value) for tick, *key, value in levels if key == [channel, controller]]
        for note in (note for note in notes if note[3] == parts.get(channel)):
            first, stop = bisect_right(changes, (note[0], 128)) - 1, bisect_right(changes, (note[2], -1))
            if first >= 0 and not any(value for _, value in changes[first : max(stop, first + 1)]):
                yield note


def _measures(sequence: _Sequence, resolution: Fraction, notes_before: int) -> list[Measure]:
    """Return bars by the time signatures, up to the end of the last note. A new signature starts a new bar."""
    notes = sorted(sequence.notes)
    if not notes:
        return []
    end = Fraction(max(max(start + 1, stop) for start, _, stop, _ in notes), resolution)
    changes = deque((Fraction(tick, resolution), meter) for tick, meter in sorted(sequence.meters.items()))
    measures: list[Measure] = []
    edges, meter = [Fraction(0)], (4, 4)
    while edges[-1] < end:
        check_size(bars=len(edges))
        if changes and changes[0][0] == edges[-1]:
            meter = changes.popleft()[1]
        edge = edges[-1] + meter_quarters(meter)
        edge = min(edge, changes[0][0]) if changes else edge
        measures.append(Measure(number=str(len(edges)), length=edge - edges[-1], meter=meter))
        edges.append(edge)
    measures[0].marks.append(Mark("movement"))
    _set_tempos(measures, edges, sequence.tempos, resolution)
    sung, ticks = _sung(sequence), [ceil(edge * resolution) for edge in edges]
    quarters = cache(lambda ticks: Fraction(ticks, resolution))
    for place, (start, pitch, stop, part) in enumerate(notes, notes_before + 1):
        bar = bisect_right(ticks, start) - 1
        offset, duration = quarters(start) - edges[bar], quarters(max(stop - start, 1))
        lyrics = sung.get((start, pitch, part), ())
        measures[bar].heads.append(
            Head(id=f"note-{place}", offset=offset, duration=duration, pitch=pitch, part=part, lyrics=lyrics)
        )
        measures[bar].heads[-1].muted = (start, pitch, stop, part) in sequence.muted
    return measures


def _sung(sequence: _Sequence) -> dict[tuple[int, int, int], tuple[str]]:
    """Map (start, pitch, part) to syllables. Each goes to the top note at its tick, in its own track if possible."""
    starting = defaultdict(list)
    for start, pitch, _, part in sequence.notes if sequence.syllables else ():
        starting[start].append((start, pitch, part))
    return {
        max(found): (text,)
        for tick, text, parts in sequence.syllables
        if text and (found := [note for note in starting[tick] if not parts or note[2] in parts])
    }


def _set_tempos(measures: list[Measure], edges: list[Fraction], tempos: dict[int, int], resolution: Fraction) -> None:
    """Give each bar its mean tempo."""
    if not tempos:
        return
    ticks, microseconds = zip(*sorted(({0: 500_000} | tempos).items()), strict=True)
    elapsed = [0.0]
    for index in range(1, len(ticks)):
        elapsed.append(elapsed[-1] + (ticks[index] - ticks[index - 1]) * microseconds[index - 1])

    def minutes(quarter: Fraction) -> float:
        tick = float(quarter * resolution)
        index = bisect_right(ticks, tick) - 1
        return float(elapsed[index] + (tick - ticks[index]) * microseconds[index]) / float(resolution) / 60e6

    for measure, start, stop in zip(measures, edges, edges[1:], strict=False):
        taken = minutes(stop) - minutes(start)
        measure.tempo = to_tempo(round(float(measure.length) / taken, 3)) if taken > 0 else None
