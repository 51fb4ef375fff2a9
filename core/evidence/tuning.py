"""The tuning of a recording: its deviation from A = 440 Hz, second by second."""

import numpy as np
from numpy.typing import NDArray

from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import fourier
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import even_slices, in_threads

SIZE = 4096  # samples
SPECTRA_PER_SECOND = 4
LOW, HIGH = 150, 2000  # Hz; lower peaks are too coarse to tell cents, higher ones are stretched partials
STEP = 5  # cents
GRID = np.arange(-400, 401, STEP)  # a choir may sink by several semitones
START_SCORE = -0.02 * np.abs(GRID)  # prefers the middle of the grid, to leave room for drift either way
DRIFT_COST = 0.6  # for each step; a second of clean notes scores up to 1


def follow_tuning(samples: Singles) -> Floats:
    """Return the tuning of each second in cents. The median is within 50 cents of 0; a drift may lead beyond."""
    seconds = samples.size // RATE + 1

    def vote(span: slice) -> NDArray[np.complex128]:
        hop, count = RATE // SPECTRA_PER_SECOND, (span.stop - span.start) * SPECTRA_PER_SECOND
        return tuning_votes(fourier(samples, SIZE, span.start * RATE + hop // 2, count, hop))

    votes = np.concatenate(list(in_threads(vote, even_slices(seconds, 16))))
    agreement = (votes[:, None] * np.exp(-2j * np.pi * GRID / 100)).real
    cents = GRID[_best_path(agreement)].astype(float)
    cents += np.angle(np.sum(votes * np.exp(-2j * np.pi * cents / 100))) * 100 / (2 * np.pi)
    centred: Floats = cents - 100 * np.round(np.median(cents) / 100)
    return centred


def tuning_votes(spectra: NDArray[np.complex64]) -> NDArray[np.complex128]:
    """Return, for each second, the circular mean of its spectral peaks' pitches modulo a semitone."""
    low, high, count = LOW * SIZE // RATE, HIGH * SIZE // RATE, len(spectra)
    near = spectra[:, low - 1 : high + 1]
    power = near.real**2 + near.imag**2 + np.float32(1e-20)
    inner, floor = power[:, 1:-1], 2e-3 * power.max(axis=1, keepdims=True)
    frames, bins = np.nonzero((inner > floor) & (inner > power[:, :-2]) & (inner > power[:, 2:]))
    peaks = inner[frames, bins].astype(float)
    left, right = np.log(power[frames, bins] / peaks), np.log(power[frames, bins + 2] / peaks)
    hertz = (low + bins + 0.5 * (left - right) / (left + right)) * RATE / SIZE
    weights, angles = np.sqrt(peaks), 2 * np.pi * 12 * np.log2(hertz / 440)
    real, imag, total = (np.bincount(frames, weights * each, count) for each in (np.cos(angles), np.sin(angles), 1))
    return np.asarray((real + 1j * imag) / (total + 1e-9), np.complex128).reshape(-1, SPECTRA_PER_SECOND).mean(axis=1)


def _best_path(agreement: Floats) -> Ints:
    """Return the Viterbi path through agreement [second, tuning], which moves at most one step a second."""
    scores = np.full((len(agreement) + 1, GRID.size + 2), -np.inf)
    scores[0, 1:-1] = START_SCORE
    for before, after, reward in zip(scores, scores[1:], agreement, strict=False):
        after[1:-1] = reward + np.maximum(before[1:-1], np.maximum(before[:-2], before[2:]) - DRIFT_COST)
    path = [int(scores[-1].argmax())]
    for before in scores[-2:0:-1]:
        before[path[-1]] += DRIFT_COST  # staying is free
        path.append(max(path[-1], path[-1] - 1, path[-1] + 1, key=before.item))
    return np.array([column - 1 for column in reversed(path)])
