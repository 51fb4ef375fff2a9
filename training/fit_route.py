"""Fit the route's costs, the test for another piece, and the confidence, on generated takes.

    python training/fit_route.py CORPUS costs
    python training/fit_route.py CORPUS piece
    python training/fit_route.py CORPUS confidence

The takes are kept in CORPUS. Each step writes its result into core/, and the later steps depend on the earlier.
"""

import argparse
import json
import pickle
import re
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy import optimize, special
from takes import KINDS, GeneratedTake, generate_take
from tqdm import tqdm

from scorelink.alignment.hints import Hints
from scorelink.audio.read import samples_to_recording
from scorelink.audio.recording import RATE, AudioInfo
from scorelink.evidence.listen import Evidence, listen
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.default.method import place_notes
from scorelink.route import another_piece, costs
from scorelink.route.costs import RouteCosts
from scorelink.route.hypothesis import Hypothesis
from scorelink.route.posterior import Candidate
from scorelink.route.take import best_candidate, route_take, search_widely
from scorelink.timing import confidence
from scorelink.timing.assembly import chord_seconds
from scorelink.timing.weights import EvidenceWeights

Heard = tuple[GeneratedTake, Evidence]
FITTED = (
    "restart", "no_silence", "other_sound", "each_bar", "cut", "late_start", "early_stop", "key_change", "sung_break",
    "rubato", "drift", "rhythm", "onset_bonus", "other_music",
)  # fmt: skip
FACTOR = 1.4  # by which each cost is tried larger and smaller
MIN_GAIN = 1.5  # standard errors by which a change must do better, so that it does not fit noise
ROUGH, FINE = 0.3, 0.1  # seconds within which a note is right: for the route, and for the confidence
FALSE_ACCEPTANCE = {"sung line": 20, "chart": 2, "other": 1}  # how many refused takes weigh as much as one
AGAINST = ("surprise", "route surprise", "near a jump", "neighbours unheard")  # features that can only speak against
LIBERTIES = 0.02  # the share of notes that are played but not written, and again of those written elsewhere
SHORT = 8  # seconds


def heard_take(corpus: Path, number: int) -> Heard:
    path = corpus / f"take-{number:04}.pickle"
    if not path.exists():
        take = generate_take(number)
        evidence = listen(samples_to_recording(take.samples, RATE), Hints())
        path.write_bytes(
            pickle.dumps((replace(take, samples=np.zeros(0)), replace(evidence, bands=evidence.bands[:0])))
        )
    return pickle.loads(path.read_bytes())


def true_onsets(take: GeneratedTake, notes: np.ndarray) -> np.ndarray:
    """Return the true onset of each of these playings of written notes: inf if there was none, NaN if none is right."""
    counts, onsets = np.zeros(len(take.score.notes), int), []
    for note in notes:
        counts[note] += 1
        onsets.append(take.truth.get((take.score.notes[note].id, counts[note]), np.inf))
    return np.array(onsets)


def route_error(take: GeneratedTake, hypothesis: Hypothesis, tried: RouteCosts) -> float:
    """Return one minus the F-measure of the notes that the route has at about the right time."""
    played = search_widely(Candidate.of(hypothesis, tried)).played
    truth = true_onsets(take, played.notes.written)
    right = np.count_nonzero(np.abs(played.rough_seconds[played.notes.chords] - truth) <= ROUGH)
    return 1 - 2 * right / (np.count_nonzero(~np.isnan(truth)) + np.count_nonzero(~np.isnan([*take.truth.values()])))


def fit_costs(takes: list[Heard]) -> None:
    """Change one cost at a time, and keep a change if the routes become clearly better."""
    best = RouteCosts()
    cases = [
        (take, best_candidate(take.score, heard, Hints(), best).hypothesis) for take, heard in takes if take.score.notes
    ]
    errors = np.array([route_error(*case, best) for case in cases])
    print(f"At the start, the mean error is {errors.mean():.4f}")
    for name in FITTED:
        for factor in (FACTOR, 1 / FACTOR):
            tried = replace(best, **{name: float(f"{getattr(best, name) * factor:.2g}")})
            gains = errors - [route_error(*case, tried) for case in cases]
            print(f"{name} = {getattr(tried, name)}: {(errors - gains).mean():.4f}", flush=True)
            if gains.mean() > MIN_GAIN * gains.std() / np.sqrt(gains.size):
                best, errors = tried, errors - gains
                break
    source = Path(costs.__file__)
    text = source.read_text(encoding="utf-8")
    for name in FITTED:
        text = re.sub(rf"(?m)^(    {name}: .* = )[\d.]+", rf"\g<1>{getattr(best, name)}", text)
    source.write_text(text, encoding="utf-8")


