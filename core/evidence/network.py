"""A small convolutional network, shared by all pitches, that detects onsets and sounding notes.

It takes two frames at each step, and computes in 16-bit integers. Each of these saves nearly half of its cost.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.evidence.convolution import SPAN, convolve, tap_starts
from scorelink.evidence.features import INPUTS, PITCHES, feature_rows
from scorelink.system import progress
from scorelink.system.arrays import Ints, Singles
from scorelink.system.compiling import even_slices, in_threads, inner_kernel, kernel

BLOCK = 640  # steps at a time, so that a layer stays in the processor's cache
MARGIN = 8  # columns on each side of a block, for the widest taps to reach into
WIDTH = BLOCK + 2 * MARGIN
VALUE_BITS, WEIGHT_BITS = 8, 12  # after the binary point: values reach 128, weights 8, and sums 2048
LARGEST = 2**15 - 1

Words = NDArray[np.int32]  # each a sum, or a pair of 16-bit numbers


class NetworkWeights(NamedTuple):
    """The weights of an evidence network, as training/train.py saves them."""

    first: Singles  # [output, tap, input]
    rest: Singles  # [layer, output, tap, input]
    biases: Singles  # [layer, output]
    dilations: Ints  # steps between the taps of each layer of `rest`
    head: Singles  # [output and frame of a step, input]
    head_bias: Singles


@cache
def shipped_weights(*, causal: bool = False) -> NetworkWeights:
    with np.load(Path(__file__).parent / ("causal/weights.npz" if causal else "weights.npz")) as stored:
        return NetworkWeights(*(np.ascontiguousarray(stored[name]) for name in NetworkWeights._fields))


def run_network(bands: Singles, weights: NetworkWeights) -> tuple[Singles, NDArray[np.uint8]]:
    """Return the probabilities of all notes, and those of sung notes alone.

    Args:
        bands: Magnitudes [window, band, frame], relative to the loud level.
        weights: Those of a network that is not causal.

    Returns:
        Two arrays [onset or sounding, pitch, frame]. The second is in 255ths.
    """
    frames, reach, channels = bands.shape[2], int(weights.dilations.sum()) + 1, len(weights.first)
    all_notes, sung = np.empty((2, PITCHES, frames), np.float32), np.empty((2, PITCHES, frames), np.uint8)
    layers, first_starts = _in_integers(weights), tap_starts(INPUTS, WIDTH, MARGIN + np.arange(2))
    taps = MARGIN + weights.dilations[:, None] * np.arange(-1, 2)
    rest_starts = np.array([tap_starts(np.arange(channels // 2), WIDTH, columns) for columns in taps])

    def fill(block: slice) -> None:
        count = block.stop - block.start
        steps = -(-(count + 4 * reach) // (2 * SPAN)) * SPAN
        rows = _paired_features(_around(bands, block.start - 2 * reach - 1, 2 * steps))  # a pair is frames -1 and 0
        hidden, sums = np.zeros((channels // 2, WIDTH), np.int32), np.empty((channels, WIDTH), np.int32)
        logits = np.empty((PITCHES, len(weights.head), steps), np.int32)
        _run_layers(rows, first_starts, rest_starts, *layers, hidden, sums, logits)
        probabilities = _probabilities(logits).transpose(1, 0, 2)
        for phase in range(2):
            own = probabilities[phase::2, :, reach : reach + (count + 1 - phase) // 2]
            frames_out = slice(block.start + phase, block.stop, 2)
            all_notes[:, :, frames_out], sung[:, :, frames_out] = own[:2], 255 * own[2:]

    blocks = even_slices(frames, 2 * (BLOCK - 2 * reach), multiple=2)
    for done, _ in enumerate(in_threads(fill, blocks), 1):
        progress.report("Listening", done / len(blocks))
    return all_notes, sung


def _in_integers(weights: NetworkWeights) -> tuple[Words, Words, Words, Words, Words]:
    """Quantise the weights into int16 pairs: two frames in the first layer, and two channels in the others."""

    def pairs(taps: Singles, *shape: int) -> Words:
        return np.asarray(np.rint(taps * 2**WEIGHT_BITS), np.int16, order="C").reshape(*shape, -1).view(np.int32)

    def sums(biases: Singles) -> Words:
        return np.asarray(np.rint(biases * 2 ** (VALUE_BITS + WEIGHT_BITS)), np.int32)

    layers, channels = weights.rest.shape[:2]
    first = pairs(weights.first.reshape(channels, 2, 2, -1).swapaxes(2, 3), channels)
    biases = sums(weights.biases) + 2 ** (WEIGHT_BITS - 1)  # so that a shift rounds
    rest, head = pairs(weights.rest, layers, channels), pairs(weights.head, len(weights.head))
    return first, rest, biases, head, sums(weights.head_bias)


def _paired_features(bands: Singles) -> Words:
    features = feature_rows(bands)
    features *= 2**VALUE_BITS
    rows = np.zeros((len(features), 2 * WIDTH), np.int16)
    rows[:, 2 * MARGIN :][:, : features.shape[1]] = np.rint(features, out=features)
    return rows.view(np.int32)


def _probabilities(logits: Words) -> Singles:
    odds: Singles = np.multiply(logits, -(2.0 ** -(VALUE_BITS + WEIGHT_BITS)), dtype=np.float32)
    np.exp(np.minimum(odds, 30, out=odds), out=odds)
    odds += 1
    np.reciprocal(odds, out=odds)
    return odds


def _around(bands: Singles, first: int, count: int) -> Singles:
    """Return `count` frames from `first`, padded with silence before the recording and its last frame after it.

    The silence gives a note at the very start an onset.
    """
    inside = bands[:, :, max(first, 0) : first + count]
    if first < 0:
        inside = np.pad(inside, ((0, 0), (0, 0), (-first, 0)))
    if lacking := count - inside.shape[2]:
        inside = np.pad(inside, ((0, 0), (0, 0), (0, lacking)), "edge")
    return inside


@kernel
def _run_layers(
    rows: Words, first_starts: Ints, rest_starts: Ints, first: Words, rest: Words, biases: Words, head: Words,
    head_bias: Words, hidden: Words, sums: Words, logits: Words,
) -> None:  # fmt: skip
    """Fill logits[pitch, output, step]. `hidden` and `sums` are scratch space."""
    pairs, steps = len(hidden), logits.shape[2]
    for pitch in range(len(logits)):
        for layer in range(len(biases)):
            if layer:
                source, starts, taps, kept = hidden, rest_starts[layer - 1], rest[layer - 1], -1
            else:
                source, starts, taps, kept = rows, first_starts[pitch], first, 0
            convolve(source, starts, taps, biases[layer], steps, sums)
            for pair in range(pairs):
                for t in range(steps):
                    before = hidden[pair, MARGIN + t] & kept
                    low = _added(before & LARGEST, sums[2 * pair, t])
                    hidden[pair, MARGIN + t] = low | _added(before >> 16, sums[2 * pair + 1, t]) << 16
        convolve(hidden, rest_starts[0][pairs : 2 * pairs], head, head_bias, steps, logits[pitch])


@inner_kernel
def _added(value: int, total: int) -> np.int32:
    """Add a layer's rectified sum to a channel's value. The casts keep the vectors at 32 bits."""
    added = np.int32(value + (np.int32(total if total > 0 else 0) >> WEIGHT_BITS))
    return added if added < LARGEST else np.int32(LARGEST)
