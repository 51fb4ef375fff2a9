"""`--method onset-cqt`: detect onsets, find which pitches rise at each, and pair them with the chords (figure 1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.errors import InputError
from scorelink.evidence.spectra import LOWEST
from scorelink.methods.examples import Example
from scorelink.methods.model_file import read_model
from scorelink.methods.onset_cqt.detectors import DetectionCurves
from scorelink.methods.onset_cqt.fusion import Fusion, candidates, learn_fusion
from scorelink.methods.onset_cqt.matching import pitch_range, pitch_vectors
from scorelink.methods.onset_cqt.path import banded_similarity, best_pairs
from scorelink.methods.onset_cqt.spectrum import (
    FRAME_RATE,
    HOP,
    blocks,
    difference_vectors,
    modified_constant_q,
    rises_at,
)
from scorelink.methods.unbroken_runs import UnbrokenRun, unbroken_runs
from scorelink.route.take import RoutedTake, find_take
from scorelink.score.model import Score
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.bounds import Between
from scorelink.timing.assembly import assemble

SHIPPED = Path(__file__).with_name("fusion.json")
GRACE_SECONDS = 0.05  # written seconds between chords that stand at one position


@dataclass(frozen=True, slots=True)
class OnsetCqtSettings:
    detector: Literal["fusion", "superflux", "complexflux", "rnn", "cnn"] = "fusion"
    sdv: Literal[1, 2, 3] = 3
    alpha: Annotated[float, Between(0, 10)] = 0.1  # the weight of the tempo term; section 5
    band: Annotated[int, Between(1, 5000)] = 50  # w0, the fewest chords beside the diagonal; the paper has 5


def align(score: Score, recording: Recording, hints: Hints, settings: OnsetCqtSettings) -> Alignment:
    if hints.model and settings.detector != "fusion":
        raise InputError("is a model of the fusion.", "Leave out $model, or $set detector.", file=hints.model)
    fusion, take = read_model(hints.model or SHIPPED, Fusion), find_take(score, recording, hints)
    progress.report("Finding the onsets")
    onsets = detect(DetectionCurves(recording.samples), settings.detector, fusion)
    progress.report("Timing the notes")
    return assemble(take, "onset-cqt", note_onsets(take, spectrum_of(take, recording), onsets, settings))


def train(examples: Sequence[Example], settings: OnsetCqtSettings) -> Fusion:
    if settings != OnsetCqtSettings():
        raise InputError("only the fusion is trained, and no setting changes that. Give them to 'align'.", option="set")
    return learn_fusion(examples)


def detect(curves: DetectionCurves, detector: str, fusion: Fusion) -> Floats:
    """Return the frames of the detected onsets, in order."""
    if detector != "fusion":
        return curves.peaks(detector).astype(float)
    frames, features = candidates(curves)
    return np.unique(frames[fusion.accepts(features)])


def spectrum_of(take: RoutedTake, recording: Recording) -> Singles:
    """Return the modified constant-Q spectrum [frame, pitch] over the score's range, following the tuning."""
    pitches, parts = _pitches(take), []
    for first, count in blocks(recording.samples.size // HOP + 1):
        cents = take.evidence.cents.take((first + count // 2) // FRAME_RATE, mode="clip")
        parts.append(modified_constant_q(recording.samples, pitches, cents, first, count))
    return np.vstack(parts)


def note_onsets(take: RoutedTake, spectrum: Singles, onsets: Floats, settings: OnsetCqtSettings) -> Floats:
    """Return the onset of each of `Played.notes` in seconds.

    Args:
        take: The route through the score.
        spectrum: The modified constant-Q spectrum [frame, pitch], at 100 frames a second.
        onsets: The frames [onset] of the detected onsets.
        settings: The method's constants.
    """
    differences = difference_vectors(rises_at(spectrum, np.round(onsets).astype(np.int64)), settings.sdv)
    columns = take.played.note_rows + LOWEST - _pitches(take).start
    seconds, timed = onsets / FRAME_RATE, []
    for run in unbroken_runs(take):
        own = slice(*np.searchsorted(seconds, [run.earliest_seconds, run.latest_seconds]))
        timed.append(_time_run(run, columns[run.notes], seconds[own], differences[own], settings))
    return np.concatenate(timed)


def _time_run(
    run: UnbrokenRun, columns: Ints, heard: Floats, differences: Singles, settings: OnsetCqtSettings
) -> Floats:
    if not heard.size:
        return run.steady_seconds
    _, first_notes, chords = np.unique(run.route_chords, return_index=True, return_inverse=True)
    starting = np.zeros((first_notes.size, differences.shape[1]), np.float32)
    starting[chords, columns] = 1
    written = run.steady_seconds[first_notes]
    written += GRACE_SECONDS * np.cumsum(np.diff(written, prepend=-np.inf) <= 0)
    band, first = banded_similarity(differences, pitch_vectors(starting), settings.band)
    paired = best_pairs(band, first, heard, written, settings.alpha)
    if not (found := paired >= 0).any():
        return run.steady_seconds
    # A chord without an onset keeps its written place between its neighbours.
    delays = np.interp(written, written[found], heard[paired[found]] - written[found])
    seconds: Floats = (written + delays).clip(run.earliest_seconds, run.latest_seconds)[chords]
    return seconds


def _pitches(take: RoutedTake) -> range:
    return pitch_range(take.played.note_rows + LOWEST)
