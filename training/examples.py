"""Generated clips as examples to learn from: each with a score, made from the written beats of its notes."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from scorelink import Bar, Note, Score, ScorelinkError
from scorelink.alignment.hints import Hints
from scorelink.alignment.timed_notes import number_playings
from scorelink.audio.read import samples_to_recording
from scorelink.audio.recording import RATE
from scorelink.methods.examples import Example


def score_of(played: np.ndarray) -> Score:
    """Return a clip's notes as a score in 4/4. They must be in the order of their beats."""
    notes = tuple(
        Note(id=f"n{i}", bar=int(beat // 4), quarter=beat, duration=beats, pitch=pitch)
        for i, (pitch, beat, beats) in enumerate(played[["pitch", "beat", "beats"]].tolist())
    )
    bars = tuple(Bar(number=str(i + 1), quarter=4.0 * i, duration=4.0) for i in range(notes[-1].bar + 1))
    return Score(notes=notes, bars=bars)


def examples_of(corpus: Path, numbers: Iterable[int]) -> Iterator[Example]:
    """Yield the example of each clip that has enough notes."""
    for number in numbers:
        with np.load(corpus / f"{number:05}.npz") as clip:
            samples, played = clip["samples"].astype(np.float32), clip["notes"]
        if not played.size:
            continue
        played["beat"] = played["beat"].round(6)
        played.sort(order=["beat", "pitch"])
        score = score_of(played)
        hints = Hints(route=tuple(range(len(score.bars))), transposition=0, force=True)
        truth = number_playings(score.notes, played["onset"])
        with suppress(ScorelinkError):
            yield Example.of(score, samples_to_recording(samples, RATE), truth, hints)
