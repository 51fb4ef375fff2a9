"""Train the network that finds the symbols on a staff, on a corpus from generate.py.

python training/printed/train.py CORPUS core/score/readers/printed/vision/weights.npz

A checkpoint in CORPUS lets the command resume. It needs torch and opencv-python-headless.
"""

import argparse
import pickle
import time
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from wear import COLUMNS, Strip, worn_crop

from scorelink.score.readers.printed.vision.alphabet import CELL, PROPERTIES, ROWS, Glyph

BATCH = 8
POOL = 800  # crops that wait for their second use
LEARNING_RATE = 3e-3
FINE, MIDDLE, COARSE = 48, 80, 112  # channels at one, two and four cells to a step of the grid
REPORT = 250  # steps


class Convolution(nn.Module):
    def __init__(self, inputs: int, outputs: int, size: int = 3, stride: int = 1) -> None:
        super().__init__()
        self.convolve = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
        self.normalise = nn.BatchNorm2d(outputs, momentum=0.03)

    def forward(self, features: Tensor) -> Tensor:
        return functional.relu(self.normalise(self.convolve(features)))


class SymbolNetwork(nn.Module):
    """A small U-Net. core/score/readers/printed/vision/network.py runs the same layers with numpy."""

    def __init__(self) -> None:
        super().__init__()
        self.rows = nn.Parameter(torch.zeros(1, FINE, ROWS, 1))  # tells each cell how far it is from the staff
        self.layers = nn.ModuleDict({
            "stem": Convolution(CELL**2, FINE), "fine1": Convolution(FINE, FINE),
            "down1": Convolution(FINE, MIDDLE, stride=2), "middle1": Convolution(MIDDLE, MIDDLE),
            "down2": Convolution(MIDDLE, COARSE, stride=2), "coarse1": Convolution(COARSE, COARSE),
            "coarse2": Convolution(COARSE, COARSE), "up2": Convolution(COARSE, MIDDLE, 1),
            "middle2": Convolution(MIDDLE, MIDDLE), "up1": Convolution(MIDDLE, FINE, 1),
            "fine2": Convolution(FINE, FINE), "fine3": Convolution(FINE, FINE),
        })  # fmt: skip
        self.glyphs = nn.Linear(FINE, len(Glyph))
        self.hidden = nn.Linear(FINE + MIDDLE, 192)
        self.properties = nn.Linear(192, sum(PROPERTIES.values()))
        self.glyphs.bias.data[Glyph.NONE] = 7

    def forward(self, ink: Tensor, cells: Tensor) -> tuple[Tensor, Tensor]:
        """Return the logits of each glyph in every cell, and of each property in some cells (crop, row, column)."""
        layer = self.layers
        fine = layer["stem"](functional.pixel_unshuffle(ink, CELL).contiguous(memory_format=torch.channels_last))
        fine = fine + self.rows.to(fine.dtype)
        fine = fine + layer["fine1"](fine)
        middle = layer["down1"](fine)
        middle = middle + layer["middle1"](middle)
        coarse = layer["down2"](middle)
        coarse = coarse + layer["coarse1"](coarse)
        coarse = coarse + layer["coarse2"](coarse)
        middle = middle + functional.interpolate(layer["up2"](coarse), scale_factor=2)
        middle = middle + layer["middle2"](middle)
        fine = fine + functional.interpolate(layer["up1"](middle), scale_factor=2)
        fine = fine + layer["fine2"](fine)
        fine = (fine + layer["fine3"](fine)).permute(0, 2, 3, 1)
        crop, row, column = cells.T
        chosen = torch.cat([fine[crop, row, column], middle.permute(0, 2, 3, 1)[crop, row // 2, column // 2]], 1)
        return self.glyphs(fine), self.properties(functional.relu(self.hidden(chosen)))


def batches(strips: list[Strip], random: np.random.Generator) -> Iterator[tuple[Tensor, Tensor, Tensor, Tensor]]:
    """Yield ink, each cell's share of each glyph, the cells that hold symbols, and those symbols' properties."""
    places = [[] for _ in Glyph]
    for index, (_, labels) in enumerate(strips):
        for glyph, x in labels[:, :2].tolist():
            places[int(glyph)].append((index, x))
    odds = np.array([len(each) for each in places]) ** 0.6  # rare glyphs are shown more often than they occur
    odds[Glyph.OCTAVE_LINE] /= 8  # it has a label in every cell
    pool = []
    while True:
        # Wearing a crop takes a third as long as learning from it, so each is used twice, some hundred steps apart.
        fresh = []
        for glyph in random.choice(len(Glyph), BATCH if len(pool) < POOL else BATCH // 2, p=odds / odds.sum()):
            index, x = places[glyph][random.integers(len(places[glyph]))]
            fresh.append(worn_crop(strips[index], x + random.uniform(-10, 10), random))
        crops = fresh + [pool.pop(random.integers(len(pool))) for _ in range(BATCH - len(fresh))]
        pool += fresh
        yield _to_tensors(crops, random)


def _to_tensors(
    crops: list[tuple[np.ndarray, np.ndarray]], random: np.random.Generator
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    shares, cells, answers = np.zeros((BATCH, ROWS, COLUMNS, len(Glyph)), np.float32), [], []
    for crop, (_, labels) in enumerate(crops):
        for kind, column, row, *properties in labels.tolist():
            left, top = int(column), int(row)
            across, down = column - left, row - top
            shares[crop, top : top + 2, left : left + 2, int(kind)] += np.outer((1 - down, down), (1 - across, across))
            cells.append((crop, top + (random.random() < down), left + (random.random() < across)))
            answers.append(properties)
    shares /= np.maximum(shares.sum(axis=3, keepdims=True), 1)
    shares[..., Glyph.NONE] = 1 - shares.sum(axis=3)
    inks = np.stack([ink for ink, _ in crops])[:, None]
    return torch.from_numpy(inks), torch.from_numpy(shares), torch.tensor(cells), torch.tensor(answers).long()


def losses(network: SymbolNetwork, ink: Tensor, shares: Tensor, cells: Tensor, answers: Tensor) -> Tensor:
    """Return the divergence of the glyphs from their labels, then the cross-entropy of each property, per crop."""
    with torch.autocast("cpu", torch.bfloat16):
        glyphs, properties = network(ink.bfloat16(), cells)
    flat = glyphs.reshape(-1, len(Glyph)).T.float().contiguous()  # a softmax over a short last axis is slow
    found = functional.kl_div(flat.log_softmax(0), shares.reshape(-1, len(Glyph)).T, reduction="sum")
    each = properties.float().split(list(PROPERTIES.values()), 1)
    asked = [
        functional.cross_entropy(p, a, ignore_index=-1, reduction="sum") for p, a in zip(each, answers.T, strict=True)
    ]
    return torch.stack([found, *asked]) / BATCH


def save_weights(network: SymbolNetwork, path: Path) -> None:
    """Write the weights with batch normalisation folded in, each as a matrix from inputs to outputs."""
    arrays = {"rows": network.rows[0].permute(1, 2, 0)}
    for name, layer in network.layers.items():
        norm = layer.normalise
        scale = norm.weight / (norm.running_var + norm.eps).sqrt()
        arrays[name] = layer.convolve.weight.permute(2, 3, 1, 0) * scale
        arrays[f"{name}_bias"] = norm.bias - norm.running_mean * scale
    for name in ("glyphs", "hidden", "properties"):
        arrays[name], arrays[f"{name}_bias"] = getattr(network, name).weight.T, getattr(network, name).bias
    np.savez_compressed(path, **{name: array.detach().half().numpy() for name, array in arrays.items()})


def _as_matrix(kernel: Tensor) -> Tensor:
    """Return a view of a kernel with a row for each output, which is what Muon works on."""
    return kernel.permute(0, 2, 3, 1).view(len(kernel), -1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=12_500)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    cv2.setNumThreads(1)
    strips = [strip for path in sorted(arguments.corpus.glob("*.pickle")) for strip in pickle.loads(path.read_bytes())]
    network = SymbolNetwork().to(memory_format=torch.channels_last)
    kernels = [layer.convolve.weight for layer in network.layers.values()]
    matrices = [_as_matrix(kernel.data) for kernel in kernels]
    others = [each for name, each in network.named_parameters() if "convolve" not in name]
    optimisers = [
        torch.optim.Muon(matrices, weight_decay=0.05, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0.01, betas=(0.9, 0.98), fused=True),
    ]
    checkpoint, done = arguments.corpus / "checkpoint.pt", 0
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for each, state in zip([network, *optimisers], states, strict=False):
            each.load_state_dict(state)
    weights = torch.tensor([1.0] + [0.2 if name == "triplet" else 0.6 for name in PROPERTIES])
    total = torch.zeros(len(weights))
    for step, batch in zip(
        range(done + 1, arguments.steps + 1), batches(strips, np.random.default_rng(done)), strict=False
    ):
        each = losses(network, *batch)
        network.zero_grad()
        (each @ weights).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 30, foreach=True)
        for matrix, kernel in zip(matrices, kernels, strict=True):
            matrix.grad = _as_matrix(kernel.grad)
        for optimiser in optimisers:  # a short warm-up, a plateau, and a fall to 0 over the last two thirds
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(step / 150, 1, 1.5 * (1 - step / arguments.steps))
            optimiser.step()
        total += each.detach()
        if step % REPORT == 0 or step == arguments.steps:
            figures = (f"{name} {loss / REPORT:.2f}" for name, loss in zip(["glyphs", *PROPERTIES], total, strict=True))
            print(step, f"{time.process_time():.0f} s", *figures, flush=True)
            total.zero_()
            torch.save((step, network.state_dict(), *(each.state_dict() for each in optimisers)), checkpoint)
            save_weights(network, arguments.weights)


if __name__ == "__main__":
    main()
