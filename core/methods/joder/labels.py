"""The score as three rows of labels: bars, beats and concurrencies (sections II-A and V).

All three divide one axis, in quarters. On it grace notes take a little time, and an empty label stands before the
music, after it, and wherever it breaks off.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.joder.features import CLASSES
from scorelink.route.take import RoutedTake
from scorelink.system.arrays import Bools, Floats, Ints

GRACE_FRAMES = 4.0  # frames at the mean tempo, as are the next three
EMPTY_FRAMES = float(FRAME_RATE)  # what an empty label is expected to last, where a model needs to know
MIN_ONSET_GAP = 1.5  # onsets that are closer start one concurrency
MIN_RELEASE_GAP = 4.0  # a note that ends closer to another change ends with it
DIGITS = 6  # of a position


@dataclass(frozen=True, slots=True, eq=False)
class LabelLevel:
    """The labels of one level. The first and the last are empty."""

    edges: Floats  # [label + 1]
    classes: Floats  # [label, class]: the share of each among the notes; even in a rest
    attacks: Bools  # [label]: whether a note starts with it
    empty: Bools  # [label]
    frontiers: Bools  # [label + 1]: the edges between which the music may jump

    def __len__(self) -> int:
        return self.empty.size

    @property
    def lengths(self) -> Floats:
        return np.diff(self.edges)

    def templates(self, noise: float) -> Floats:
        """Return the chroma template [label, class] of each label (2010, section 2.1.1)."""
        return (1 - noise) * self.classes + noise / CLASSES

    def at(self, positions: Floats) -> Ints:
        return np.searchsorted(self.edges[1:-1], positions, "right")

    def divided(self, edges: Floats) -> Self:
        """Return the same music, divided at other edges. A label's classes are the mean over its span (section V-B)."""
        totals = np.cumsum(np.vstack([np.zeros(CLASSES), self.classes * self.lengths[:, None]]), axis=0)
        classes = np.diff([np.interp(edges, self.edges, total) for total in totals.T]).T / np.diff(edges)[:, None]
        attacks = np.diff(np.searchsorted(self.edges[:-1][self.attacks], edges)) > 0
        empty = self.empty[self.at(edges[:-1])]
        return type(self)(edges, classes, attacks, empty, np.isin(edges, self.edges[self.frontiers]))

    def overlaps(self, other: Self) -> csr_array:
        """Return whether each two labels overlap, as [label, other's label]."""
        starts = np.union1d(self.edges[:-1], other.edges[:-1])
        return csr_array((np.ones(starts.size, bool), (self.at(starts), other.at(starts))), (len(self), len(other)))


@dataclass(frozen=True, slots=True, eq=False)
class Levels:
    """The labels of a row of chords."""

    bars: LabelLevel
    beats: LabelLevel
    concurrencies: LabelLevel
    positions: Floats  # [chord]
    frames_per_quarter: float  # frames a quarter at the mean tempo
    beat_quarters: float  # in the commonest meter
    bar_beats: int

    @classmethod
    def of(cls, take: RoutedTake, frames_per_quarter: float, breaks: Bools, frontiers: Bools) -> Self:
        """Build the levels. The music stops after the chords in `breaks`; those in `frontiers` start a segment."""
        chords, bars = take.played.chords, take.score.bars
        axis = _Axis(chords.length, chords.grace, breaks, frames_per_quarter)
        cuts = axis.starts[frontiers]
        if cuts.size:
            cuts = np.append(cuts, axis.gaps[[1, -2]])
        concurrencies = _concurrencies(take, axis, cuts, frames_per_quarter)

        firsts = np.flatnonzero(chords.opens_bar | (np.diff(chords.bar, prepend=-1) != 0))
        bar_edges = np.union1d(axis.starts[firsts], axis.gaps)
        beats = []
        for first, end in zip(firsts, [*axis.along[firsts[1:]], axis.along[-1] + chords.length[-1]], strict=True):
            bar, start = bars[chords.bar[first]], axis.along[first]
            since = (chords.quarter[first] - bar.quarter + bar.missing + 1e-3) % bar.beat_quarters - 1e-3
            beats.append(np.arange(start - since + bar.beat_quarters, end - 1e-3, bar.beat_quarters))
        beat_edges = np.union1d(bar_edges, axis.place(np.concatenate(beats)))
        meter = Counter(bars[bar].meter for bar in chords.bar[firsts]).most_common(1)[0][0]
        usual = next(bar for bar in bars if bar.meter == meter)
        counts = usual.beat_quarters, max(round(4 * meter[0] / meter[1] / usual.beat_quarters), 1)
        coarse = concurrencies.divided(bar_edges), concurrencies.divided(beat_edges)
        return cls(*coarse, concurrencies, axis.starts, frames_per_quarter, *counts)


