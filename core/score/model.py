"""A score as written: notes, bars, and which bar may follow which."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from scorelink.files.source import Source

Ornament = Literal["trill", "turn", "mordent", "tremolo", "arpeggio"]


class Box(NamedTuple):
    """A place on a page of a printed score. The edges are fractions of the page's width and height."""

    page: int  # from 1, counted on through the files if there are several
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Note:
    """A pitched note. Tied notes are one note, under the id of the first."""

    id: str
    bar: int  # index into Score.bars
    quarter: float  # from the start of the first bar; a grace note stands where its main note does
    duration: float  # quarters; 0 for a grace note
    pitch: int  # MIDI number, as it sounds
    part: int = 0  # index into Score.parts
    staff: int = 1
    voice: int = 1
    grace: int = 0  # 1 for the grace note just before its main note, 2 for the one before that; else 0
    ornament: Ornament | None = None
    fermata: bool = False
    passes: tuple[int, ...] = ()  # the only playings of its bar on which it sounds, as for "2nd time only"; () for all
    lyrics: tuple[str, ...] = ()  # its syllable in each verse, or ""; with a final "-" where the word goes on
    box: Box | None = None  # of its head, in a printed score
    step: str = field(default="", compare=False)  # the letter with which `pitch` is spelled: "G" for G sharp


@dataclass(frozen=True, slots=True)
class Harmony:
    """The sounding pitch classes of a chord symbol, up to the next symbol or the end of its bar."""

    bar: int  # index into Score.bars
    quarter: float  # from the start of the first bar
    duration: float  # quarters
    pitch_classes: tuple[int, ...]  # rising, with 0 for C; the bass is among them
    bass: int | None  # the pitch class after the slash, or else the root


@dataclass(frozen=True, slots=True, kw_only=True)
class Bar:
    """A bar. One that a repeat sign divides is two bars with one number."""

    number: str  # as printed
    quarter: float  # from the start of the first bar
    duration: float  # quarters
    meter: tuple[int, int] = (4, 4)
    missing: float = 0.0  # quarters of the meter that lie before the start: above 0 for a pickup
    tempo: float | None = None  # quarters a minute, by the mark in force
    jumps: tuple[int, ...] = ()  # indices of the bars that a notated repeat, ending, D.C., D.S. or coda leads to
    returns: int = 1  # how often the notation asks for the nearest jump back: 2 for a section played three times
    continues: bool = True  # whether the next bar on the page may follow: not so after a first ending
    final: bool = False  # whether the music may end here: a Fine, or the last bar of a movement
    rhythm_known: bool = (
        True  # if not, only the order and rough spacing of its notes hold, and its only beat is its start
    )
    box: Box | None = None  # over all staves of its system, in a printed score
    flexible: bool = field(default=False, compare=False)  # whether a fermata, "rit." or the like frees its tempo
    new_tempo: bool = field(default=False, compare=False)  # whether words such as "Più mosso" set a tempo in it
    former_number: str = field(default="", compare=False)  # of a bar that prints none: its name in older anchors

    @property
    def beat_quarters(self) -> float:
        """The length of a beat, which is dotted in compound meters. A bar of unknown rhythm is not divided."""
        if not self.rhythm_known and self.duration:
            return self.missing + self.duration
        count, unit = self.meter
        return 4 / unit * (3 if count > 3 and count % 3 == 0 else 1)

    def quarter_to_beat(self, quarter: float) -> float:
        """Return the beat, counted from 1, at a position in quarters."""
        return 1 + (quarter - self.quarter + self.missing) / self.beat_quarters

    def beat_to_quarter(self, beat: float) -> float:
        """Return the position in quarters of a beat, counted from 1."""
        return self.quarter - self.missing + (beat - 1) * self.beat_quarters


@dataclass(frozen=True, slots=True, kw_only=True)
class Score:
    """A score, never unfolded: only a recording can tell which repeats were taken."""

    notes: tuple[Note, ...]  # by bar, then position, with grace notes before their main note
    bars: tuple[Bar, ...]
    parts: tuple[str, ...] = ("",)  # names
    title: str = ""
    source: Source | None = None  # None for a score that was handed over as an object, or joined from several
    movements: tuple[Source, ...] = ()  # the files that it was joined from, in order
    harmonies: tuple[Harmony, ...] = ()  # by position
    programs: tuple[int | None, ...] = ()  # each part's General MIDI program, from 0, if it is known
    notes_certain: bool = True  # not so if they were read from a picture: a difference is then not the player's fault
    silent_parts: tuple[int, ...] = ()  # indices into `parts` of those that are muted, or only for rehearsal
    # If it was heard in a reference recording: pairs of a position in quarters and its seconds there.
    reference_times: tuple[tuple[float, float], ...] = ()
    unread: tuple[str, ...] = field(default=(), compare=False)  # what the reader did not understand, and where

    def __repr__(self) -> str:  # short, since a prompt or a notebook prints it
        return f"<Score {self.title!r}: {len(self.notes)} notes in {len(self.bars)} bars>"

    @property
    def printed(self) -> bool:
        """Whether the score was read from a PDF or from pictures, so that its bars and notes have boxes."""
        return bool(self.bars) and self.bars[0].box is not None

    @property
    def sources(self) -> tuple[Source, ...]:
        """The files that it was read from, in order."""
        return (self.source,) if self.source else self.movements

    def without_silent_parts(self) -> "Score":
        """Return the score without the notes of `silent_parts`. The indices of the parts stay as they are."""
        if not self.silent_parts:
            return self
        return replace(self, notes=tuple(note for note in self.notes if note.part not in self.silent_parts))

    @property
    def has_bar_lines(self) -> bool:
        """Whether it has real bars. A reference has them only where the user has marked some."""
        return not self.reference_times or any(bar.number for bar in self.bars)

    @property
    def tempo_unit(self) -> str:
        """What a tempo counts. Against a reference without marked beats, 100 is the reference's own tempo."""
        relative = self.reference_times and not any(bar.rhythm_known for bar in self.bars)
        return "% of the reference" if relative else "quarters a minute"

    def reference_seconds(self, quarter: float) -> float | None:
        """Return the time of a position in the reference recording, or None if the score is not one."""
        if not (times := self.reference_times):
            return None
        after = min(max(bisect_left(times, (quarter,)), 1), len(times) - 1)
        (start, begins), (end, ends) = times[after - 1 : after + 1]
        return begins + (quarter - start) * (ends - begins) / (end - start)

    def successors(self, bar: int) -> tuple[int, ...]:
        """Return the indices of the bars that the notation allows after this one."""
        onward = (bar + 1,) if self.bars[bar].continues and bar + 1 < len(self.bars) else ()
        return onward + self.bars[bar].jumps
