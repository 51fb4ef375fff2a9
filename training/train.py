"""Train the evidence network on a corpus from generate.py.

python training/train.py CORPUS core/evidence/weights.npz
python training/train.py CORPUS core/evidence/causal/weights.npz --causal

The causal network is the follower's. It hears only the past, and is asked how long ago a note began.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rooms
import torch
from networks import EvidenceNetwork
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from scipy import signal
from torch.nn import functional
from torch.optim.lr_scheduler import LambdaLR

from scorelink.evidence.causal.spectra import AGES, LoudLevel, latest_bands
from scorelink.evidence.features import INPUTS, PITCHES, feature_rows
from scorelink.evidence.spectra import BANDS, FRAME_RATE, HOP, LOWEST, WINDOWS, loud_level, semitone_bands

CROPS, CROP_PITCHES, CROP_FRAMES = 10, 6, 256  # a batch
EDGE = 8  # frames at each end of a crop that lack too much context to be judged
SOUNDING_LAG = 1.5  # frames by which the causal network may lag in hearing that a note sounds
ONSET_REACH = 2  # frames over which an onset's target falls to 0, so that its centroid lies between frames
CONFUSIONS = np.array([-12, 12, 12, 19, 24, 7, -1, 1, -2, 2])  # semitones to the pitches that a note is mistaken for


@dataclass(frozen=True)
class Target:
    onset: bool  # else, that the note sounds
    lag: float  # frames
    weight: float  # in the loss; onsets are rare, and are what is asked for
    sung: bool = False  # of voices alone


@dataclass(frozen=True)
class Stage:
    """A run of steps, over which the learning rate falls to 0."""

    steps: int
    rate: float  # the factor on the initial learning rates
    channels: int
    draws: dict[str, int]  # how often a clip of each kind is drawn, relative to the others


@dataclass(frozen=True)
class Recipe:
    causal: bool
    stride: int  # frames in a step of the network
    dilations: tuple[int, ...]  # steps between the taps of each layer after the first
    of_all_notes: tuple[Target, ...]
    churches: float  # the share of the clips that is also heard in a church
    stages: tuple[Stage, ...]

    @property
    def outputs(self) -> list[Target]:
        """Those of all notes, and then the same of voices alone."""
        return [*self.of_all_notes, *(replace(each, weight=each.weight / 2, sung=True) for each in self.of_all_notes)]


OFFLINE = Recipe(
    causal=False, stride=2, dilations=(1, 2, 4, 8, 2, 1), churches=0.3,
    stages=(  # the second restores the accuracy on fast piano music, which songs and churches lower
        Stage(66000, 1, 32, {"piano": 1, "song": 1, "other": 1, "church": 1, "song in church": 1}),
        Stage(13000, 0.4, 40, {"piano": 9, "song": 1, "other": 3, "church": 2, "song in church": 0}),
    ),
    of_all_notes=(Target(onset=True, lag=0, weight=4), Target(onset=False, lag=0, weight=1)),
)  # fmt: skip
CAUSAL = Recipe(
    causal=True, stride=1, dilations=(1, 2, 4, 8, 16, 1), churches=0.1,
    stages=(Stage(36000, 1, 32, {"piano": 5, "song": 1, "other": 3, "church": 2, "song in church": 0}),),
    of_all_notes=(*(Target(True, age, 4 / len(AGES)) for age in AGES), Target(onset=False, lag=SOUNDING_LAG, weight=1)),
)  # fmt: skip


@dataclass(frozen=True)
class Clip:
    kind: str
    bands: np.ndarray  # [window, band, frame], relative to the loud level
    targets: np.ndarray  # [output, pitch, frame], times 255


def load(paths: list[Path], recipe: Recipe, rng: Generator) -> Iterator[Clip]:
    for path in paths:
        with np.load(path) as stored:
            takes, notes = [stored["samples"].astype(np.float32)], stored["notes"]
        if rng.random() < recipe.churches:
            takes.append(signal.oaconvolve(takes[0], rooms.church(rng))[: takes[0].size].astype(np.float32))
        heard = [heard_bands(samples, rng.normal(0, 8), recipe.causal) for samples in takes]
        targets = np.stack([targets_of(notes, output, heard[0].shape[2]) for output in recipe.outputs])
        piano = np.isin(notes["sound"], ["font", "struck"]) & (notes["program"] <= 3)  # General MIDI's pianos
        kinds = ("song", "song in church") if "song" in path.name else ("piano" if piano.all() else "other", "church")
        yield from (Clip(kind, bands, targets) for kind, bands in zip(kinds, heard, strict=False))


def heard_bands(samples: np.ndarray, cents: float, causal: bool) -> np.ndarray:
    if causal:
        bands = latest_bands(sliding_window_view(np.pad(samples, (WINDOWS[0], 0)), WINDOWS[0])[::HOP], round(cents))
        level = LoudLevel()
        return bands / np.array([level.after(frame) for frame in bands.transpose(2, 0, 1)], np.float32)
    bands = semitone_bands(samples, np.array([cents]))
    return bands / np.float32(loud_level(bands))


def targets_of(notes: np.ndarray, output: Target, count: int) -> np.ndarray:
    notes = notes[notes["sound"] == "voice"] if output.sung else notes
    frames, targets = np.arange(count, dtype=np.float32) - output.lag, np.zeros((PITCHES, count), np.uint8)
    onset, offset, damped = (np.float32(notes[name][:, None] * FRAME_RATE) for name in ("onset", "offset", "damped"))
    if output.onset:
        curves = np.maximum(1 - np.abs(frames - onset) / ONSET_REACH, 0)
    else:
        pedalled = 0.6 * np.exp(np.minimum(offset - frames, 0) / 25) * (frames < damped)  # fades in half a second
        curves = np.clip(frames - onset + 0.5, 0, 1) * np.maximum(np.clip(offset - frames + 0.5, 0, 1), pedalled)
    for row, curve in zip(notes["pitch"] - LOWEST, (curves * 255).round().astype(np.uint8), strict=True):
        np.maximum(targets[row], curve, out=targets[row])
    return targets


def crop(clip: Clip, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return inputs and targets [pitch, row, frame] of a few pitches, most of them played, at a random level and EQ."""
    first = rng.integers(clip.bands.shape[2] - CROP_FRAMES)
    bands, targets = (each[:, :, first : first + CROP_FRAMES] for each in (clip.bands, clip.targets))
    gain_db = rng.normal(-6, 8) + np.interp(np.arange(BANDS), np.linspace(0, BANDS, 9), rng.normal(0, 4, 9))
    rows = feature_rows(bands * (10 ** (gain_db / 20)).astype(np.float32)[:, None])
    pitches = rng.integers(PITCHES, size=CROP_PITCHES)
    if (played := np.flatnonzero(targets[0].max(axis=1))).size:
        kept = int(rng.random() < 0.75)
        pitches[kept:] = played[rng.integers(played.size, size=CROP_PITCHES - kept)]
        if (sung := np.flatnonzero(targets[-1].max(axis=1))).size:
            pitches[2:5] = sung[rng.integers(sung.size, size=3)]
        pitches[1:3] += CONFUSIONS[rng.integers(CONFUSIONS.size, size=2)] * (rng.random(2) < 0.75)
    pitches = pitches.clip(0, PITCHES - 1)
    return rows[INPUTS[pitches]], targets[:, pitches].swapaxes(0, 1) / np.float32(255)


