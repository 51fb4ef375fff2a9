"""Train the recurrent and the convolutional onset detector of `--method onset-cqt`, on generated clips.

python training/onset_networks.py CORPUS core/methods/onset_cqt/networks.npz
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from scorelink.methods.onset_cqt import networks
from scorelink.methods.onset_cqt.peaks import distinct_onsets
from scorelink.methods.onset_cqt.spectrum import FRAME_RATE

CLIPS = range(400)
UNITS = 20
TARGET = (0.25, 0.6, 1.0, 0.6, 0.25)  # about an onset's frame; soft attacks have no exact one


class Recurrent(nn.Module):
    steps, batch, frames = 3000, 24, 100

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(inputs, UNITS, networks.LAYERS, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * UNITS, 1)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.head(self.lstm(inputs)[0])[:, networks.CONTEXT : -networks.CONTEXT, 0]


class Convolutional(nn.Module):
    steps, batch, frames = 3000, 12, 64

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Conv2d(3, 12, (7, 3)), nn.Conv2d(12, 16, (3, 3))
        self.dense, self.head = nn.Conv2d(16, 32, (7, 7)), nn.Conv2d(32, 1, 1)

    def forward(self, levels: torch.Tensor) -> torch.Tensor:
        hidden = levels.permute(0, 3, 1, 2)
        for layer in (self.first, self.second):
            hidden = functional.max_pool2d(layer(hidden), (1, networks.POOL)).relu()
        return self.head(self.dense(hidden).relu())[:, 0, :, 0]


def load(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the inputs of both networks for a clip, and their targets, all by frame."""
    with np.load(path) as clip:
        levels, onsets = networks.band_levels(clip["samples"].astype(np.float32)), clip["notes"]["onset"]
    target = np.zeros(levels.shape[1], np.float32)
    target[np.round(distinct_onsets(onsets) * FRAME_RATE).astype(int)] = 1
    target = np.convolve(target, TARGET, "same").clip(0, 1)
    heard = networks.recurrent_inputs(levels), levels.transpose(1, 2, 0), target
    return tuple(rows.astype(np.float16) for rows in heard)


def fit(network: Recurrent | Convolutional, inputs: np.ndarray, targets: np.ndarray) -> None:
    rng, optimiser = np.random.default_rng(0), torch.optim.AdamW(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=network.steps, pct_start=0.1)
    losses = []
    for step in range(1, network.steps + 1):
        frames = rng.integers(len(targets) - network.frames, size=(network.batch, 1)) + np.arange(network.frames)
        heard, wanted = (torch.from_numpy(rows[frames]).float() for rows in (inputs, targets))
        loss = functional.binary_cross_entropy_with_logits(
            network(heard), wanted[:, networks.CONTEXT : -networks.CONTEXT]
        )
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 250 == 0:
            print(f"{type(network).__name__}, step {step}: loss {np.mean(losses[-250:]):.4f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    clips = [load(args.corpus / f"{number:05}.npz") for number in CLIPS]
    rows, levels, targets = map(np.concatenate, zip(*clips, strict=True))
    both = nn.ModuleDict({"rnn": Recurrent(rows.shape[1]), "cnn": Convolutional()})
    fit(both["rnn"], rows, targets)
    fit(both["cnn"], levels, targets)
    np.savez_compressed(args.output, **{name: weights.numpy() for name, weights in both.state_dict().items()})
