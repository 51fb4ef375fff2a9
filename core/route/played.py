"""The chords and notes along a route, with their rough times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from scorelink.evidence.features import PITCHES
from scorelink.matching.chords import Chords
from scorelink.matching.odds import COARSE_RATE, Frames, Templates, templates_of
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.model import Route
from scorelink.route.timed_chords import TimedChords
from scorelink.system.arrays import Bools, Floats, Ints


class RouteNotes(NamedTuple):
    """The notes that are heard along a route."""

    written: Ints  # index into Score.notes
    chords: Ints  # index along the route


@dataclass(frozen=True, eq=False)
class Played:
    """The score, unfolded by a route."""

    route: Route
    chords: Chords  # along the route
    templates: Templates
    rows: Ints  # [written note]: its row in the evidence; -1 if its part is not heard
    frames: Frames  # the coarse ones, in which the route was found
    passes: Mapping[int, tuple[int, ...]]  # for the written notes that sound only on some playings of their bar
    anchored: Mapping[int, float] = field(default_factory=dict)  # seconds, by index along the route

    @classmethod
    def of(cls, hypothesis: Hypothesis, route: Route) -> Self:
        chords = hypothesis.chords.take(route.written).raised(route.shifts)
        observations = hypothesis.observations
        templates = (
            templates_of(hypothesis.chords) if observations.model in ("melody", "chart") else hypothesis.templates
        )
        passes = {index: note.passes for index, note in enumerate(hypothesis.score.notes) if note.passes}
        templates = templates.take(route.written).raised(route.shifts)
        return cls(route, chords, templates, hypothesis.rows, observations.plain, passes)

    @cached_property
    def timed(self) -> TimedChords:
        heard = self.chords.strummed | (np.bincount(self.notes.chords, minlength=len(self.chords)) > 0)
        return TimedChords(self.route, self.chords, heard, self.templates, self.frames, self.anchored)

    @cached_property
    def notes(self) -> RouteNotes:
        return self.notes_among(self.rows >= 0)

    def notes_among(self, chosen: Bools) -> RouteNotes:
        """The playings of the chosen written notes."""
        sizes = self.chords.end_note - self.chords.first_note
        chord = np.repeat(np.arange(sizes.size), sizes)
        note = np.arange(chord.size) + (self.chords.end_note - np.cumsum(sizes))[chord]
        heard = chosen[note]
        for i in np.flatnonzero(np.isin(note, list(self.passes))):
            heard[i] &= self.occurrences[chord[i]] in self.passes[note[i]]
        return RouteNotes(note[heard], chord[heard])

    @cached_property
    def occurrences(self) -> Ints:
        """For each chord, 1 in the first playing of its bar, 2 in the second."""
        playings = defaultdict[int, Iterator[int]](lambda: count(1))
        numbers = np.array([next(playings[bar]) for bar in self.chords.bar[self.opens_bar].tolist()])
        return np.asarray(numbers[np.cumsum(self.opens_bar) - 1])

    @property
    def note_rows(self) -> Ints:
        """The row in the evidence of each of `notes`, in the key of its passage."""
        rows: Ints = self.rows[self.notes.written] + self.route.shifts[self.notes.chords]
        return rows.clip(0, PITCHES - 1)

    @property
    def opens_bar(self) -> Bools:
        """Whether each chord is the first of its bar, or the first after a jump."""
        return self.chords.opens_bar | self.route.jumped

    def along_route(self, values: Floats | Ints) -> Floats:
        """Values for the timed chords, spread over all the route's."""
        return np.interp(np.arange(len(self.chords)), self.timed.indices, values)

    @property
    def rough_seconds(self) -> Floats:
        """Return when each chord of the route starts, to a tenth or two of a second."""
        return self.route.seconds + 0.5 / COARSE_RATE
