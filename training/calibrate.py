"""Fit the model of confidence, by aligning generated music whose true times are known.

python training/calibrate.py core/timing/confidence.json
"""

import argparse
import json
from pathlib import Path

import numpy as np
from generate import clip
from scipy import optimize, special
from tqdm import tqdm

from examples import score_of
from scorelink.alignment.hints import Hints
from scorelink.audio.read import samples_to_recording
from scorelink.audio.recording import RATE
from scorelink.methods.default.method import place_notes
from scorelink.route.take import find_take
from scorelink.timing.assembly import chord_seconds
from scorelink.timing.confidence import confidence_features
from scorelink.timing.weights import EvidenceWeights

FIRST_CLIP = 1_000_000  # far from the clips that the network has heard
SECONDS = 24
TOLERANCE = 0.1  # seconds
LIBERTIES = 0.02  # the share of notes that are played but not written, and again of those written elsewhere
GARBLED = 0.3  # the share of clips in which a passage is not the one written


def loosely_written(played: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The notes of a score that the clip follows as loosely as players do, each with its true onset."""
    played = played[rng.random(played.size) > LIBERTIES]
    moved = rng.random(played.size) < LIBERTIES
    played["beat"] = np.maximum(played["beat"] + moved * rng.choice([-0.5, -0.25, 0.25, 0.5], played.size), 0)
    if rng.random() < GARBLED:
        first = rng.uniform(0, played["beat"].max())
        garbled = (played["beat"] > first) & (played["beat"] < first + rng.uniform(2, 16))
        played["pitch"][garbled] = (played["pitch"][garbled] + rng.integers(-7, 8, garbled.sum())).clip(21, 108)
        played["onset"][garbled] += rng.uniform(-1, 1, garbled.sum())  # no time is right for what was not played
    return np.sort(played, order="beat")


def signs_of_clip(number: int) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """What speaks for and against each note, and whether it was timed rightly."""
    samples, played = clip(number, SECONDS)
    written = loosely_written(played, np.random.default_rng(number))
    score, truth = score_of(written), written["onset"]
    take = find_take(score, samples_to_recording(samples, RATE), Hints(force=True))
    onsets, times = place_notes(take, EvidenceWeights())
    found = confidence_features(
        take.played, take.evidence, onsets, chord_seconds(take.played, onsets, times.seconds), times.posteriors
    )
    return found, np.abs(onsets - truth[take.played.notes.written]) <= TOLERANCE


def fit(inputs: np.ndarray, right: np.ndarray) -> np.ndarray:
    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds = inputs @ weights
        slope = inputs.T @ (special.expit(odds) - right)
        return np.sum(np.logaddexp(0, odds) - odds * right) + weights @ weights, slope + 2 * weights

    return optimize.minimize(loss, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B").x


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--clips", type=int, default=170)
    args = parser.parse_args()
    found, right = zip(*map(signs_of_clip, tqdm(range(FIRST_CLIP, FIRST_CLIP + args.clips))), strict=True)
    weights = fit(np.vstack([np.column_stack(list(signs.values())) for signs in found]), np.concatenate(right))
    args.weights.write_text(json.dumps(dict(zip(found[0], weights.round(4).tolist(), strict=True)), indent=1) + "\n")
    print(f"{np.concatenate(right).mean():.1%} of {np.concatenate(right).size} notes were within {TOLERANCE} s")
