"""A small network that estimates, for one note at a time, whether it was played, how hard, and until when."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from scorelink.evidence.convolution import OUTPUTS, SPAN, convolve
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.expression.notes import NoteArrays
from scorelink.expression.strips import BEFORE, LEVELS, OPENING, Strips, strip_blocks
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import in_threads

WEIGHTS = Path(__file__).with_name("weights.npz")
ATTACK_GAPS, RELEASE_GAPS = (1, 2), (4, 8, 1)  # frames between the three taps of each layer
INPUT_MEAN, INPUT_SCALE = 60, 40  # of the values in `Strips.spectra`
SKIP_FRAMES = np.array([0, 3, 5, 6, 8, 12])  # of a strip; they also reach the summary directly
CHANGE_SCALE = 2  # the weight of a change between frames, relative to a level
STRENGTH_UNIT = 5  # dB
RELEASE_TOLERANCE = 2  # frames on either side over which the odds of a release are pooled

Layer = tuple[Singles, Singles]  # the weights [output, input], and the biases
Number = TypeVar("Number", bound=np.generic)


@dataclass(frozen=True, slots=True, eq=False)
class NoteEstimates:
    """The network's estimates, with one value for each note."""

    odds: Floats  # the log odds that it was played
    placed: Floats  # the probability that it was played where its onset is
    strengths: Floats  # dB; how hard it was played, for its register, against the take's loud level
    sustained: Floats  # the probability that it is bowed, blown or sung
    offsets: Floats  # seconds


def estimate_notes(notes: NoteArrays, evidence: Evidence) -> NoteEstimates:
    results, blocks = np.empty((5, len(notes))), strip_blocks(notes, evidence)

    def fill(cut: Callable[[], Strips]) -> None:
        strips = cut()
        per_note, releases = run_network(strips, shipped_weights())
        results[:4, strips.chosen], results[4, strips.chosen] = per_note, release_frames(releases, strips.lengths)

    for done, _ in enumerate(in_threads(fill, blocks), 1):
        progress.report("Measuring the notes", done / len(blocks))
    offsets = (notes.frames - BEFORE + results[4]) / FRAME_RATE
    placed, sustained = logits_to_probabilities(results[[1, 3]])
    return NoteEstimates(results[0], placed, STRENGTH_UNIT * results[2], sustained, offsets)


def logits_to_probabilities(odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(odds / 2)


@cache
def shipped_weights() -> dict[str, Layer]:
    """Load the layers. training/expression.py saves each as [input, output], with the bias as a last row."""
    with np.load(WEIGHTS) as stored:
        padded = {name: np.pad(each, ((0, 0), (0, -each.shape[1] % OUTPUTS))) for name, each in stored.items()}
    return {name: (each[:-1].T.astype(np.float32, "C"), each[-1].astype(np.float32)) for name, each in padded.items()}


def run_network(strips: Strips, weights: dict[str, Layer]) -> tuple[Singles, Singles]:
    """Return [played, placed, strength or sustained; note], and log odds [released here or still held; frame]."""
    lengths, starts = strips.lengths, _whole_tiles(np.cumsum(strips.lengths) - strips.lengths)
    note = _whole_tiles(np.repeat(np.arange(lengths.size), lengths))
    age = np.arange(note.size) - starts[note]

    def layer(name: str, inputs: Singles) -> Singles:
        (taps, biases), (count, width) = weights[name], inputs.shape
        outputs = np.empty((biases.size, width), np.float32)
        convolve(np.ascontiguousarray(inputs), np.arange(count) * width, taps, biases, width, outputs)
        return outputs

    def along_strips(name: str, hidden: Singles, gaps: tuple[int, ...]) -> Singles:
        taps = np.zeros((3, *hidden.shape), np.float32)
        for gap in gaps:
            together = (note[gap:] == note[:-gap]).astype(np.float32)  # a strip does not see its neighbours
            taps[0, :, :gap], taps[1], taps[2, :, -gap:] = 0, hidden, 0
            np.multiply(hidden[:, :-gap], together, out=taps[0, :, gap:])
            np.multiply(hidden[:, gap:], together, out=taps[2, :, :-gap])
            hidden += _relu(layer(f"{name}{gap}", taps.reshape(-1, note.size)))
        return hidden

    def at_ages(rows: Singles, ages: Ints) -> Singles:
        return rows[:, ages[:, None] + starts].swapaxes(0, 1).reshape(-1, starts.size)

    spectra = _whole_tiles(strips.spectra).T.astype(np.float32, "C")
    spectra -= INPUT_MEAN
    spectra *= 1 / INPUT_SCALE
    changes = np.diff(spectra[LEVELS], prepend=np.float32(0)) * (np.float32(CHANGE_SCALE) * (age > 0))
    hidden = layer("spectra", spectra) + layer("changes", np.vstack([changes, _whole_tiles(strips.context).T]))
    hidden = along_strips("attack", _relu(hidden), ATTACK_GAPS)
    summary = layer("opening", at_ages(hidden, np.arange(OPENING)))
    summary = _relu(summary + layer("glances", at_ages(spectra, SKIP_FRAMES)))
    summary += _relu(layer("summary", summary))
    hidden += layer("memory", summary).take(note, axis=1)
    releases = layer("releases", along_strips("release", hidden, RELEASE_GAPS))
    return layer("verdicts", summary)[:, : lengths.size], releases[:, : lengths.sum()]


def _whole_tiles(rows: NDArray[Number]) -> NDArray[Number]:
    """Repeat the last row, up to a count that `convolve` takes."""
    return rows.take(np.arange(len(rows) + -len(rows) % SPAN), axis=0, mode="clip")


def release_frames(releases: Singles, lengths: Ints) -> Floats:
    """Return the most probable frame of the release in each strip, with a fraction."""
    starts, note = np.cumsum(lengths) - lengths, np.repeat(np.arange(lengths.size), lengths)
    age = np.arange(note.size) - starts[note]
    odds = releases[0] + np.cumsum(releases[1], dtype=np.float64)
    odds[age <= BEFORE] = -np.inf  # also keeps each strip's pool apart from its neighbours'
    probabilities = np.exp(odds - np.maximum.reduceat(odds, starts)[note])
    pooled, moments = (
        np.convolve(each, np.ones(2 * RELEASE_TOLERANCE + 1), "same") for each in (probabilities, probabilities * age)
    )
    pooled[age <= BEFORE] = 0
    best = np.flatnonzero(pooled == np.maximum.reduceat(pooled, starts)[note])
    best = best[np.searchsorted(best, starts)]
    return np.asarray(moments[best] / pooled[best])


def _relu(values: Singles) -> Singles:
    return np.maximum(values, 0, out=values)
