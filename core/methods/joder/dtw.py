"""The baselines of 2010, sections 4.2 and 4.4: dynamic time warping against a pseudo-synthesis of the score."""

from dataclasses import dataclass
from typing import ClassVar

import librosa
import numpy as np

from scorelink.methods.joder.aligner import Count, Model, Weight
from scorelink.methods.joder.hmm import WINDOWS
from scorelink.methods.joder.markov import Chain, FrameScores, StatePath, viterbi
from scorelink.methods.joder.pruning import FRAMES
from scorelink.methods.joder.search_space import SearchSpace, bands
from scorelink.methods.joder.task import Task, TimedLabels
from scorelink.system.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Dtw(Model):
    """Dynamic time warping against the score, stretched evenly to as many frames as the recording has."""

    name: ClassVar[str] = "dtw"
    onset_weight: Weight = 0.0  # w

    def decode(self, task: Task) -> TimedLabels:
        labels, count = task.levels.concurrencies, len(task.features)
        firsts = (labels.edges[:-1] / labels.edges[-1] * count).round().astype(np.int64).clip(max=count - 1)
        written = labels.templates(self.noise)[np.searchsorted(firsts, np.arange(count), "right") - 1]
        region = self.region(task.features.chroma, written)

        # Equation 10. The flux f lies 1 - f from an onset in the score, and f from any other frame.
        onsets, flux = np.isin(np.arange(count), firsts[labels.attacks]), task.features.local_flux()
        heard = np.column_stack([_unit_vectors(task.features.chroma), -self.onset_weight * np.c_[1 - flux, flux]])
        path = warp(heard, np.column_stack([_unit_vectors(written), onsets, ~onsets]), region)
        frames = np.append(np.searchsorted(path.states, firsts), count)
        return TimedLabels(labels, np.arange(len(labels)), frames.astype(float), path.cells_explored)

    def region(self, heard: Floats, written: Floats) -> SearchSpace:
        return SearchSpace.whole(len(heard), len(written))


@dataclass(frozen=True, kw_only=True)
class OnsetDtw(Dtw):
    name: ClassVar[str] = "onset-dtw"
    onset_weight: Weight = 1.0


@dataclass(frozen=True, kw_only=True)
class MultiscaleDtw(OnsetDtw):
    """DTW at three scales, each in a fixed band about the path of the scale above."""

    name: ClassVar[str] = "msdtw"
    radius: Count = 150  # delta, in windows of the level above

    def region(self, heard: Floats, written: Floats) -> SearchSpace:
        count = len(heard)
        region = SearchSpace.whole(WINDOWS[0].count(count), WINDOWS[0].count(count))
        for windows, finer in zip(WINDOWS, (*WINDOWS[1:], FRAMES), strict=True):
            last = warp(_unit_vectors(windows.means(heard)), _unit_vectors(windows.means(written)), region).states
            first, width = np.append(0, last[:-1]), finer.count(count)
            spans = np.array([first - self.radius, last + self.radius + 2]) * (windows.hop // finer.hop)
            spans[1, last + self.radius >= last[-1]] = width
            region = windows.project(bands(spans[0].clip(0), spans[1].clip(max=width), width), finer, count)
        return region


def warp(heard: Floats, written: Floats, region: SearchSpace) -> StatePath:
    """Return for each heard frame the last written frame on the shortest path. The distance is 1 - heard . written."""
    count = len(written)
    steps, never = np.tile([-1, -1, -np.inf], (count, 1)), np.full(count, -np.inf)
    starts = np.where(np.arange(count) == 0, -1, never)
    return viterbi(Chain(steps, never, never, starts, starts[::-1] + 1, -1.0), FrameScores(heard, written), region)


def _unit_vectors(chroma: Floats) -> Floats:
    return librosa.util.normalize(chroma, norm=2, axis=1)