def fit_another_piece(takes: list[Heard]) -> None:
    """Give each recording, and a few seconds of it, its own score and that of another take of its kind."""
    cases = defaultdict(list)
    for kind in tqdm(dict.fromkeys(KINDS)):
        alike, line = [heard for heard in takes if heard[0].kind == kind], kind == "ornamented"
        for number, (_, evidence) in enumerate(alike):
            heard = [evidence] if line or kind in ("surrounded", "movements") else [evidence, opening(evidence)]
            for each, step in product(heard, range(2 + line)):
                best = best_candidate(alike[(number + step) % len(alike)][0].score, each, Hints(), RouteCosts())
                model, features = another_piece.piece_features(best)
                cases[model].append((features, step == 0))
    fitted = {}
    for model, rows in sorted(cases.items()):
        features = {name: np.array([row[name] for row, _ in rows]) for name in rows[0][0]}
        right = np.array([label for _, label in rows])
        fitted[model], log_odds = fit_logistic(features, right, np.where(right, 1, FALSE_ACCEPTANCE[model]), 0.05)
        refused, accepted = np.sum(log_odds[right] <= 0), np.sum(log_odds[~right] > 0)
        print(
            f"{model}: refused {refused} of {right.sum()} takes, accepted {accepted} of {np.sum(~right)} other pieces"
        )
    save(fitted, another_piece.WEIGHTS)


def opening(evidence: Evidence) -> Evidence:
    frames = min(SHORT * FRAME_RATE, evidence.frames)
    rows = {name: getattr(evidence, name)[..., :frames].copy() for name in ("onsets", "sounding", "levels", "sung")}
    return replace(evidence, heard=slice(0, frames), **rows)


def loosely_written(take: GeneratedTake, rng: np.random.Generator) -> GeneratedTake:
    """Return the take with a score that lacks some of its notes, and has others elsewhere in their bar."""
    notes = []
    for note in take.score.notes:
        quarter = note.quarter + (rng.random() < LIBERTIES) * rng.choice([-0.5, -0.25, 0.25, 0.5])
        if rng.random() > LIBERTIES:
            notes.append(replace(note, quarter=float(quarter)) if quarter // 4 == note.bar else note)
    return replace(take, score=replace(take.score, notes=tuple(sorted(notes, key=lambda note: note.quarter))))


def fit_confidence(takes: list[Heard]) -> None:
    rows, labels, weights = [], [], []
    rng = np.random.default_rng(0)
    for take, evidence in tqdm([(loosely_written(take, rng), heard) for take, heard in takes if take.score.notes]):
        audio = AudioInfo(duration=evidence.frames / FRAME_RATE, rate=RATE, channels=1)
        routed = route_take(take.score, audio, evidence, Hints(force=True), RouteCosts())
        played, (onsets, times) = routed.played, place_notes(routed, EvidenceWeights())
        seconds, truth = chord_seconds(played, onsets, times.seconds), true_onsets(take, played.notes.written)
        rows.append(confidence.confidence_features(played, routed.evidence, onsets, seconds, times.posteriors))
        # A missed restart miscounts every later playing, so a note is right at the time of any of its playings.
        playings = defaultdict(list)
        for (name, _), onset in take.truth.items():
            playings[name].append(onset)
        ids = [take.score.notes[note].id for note in played.notes.written]
        labels.append(
            [any(abs(true - onset) <= FINE for true in playings[name]) for name, onset in zip(ids, onsets, strict=True)]
        )
        weights.append(
            np.full(truth.size, min(1, np.sqrt(100 / truth.size)))
        )  # dense takes must not drown the sung ones
    features, right = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}, np.concatenate(labels)
    shipped = json.loads(confidence.WEIGHTS.read_text(encoding="utf-8"))  # the prior: one corpus has few gross errors
    save(fit_logistic(features, right, np.concatenate(weights), 20.0, shipped)[0], confidence.WEIGHTS)
    print(f"{right.mean():.1%} of {right.size} notes were within {FINE} s")


def fit_logistic(
    features: dict, right: np.ndarray, counts: np.ndarray, ridge: float, prior: dict | None = None
) -> tuple[dict, np.ndarray]:
    """Return the weights of a logistic regression in which each case counts so many times, and its log odds."""
    inputs, means = (
        np.column_stack(list(features.values())),
        np.array([(prior or {}).get(name, 0) for name in features]),
    )

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds, away = inputs @ weights, weights - means
        gradient = inputs.T @ (counts * (special.expit(odds) - right)) + 2 * ridge * away
        return counts @ (np.logaddexp(0, odds) - odds * right) + ridge * away @ away, gradient

    bounds = [(None, 0 if name in AGAINST else None) for name in features]
    weights = optimize.minimize(loss, np.zeros(inputs.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x
    return dict(zip(features, weights.round(4).tolist(), strict=True)), inputs @ weights


def save(weights: dict, path: Path) -> None:
    path.write_text(json.dumps(weights, indent=1) + "\n", encoding="utf-8")


STEPS = {"costs": fit_costs, "piece": fit_another_piece, "confidence": fit_confidence}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("step", choices=STEPS)
    parser.add_argument("--takes", type=int, default=8 * len(KINDS))
    args = parser.parse_args()
    args.corpus.mkdir(parents=True, exist_ok=True)
    lines = [number for number in range(args.takes, 5 * args.takes) if KINDS[number % len(KINDS)] == "ornamented"]
    numbers = [*range(args.takes), *lines * (args.step == "piece")]  # short sung lines are the hardest to tell apart
    STEPS[args.step]([heard_take(args.corpus, number) for number in numbers])