def train(clips: list[Clip], recipe: Recipe, rng: Generator) -> EvidenceNetwork:
    priors = [-3.5 if output.onset else -2.0 for output in recipe.outputs]
    network = EvidenceNetwork(recipe.dilations, priors, recipe.stride, recipe.causal, rng)
    for number, stage in enumerate(recipe.stages):
        run_stage(network, clips, recipe, stage, np.random.default_rng(number) if number else rng)
    return network


def run_stage(network: EvidenceNetwork, clips: list[Clip], recipe: Recipe, stage: Stage, rng: Generator) -> None:
    network.widen(stage.channels, rng)
    clips, steps = [clip for clip in clips for _ in range(stage.draws[clip.kind])], stage.steps
    optimisers, losses = network.optimisers(), []
    schedules = [
        LambdaLR(each, lambda step: stage.rate * min((step + 1) / 100, 1 - step / steps)) for each in optimisers
    ]
    judged = slice(2 * EDGE, None) if recipe.causal else slice(EDGE, -EDGE)
    weights = torch.tensor([float(output.weight) for output in recipe.outputs])
    for step in range(steps):
        crops = [crop(clips[index], rng) for index in rng.integers(len(clips), size=CROPS)]
        inputs, targets = (torch.from_numpy(np.concatenate(each)) for each in zip(*crops, strict=True))
        errors = functional.binary_cross_entropy_with_logits(network(inputs), targets, reduction="none")
        loss = errors[..., judged].mean(dim=(0, 2))
        (loss @ weights).backward()
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        losses.append(loss.tolist())
        if (step + 1) % 2000 == 0:
            print(f"step {step + 1}: losses {np.mean(losses[-2000:], axis=0).round(4)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--causal", action="store_true", help="train the network that follows live")
    args = parser.parse_args()
    torch.set_num_threads(1)  # the layers are too small to share out
    torch.set_flush_denormal(True)
    chosen, rng = CAUSAL if args.causal else OFFLINE, np.random.default_rng(0)
    corpus = list(load(sorted(args.corpus.glob("*.npz")), chosen, rng))
    train(corpus, chosen, rng).save(args.weights)
