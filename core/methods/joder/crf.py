"""The conditional random fields, and the Hidden Discrete Tempo Model. Constants are from section VI-A."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np

from scorelink.errors import InputError
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.joder.aligner import Count, Model, Threshold, Weight
from scorelink.methods.joder.durations import Durations, decode_durations
from scorelink.methods.joder.jumps import frontier_bars
from scorelink.methods.joder.markov import Chain, FrameScores, StatePath, phases_of, viterbi
from scorelink.methods.joder.neighbourhood import Neighbourhood
from scorelink.methods.joder.pruning import Hierarchy, Windows, best_ranked, first_path
from scorelink.methods.joder.search_space import SearchSpace
from scorelink.methods.joder.task import Task, TimedLabels
from scorelink.score.model import Score
from scorelink.system.arrays import Floats
from scorelink.system.bounds import Between

TEMPI = (28, 30, 34, 40, 48, 56, 64, 72, 80, 88, 96, 104, 112, 120, 132, 146, 160, 176, 192, 208, 224, 240)
PERIODS = 60 * FRAME_RATE / np.array(TEMPI)  # frames a beat
CENTRAL_PERIOD = 30  # frames: 100 beats a minute, with room in the tempi on either side
BEAT_WINDOWS = Windows(12, 8)  # 240 ms every 160 ms; section V-B


@dataclass(frozen=True, kw_only=True)
class Crf(Model):
    """The settings and the pruning that all the CRFs share."""

    chroma_weight: Weight = 10.0  # alpha
    jumps: bool = False
    frontiers: str = "marks"
    jump_factor: Annotated[float, Between(1e-300, 1)] = 0.5
    pruning: Literal["hierarchical", "beam", "none"] = "hierarchical"
    threshold: Threshold = 50.0  # eta; the lowest without an error in table II
    beam: Count = 600  # nu

    def segment_starts(self, score: Score) -> set[int] | None:
        if self.frontiers.lower() != "marks" and not self.jumps:
            raise InputError(
                "frontiers says where the method may jump.", "Add $set jumps=yes, or leave it out.", option="set"
            )
        return frontier_bars(score, self.frontiers) if self.jumps else None

    def hierarchy(self, task: Task) -> Hierarchy:
        bar = BEAT_WINDOWS.length * task.levels.bar_beats
        windows, jump = (Windows(bar, bar // 2), BEAT_WINDOWS), np.log(self.jump_factor)
        return Hierarchy(task, windows, best_ranked, self.threshold, self.chroma_weight, self.noise, True, jump)

    def search(self, task: Task, decode: Callable[[SearchSpace, int], StatePath], depth: int = 2) -> StatePath:
        regions = self.hierarchy(task).regions(depth, self.pruning == "hierarchical")
        return first_path(decode, regions, self.beam if self.pruning == "beam" else 0)


@dataclass(frozen=True, kw_only=True)
class BeatLevel(Crf):
    """The beat-level CRF of section V-C."""

    name: ClassVar[str] = "blcrf"

    def decode(self, task: Task) -> TimedLabels:
        beats, (length, hop) = task.levels.beats, BEAT_WINDOWS
        model = self.hierarchy(task).model(beats, BEAT_WINDOWS)
        path = self.search(task, partial(viterbi, *model), depth=1)
        return TimedLabels.of(beats, path, hop=hop, delay=(length - hop) / 2)


@dataclass(frozen=True, kw_only=True)
class ConcurrencyLevel(Crf):
    """A CRF over concurrencies, with the observation function of equation 12."""

    onset_weight: Weight = 10.0  # mu f
    tempogram_weight: Weight = 10.0  # mu t
    tempogram_blur: Annotated[float, Between(0, 1)] = 0.0  # seconds of lag
    neighbourhood: Annotated[float, Between(0, 5)] = 0.0  # delta, in seconds
    decay: Annotated[float, Between(0.001, 1e6)] = 2.0  # seconds in which a neighbour's weight falls to 1 / e

    def observe(self, task: Task, tempo_matters: bool = True) -> Neighbourhood:
        labels, reach = task.levels.concurrencies, round(self.neighbourhood * FRAME_RATE)
        weights = np.exp(-np.abs(np.arange(-reach, reach + 1)) / (self.decay * FRAME_RATE))
        weights *= self.chroma_weight / weights.sum()
        tempo_scores = np.zeros((len(task.features), PERIODS.size))
        if self.tempogram_weight and (tempo_matters or reach):
            tempo_scores = self.tempogram_weight * task.features.tempogram(PERIODS, self.tempogram_blur * FRAME_RATE)
        templates = np.ascontiguousarray(np.log(labels.templates(self.noise)))
        return Neighbourhood(task.features.chroma, templates, weights, labels.edges / beat(task), PERIODS, tempo_scores)

    def with_durations(self, task: Task, expected: Floats, stiffness: Floats, changes: Floats) -> TimedLabels:
        labels, jump = task.levels.concurrencies, np.log(self.jump_factor)
        stiffness = np.where(labels.empty[:, None], 0.0, stiffness)
        model = Durations(expected, stiffness, changes, labels.attacks, labels.frontiers, jump)
        around, attack_scores = self.observe(task, len(changes) > 1), self.onset_weight * task.features.onsets()
        return TimedLabels.of(labels, self.search(task, partial(decode_durations, model, around, attack_scores)))


@dataclass(frozen=True, kw_only=True)
class Markov(ConcurrencyLevel):
    """The Markov CRF of section III-A."""

    name: ClassVar[str] = "mcrf"
    onset_weight: Weight = 100.0
    tempogram_weight: Weight = 100.0

    def decode(self, task: Task) -> TimedLabels:
        labels, around = task.levels.concurrencies, self.observe(task, tempo_matters=False)
        state_labels, attacks = phases_of(labels.attacks)
        chain = Chain.of(
            labels, state_labels, labels.lengths * task.levels.frames_per_quarter, np.log(self.jump_factor)
        )
        onsets = self.onset_weight * task.features.onsets()
        chroma = np.column_stack([self.chroma_weight * around.chroma, onsets])

        def attempt(region: SearchSpace, beam: int) -> StatePath:
            states = region.split(state_labels)
            if around.weights.size == 1:
                observations = FrameScores(chroma, np.column_stack([around.templates[state_labels], attacks]))
            else:
                observations = FrameScores(onsets[:, None], attacks[:, None], around.best_scores(states, state_labels))
            return viterbi(chain, observations, states, beam)

        return TimedLabels.of(labels, self.search(task, attempt), state_labels)


@dataclass(frozen=True, kw_only=True)
class SemiMarkov(ConcurrencyLevel):
    """The semi-Markov CRF of section III-B."""

    name: ClassVar[str] = "smcrf"
    duration_spread: Annotated[float, Between(0.001, 1e3)] = 0.065  # seconds

    def decode(self, task: Task) -> TimedLabels:
        expected = task.levels.concurrencies.lengths[:, None] * task.levels.frames_per_quarter
        stiffness = np.full_like(expected, 0.5 / (self.duration_spread * FRAME_RATE) ** 2)
        return self.with_durations(task, expected, stiffness, np.zeros((1, 1)))


@dataclass(frozen=True, kw_only=True)
class HiddenTempo(ConcurrencyLevel):
    """The hidden-tempo CRF of section III-C."""

    name: ClassVar[str] = "htcrf"
    duration_weight: Weight = 100.0  # gamma d
    tempo_weight: Weight = 1000.0  # gamma t

    def decode(self, task: Task) -> TimedLabels:
        expected = np.maximum(task.levels.concurrencies.lengths[:, None] / beat(task) * PERIODS, 1)
        changes = np.minimum(np.abs(np.log(PERIODS[:, None] / PERIODS)), np.log(2))
        return self.with_durations(task, expected, self.duration_weight / expected**2, -self.tempo_weight * changes**2)


@dataclass(frozen=True, kw_only=True)
class DiscreteTempo(HiddenTempo):
    """The HDTM is the hidden-tempo CRF with other constants: each of its probabilities is a potential of that."""

    name: ClassVar[str] = "hdtm"
    tempogram_weight: Weight = 1.0  # gamma; HDTM, table 1
    tempogram_blur: Annotated[float, Between(0, 1)] = 0.02
    tempo_weight: Weight = 10.0  # 1 / (2 sigma t squared); duration_weight comes to 100 in the same way


def beat(task: Task) -> float:
    """Return the quarters in a beat: the written beat, doubled or halved until the mean tempo is within `TEMPI`."""
    levels = task.levels
    return float(
        levels.beat_quarters
        * 2.0 ** round(np.log2(CENTRAL_PERIOD / (levels.frames_per_quarter * levels.beat_quarters)))
    )
