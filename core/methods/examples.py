"""Training examples: recordings with the true onset of each note."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.timed_notes import TimedNote, number_playings, pair_notes
from scorelink.audio.recording import Recording
from scorelink.errors import InputError
from scorelink.route.take import RoutedTake, find_take
from scorelink.score.model import Score
from scorelink.system.arrays import Floats
from scorelink.text.times import seconds_to_text

MIN_TRUE_NOTES = 20  # notes with a true time
VALIDATION_STRIDE = 4  # one in this many is kept for validation
MAX_MEDIAN_ERROR = 5.0  # seconds; true times that are typically further from the route belong to another recording

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True, eq=False)
class Example:
    """A take with the true times of its notes."""

    take: RoutedTake
    recording: Recording
    truth: Floats  # seconds for `Played.notes`; NaN where the truth does not say

    @classmethod
    def of(cls, score: Score, recording: Recording, truth: Sequence[TimedNote], hints: Hints) -> Self:
        if (last := max(note.onset for note in truth)) > recording.info.duration + 1:
            raise InputError(f"a true time, {seconds_to_text(last)}, lies after the recording's end. Give seconds.")
        take = find_take(score, recording, hints)
        notes, chords = take.played.notes
        played = number_playings([score.notes[note] for note in notes], take.played.rough_seconds[chords])
        seconds = np.full(notes.size, np.nan)
        for true, index in zip(truth, pair_notes(truth, played), strict=True):
            if index is not None:
                seconds[index] = true.onset
        if (known := np.count_nonzero(~np.isnan(seconds))) < MIN_TRUE_NOTES:
            raise InputError(
                f"only {known} of the true notes are in the score, and {MIN_TRUE_NOTES} are needed. "
                "'scorelink inspect SCORE --notes' lists the score's."
            )
        if np.nanmedian(np.abs(seconds - take.played.rough_seconds[chords])) > MAX_MEDIAN_ERROR:
            raise InputError(
                "the true times do not seem to be of this recording. Check that the files belong together."
            )
        return cls(take, recording, seconds)

    def mean_error(self, seconds: Floats, worst: float = np.inf) -> float:
        """Return the mean error of onsets for `Played.notes`, in seconds. Each error is clipped at `worst`."""
        return float(np.nanmean(np.minimum(np.abs(seconds - self.truth), worst)))


def hold_out(items: Sequence[Item]) -> tuple[list[Item], list[Item]]:
    """Split items into a training set and a validation set. A single item serves as both."""
    validation = list(items[::-VALIDATION_STRIDE])
    return [item for i, item in enumerate(items[::-1]) if i % VALIDATION_STRIDE] or validation, validation
