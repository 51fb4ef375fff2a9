"""The link between a score and a recording. All times are seconds from the start of the audio file."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from pkgutil import resolve_name
from typing import Any, Literal

import numpy as np

from scorelink import __version__
from scorelink.audio.recording import AudioInfo
from scorelink.errors import InputError
from scorelink.score.model import Note, Score

SLACK = 1e-6  # quarters; positions closer than this are the same
DOUBTFUL = 0.7  # a bar with less confidence than this deserves a listen


@dataclass(frozen=True, slots=True, kw_only=True)
class PlayedNote:
    """One playing of a written note. A measure of how it was played is None where it could not be made."""

    note: Note
    occurrence: int  # 1 the first time that this note is played
    played_bar: int  # index into Alignment.bars
    onset: float
    offset: float
    confidence: float  # the chance that the onset is within 100 ms
    heard: float | None = None  # the chance that it was played at all
    velocity: int | None = None  # 1 to 127
    loudness: float | None = None  # dB
    cents: float | None = None  # from equal temperament at the take's tuning
    vibrato_rate: float | None = None  # Hz
    vibrato_width: float | None = None  # cents, either way from the middle

    @property
    def left_out(self) -> bool:
        """Whether it was more likely left out than played. Its times are then those expected."""
        return self.heard is not None and self.heard < 0.5


@dataclass(frozen=True, slots=True, kw_only=True)
class ExtraNote:
    """A note that was clearly heard, and that the score lacks."""

    pitch: int  # MIDI number, as it sounds in the recording
    onset: float
    offset: float
    velocity: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Pedal:
    """A move of a pedal in a MIDI performance."""

    seconds: float
    controller: int  # 64 sustain, 66 sostenuto, 67 soft
    value: int  # 0 to 127


@dataclass(frozen=True, slots=True, kw_only=True)
class PlayedBar:
    """One playing of a written bar, or of the part of it that an excerpt or a cut leaves.

    `quarters` and `seconds` pair positions as written with times, from the first moment played to the last.
    Quarters rise and seconds never fall. A bar ends where the next starts, unless a region lies between.
    """

    bar: int  # index into Score.bars
    occurrence: int  # 1 the first time that this bar is played
    quarters: tuple[float, ...]
    seconds: tuple[float, ...]
    confidence: float
    key_shift: int = 0  # semitones on top of Alignment.transposition, in a passage that is played in another key

    @property
    def start(self) -> float:
        return self.seconds[0]

    @property
    def end(self) -> float:
        return self.seconds[-1]

    def quarter_to_seconds(self, quarter: float) -> float:
        return float(np.interp(quarter, self.quarters, self.seconds))

    def seconds_to_quarter(self, seconds: float) -> float:
        return float(np.interp(seconds, self.seconds, self.quarters))


@dataclass(frozen=True, slots=True, kw_only=True)
class Beat:
    """One playing of a beat."""

    played_bar: int  # index into Alignment.bars
    number: int  # 1 on the bar line
    quarter: float  # as written
    seconds: float
    tempo: float  # quarters a minute, up to the next beat or the end of the bar, less any region between
    heard: bool = True  # whether a note was heard to start on it; if not, its time follows from its neighbours' tempo


@dataclass(frozen=True, slots=True, kw_only=True)
class Region:
    """A stretch of the recording that is not this music."""

    start: float
    end: float
    kind: Literal["silence", "other"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Anchor:
    """A time that the user vouches for."""

    bar: str  # the printed number
    seconds: float
    beat: float | None = None  # counted from 1; None for the start of the bar, also of a pickup
    occurrence: int | None = None  # None for whichever playing fits
    note_id: str | None = None  # if given, only this note of the chord is held


@dataclass(frozen=True, slots=True, kw_only=True)
class CloseCall:
    """Played bars that might as well be other bars of the score."""

    first: int  # index into Alignment.bars
    last: int
    other: tuple[int, ...]  # the other reading, as indices into Score.bars; empty for "not this music"


@dataclass(frozen=True, slots=True, kw_only=True)
class Label:
    """The user's words on a range of bars, or on one note. It is tied to the score, so it holds for every take."""

    text: str
    first: int  # index into Score.bars
    last: int
    note_id: str | None = None


