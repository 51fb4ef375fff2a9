"""The two learned onset detectors of section 2, at a small size. training/onset_networks.py makes their weights.

The recurrent one is a bidirectional LSTM after Eyben and others (2010), the convolutional one after Schlüter and Böck
(2014). Both hear three window lengths.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit

from scorelink.evidence.features import COMPRESSION
from scorelink.evidence.spectra import BANDS, fold, loud_level
from scorelink.methods.onset_cqt.flux import LONG, SHORT, spectra_of
from scorelink.methods.onset_cqt.spectrum import HOP, blocks
from scorelink.system.arrays import Singles
from scorelink.system.compiling import kernel

WINDOWS = (SHORT // 2, SHORT, LONG)
SKIPPED = 20  # bands below 87 Hz, which these windows cannot part
RISE = 2  # frames over which the recurrent network is told each band's rise
LAYERS = 2  # of the recurrent network
POOL = 3  # bands
CONTEXT = 7  # frames that the convolutional network sees on each side


def band_levels(samples: Singles) -> Singles:
    """Return compressed semitone bands [window, frame, band]."""
    frames = samples.size // HOP + 1
    bands = np.empty((len(WINDOWS), BANDS, frames), np.float32)
    for first, count in blocks(frames):
        for out, size in zip(bands, WINDOWS, strict=True):
            out[:, first : first + count] = fold(spectra_of(samples, size, first, count).T, 0)
    levels: Singles = np.log1p(bands[:, SKIPPED:] * np.float32(COMPRESSION / loud_level(bands))) * np.float32(0.3)
    return np.ascontiguousarray(levels.transpose(0, 2, 1))


def recurrent_inputs(levels: Singles) -> Singles:
    """Return the levels and their rises [frame, input], each summed over groups of bands."""
    rises = np.maximum(levels - np.pad(levels, ((0, 0), (RISE, 0), (0, 0)))[:, :-RISE], 0)
    return np.hstack([sum(rows[:, i::POOL] for i in range(POOL)) for rows in (*(levels / POOL), *rises)])


def recurrent(levels: Singles) -> Singles:
    """Return the probability of an onset in each frame, by the recurrent network."""
    weights, hidden = _weights(), recurrent_inputs(levels)
    for layer in range(LAYERS):
        ways = []
        for name, step in ((f"l{layer}", 1), (f"l{layer}_reverse", -1)):
            bias = weights[f"rnn.lstm.bias_ih_{name}"] + weights[f"rnn.lstm.bias_hh_{name}"]
            driven = hidden[::step] @ weights[f"rnn.lstm.weight_ih_{name}"].T + bias
            ways.append(lstm(driven, weights[f"rnn.lstm.weight_hh_{name}"])[::step])
        hidden = np.hstack(ways)
    probabilities: Singles = expit(hidden @ weights["rnn.head.weight"][0] + weights["rnn.head.bias"])
    return probabilities


def convolutional(levels: Singles) -> Singles:
    """Return the probability of an onset in each frame, by the convolutional network."""
    padded, logits = np.pad(levels, ((0, 0), (CONTEXT, CONTEXT), (0, 0))), []
    for first, count in blocks(levels.shape[1]):
        hidden = padded[:, first : first + count + 2 * CONTEXT]
        for name in ("first", "second"):
            hidden = _convolve(hidden, name)
            phases = np.stack([hidden[:, :, i : hidden.shape[2] // POOL * POOL : POOL] for i in range(POOL)])
            hidden = phases.max(axis=0, initial=0)
        logits.append(_convolve(np.maximum(_convolve(hidden, "dense"), 0), "head")[0, :, 0])
    probabilities: Singles = expit(np.concatenate(logits))
    return probabilities


@kernel
def lstm(driven: Singles, feedback: Singles) -> Singles:
    """Return the states [frame, unit], given the input's share of the four gates (i, f, g, o) [frame, 4 * unit]."""
    units = feedback.shape[1]
    states = np.zeros((driven.shape[0] + 1, units), np.float32)
    cells, gates = np.zeros(units), np.zeros(4 * units)
    for frame in range(driven.shape[0]):
        for gate in range(4 * units):
            total = driven[frame, gate]
            for unit in range(units):
                total += feedback[gate, unit] * states[frame, unit]
            gates[gate] = np.tanh(total) if gate // units == 2 else 1 / (1 + np.exp(-total))
        for unit in range(units):
            cells[unit] = gates[units + unit] * cells[unit] + gates[unit] * gates[2 * units + unit]
            states[frame + 1, unit] = gates[3 * units + unit] * np.tanh(cells[unit])
    return states[1:]


def _convolve(hidden: Singles, layer: str) -> Singles:
    """Apply a convolutional layer to [channel, frame, band], without padding."""
    taps, bias = _weights()[f"cnn.{layer}.weight"], _weights()[f"cnn.{layer}.bias"]
    windows = sliding_window_view(hidden, taps.shape[2:], axis=(1, 2))
    sums: Singles = np.tensordot(taps, windows, ((1, 2, 3), (0, 3, 4))) + bias[:, None, None]
    return sums


@cache
def _weights() -> dict[str, Singles]:
    with np.load(Path(__file__).with_name("networks.npz")) as stored:
        return dict(stored)
