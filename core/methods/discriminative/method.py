"""`--method discriminative` and `ghmm`: two ways to score the same features, maximised over all alignments."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.methods.discriminative import ghmm
from scorelink.methods.discriminative.excerpts import excerpts_of
from scorelink.methods.discriminative.features import TEMPLATES, TEMPO_CHANGES, band_energies, weighted_templates
from scorelink.methods.discriminative.learner import learn
from scorelink.methods.discriminative.search import time_runs
from scorelink.methods.examples import Example
from scorelink.methods.model_file import read_model
from scorelink.methods.unbroken_runs import unbroken_runs
from scorelink.route.take import RoutedTake, find_take
from scorelink.score.model import Score
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.timing.assembly import assemble

SHIPPED = Path(__file__).with_name("discriminative.json")


@dataclass(frozen=True, slots=True)
class FeatureWeights:
    weights: tuple[float, ...]  # of the feature functions, in the paper's order

    def __post_init__(self) -> None:
        if len(self.weights) != TEMPLATES + 1:
            raise ValueError("there must be ten weights")

    def onset_scores(self, energies: Singles, rows: Ints) -> tuple[Singles, Floats]:
        """Return the scores of each pitch's onset [pitch, frame], and of the changes of tempo [from, to]."""
        return weighted_templates(energies, np.array(self.weights[:TEMPLATES])), self.weights[TEMPLATES] * TEMPO_CHANGES


def align(score: Score, recording: Recording, hints: Hints) -> Alignment:
    """Align with the learned weights of section 3. The arguments are those of the default method."""
    return _align(score, recording, hints, "discriminative", read_model(hints.model or SHIPPED, FeatureWeights))


def align_ghmm(score: Score, recording: Recording, hints: Hints, settings: ghmm.GhmmSettings) -> Alignment:
    """Align with the generalised HMM of section 6. The arguments are those of the default method."""
    return _align(score, recording, hints, "ghmm", read_model(hints.model or ghmm.shipped(settings), ghmm.Generative))


def _align(
    score: Score, recording: Recording, hints: Hints, name: str, model: FeatureWeights | ghmm.Generative
) -> Alignment:
    take = find_take(score, recording, hints)
    progress.report("Timing the notes")
    return assemble(take, name, note_onsets(take, band_energies(recording.samples, take.evidence.cents), model))


def note_onsets(take: RoutedTake, energies: Singles, model: FeatureWeights | ghmm.Generative) -> Floats:
    """Return the onset of each of `Played.notes` in seconds, from `band_energies` [derivative, band, frame]."""
    return time_runs(unbroken_runs(take), *model.onset_scores(energies, take.played.note_rows))


def train(examples: Sequence[Example]) -> FeatureWeights:
    return FeatureWeights(tuple(learn(excerpts_of(examples)).tolist()))


def train_ghmm(examples: Sequence[Example], settings: ghmm.GhmmSettings) -> ghmm.Generative:
    return ghmm.estimate(excerpts_of(examples), settings.gaussians)
