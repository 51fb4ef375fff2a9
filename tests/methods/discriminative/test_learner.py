import numpy as np
import pytest
from scipy import optimize, stats

from scorelink.audio.recording import RATE
from scorelink.methods.discriminative import learner
from scorelink.methods.discriminative.excerpts import TrainingExcerpt
from scorelink.methods.discriminative.features import band_energies, templates_at, weighted_templates
from scorelink.methods.discriminative.ghmm import Mixture


def melody(seed):
    """Twelve struck notes with rubato, in noise."""
    rng = np.random.default_rng(seed)
    pitches, beats = rng.integers(55, 76, 12), rng.choice([1, 2], 12)
    frames = 15 + np.cumsum(beats * rng.uniform(7, 11, 12)).astype(np.int64)
    time = np.arange((frames[-1] + 30) * RATE // 50) / RATE
    samples = rng.normal(0, 0.02, time.size)
    for pitch, frame in zip(pitches, frames, strict=True):
        since = (time - frame / 50).clip(0)
        samples += np.exp(-3 * since) * sum(
            np.sin(2764.6 * 2 ** ((pitch - 69) / 12) * n * since) / n for n in (1, 2, 3)
        )
    return TrainingExcerpt(
        band_energies(samples.astype(np.float32), np.zeros(1)), pitches - 21, 9.0 * np.append(0, beats[1:]), frames
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_update_is_the_nearest_point_that_meets_the_margin(seed):
    weights, difference = np.random.default_rng(seed).normal(size=(2, 10))
    difference *= -np.sign(weights @ difference)
    updated = learner.update(weights, difference, 0.25)
    assert updated == pytest.approx(weights + (0.5 - weights @ difference) / (difference @ difference) * difference)
    margin = {"type": "ineq", "fun": lambda w: w @ difference - 0.5}
    nearest = optimize.minimize(lambda w: np.sum((w - weights) ** 2), weights, constraints=margin).x
    assert updated == pytest.approx(nearest, abs=1e-4)


def test_the_learner_is_passive_where_the_truth_leads_enough_and_takes_no_step_too_long():
    weights, difference = np.ones(10), np.eye(10)[0]
    assert learner.update(weights, difference, 0.25) is weights
    assert learner.update(weights, -difference, 0.0) is weights
    assert learner.update(weights, -difference, 0.25, longest=0.1) == pytest.approx(weights - 0.1 * difference)


def test_the_search_sums_the_same_features_that_the_learner_updates_on():
    excerpt, weights = melody(0), np.arange(1.0, 10)
    onset_scores = weighted_templates(excerpt.energies, weights)[excerpt.pitch_rows, excerpt.true_frames]
    assert onset_scores == pytest.approx(
        templates_at(excerpt.energies, excerpt.pitch_rows, excerpt.true_frames) @ weights, rel=1e-4
    )


def test_the_augmented_search_finds_a_worse_violation_than_the_plain_one():
    excerpt, weights = melody(0), np.array([0, 0, 0, 0.1, 0, 0, 0, 0, 0, -0.01])

    def violation(frames):
        return weights @ excerpt.features(frames) + learner.costs(frames - excerpt.true_frames).mean()

    plain, augmented = (learner.predict(weights, excerpt, worst) for worst in (0, learner.NEAR_COST_LIMIT))
    assert violation(augmented) > violation(plain) + 0.01


def test_training_lowers_the_error_on_melodies_that_it_has_not_heard():
    heard, unheard = [melody(seed) for seed in range(8)], [melody(seed) for seed in range(8, 12)]
    untrained = learner.mean_cost(np.append(np.ones(9), -1), unheard)
    assert learner.mean_cost(learner.learn(heard, rounds=40), unheard) < min(untrained / 2, 0.005)


def test_a_mixture_has_the_density_of_its_gaussians():
    rng = np.random.default_rng(0)
    mixture, points = Mixture.fit(rng.normal(size=(200, 9)).astype(np.float32), 3), rng.normal(size=(5, 9))
    parts = zip(mixture.shares, mixture.means, mixture.variances, strict=True)
    density = sum(share * stats.multivariate_normal(mean, variance).pdf(points) for share, mean, variance in parts)
    assert mixture.log_density(points) == pytest.approx(np.log(density))
