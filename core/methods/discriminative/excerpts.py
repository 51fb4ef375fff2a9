"""Examples, cut into excerpts that are quick to search."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scorelink.errors import InputError
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.discriminative.features import TEMPO_CHANGES, band_energies, relative_tempos, templates_at
from scorelink.methods.discriminative.search import best_frames, intervals_of
from scorelink.methods.examples import Example
from scorelink.methods.unbroken_runs import unbroken_runs
from scorelink.system import progress
from scorelink.system.arrays import Floats, Ints, Singles

EXCERPT_NOTES = 60  # in an excerpt, roughly
MARGIN = 4 * FRAME_RATE  # frames on each side of them, into which a poor alignment can stray


@dataclass(frozen=True, slots=True, eq=False)
class TrainingExcerpt:
    energies: Singles
    pitch_rows: Ints  # [note]
    intervals: Floats  # [note]: written frames
    true_frames: Ints  # [note]

    def features(self, frames: Ints) -> Floats:
        """Return an alignment's features (equations 5 and 7), divided by its number of notes so that pieces compare."""
        tempos, templates = (
            relative_tempos(self.intervals, frames),
            templates_at(self.energies, self.pitch_rows, frames),
        )
        return np.append(templates.sum(axis=0), TEMPO_CHANGES[tempos[:-1], tempos[1:]].sum()) / frames.size

    def search(self, onset_scores: Singles, tempo_scores: Floats) -> Ints:
        """Return the best frame for each note, given the scores [note, frame] of their onsets."""
        notes = np.arange(self.pitch_rows.size)
        return best_frames(
            onset_scores, notes, self.intervals, tempo_scores, np.zeros_like(notes), onset_scores.shape[1]
        )


def excerpts_of(examples: Iterable[Example]) -> list[TrainingExcerpt]:
    """Cut the notes whose true time is known into excerpts."""
    excerpts = []
    for example in examples:
        progress.report("Listening")
        energies = band_energies(example.recording.samples, example.take.evidence.cents)
        for run in unbroken_runs(example.take):
            seconds = example.truth[run.notes]
            known = np.flatnonzero(~np.isnan(seconds))
            for notes in np.array_split(known, known.size // EXCERPT_NOTES or 1) if known.size > 1 else ():
                frames = np.round(seconds[notes] * FRAME_RATE).astype(np.int64).clip(0, energies.shape[2] - 1)
                start = max(frames.min() - MARGIN, 0)
                heard = energies[:, :, start : frames.max() + MARGIN]
                excerpts.append(TrainingExcerpt(heard, run.pitch_rows[notes], intervals_of(run, notes), frames - start))
    if not excerpts:
        raise InputError("No two true notes are played without a break between them. Give the times of more notes.")
    return excerpts
