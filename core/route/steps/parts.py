"""Which parts play, and which sound in a key or an octave of their own, as with a capo or a man's voice."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.alignment.options import OCTAVE
from scorelink.evidence.features import PITCHES
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.chords import SYMBOLS, pitch_rows, raise_rows
from scorelink.matching.odds import COARSE_RATE, POOL, Frames
from scorelink.route.graph import BarGraph
from scorelink.route.played import Candidate
from scorelink.route.steps.key import Survey
from scorelink.score.notation.instruments import sung_parts
from scorelink.system.arrays import Floats, Ints

SHIFTS = np.arange(-OCTAVE, OCTAVE + 1)
MOST_NOTES = 300  # of a part that are listened for
TELLING = 8  # notes that no other part doubles; with fewer, a part is taken to play
AUDIBLE, CLEAR = 1.5, 3.0  # how much better a part is heard at its own pitches than at those beside them
HISS = 0.05  # what any pitch may have, of the probability of a well-heard note
AS_WRITTEN = 1.2  # how much better chord symbols must be heard with a capo
SUNG = 0.25  # of the frames in which anything sounds; instruments alone stay below it
CLEARER = 0.5  # log odds for each onset by which another octave must be better
SINGERS_OCTAVES = np.array([0, -OCTAVE, OCTAVE])
SUNG_MARGIN = 0.02  # by which a voice's mean probability in another octave must exceed twice that in the written one


def with_parts_heard(best: Candidate, evidence: Evidence) -> Candidate:
    """The same reading, or one without the parts that are silent, and with the others where they sound."""
    graph, played, key = best.graph, best.played, best.graph.transposition
    if not played.timed.indices.size:
        return best
    listed = BarGraph.listed_parts(graph.score, graph.hints)
    starts = (played.rough_seconds[played.notes.chords] * COARSE_RATE).astype(np.int64)
    hiss = HISS * float(np.percentile(np.append(_heard(played.note_rows, starts, evidence), 1), 75)) + 1e-3
    found = {part: _shift_of(part, best, evidence, hiss) for part in listed if part != SYMBOLS}
    shifts = {part: shift or 0 for part, shift in found.items() if shift is not None or graph.hints.parts}
    if found and not shifts:
        return best
    if SYMBOLS in listed and (shift := _shift_of_symbols(best, evidence, hiss)) is not None:
        shifts[SYMBOLS] = shift
    if shifts == graph.parts or not shifts:
        return best
    common = min((by for part, by in shifts.items() if part in found), key=lambda by: abs(key + by), default=0)
    if graph.hints.transposition is not None or abs(key + common) > OCTAVE:
        common = 0
    other = Candidate.of(graph.in_key(key + common, {part: by - common for part, by in shifts.items()}), played.frames)
    return other if other.gain > best.gain or not shifts.keys() >= graph.parts.keys() else best


def sounding_shifts(best: Candidate, evidence: Evidence) -> tuple[int, ...]:
    """Return `Alignment.part_shifts`: the graph's shifts, with each singer moved to the octave of the voice.

    An accompaniment that doubles the tune hides the singer's octave from all but the evidence of sung notes.
    """
    score, played = best.graph.score, best.played
    notes = [score.notes[index] for index in played.notes.written]
    if not (sung := sung_parts(notes)):
        return best.graph.part_shifts
    positions = played.chords.positions
    middles = positions[played.notes.chords] + [note.duration / 2 for note in notes]
    frames = (np.interp(middles, positions, played.rough_seconds) * FRAME_RATE).astype(np.int64)
    rows = (played.note_rows + SINGERS_OCTAVES[:, None]).clip(0, PITCHES - 1)
    voiced = evidence.sung[1][rows, frames.clip(0, evidence.frames - 1)] / 255  # [octave, note]
    margins = np.vstack([np.zeros(len(notes)), voiced[1:] - 2 * voiced[0] - SUNG_MARGIN])
    shifts, parts = list(best.graph.part_shifts or [0] * len(score.parts)), np.array([note.part for note in notes])
    for part in sung:
        shifts[part] += int(SINGERS_OCTAVES[margins[:, parts == part].sum(axis=1).argmax()])
    return tuple(shifts) if any(shifts) else ()


def is_sung_tune(graph: BarGraph, evidence: Evidence) -> bool:
    """Whether the score has about one note at a time, and a voice is heard in the recording."""
    if not graph.chords.is_tune:
        return False
    sung, sounding = evidence.sung[1].max(axis=0) > 127, evidence.sounding.max(axis=0) > 0.5
    return bool(sung.sum() > SUNG * sounding.sum())


def likeliest_part(graph: BarGraph, frames: Frames) -> BarGraph | None:
    """The score with only the part that explains the recording best, as written or an octave away."""
    parts = [part for part in BarGraph.listed_parts(graph.score, graph.hints) if part != SYMBOLS]
    if len(parts) < 2 or graph.hints.parts:
        return None
    key, survey = graph.hints.transposition or 0, Survey.of(frames)
    alone = [graph.in_key(key, {part: 0}) for part in parts]
    octaves = (0, -OCTAVE, OCTAVE) if graph.hints.transposition is None else (0,)
    fits = np.array([survey.fits(each, octaves) for each in alone])
    part, octave = np.unravel_index(fits.argmax(), fits.shape)
    return alone[part].in_key(key + octaves[octave])


def _shift_of(part: int, best: Candidate, evidence: Evidence, hiss: float) -> int | None:
    """The semitones by which a part sounds from the graph's key; None if it is silent."""
    graph, played = best.graph, best.played
    rows = pitch_rows(graph.score, {part: graph.transposition})
    notes, chords = played.notes_among(rows >= 0)
    if not notes.size:
        return graph.parts.get(part, 0)
    notes, chords = (column[:: notes.size // MOST_NOTES + 1] for column in (notes, chords))
    moved = ((rows[notes] + played.route.shifts[chords])[:, None] + SHIFTS).clip(0, PITCHES - 1)  # [note, shift]
    starts = (played.rough_seconds[chords] * COARSE_RATE).astype(np.int64)[:, None]
    octave = _octave_of(moved, starts, played.frames)

    heard, own = _heard(moved, starts, evidence), _undoubled(part, best, chords, moved)
    counts = own.sum(axis=0)
    means = np.where(counts >= TELLING, (heard * own).sum(axis=0) / np.maximum(counts, 1), np.nan)
    beside = sliding_window_view(np.pad(np.nan_to_num(means), 2, "reflect"), 5)[:, [0, 1, 3, 4]]
    stands_out = means / (np.sort(beside)[:, 1] + hiss)  # two of the four may be notes of the scale
    clear = np.where((stands_out > CLEAR) & (SHIFTS % OCTAVE != 0) & (counts > notes.size / 3), means, 0)
    if len(graph.parts) > 1 and clear.max() > max(2 * np.nan_to_num(means[OCTAVE + octave]), 4 * hiss):
        return int(SHIFTS[clear.argmax()])
    for shift in (octave, 0):
        if stands_out[OCTAVE + shift] > AUDIBLE:
            return shift
    return None if counts[OCTAVE] >= TELLING or part not in graph.parts else octave


def _octave_of(moved: Ints, starts: Ints, frames: Frames) -> int:
    onsets = np.max(
        [frames.onsets[moved, (starts + step).clip(0, frames.null_score.size - 1)] for step in (-1, 0, 1)], 0
    )
    margin = CLEARER * starts.size + 3
    return max((0, -OCTAVE, OCTAVE), key=lambda shift: onsets[:, OCTAVE + shift].sum() - margin * (shift != 0))


def _heard(rows: Ints, starts: Ints, evidence: Evidence) -> Floats:
    """The probability that each row sounds just after its coarse frame."""
    frames = [(starts * POOL + step).clip(0, evidence.frames - 1) for step in (POOL, 2 * POOL)]
    return np.asarray(np.maximum(*(evidence.sounding[rows, at] for at in frames)), float)


def _undoubled(part: int, best: Candidate, chords: Ints, rows: Ints) -> Floats:
    """1 where no other part accounts for what is heard at a row, by its notes or their first partials."""
    graph, route = best.graph, best.played.route
    others = {other: graph.transposition + by for other, by in graph.parts.items() if other != part}
    if not others:
        return np.ones(rows.shape)
    sounding = graph.chords.sounding_of(graph.score, pitch_rows(graph.score, others))[route.written[chords]]
    written = rows - route.shifts[chords, None]
    doubled = [np.take_along_axis(sounding, (written - step).clip(0, PITCHES - 1), axis=1) for step in (0, 12, 19)]
    return np.asarray((doubled[0] < 0.1) & (doubled[1] < 1) & (doubled[2] < 1), float)


def _shift_of_symbols(best: Candidate, evidence: Evidence, hiss: float) -> int | None:
    """The same for the chord symbols, by how much of them sounds beside the notes."""
    graph, played = best.graph, best.played
    if not played.notes.written.size:
        return graph.parts.get(SYMBOLS)
    backing = graph.in_key(graph.transposition, {**graph.parts, SYMBOLS: 0}).chords.backing[played.route.written]
    starts = (played.rough_seconds * COARSE_RATE).astype(np.int64)[:, None]
    heard = _heard(np.arange(PITCHES)[None], starts, evidence) * (played.chords.sounding < 0.1)
    shifts = range(-5, 7)
    backing = backing / max(float(backing.sum()), 1)
    means = np.array([(raise_rows(backing, played.route.shifts + by) * heard).sum() for by in shifts])
    if means.max() < AUDIBLE * (np.median(means) + hiss):
        return None
    return shifts[int((means * np.where(np.array(shifts) == 0, AS_WRITTEN, 1)).argmax())]
