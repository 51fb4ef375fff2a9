"""What a decoder is given, and what it gives back."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scorelink.audio.recording import Recording
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.joder.features import Features
from scorelink.methods.joder.labels import EMPTY, Labels, Levels
from scorelink.methods.joder.markov import Path
from scorelink.methods.joder.region import bands
from scorelink.route.take import RoutedTake
from scorelink.system.arrays import Floats, Ints


@dataclass(frozen=True, slots=True, eq=False)
class Task:
    """A row of chords to be timed in a stretch of a recording."""

    levels: Levels
    features: Features
    recording_frames: Ints  # [frame of the features]

    @classmethod
    def of(cls, take: RoutedTake, recording: Recording) -> Self:
        """The chords along the take's route. Of its times, only where the music starts and stops is used."""
        route, heard = take.played.route, take.evidence.heard
        breaks = ~np.isnan(route.stops)
        seconds = np.arange(heard.start, heard.stop) / FRAME_RATE
        inside = np.zeros(seconds.size, bool)
        for first, last in zip(route.earliest[np.roll(breaks, 1)], route.latest[breaks], strict=True):
            inside |= (seconds >= first) & (seconds <= last)
        frames = heard.start + np.flatnonzero(inside)
        playing = max(frames.size - EMPTY * (np.count_nonzero(breaks) + 1), frames.size / 2)
        levels = Levels.of(take, playing / max(take.played.chords.length.sum(), 0.25), breaks, np.zeros_like(breaks))
        return cls(levels, Features.of(recording.samples, take.evidence.cents, frames), frames)


@dataclass(frozen=True, slots=True, eq=False)
class TimedLabels:
    """The labels in the order that a path meets them."""

    labels: Labels
    label_indices: Ints  # [stay]
    boundary_frames: Floats  # [stay + 1]
    cells_explored: int

    @classmethod
    def of(cls, labels: Labels, path: Path, owners: Ints | None = None, hop: int = 1, delay: float = 0.0) -> Self:
        """`owners` are the labels of the path's states. It has one for every `hop` frames, from frame `delay` on."""
        met = path.states if owners is None else owners[path.states]
        firsts = np.flatnonzero(np.diff(met, prepend=-1))
        return cls(labels, met[firsts], np.append(firsts, met.size) * hop + delay, path.cells_explored)

    def chords(self, task: Task) -> tuple[Ints, Floats]:
        """The chords met, and the second of each, at an even tempo within a label."""
        met, edges, positions = self.label_indices, self.labels.edges, task.levels.positions
        firsts = np.searchsorted(positions, edges)
        stay, chords = bands(firsts[met], firsts[met + 1], positions.size).nonzero()
        shares = (positions[chords] - edges[met[stay]]) / self.labels.lengths[met[stay]]
        frames = np.interp(stay + shares, np.arange(met.size + 1), self.boundary_frames)
        return chords, np.interp(frames, np.arange(task.recording_frames.size), task.recording_frames) / FRAME_RATE
