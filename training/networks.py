"""The networks of scorelink.evidence in torch, and their optimisers."""

from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import nn
from torch.nn import functional

from scorelink.evidence.features import INPUTS

CHANNELS = 32  # before any widening


class EvidenceNetwork(nn.Module):
    """Residual layers of three taps in time, shared by all pitches, that take `stride` frames at each step.

    The first layer sees a step's frames and two more: those on either side or, if causal, the two before.
    """

    def __init__(self, dilations: tuple[int, ...], priors: list[float], stride: int, causal: bool, rng: Generator):
        """`priors` are the initial log odds of each output."""
        super().__init__()
        self.dilations, self.stride, self.causal, taps = dilations, stride, causal, stride + 2
        # The first layer learns in a cosine basis (a level, a slope and so on), since its taps are highly correlated.
        self.basis = _tensor(2.2 * np.cos(np.arange(taps)[:, None] * (np.arange(taps) + 0.5) * np.pi / taps))
        self.basis[0] = 1 / taps
        widths = [taps * INPUTS.shape[1], *[3 * CHANNELS] * len(dilations)]
        # Each layer is a matrix [output, tap and input], since Muon takes only matrices.
        self.layers = nn.ParameterList(_random_rows(CHANNELS, width, rng) for width in widths)
        self.biases = nn.Parameter(torch.zeros(len(widths), CHANNELS))
        self.head = nn.Parameter(_tensor(rng.normal(0, 0.03, (len(priors) * stride, CHANNELS))))
        self.head_bias = nn.Parameter(_tensor(np.repeat(priors, stride)))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """Return logits [pitch, output, frame] for features [pitch, input, frame]."""
        hidden = inputs
        for layer, (taps, biases, gap) in enumerate(zip(self.taps(), self.biases, (1, *self.dilations), strict=True)):
            padded = functional.pad(hidden, (2 * gap, 0) if self.causal else (gap, gap))
            sums = functional.conv1d(padded, taps.transpose(1, 2), biases, 1 if layer else self.stride, dilation=gap)
            hidden = hidden + sums.relu() if layer else sums.relu()
        logits = self.head @ hidden + self.head_bias[:, None]
        return logits.unflatten(1, (-1, self.stride)).transpose(2, 3).flatten(2)

    def taps(self) -> list[torch.Tensor]:
        """Return each layer's weights as [output, tap, input]."""
        first, *rest = self.layers
        return [
            self.basis.T @ first.unflatten(1, (len(self.basis), -1)),
            *(each.unflatten(1, (3, -1)) for each in rest),
        ]

    @torch.no_grad()
    def widen(self, channels: int, rng: Generator) -> None:
        """Add channels, with random weights in and zero weights out, so that the outputs stay the same."""
        more = channels - len(self.layers[0])
        old = [self.layers[0], *(functional.pad(taps, (0, more)).flatten(1) for taps in self.taps()[1:])]
        self.layers = nn.ParameterList(torch.cat([each, _random_rows(more, each.shape[1], rng)]) for each in old)
        self.biases, self.head = (nn.Parameter(functional.pad(each, (0, more))) for each in (self.biases, self.head))

    def optimisers(self) -> list[torch.optim.Optimizer]:
        """Return Muon for the layers' taps, and Adam for the biases and the head."""
        return [
            torch.optim.Muon(self.layers, lr=0.012, weight_decay=0.01),
            torch.optim.Adam([self.biases, self.head, self.head_bias], lr=0.004, betas=(0.9, 0.998), eps=1e-12),
        ]

    @torch.no_grad()
    def save(self, path: Path) -> None:
        """Write the weights as `scorelink.evidence.network.NetworkWeights` has them."""
        first, *rest = self.taps()
        others = {name: getattr(self, name).detach() for name in ("biases", "head", "head_bias")}
        np.savez(path, first=first, rest=torch.stack(rest), dilations=self.dilations, **others)


def _random_rows(count: int, width: int, rng: Generator) -> torch.Tensor:
    return _tensor(rng.normal(0, 0.7 / width**0.5, (count, width)))


def _tensor(values: np.ndarray) -> torch.Tensor:
    return torch.tensor(values, dtype=torch.float32)
