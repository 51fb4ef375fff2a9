"""The fusion of section 3: peaks of five detection functions are grouped, and an SVM says which groups are onsets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from scorelink.errors import InputError
from scorelink.methods.examples import Example
from scorelink.methods.onset_cqt.detectors import DetectionCurves
from scorelink.methods.onset_cqt.flux import LONG, SHORT, Spectra
from scorelink.methods.onset_cqt.peaks import contrast, distinct_onsets, group_peaks
from scorelink.methods.onset_cqt.spectrum import FRAME_RATE
from scorelink.system import progress
from scorelink.system.arrays import Bools, Floats, Singles

FUNCTIONS = (("rnn", SHORT), ("superflux", SHORT), ("superflux", LONG), ("complexflux", SHORT), ("complexflux", LONG))
FEATURES = 18
MEDIAN_WIDTH = 17  # frames, and bins, over which harmonic and percussive sound are told apart
BEFORE, AFTER = 10, 5  # frames; delta n0 and delta n1, for which the paper gives no values
TOLERANCE = 0.05  # seconds from a true onset
FOLDS = 5
GRID = {"C": [0.3, 1, 3, 10], "gamma": [0.01, 0.03, 0.1]}
MAX_GROUPS = 3000  # that are learned from; the SVM grows with them
MISSED_ONSET_COST = 2.0  # against 1 for a false onset, which the dynamic program can pass over


@dataclass(frozen=True, slots=True)
class Fusion:
    """An SVM with a Gaussian kernel, on standardised features."""

    means: tuple[float, ...]
    scales: tuple[float, ...]  # what each feature is multiplied by; it includes the kernel's width
    vectors: tuple[tuple[float, ...], ...]
    weights: tuple[float, ...]
    bias: float

    def __post_init__(self) -> None:
        if np.shape((self.means, self.scales, *self.vectors)) != (2 + len(self.weights), FEATURES) or not self.weights:
            raise ValueError(f"each support vector needs a weight and {FEATURES} features")

    @classmethod
    def fit(cls, features: Floats, onset: Bools) -> Self:
        """Fit the SVM by a grid search with cross-validation (section 3.4)."""
        from sklearn.model_selection import GridSearchCV
        from sklearn.svm import SVC

        chosen = np.sort(np.random.default_rng(0).permutation(onset.size)[:MAX_GROUPS])
        features, onset = features[chosen], onset[chosen]
        if min(onset.sum(), (~onset).sum()) < FOLDS:
            raise InputError("The recordings have too few true and false onsets to learn from. Add more recordings.")
        means, spreads = features.mean(axis=0), features.std(axis=0) + 1e-6
        search = GridSearchCV(SVC(class_weight={0: 1, 1: MISSED_ONSET_COST}), GRID, scoring="f1", cv=FOLDS)
        svm = search.fit((features - means) / spreads, onset.astype(int)).best_estimator_
        width = np.sqrt(svm.gamma)
        vectors = tuple(map(tuple, svm.support_vectors_ * width))
        return cls(tuple(means), tuple(width / spreads), vectors, tuple(svm.dual_coef_[0]), svm.intercept_[0])

    def accepts(self, features: Floats) -> Bools:
        parts = np.array_split((features - self.means) * self.scales, len(features) // 1000 + 1)  # to bound the memory
        sums = [np.exp(-cdist(part, self.vectors, "sqeuclidean")) @ self.weights for part in parts]
        accepted: Bools = np.concatenate(sums) + self.bias > 0
        return accepted


def candidates(curves: DetectionCurves) -> tuple[Floats, Floats]:
    """Return the mean frame of each group of peaks, and its features [group, feature] (section 3.3)."""
    groups = group_peaks([curves.peaks(*function) for function in FUNCTIONS])
    columns = []
    for function, peaks in zip(FUNCTIONS, groups.T, strict=True):
        curve, at = curves.curve(*function), np.nan_to_num(peaks).astype(np.int64)
        columns += [values[at] * ~np.isnan(peaks) for values in (curve, contrast(curve))[: 1 + (function[0] != "rnn")]]
    frames = np.nanmean(groups, axis=1)
    parts = curves.by_frame(harmonic_and_percussive, SHORT)
    parts /= parts.max(axis=0) + 1e-9
    spans = np.add.outer(np.round(frames).astype(np.int64), np.arange(-BEFORE, AFTER + 1))
    around = parts[spans.clip(0, len(parts) - 1)]
    before, now, after = around[:, :BEFORE].mean(axis=1), around[:, BEFORE], around[:, BEFORE:]
    top = after.max(axis=1)
    slopes = (top - now) / np.maximum(after.argmax(axis=1), 1)
    return frames, np.column_stack([*columns, now, slopes, now - before, top - before, top[:, 0] - now[:, 1]])


def harmonic_and_percussive(spectra: Spectra) -> Singles:
    """Return the summed magnitudes [frame, 2] of the harmonic and of the percussive part of the spectra."""
    magnitudes = np.abs(spectra)
    steady, sudden = _medians(magnitudes.T).T ** 2, _medians(magnitudes) ** 2
    harmonic = (magnitudes * steady / (steady + sudden + 1e-20)).sum(axis=1)
    return np.column_stack([harmonic, magnitudes.sum(axis=1) - harmonic])


def learn_fusion(examples: Sequence[Example]) -> Fusion:
    features, labels = [], []
    for done, example in enumerate(examples):
        progress.report("Listening", done / len(examples))
        frames, own = candidates(DetectionCurves(example.recording.samples))
        seconds, onsets = frames / FRAME_RATE, distinct_onsets(example.truth)
        # Beside a note whose time is not known, nobody can say whether a peak is an onset.
        known, rough = ~np.isnan(example.truth), example.take.played.rough_seconds[example.take.played.notes.chords]
        onset = _distances(seconds, onsets) <= TOLERANCE
        judged = onset | (_distances(seconds, rough[~known]) >= _distances(seconds, rough[known]))
        features.append(own[judged])
        labels.append(onset[judged])
    progress.report("Learning")
    return Fusion.fit(np.concatenate(features), np.concatenate(labels))


def _distances(seconds: Floats, others: Floats) -> Floats:
    """Return the distance from each time to the nearest of the others."""
    nearest: Floats = KDTree(others[:, None]).query(seconds[:, None])[0]
    return nearest


def _medians(rows: Singles) -> Singles:
    """Return the running median along each row. The rows are joined, since scipy filters one row much faster."""
    padded = np.pad(rows, ((0, 0), (MEDIAN_WIDTH // 2, MEDIAN_WIDTH // 2)), "reflect")
    medians: Singles = median_filter(padded.ravel(), MEDIAN_WIDTH).reshape(padded.shape)[
        :, MEDIAN_WIDTH // 2 : -(MEDIAN_WIDTH // 2)
    ]
    return medians
