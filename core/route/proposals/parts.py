"""Which parts play, and which sound in a key or an octave of their own, as with a capo or a man's voice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.alignment.options import OCTAVE
from scorelink.evidence.features import PITCHES
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.chords import SYMBOLS, pitch_rows, raise_rows
from scorelink.matching.odds import COARSE_RATE, POOL
from scorelink.route.hypothesis import Hypothesis, listed_parts
from scorelink.route.played import Played
from scorelink.route.posterior import Candidate
from scorelink.route.proposals.keys import sung_keys, survey
from scorelink.score.notation.instruments import sung_parts
from scorelink.system.arrays import Floats, Ints

SHIFTS = np.arange(-OCTAVE, OCTAVE + 1)
OCTAVES = (0, -OCTAVE, OCTAVE)
MAX_NOTES = 300  # of a part that are listened for
MIN_UNDOUBLED = 8  # notes that no other part doubles; with fewer, a part is taken to play as written
AUDIBLE, CLEAR = 1.5, 3.0  # how much better a part is heard at its own pitches than at those beside them
NOISE = 0.05  # what any pitch may have, of the probability of a well-heard note
SUNG_MARGIN = 0.02  # by which a voice's mean probability in another octave must exceed twice that in the written one


def one_part(written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose that only one part plays: the one that fits best, as written or an octave away."""
    parts = [part for part in listed_parts(written.score, written.hints) if part != SYMBOLS]
    if len(parts) < 2 or written.hints.parts or best.is_convincing or best.log_posterior > 50 + best.weight / 2:
        return
    alone = [written.in_key(written.transposition, {part: 0}) for part in parts]
    octaves = OCTAVES if written.hints.transposition is None else (0,)
    fits = np.array([survey(each, best.costs, octaves) for each in alone])
    part, octave = np.unravel_index(fits.argmax(), fits.shape)
    yield alone[part].in_key(written.transposition + octaves[octave])
    if written.observations.is_solo:
        for singer in sung_parts(written.score.notes):
            yield from sung_keys(alone[parts.index(singer)], best)


def parts_as_heard(_written: Hypothesis, best: Candidate) -> Iterator[Hypothesis]:
    """Propose to leave out the parts that are not heard along the route, and to move the others to where they sound."""
    found, played, key = best.hypothesis, best.played, best.hypothesis.transposition
    listed, evidence = listed_parts(found.score, found.hints), found.observations.heard
    if len(listed) < 2 and found.observations.model == "voice":
        return
    starts = (played.rough_seconds[played.notes.chords] * COARSE_RATE).astype(np.int64)
    noise = NOISE * float(np.percentile(np.append(_heard(played.note_rows, starts, evidence), 1), 75)) + 1e-3
    heard = {part: _shift_of(part, best, evidence, noise) for part in listed if part != SYMBOLS}
    shifts = {part: shift or 0 for part, shift in heard.items() if shift is not None or found.hints.parts}
    if not shifts:
        return
    common = min(shifts.values(), key=lambda shift: abs(key + shift)) if found.hints.transposition is None else 0
    if SYMBOLS in listed and (shift := _shift_of_symbols(best, evidence, noise)) is not None:
        shifts[SYMBOLS] = shift
    if shifts != found.parts:
        yield found.in_key(key + common, {part: shift - common for part, shift in shifts.items()})


def as_reported(best: Candidate) -> tuple[int, tuple[int, ...], Played]:
    """Return the transposition, `Alignment.part_shifts`, and the route with its changes of key counted from those.

    The transposition is that of the opening, and holds whatever all the parts that play have in common.
    """
    found, played = best.hypothesis, best.played
    shifts = {part: shift for part, shift in found.parts.items() if part != SYMBOLS}
    for part, octave in _singers_octaves(best).items():
        shifts[part] += octave
    free = found.hints.transposition is None
    common = max(shifts.values()) if free and len(set(shifts.values())) == 1 else 0
    opening = int(played.route.shifts[0]) * free
    played = replace(
        played, route=replace(played.route, shifts=played.route.shifts - opening),
        rows=np.where(played.rows < 0, -1, (played.rows + opening).clip(0, PITCHES - 1)),
    )  # fmt: skip
    own = tuple(shifts.get(part, common) - common for part in range(len(found.score.parts)))
    return found.transposition + common + opening, own if any(own) else (), played


