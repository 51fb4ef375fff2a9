"""Train the network that measures expression, on a corpus from expression_corpus.py.

    python training/expression.py CORPUS core/expression/weights.npz

Each clip is aligned with its own score first, so that the network meets the aligner's mistakes too. Run this again
after the evidence network has changed.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from expression_examples import examples_of
from numpy.random import Generator
from torch.nn import functional

from scorelink.expression.network import (
    ATTACK_GAPS,
    CHANGE_SCALE,
    INPUT_MEAN,
    INPUT_SCALE,
    RELEASE_GAPS,
    SKIP_FRAMES,
    STRENGTH_UNIT,
)
from scorelink.expression.strips import BEFORE, INTERVALS, LEVELS, OPENING, PLANES

CHANNELS, SUMMARY = 40, 96
RUNS, RUN_NOTES = 8, 16  # a batch: runs of notes, each from one clip
DECAY = 0.03
RELEASE_SPREAD = 0.8  # frames by which a release may be missed at little cost


@dataclass(frozen=True)
class Batch:
    spectra: torch.Tensor
    context: torch.Tensor
    lengths: torch.Tensor
    truth: np.ndarray


def batches(examples: list[dict[str, np.ndarray]], rng: Generator) -> Iterator[Batch]:
    """Yield batches at random levels, with the evidence network's probabilities scaled at random."""
    examples = [each for each in examples if each["lengths"].size >= RUN_NOTES]
    starts = [np.append(0, np.cumsum(each["lengths"])) for each in examples]
    odds = np.sqrt([each["lengths"].size for each in examples])
    while True:
        runs = []
        for clip in rng.choice(len(examples), RUNS, p=odds / odds.sum()):
            example, first = examples[clip], rng.integers(examples[clip]["lengths"].size - RUN_NOTES + 1)
            notes, frames = slice(first, first + RUN_NOTES), slice(*starts[clip][[first, first + RUN_NOTES]])
            gain, shift, scale = rng.normal(0, 4), np.zeros((INTERVALS.size, PLANES)), np.ones((INTERVALS.size, PLANES))
            shift[:, :3] = 2 * (gain + rng.normal(0, 1.5) * INTERVALS[:, None] / 24)
            scale[:, 3:5] = rng.uniform(0.85, 1.1, 2)
            spectra = torch.from_numpy(example["spectra"][frames]).float()
            spectra = (
                spectra * torch.tensor(scale).float().ravel() + torch.tensor(shift).float().ravel() * spectra.sign()
            )
            truth = example["truth"][notes].copy()
            truth["strength"] += gain
            runs.append(
                (spectra.relu_(), torch.from_numpy(example["clocks"][frames]), example["lengths"][notes], truth)
            )
        spectra, context, lengths, truth = zip(*runs, strict=True)
        yield Batch(
            torch.cat(spectra), torch.cat(context), torch.tensor(np.concatenate(lengths)), np.concatenate(truth)
        )


class NoteNetwork(torch.nn.Module):
    """The network of scorelink.expression.network, in torch."""

    def __init__(self, context: int) -> None:
        super().__init__()
        shapes = {
            "spectra": (INTERVALS.size * PLANES, CHANNELS), "changes": (LEVELS.size + context, CHANNELS),
            "glances": (SKIP_FRAMES.size * INTERVALS.size * PLANES, SUMMARY),
            **{f"attack{gap}": (3 * CHANNELS, CHANNELS) for gap in ATTACK_GAPS},
            "opening": (OPENING * CHANNELS, SUMMARY), "summary": (SUMMARY, SUMMARY), "memory": (SUMMARY, CHANNELS),
            **{f"release{gap}": (3 * CHANNELS, CHANNELS) for gap in RELEASE_GAPS},
            "verdicts": (SUMMARY, 4), "releases": (CHANNELS, 2),
        }  # fmt: skip
        self.layers = torch.nn.ModuleDict({name: torch.nn.Linear(*shape) for name, shape in shapes.items()})
        self.layers["releases"].weight.data *= 0.05

    def forward(self, batch: Batch) -> tuple[torch.Tensor, torch.Tensor]:
        layers, lengths, ends = self.layers, batch.lengths, batch.lengths.cumsum(0)
        note = torch.repeat_interleave(lengths)
        age = (torch.arange(len(note)) - (ends - lengths)[note])[:, None]
        left = lengths[note, None] - 1 - age

        def convolve(name: str, hidden: torch.Tensor, gaps: tuple[int, ...]) -> torch.Tensor:
            for gap in gaps:
                taps = hidden.roll(gap, 0) * (age >= gap).float(), hidden, hidden.roll(-gap, 0) * (left >= gap).float()
                hidden = hidden + layers[f"{name}{gap}"](torch.cat(taps, 1)).relu()
            return hidden

        spectra = batch.spectra.sub_(INPUT_MEAN).mul_(1 / INPUT_SCALE)
        levels = torch.from_numpy(spectra.numpy().take(LEVELS, axis=1))
        changes = (levels - levels.roll(1, 0)) * ((age > 0) * CHANGE_SCALE)
        glances = spectra.index_select(0, ((ends - lengths)[:, None] + torch.from_numpy(SKIP_FRAMES)).ravel())
        hidden = layers["spectra"](spectra) + layers["changes"](torch.cat([changes, batch.context.float()], 1))
        hidden = convolve("attack", hidden.relu(), ATTACK_GAPS)
        openings = hidden.index_select(0, ((ends - lengths)[:, None] + torch.arange(OPENING)).ravel())
        summary = layers["opening"](openings.view(len(lengths), -1))
        summary = (summary + layers["glances"](glances.view(len(lengths), -1))).relu()
        summary = summary + layers["summary"](summary).relu()
        hidden = convolve("release", hidden + layers["memory"](summary).index_select(0, note), RELEASE_GAPS)
        return layers["verdicts"](summary), layers["releases"](hidden)

    @torch.no_grad()
    def save(self, path: Path) -> None:
        stacked = {name: torch.vstack([layer.weight.T, layer.bias]) for name, layer in self.layers.items()}
        np.savez(path, **{name: each.numpy().astype(np.float16) for name, each in stacked.items()})