@dataclass(frozen=True, kw_only=True)
class Alignment:
    """When each bar and note of a score was played. Notes that were not played are absent."""

    score: Score
    audio: AudioInfo
    method: str
    bars: tuple[PlayedBar, ...]  # in the order played
    notes: tuple[PlayedNote, ...]  # by played bar, then as in the score
    regions: tuple[Region, ...] = ()
    anchors: tuple[Anchor, ...] = ()
    transposition: int = 0  # semitones from the score to the recording
    tuning_cents: float = 0.0  # from A = 440 Hz, on top of the transposition; the median where it drifts
    drift_cents: float = 0.0  # from the start of the music to its end
    part_shifts: tuple[int, ...] = ()  # semitones on top of the transposition, for each part; empty if all are 0
    silent_parts: tuple[int, ...] = ()  # indices into Score.parts of those that nobody plays
    close_calls: tuple[CloseCall, ...] = ()
    extra_notes: tuple[ExtraNote, ...] = ()  # by onset
    pedals: tuple[Pedal, ...] = ()  # by time
    labels: tuple[Label, ...] = ()
    options: tuple[tuple[str, str], ...] = ()  # those that the user gave, as names and text; `Options` reads them
    scorelink_version: str = field(default=__version__, compare=False)  # that made it

    def __repr__(self) -> str:  # short, since a prompt or a notebook prints it
        return f"<Alignment of {self.score.title!r}: {len(self.notes)} notes in {len(self.bars)} bars played>"

    def _repr_html_(self) -> str:
        """Return what a notebook shows. The player lies above this module, so it is loaded by name."""
        return str(resolve_name("scorelink.player.notebook:alignment_to_html")(self))

    def table(self) -> list[dict[str, Any]]:
        """Return a flat row for each played note, with the columns of the notes CSV, as `pandas.DataFrame` takes."""
        from scorelink.alignment.notes_csv import COLUMNS, alignment_rows

        return [dict(zip(COLUMNS, row, strict=True)) for row in alignment_rows(self)]

    @cached_property
    def beats(self) -> tuple[Beat, ...]:
        """Every beat that was played, in order."""
        beats = []
        sounded = {(n.played_bar, round(n.note.quarter, 4)) for n in self.notes if not (n.left_out or n.note.grace)}
        for index, played in enumerate(self.bars):
            bar, last = self.score.bars[played.bar], played.quarters[-1]
            pauses = [region for region in self.regions if region.start < played.end and region.end > played.start]
            number = math.ceil(bar.quarter_to_beat(played.quarters[0]) - SLACK)
            while (quarter := bar.beat_to_quarter(number)) < last - SLACK:
                until = min(quarter + bar.beat_quarters, last)
                start, end = played.quarter_to_seconds(quarter), played.quarter_to_seconds(until)
                paused = sum(min(r.end, end) - max(r.start, start) for r in pauses if r.start < end and r.end > start)
                tempo = 60 * (until - quarter) / max(end - start - paused, 1e-3)
                heard = (index, round(quarter, 4)) in sounded
                beats.append(
                    Beat(played_bar=index, number=number, quarter=quarter, seconds=start, tempo=tempo, heard=heard)
                )
                number += 1
        return tuple(beats)

    @cached_property
    def passages(self) -> tuple[tuple[PlayedBar, ...], ...]:
        """The played bars, split wherever the player did not go on to the next bar on the page."""
        seams = [i + 1 for i, (one, other) in enumerate(pairwise(self.bars)) if other.bar != one.bar + 1]
        return tuple(self.bars[a:b] for a, b in pairwise([0, *seams, len(self.bars)]) if b > a)

    @cached_property
    def doubtful_passages(self) -> tuple[tuple[PlayedBar, ...], ...]:
        """The runs of played bars that deserve a listen."""
        runs: list[list[PlayedBar]] = []
        for passage in self.passages:
            runs.append([])
            for played in passage:
                if played.confidence < DOUBTFUL:
                    runs[-1].append(played)
                else:
                    runs.append([])
        return tuple(tuple(run) for run in runs if run)

    def sounding_pitch(self, played: PlayedNote) -> int:
        """Return the MIDI number of a note in the key that was heard."""
        part_shift = self.part_shifts[played.note.part] if self.part_shifts else 0
        return played.note.pitch + self.transposition + self.bars[played.played_bar].key_shift + part_shift

    def quarter_to_seconds(self, quarter: float, *, occurrence: int = 1) -> float:
        """Return the time at which a position as written was played."""
        inside = [b for b in self.bars if b.quarters[0] - SLACK <= quarter < b.quarters[-1] - SLACK]
        found = inside or [b for b in self.bars if abs(quarter - b.quarters[-1]) <= SLACK]
        if not 1 <= occurrence <= len(found):
            raise InputError(f"Quarter {quarter:g} has no occurrence {occurrence}: it was played {len(found)} times.")
        return found[occurrence - 1].quarter_to_seconds(quarter)

    def seconds_to_quarter(self, seconds: float) -> float | None:
        """Return the position as written that sounds at a time, or None outside the music."""
        played = next((b for b in reversed(self.bars) if b.start <= seconds <= b.end), None)
        return None if played is None else played.seconds_to_quarter(seconds)
