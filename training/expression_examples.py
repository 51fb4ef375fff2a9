"""Clips from expression_corpus.py, aligned with their own scores, as strips of notes with the truth of each."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from examples import score_of
from scorelink import ScorelinkError
from scorelink.alignment.hints import Hints
from scorelink.audio.read import samples_to_recording
from scorelink.audio.recording import RATE
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.listen import Evidence
from scorelink.evidence.network import shipped_weights
from scorelink.evidence.spectra import FRAME_RATE, LOWEST
from scorelink.expression.notes import NoteArrays, distinct_attacks, played_notes, unwritten_attacks
from scorelink.expression.strips import BEFORE, loud_level, strip_blocks
from scorelink.methods import find_method

IN_TIME = 0.07  # seconds; a note that was placed further off teaches only that it was played
TRUTH = np.dtype(
    [("played", "?"), ("timed", "?"), ("sustained", "?"), ("pedalled", "?"), ("strength", "f4"), ("release", "f4")]
)


def examples_of(corpus: Path) -> Iterator[dict[str, np.ndarray]]:
    """Yield each clip's example. Examples are cached in the corpus, in a folder for each evidence network."""
    folder = corpus / hashlib.sha256(shipped_weights().head.tobytes()).hexdigest()[:8]
    folder.mkdir(exist_ok=True)
    for clip in sorted(corpus.glob("*.npz")):
        with suppress(ScorelinkError):
            if not (folder / clip.name).exists():
                np.savez(folder / clip.name, **example_of(clip))
            with np.load(folder / clip.name) as stored:
                yield dict(stored)


def example_of(clip: Path) -> dict[str, np.ndarray]:
    with np.load(clip) as stored:
        recording, true = samples_to_recording(stored["samples"].astype(np.float32), RATE), stored["notes"]
    if true.size < 10:
        raise ScorelinkError(f"{clip} has too few notes.")
    true["beat"] = true["beat"].round(6)
    true.sort(order=["beat", "pitch"])
    score = score_of(in_score := true[true["written"]])
    hints = Hints(route=tuple(range(len(score.bars))), transposition=0, force=True)
    alignment, evidence = find_method("default").align(score, recording, hints), evidence_of(recording, hints)
    written, index = distinct_attacks(played_notes(alignment), evidence)
    notes = written + unwritten_attacks(written, alignment, evidence)

    truth = truth_of(notes, true[true["played"]], evidence)
    np.logical_or.at(truth["played"], index, in_score["played"][[int(n.note.id[1:]) for n in alignment.notes]])
    blocks = [cut() for cut in strip_blocks(notes, evidence)]
    joined = {name: np.concatenate([getattr(each, name) for each in blocks]) for name in blocks[0].__slots__}
    return joined | {"truth": truth[joined["chosen"]], "clocks": joined["clocks"].astype(np.float16)}


def truth_of(notes: NoteArrays, played: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Return each note's labels, from the nearest played note of its pitch."""
    distances = np.abs(notes.onsets[:, None] - played["onset"]) + (notes.rows[:, None] + LOWEST != played["pitch"])
    nearest, truth = played[distances.argmin(axis=1)], np.zeros(len(notes), TRUTH)
    truth["played"] = truth["timed"] = distances.min(axis=1) < IN_TIME
    truth["sustained"], truth["pedalled"] = nearest["sustained"], nearest["damped"] > nearest["offset"]
    # A key's release under the pedal cannot be heard, so its note counts as held for its written length.
    released = np.minimum(nearest["damped"], np.maximum(nearest["offset"], notes.written_ends))
    truth["release"] = released * FRAME_RATE - notes.frames + BEFORE

    # A clip's strengths are set level with its notes' strongest partials.
    strengths, timed = 40 * np.log10(nearest["strength"]), truth["timed"]
    frames = (notes.frames + 3).clip(0, evidence.frames - 1)
    levels = np.max(
        [evidence.bands[1].take(notes.rows + step, 0, mode="clip")[np.arange(len(notes)), frames] for step in (0, 12)],
        0,
    )
    if timed.any():
        truth["strength"] = strengths + np.median(
            ((levels.astype(float) - loud_level(evidence)) / 2 - strengths)[timed]
        )
    return truth