class _Axis:
    """The positions of the chords, with room made for grace notes and empty labels."""

    def __init__(self, lengths: Floats, grace: Bools, breaks: Bools, frames_per_quarter: float) -> None:
        breaks = np.append(breaks[:-1], True)
        self.along = np.cumsum(lengths) - lengths
        self.widths = np.where(grace, GRACE_FRAMES / frames_per_quarter, np.maximum(lengths, 1e-3))
        gap = EMPTY_FRAMES / frames_per_quarter
        rooms = self.widths + gap * breaks
        self.starts: Floats = (gap + np.cumsum(rooms) - rooms).round(DIGITS)
        nexts = np.append(self.starts[1:], round(gap + rooms.sum(), DIGITS))[breaks]
        stops = (self.starts + self.widths).round(DIGITS)[breaks]
        self.gaps = np.concatenate([[0, self.starts[0]], np.column_stack([stops, nexts]).ravel()])  # from, to, from...

    def place(self, along: Floats) -> Floats:
        """Return the positions of quarters along the chords, before any grace note or empty label that stands there."""
        chord = np.maximum(np.searchsorted(self.along, along - 1e-6) - 1, 0)
        return (self.starts[chord] + np.minimum(along - self.along[chord], self.widths[chord])).round(DIGITS)


def _concurrencies(take: RoutedTake, axis: _Axis, cuts: Floats, frames_per_quarter: float) -> LabelLevel:
    """Return the concurrencies. A new one starts whenever a note starts or ends."""
    notes, chords = take.played.notes
    durations = np.array([note.duration for note in take.score.notes])[notes]
    starts = axis.starts[chords]
    ends = np.where(durations > 0, axis.place(axis.along[chords] + durations), starts + axis.widths[chords])
    edges = _add_edges(np.union1d(axis.gaps, cuts), starts, MIN_ONSET_GAP / frames_per_quarter)
    edges = _add_edges(edges, ends, MIN_RELEASE_GAP / frames_per_quarter)

    def nearest(positions: Floats) -> Ints:
        return np.interp(positions, edges, np.arange(edges.size)).round().astype(np.int64)

    first = nearest(starts).clip(max=edges.size - 3)
    changes = np.zeros((edges.size, CLASSES))
    np.add.at(changes, (first, take.played.note_rows % CLASSES), 1)
    np.add.at(changes, (np.maximum(nearest(ends), first + 1), take.played.note_rows % CLASSES), -1)
    empty = np.isin(edges[:-1], axis.gaps[::2])
    counts = np.cumsum(changes, axis=0)[:-1] * ~empty[:, None] + 1e-9
    attacks = np.isin(np.arange(empty.size), first) & ~empty
    return LabelLevel(edges, counts / counts.sum(axis=1, keepdims=True), attacks, empty, np.isin(edges, cuts))


def _add_edges(edges: Floats, others: Floats, room: float) -> Floats:
    """Return the edges, together with those others that are at least `room` from their neighbours."""
    others = np.unique(others)
    after = np.searchsorted(edges, others).clip(1, edges.size - 1)
    added = [-np.inf]
    for other in others[np.minimum(others - edges[after - 1], edges[after] - others) >= room].tolist():
        if other - added[-1] >= room:
            added.append(other)
    return np.union1d(edges, added[1:])
