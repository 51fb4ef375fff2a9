"""A decoder's input and its result."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scorelink.audio.recording import Recording
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.joder.features import Features
from scorelink.methods.joder.labels import EMPTY_FRAMES, LabelLevel, Levels
from scorelink.methods.joder.markov import StatePath
from scorelink.methods.joder.search_space import bands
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
        """Build the task for the chords on a take's route, using only the times at which the music starts and stops."""
        route, heard = take.played.route, take.evidence.heard
        breaks = ~np.isnan(route.stops)
        seconds = np.arange(heard.start, heard.stop) / FRAME_RATE
        inside = np.zeros(seconds.size, bool)
        for first, last in zip(route.earliest[np.roll(breaks, 1)], route.latest[breaks], strict=True):
            inside |= (seconds >= first) & (seconds <= last)
        frames = heard.start + np.flatnonzero(inside)
        playing = max(frames.size - EMPTY_FRAMES * (np.count_nonzero(breaks) + 1), frames.size / 2)
        levels = Levels.of(take, playing / max(take.played.chords.length.sum(), 0.25), breaks, np.zeros_like(breaks))
        return cls(levels, Features.of(recording.samples, take.evidence.cents, frames), frames)


@dataclass(frozen=True, slots=True, eq=False)
class TimedLabels:
    """The labels in the order that a path meets them."""

    labels: LabelLevel
    label_indices: Ints  # [stay]
    boundary_frames: Floats  # [stay + 1]
    cells_explored: int

    @classmethod
    def of(
        cls, labels: LabelLevel, path: StatePath, state_labels: Ints | None = None, hop: int = 1, delay: float = 0.0
    ) -> Self:
        """Collect the labels of a path, which has a state for every `hop` frames from frame `delay` on."""
        met = path.states if state_labels is None else state_labels[path.states]
        firsts = np.flatnonzero(np.diff(met, prepend=-1))
        return cls(labels, met[firsts], np.append(firsts, met.size) * hop + delay, path.cells_explored)

    def chords(self, task: Task) -> tuple[Ints, Floats]:
        """Return the chords on the path and their times in seconds, at an even tempo within each label."""
        met, edges, positions = self.label_indices, self.labels.edges, task.levels.positions
        firsts = np.searchsorted(positions, edges)
        stay, chords = bands(firsts[met], firsts[met + 1], positions.size).nonzero()
        shares = (positions[chords] - edges[met[stay]]) / self.labels.lengths[met[stay]]
        frames = np.interp(stay + shares, np.arange(met.size + 1), self.boundary_frames)
        return chords, np.interp(frames, np.arange(task.recording_frames.size), task.recording_frames) / FRAME_RATE
