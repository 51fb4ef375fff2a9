"""The dynamic program of figures 2 and 3, over a note, its frame and the relative tempo.

The paper lets an interval be only one of five multiples of its written length. Players are not so exact, so here each
tempo stands for all the intervals that lie nearest to it.
"""

from collections.abc import Sequence

import numpy as np

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.methods.discriminative.features import CHORD_FRAMES, TEMPOS
from scorelink.methods.unbroken_runs import UnbrokenRun
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

MAX_GRACE_FRAMES = 12  # frames that a grace note, or a note of a very fast run, may take
MIN_INTERVAL_LIMIT = 2 * FRAME_RATE  # frames that even a short note may take, at the slowest tempo
BAND_SHARE = 0.2  # the share of a run by which a note may lie from its place at a steady tempo,
BAND_FRAMES = (20 * FRAME_RATE, 180 * FRAME_RATE)  # but no less and no more than this
LATE_START, EARLY_END = 1.5, 3.0  # seconds from where a steady tempo puts the first and the last note
MAX_CELLS = 2**24  # of the table that are kept at once


def intervals_of(run: UnbrokenRun, notes: Ints | slice = slice(None)) -> Floats:
    """Return for these notes of a run the written frames since the note before, which is 0 only within a chord."""
    seconds, chords = (np.diff(each[notes], prepend=each[notes][0]) for each in (run.steady_seconds, run.route_chords))
    intervals: Floats = np.maximum(seconds * FRAME_RATE, 0.01 * (chords > 0))
    return intervals


def time_runs(runs: Sequence[UnbrokenRun], onset_scores: Singles, tempo_scores: Floats) -> Floats:
    """Return the onsets of the runs' notes in seconds, given the score of an onset at each [pitch, frame]."""
    found = []
    for run in runs:
        frames = run.frames(FRAME_RATE)
        own, rows = _tie_ends(run, onset_scores[:, min(frames.start, onset_scores.shape[1] - 1) : frames.stop])
        width = min(2 * int(np.clip(BAND_SHARE * len(frames), *BAND_FRAMES)), own.shape[1])
        middles = run.steady_seconds * FRAME_RATE - frames.start
        first = (middles - width / 2).clip(0, own.shape[1] - width).astype(np.int64)
        found.append(frames.start + best_frames(own, rows, intervals_of(run), tempo_scores, first, width))
    return np.concatenate(found) / FRAME_RATE


def _tie_ends(run: UnbrokenRun, onset_scores: Singles) -> tuple[Singles, Ints]:
    """Return scores and rows that keep the first and the last note near the ends of the music.

    Only onsets are scored, so nothing else makes an alignment use all of the recording.
    """
    seconds, rows = run.earliest_seconds + np.arange(onset_scores.shape[1]) / FRAME_RATE, run.pitch_rows.copy()
    beyond = np.array([seconds - run.steady_seconds[0] - LATE_START, run.steady_seconds[-1] - EARLY_END - seconds])
    tied = onset_scores[rows[[0, -1]]] - FRAME_RATE * beyond.clip(0)
    rows[[0, -1]] = len(onset_scores), len(onset_scores) + 1
    return np.vstack([onset_scores, tied], dtype=np.float32), rows


def allowed_steps(intervals: Floats) -> Ints:
    """Return the fewest and the most frames from the note before, as [note, tempo, 2]."""
    edges = intervals[:, None] * np.sqrt(TEMPOS[1:] * TEMPOS[:-1])
    fewest = np.column_stack([np.round(TEMPOS[0] * intervals), np.floor(edges) + 1])
    most = np.column_stack([np.floor(edges), np.maximum(1.5 * TEMPOS[-1] * intervals, MIN_INTERVAL_LIMIT)])
    close = intervals <= CHORD_FRAMES
    fewest[close], most[close] = -CHORD_FRAMES, np.where(intervals[close, None] > 0, MAX_GRACE_FRAMES, CHORD_FRAMES)
    return np.stack([fewest, most], axis=2).astype(np.int64)


def best_frames(
    onset_scores: Singles, rows: Ints, intervals: Floats, tempo_scores: Floats, first: Ints, width: int
) -> Ints:
    """Return the notes' frames with the highest total score, each within `width` frames from its `first`.

    A note scores `onset_scores[row, frame]`, and a change of tempo `tempo_scores[from, to]`. Of a long piece only
    checkpoints of the table are kept, and the rest is computed again on the way back.
    """
    steps = allowed_steps(intervals) - np.diff(first, prepend=first[0])[:, None, None]  # from column to column
    has_tempo, changes = intervals > CHORD_FRAMES, tempo_scores.astype(np.float32)
    size = min(max(MAX_CELLS // (TEMPOS.size * width), int(rows.size**0.5)), rows.size)
    blocks = [slice(start, start + size) for start in range(0, rows.size, size)]
    table, checkpoints = np.zeros((size + 1, TEMPOS.size, width), np.float32), []
    last = table[0]
    for block in blocks:
        checkpoints.append(last.copy())
        table[0] = last
        _advance(table, onset_scores, rows[block], first[block], steps[block], has_tempo[block], changes)
        last = table[rows[block].size]
    tempo, column = divmod(int(last.argmax()), width)
    columns = np.empty(rows.size, np.int64)
    for block, checkpoint in zip(blocks[::-1], checkpoints[::-1], strict=True):
        if block is not blocks[-1]:
            table[0] = checkpoint
            _advance(table, onset_scores, rows[block], first[block], steps[block], has_tempo[block], changes)
        tempo, column = _trace(table, steps[block], has_tempo[block], changes, tempo, column, columns[block])
    return first + columns


@kernel
def _advance(
    table: Singles, onset_scores: Singles, rows: Ints, first: Ints, steps: Ints, has_tempo: Bools, tempo_scores: Singles
) -> None:
    """Fill table[note + 1] from table[note]."""
    tempos, width = table.shape[1:]
    entering = np.empty(width, np.float32)
    for note in range(rows.size):
        heard = onset_scores[rows[note], first[note] :]
        for tempo in range(tempos):
            source, out = table[note, tempo], table[note + 1, tempo]
            if has_tempo[note]:
                source = entering
                source[:] = -np.inf
                for before in range(tempos):
                    _raise(source, table[note, before], tempo_scores[before, tempo])
            out[:] = -np.inf
            for step in range(max(steps[note, tempo, 0], 1 - width), min(steps[note, tempo, 1] + 1, width)):
                _raise(out[max(step, 0) :], source[max(-step, 0) :], np.float32(0))
            for column in range(width):
                out[column] += heard[column]


@kernel
def _raise(best: Singles, other: Singles, score: np.float32) -> None:
    for i in range(min(best.size, other.size)):
        offer = other[i] + score
        best[i] = offer if offer > best[i] else best[i]


@kernel
def _trace(
    table: Singles, steps: Ints, has_tempo: Bools, tempo_scores: Singles, tempo: int, column: int, columns: Ints
) -> tuple[int, int]:
    """Fill `columns` from the last note's state, and return the state before the first."""
    tempos, width = table.shape[1:]
    for note in range(columns.size - 1, -1, -1):
        columns[note], now, best = column, tempo, -np.inf
        for source in range(max(column - steps[note, now, 1], 0), min(column - steps[note, now, 0] + 1, width)):
            for before in range(tempos) if has_tempo[note] else range(now, now + 1):
                score = table[note, before, source] + (tempo_scores[before, now] if has_tempo[note] else 0)
                if score > best:
                    best, tempo, column = score, before, source
    return tempo, column
