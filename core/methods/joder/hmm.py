"""The hidden Markov models of 2010, section 2. They know the order of the chords, and nothing of their lengths."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from scorelink.methods.joder.aligner import Count, Model, Threshold, Weight
from scorelink.methods.joder.markov import Chain, FrameScores, phases_of, viterbi
from scorelink.methods.joder.pruning import Hierarchy, Windows, first_path, within_band
from scorelink.methods.joder.task import Task, TimedLabels
from scorelink.system.arrays import Bools, Floats

WINDOWS = Windows(50, 25), Windows(10, 5)  # of bars and beats: 1 s and 200 ms, overlapping by half


@dataclass(frozen=True, kw_only=True)
class ChordHmm(Model):
    """One state for each chord, with the histogram model of chroma (equation 2)."""

    name: ClassVar[str] = "chord-hmm"
    pruning: Literal["hierarchical", "radius", "beam", "none"] = "hierarchical"
    threshold: Threshold = 20.0  # eta; this and the next two are the lowest without an error in table 2
    radius: Count = 60  # delta, in bars and then in beats
    beam: Count = 700

    def decode(self, task: Task) -> TimedLabels:
        labels = task.levels.concurrencies
        return self.with_phases(task, np.zeros(len(labels), bool), np.zeros(len(task.features)))

    def with_phases(self, task: Task, attacking: Bools, attack_scores: Floats) -> TimedLabels:
        labels = task.levels.concurrencies
        state_labels, attacks = phases_of(attacking)
        chain = Chain.of(labels, state_labels)
        chain.steps[:, 2] = -np.inf  # a path goes through every state
        heard = np.column_stack([task.features.chroma, attack_scores])
        observations = FrameScores(
            heard, np.column_stack([np.log(labels.templates(self.noise))[state_labels], attacks])
        )
        keep = partial(within_band, radius=self.radius if self.pruning == "radius" else None)
        hierarchy = Hierarchy(task, WINDOWS, keep, self.threshold, 1.0, self.noise)
        path = first_path(
            lambda region, beam: viterbi(chain, observations, region.split(state_labels), beam),
            hierarchy.regions(2, self.pruning in ("hierarchical", "radius")),
            self.beam if self.pruning == "beam" else 0,
        )
        return TimedLabels.of(labels, path, state_labels)


@dataclass(frozen=True, kw_only=True)
class OnsetHmm(ChordHmm):
    """An attack and a sustain for each chord that starts a note."""

    name: ClassVar[str] = "onset-hmm"
    onset_weight: Weight = 50.0  # b

    def decode(self, task: Task) -> TimedLabels:
        """Decode with the logistic model of equation 3: the log odds of an attack are b times the onset feature."""
        return self.with_phases(task, task.levels.concurrencies.attacks, self.onset_weight * task.features.onsets())
