"""Models of the recording chain: halls, audiences, microphones and old discs."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from scorelink.audio.recording import RATE


def record(samples: np.ndarray, rng: Generator) -> np.ndarray:
    if rng.random() < 0.85:
        samples = signal.oaconvolve(samples, hall(rng))[: samples.size]
    samples = samples / (samples.std() + 1e-9)
    if rng.random() < 0.12:
        samples = samples + applause(rng, samples.size) * rng.uniform(0.2, 1.5)
    if rng.random() < 0.1:
        drive = rng.uniform(0.1, 0.6)
        samples = np.tanh(samples * drive) / drive
    if old := rng.random() < 0.12:
        band = signal.butter(3, [rng.uniform(80, 300), rng.uniform(2500, 6000)], "bandpass", fs=RATE, output="sos")
        samples = signal.sosfiltfilt(band, samples)
        samples /= samples.std() + 1e-9
    if old or rng.random() < 0.08:
        clicks = (rng.random(samples.size) < rng.uniform(0.3, 8) / RATE) * rng.normal(0, 10, samples.size)
        samples = samples + signal.lfilter([1], [1, -rng.uniform(0, 0.95)], clicks)
    hiss_db = rng.uniform(-25, 0) if old else rng.uniform(-65, -15)
    return samples + noise(rng, samples.size) * 10 ** (hiss_db / 20)


def noise(rng: Generator, size: int) -> np.ndarray:
    coloured = signal.lfilter([1], [1, -rng.choice([0.3, 0.7, 0.9, 0.97, 0.99])], rng.normal(size=size))
    return coloured / coloured.std()


def hall(rng: Generator) -> np.ndarray:
    """Return an impulse response: the direct sound, early reflections, and a tail whose treble dies first."""
    decay = np.exp(rng.uniform(np.log(0.25), np.log(3.5)))  # seconds to fall by 60 dB
    t = np.arange(int(decay * RATE)) / RATE
    white = rng.normal(size=t.size)
    low = signal.lfilter([0.3], [1, -0.7], white)
    tail = low * 10 ** (-3 * t / decay) + rng.random() * (white - low) * 10 ** (-3 * t / decay / rng.uniform(0.4, 1))
    tail *= t > rng.uniform(0.003, 0.03)
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(-16, 4) / 20)
    response[rng.integers(30, RATE // 20, 6)] += rng.normal(0, rng.uniform(0.03, 0.25), 6)
    response[0] = 1
    return response


def church(rng: Generator) -> np.ndarray:
    """Return the impulse response of a large stone room from afar, where the tail outweighs the direct sound."""
    decay = np.exp(rng.uniform(np.log(1.8), np.log(8)))
    t = np.arange(int(0.8 * decay * RATE)) / RATE
    white = rng.normal(size=t.size)
    pole = rng.uniform(0.5, 0.9)
    low = signal.lfilter([1 - pole], [1, -pole], white)
    treble = 0.6 * rng.random() ** 2 * (white - low) * 10 ** (-3 * t / decay / rng.uniform(0.25, 0.8))
    since = np.maximum(t - rng.uniform(0.005, 0.05), 0)
    tail = (low * 10 ** (-3 * t / decay) + treble) * (1 - np.exp(-since / 10 ** rng.uniform(-2.7, -1.1)))
    response = tail / np.linalg.norm(tail) * 10 ** (rng.uniform(0, 11) / 20)
    response[rng.integers(60, RATE // 8, 8)] += rng.normal(0, rng.uniform(0, 0.3), 8)
    response[0] = 1
    return response


def applause(rng: Generator, size: int) -> np.ndarray:
    """Return a few seconds of clapping, somewhere in the clip."""
    claps = (rng.random(size) < 10 ** rng.uniform(0.8, 2.6) / RATE) * rng.random(size)
    sound = signal.lfilter([1], [1, -0.993], claps) * noise(rng, size)
    start = rng.integers(size)
    return sound / (sound.std() + 1e-9) * (np.abs(np.arange(size) - start) < rng.uniform(0.5, 2.5) * RATE)