def _singers_octaves(best: Candidate) -> dict[int, int]:
    """Return the octave in which each part with lyrics is sung, which an accompaniment that doubles it may hide."""
    played, evidence = best.played, best.hypothesis.observations.heard
    notes = [best.hypothesis.score.notes[index] for index in played.notes.written]
    if not (singers := sung_parts(notes)):
        return {}
    positions = played.chords.positions
    middles = positions[played.notes.chords] + [note.duration / 2 for note in notes]
    frames = (np.interp(middles, positions, played.rough_seconds) * FRAME_RATE).astype(np.int64)
    rows = (played.note_rows + np.array(OCTAVES)[:, None]).clip(0, PITCHES - 1)
    voiced = evidence.sung[1][rows, frames.clip(0, evidence.frames - 1)] / 255  # [octave, note]
    margins = np.vstack([np.zeros(len(notes)), voiced[1:] - 2 * voiced[0] - SUNG_MARGIN])
    parts = np.array([note.part for note in notes])
    return {part: OCTAVES[margins[:, parts == part].sum(axis=1).argmax()] for part in singers}


def _shift_of(part: int, best: Candidate, evidence: Evidence, noise: float) -> int | None:
    """Return the semitones by which a part sounds from the key, or None if it is silent.

    Only the notes count that no other part accounts for, so that a doubling is not taken for the part itself.
    """
    found, played = best.hypothesis, best.played
    rows = pitch_rows(found.score, {part: found.transposition})
    notes, chords = played.notes_among(rows >= 0)
    if not notes.size:
        return found.parts.get(part, 0)
    notes, chords = (column[:: notes.size // MAX_NOTES + 1] for column in (notes, chords))
    moved = ((rows[notes] + played.route.shifts[chords])[:, None] + SHIFTS).clip(0, PITCHES - 1)  # [note, shift]
    starts = (played.rough_seconds[chords] * COARSE_RATE).astype(np.int64)[:, None]
    heard, own = _heard(moved, starts, evidence), _undoubled(part, best, chords, moved)
    counts = own.sum(axis=0)
    means = np.where(counts >= MIN_UNDOUBLED, (heard * own).sum(axis=0) / np.maximum(counts, 1), 0)
    beside = sliding_window_view(np.pad(means, 2, "reflect"), 5)[:, [0, 1, 3, 4]]
    stands_out = means / (np.sort(beside)[:, 1] + noise)  # two of the four may be notes of the scale
    possible = (SHIFTS % OCTAVE == 0) | (len(found.parts) > 1)
    clear = np.where((stands_out > CLEAR) & possible & (counts > notes.size / 3), means, 0)
    if clear.max() > max(2 * means[OCTAVE], 4 * noise):
        return int(SHIFTS[clear.argmax()])
    if stands_out[OCTAVE] <= AUDIBLE < stands_out[0] and means[0] > 4 * noise:  # a man who sings a treble line
        return -OCTAVE
    return 0 if stands_out[OCTAVE] > AUDIBLE or (counts[OCTAVE] < MIN_UNDOUBLED and part in found.parts) else None


def _heard(rows: Ints, starts: Ints, evidence: Evidence) -> Floats:
    """Return the probability that each row sounds just after its coarse frame."""
    frames = [(starts * POOL + step).clip(0, evidence.frames - 1) for step in (POOL, 2 * POOL)]
    return np.asarray(np.maximum(*(evidence.sounding[rows, at] for at in frames)), float)


def _undoubled(part: int, best: Candidate, chords: Ints, rows: Ints) -> Floats:
    """Return 1 where no other part accounts for what is heard at a row, by its notes or their first partials."""
    found, route = best.hypothesis, best.played.route
    others = {other: found.transposition + by for other, by in found.parts.items() if other != part}
    if not others:
        return np.ones(rows.shape)
    sounding = found.chords.sounding_of(found.score, pitch_rows(found.score, others))[route.written[chords]]
    written = rows - route.shifts[chords, None]
    doubled = [np.take_along_axis(sounding, (written - step).clip(0, PITCHES - 1), axis=1) for step in (0, 12, 19)]
    return np.asarray((doubled[0] < 0.1) & (doubled[1] < 1) & (doubled[2] < 1), float)


def _shift_of_symbols(best: Candidate, evidence: Evidence, noise: float) -> int | None:
    """Return the same for the chord symbols, by how much of them sounds beside the notes."""
    found, played = best.hypothesis, best.played
    if not played.notes.written.size:
        return found.parts.get(SYMBOLS)
    backing = found.in_key(found.transposition, {**found.parts, SYMBOLS: 0}).chords.backing[played.route.written]
    starts = (played.rough_seconds * COARSE_RATE).astype(np.int64)[:, None]
    heard = _heard(np.arange(PITCHES)[None], starts, evidence) * (played.chords.sounding < 0.1)
    shifts = range(-5, 7)
    backing = backing / max(float(backing.sum()), 1)
    means = np.array([(raise_rows(backing, played.route.shifts + by) * heard).sum() for by in shifts])
    if means.max() < AUDIBLE * (np.median(means) + noise):
        return None
    return shifts[int(means.argmax())]
