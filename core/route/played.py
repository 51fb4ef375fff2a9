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
from scorelink.matching.odds import COARSE_RATE, Frames, Templates
from scorelink.route.graph import BarGraph
from scorelink.route.model import Route
from scorelink.route.moves import best_route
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
    def of(cls, graph: BarGraph, route: Route, frames: Frames) -> Self:
        chords, templates = graph.chords.take(route.written), graph.templates.take(route.written)
        passes = {index: note.passes for index, note in enumerate(graph.score.notes) if note.passes}
        return cls(route, chords.raised(route.shifts), templates.raised(route.shifts), graph.rows, frames, passes)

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

    @cached_property
    def frame_gains(self) -> Floats:
        """What each coarse frame gains over luck, with the chords at their rough times."""
        frames, timed, count = self.frames, self.timed, self.frames.null_score.size
        starts = timed.rough_frames[1]
        gains = (
            np.einsum("tp,pt->t", timed.templates.staying[timed.chord_at_frames], frames.sounding) - frames.null_score
        )
        attacks = np.einsum("cp,pc->c", timed.templates.entering, frames.onsets[:, starts])
        return np.asarray(gains * self.route.covers(count) + np.bincount(starts, attacks, count))

    @cached_property
    def rough_seconds(self) -> Floats:
        """When each chord of the route starts, to a few tenths of a second."""
        if not self.timed.indices.size:
            return (self.route.earliest + self.route.latest) / 2
        return self.along_route((self.timed.rough_frames[1] + 0.5) / COARSE_RATE)


@dataclass(frozen=True, slots=True, eq=False)
class Candidate:
    """One reading of the recording: a graph, and the best way through it. The steps of stage 3 improve on it."""

    graph: BarGraph
    played: Played

    @classmethod
    def of(cls, graph: BarGraph, frames: Frames, *, thorough: bool = True) -> Self:
        route = best_route(graph, frames, thorough=thorough)
        assert route is not None  # only pins, or asking for the whole score, can leave no route
        return cls(graph, Played.of(graph, route, frames))

    @property
    def gain(self) -> float:
        return self.played.route.gain

    @property
    def fit(self) -> float:
        """The gain for each unit of weight, between the start of the music and its end."""
        first, end = (self.played.route.spans.ravel()[[0, -1]] * COARSE_RATE).astype(np.int64)
        return self.gain / max(float(self.played.frames.weights[first:end].sum()), 1)