class Orthogonal(torch.optim.Optimizer):
    """Orthogonalised momentum, as in Muon. torch's own Muon uses 16-bit products, which are slow on many CPUs."""

    @torch.no_grad()
    def step(self) -> None:
        [group] = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight)).lerp_(weight.grad, 0.05)
            step = weight.grad.lerp(momentum, 0.95)
            powers, axes = torch.linalg.eigh(step @ step.T)
            step = (axes * (powers.clamp(min=0) + 1e-5 * powers[-1] + 1e-20).rsqrt()) @ axes.T @ step
            weight.mul_(1 - DECAY * group["lr"]).sub_(step, alpha=group["lr"])


def losses_of(batch: Batch, per_note: torch.Tensor, releases: torch.Tensor) -> torch.Tensor:
    """Return four losses: of whether each note was played, its strength, whether it is sustained, and its release."""
    truth = {name: torch.tensor(batch.truth[name].astype(np.float32)) for name in batch.truth.dtype.names}
    timed = truth["timed"]
    played = functional.binary_cross_entropy_with_logits(per_note[:, :2], torch.stack([truth["played"], timed], 1))
    sustained = functional.binary_cross_entropy_with_logits(per_note[:, 3], truth["sustained"], timed)

    # A recording's gain is unknown, so an error that a whole run shares counts less.
    errors, known = (per_note[:, 2] - truth["strength"] / STRENGTH_UNIT).view(RUNS, -1), timed.view(RUNS, -1)
    known = known * (1 - 0.7 * truth["sustained"].view(RUNS, -1))
    shared = (errors * known).sum(1, keepdim=True) / (known.sum(1, keepdim=True) + 1e-3)
    errors = errors - 0.7 * shared
    strength = (functional.smooth_l1_loss(errors, torch.zeros_like(errors), beta=0.5, reduction="none") * known).mean()

    lengths, age = batch.lengths, torch.arange(int(batch.lengths.max()))
    cells = ((lengths.cumsum(0) - lengths)[:, None] + age).clamp(max=len(releases) - 1)
    possible = (age > BEFORE) & (age < lengths[:, None])
    padded = releases.index_select(0, cells.ravel()).view(*cells.shape, 2)
    odds = (padded[..., 0] + padded[..., 1].cumsum(1)).masked_fill(~possible, -1e4).log_softmax(1)
    wanted = torch.minimum(truth["release"].clamp(min=BEFORE + 1), lengths - 1)
    target = (
        (-0.5 * ((age - wanted[:, None]) / RELEASE_SPREAD) ** 2).masked_fill(~possible, -1e4).clamp(min=-60).softmax(1)
    )
    release = (-(odds * target * possible).sum(1) * timed * (1 - 0.85 * truth["pedalled"])).mean()
    return torch.stack([played, strength, sustained, release])


def train(examples: list[dict[str, np.ndarray]], steps: int, out: Path) -> None:
    torch.manual_seed(0)
    network = NoteNetwork(examples[0]["clocks"].shape[1])
    inner = [layer.weight for name, layer in network.layers.items() if name not in ("verdicts", "releases")]
    rest = [each for each in network.parameters() if all(each is not weight for weight in inner)]
    optimisers = [Orthogonal(inner, {"lr": 0.006}), torch.optim.Adam(rest, lr=0.003)]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min((step + 1) / 100, 1 - step / steps))
        for optimiser in optimisers
    ]
    total = torch.zeros(4)
    for step, batch in zip(range(1, steps + 1), batches(examples, np.random.default_rng(0)), strict=False):
        losses = losses_of(batch, *network(batch))
        (losses @ torch.tensor([5, 6, 0.3, 1.5])).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        total += losses.detach()
        if step % 500 == 0:
            print(f"step {step}: played, strength, sustained, release {(total / 500).numpy().round(4)}", flush=True)
            total.zero_()
    network.save(out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=40000)
    args = parser.parse_args()
    torch.set_num_threads(1)  # the layers are too small to share out
    torch.set_flush_denormal(True)
    train(list(examples_of(args.corpus)), args.steps, args.weights)
