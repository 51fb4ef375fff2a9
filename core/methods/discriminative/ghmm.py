"""The generative baseline of section 6: Gaussian mixtures over the same features, and counted changes of tempo."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import numpy as np

from scorelink.evidence.features import PITCHES
from scorelink.methods.discriminative.excerpts import TrainingExcerpt
from scorelink.methods.discriminative.features import REMEMBERED_TEMPO, TEMPLATES, TEMPOS, relative_tempos, templates_at
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints, Singles

EM_RESTARTS = 15  # of EM, of which the likeliest result is kept; section 7
MAX_POINTS = 2000  # that a mixture is fitted to
MIN_VARIANCE = 1e-3  # the least variance; silent bands would otherwise draw a Gaussian to a point


@dataclass(frozen=True, slots=True)
class GhmmSettings:
    gaussians: Literal[1, 3, 5, 7] = 5  # in each mixture; the paper's best


@dataclass(frozen=True, slots=True)
class Mixture:
    """Gaussians over the nine templates, with diagonal covariances."""

    shares: tuple[float, ...]
    means: tuple[tuple[float, ...], ...]
    variances: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        if not np.shape(self.means) == np.shape(self.variances) == (len(self.shares), TEMPLATES):
            raise ValueError("each Gaussian needs a share, nine means and nine variances")
        if min(self.shares) <= 0 or np.min(self.variances) < MIN_VARIANCE / 2:
            raise ValueError("a share or a variance is too small")

    @classmethod
    def fit(cls, points: Singles, gaussians: int) -> Self:
        from sklearn.mixture import GaussianMixture

        mixture = GaussianMixture(
            min(gaussians, len(points)), covariance_type="diag", tol=0.01, reg_covar=MIN_VARIANCE,
            n_init=EM_RESTARTS if gaussians > 1 else 1, init_params="random_from_data", random_state=0,
        )  # fmt: skip
        with warnings.catch_warnings(action="ignore"):  # of starts that have not converged
            mixture.fit(np.random.default_rng(0).permutation(points)[:MAX_POINTS].astype(float))
        return cls(tuple(mixture.weights_), tuple(map(tuple, mixture.means_)), tuple(map(tuple, mixture.covariances_)))

    def log_density(self, points: Singles) -> Floats:
        means, variances = np.array(self.means), np.array(self.variances)
        constants = np.log(self.shares) - (np.log(2 * np.pi * variances) + means**2 / variances).sum(axis=1) / 2
        logs = constants[:, None] + (means / variances) @ points.T - (0.5 / variances) @ points.T**2
        densities: Floats = (top := logs.max(axis=0)) + np.log(np.exp(logs - top).sum(axis=0))
        return densities


@dataclass(frozen=True, slots=True)
class Generative:
    starting: Mixture  # the templates of a pitch where it starts
    other: Mixture  # and where it does not
    transitions: tuple[tuple[float, ...], ...]  # probabilities [tempo before, tempo]

    def __post_init__(self) -> None:
        if np.shape(self.transitions) != (TEMPOS.size, TEMPOS.size) or np.min(self.transitions) <= 0:
            raise ValueError(f"the transitions must be {TEMPOS.size} rows of as many positive numbers")

    def onset_scores(self, energies: Singles, rows: Ints) -> tuple[Singles, Floats]:
        """Return the log-likelihood ratios of onsets [pitch, frame], and the log transitions of tempo (figure 3)."""
        frames = np.arange(energies.shape[2])
        starts = np.zeros((PITCHES, frames.size), np.float32)
        for row in np.unique(rows):
            points = templates_at(energies, np.array(row), frames)
            starts[row] = self.starting.log_density(points) - self.other.log_density(points)
        return starts, np.log(self.transitions)


def shipped(settings: GhmmSettings) -> Path:
    return Path(__file__).with_name(f"ghmm-{settings.gaussians}.json")


def estimate(excerpts: Sequence[TrainingExcerpt], gaussians: int) -> Generative:
    progress.report("Learning")
    rng, starting, other = np.random.default_rng(0), [], []
    counts = np.ones((TEMPOS.size, TEMPOS.size))  # so that no change of tempo is impossible
    for excerpt in excerpts:
        starting.append(templates_at(excerpt.energies, excerpt.pitch_rows, excerpt.true_frames))
        # The pitches are those of the notes, since the search never asks about any other.
        rows = np.repeat(excerpt.pitch_rows, 4)
        frames = rng.integers(excerpt.energies.shape[2], size=rows.size)
        apart = ~np.isin(frames * PITCHES + rows, excerpt.true_frames * PITCHES + excerpt.pitch_rows)
        other.append(templates_at(excerpt.energies, rows[apart], frames[apart]))
        tempos = relative_tempos(excerpt.intervals, excerpt.true_frames)
        np.add.at(counts, (REMEMBERED_TEMPO[tempos[:-1]], tempos[1:]), 1)
    counts = counts[REMEMBERED_TEMPO]
    mixtures = [Mixture.fit(np.concatenate(points), gaussians) for points in (starting, other)]
    return Generative(mixtures[0], mixtures[1], tuple(map(tuple, counts / counts.sum(axis=1, keepdims=True))))
