"""The offset of each note."""

import numpy as np

from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import onset_scale
from scorelink.route.played import Played
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD
from scorelink.score.model import Score
from scorelink.system.arrays import Floats, Ints, Singles
from scorelink.system.compiling import kernel
from scorelink.timing.timeline import CROSSING, LONG_PAUSE

MAX_OVERLAP = 0.15  # seconds that a note may sound on after its written end
GRACE_SECONDS = 0.1  # the expected length of a grace note
SUSTAIN_THRESHOLD = 0.45  # of its opening probability, above which a note still sounds
WRITTEN_END_BIAS = 0.08  # in favour of sounding before the written end, and against it after
MAX_SCORE_DROP = 3.0  # a note whose score has fallen this far has ended, even if its pitch sounds later
OTHER_MUSIC_ATTACKS = 3  # clear attacks that show a long wait to be other music, and no fermata


def place_offsets(score: Score, played: Played, evidence: Evidence, seconds: Floats, onsets: Floats) -> Floats:
    """Return the offset of each of `Played.notes`, in seconds.

    Args:
        seconds: [timed chord] the time of each chord.
        onsets: [note] seconds.
    """
    notes, chords = played.notes
    if not notes.size:
        return onsets
    durations = np.array([note.duration for note in score.notes])[notes]
    ends, positions = played.chords.positions[chords] + durations, played.chords.positions[played.timed.indices]
    periods = played.timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD)
    beyond = np.maximum(ends - positions[-1], 0)
    due = np.maximum(
        np.interp(ends, positions, seconds) + beyond * periods[-1], onsets + GRACE_SECONDS * (durations == 0)
    )
    latest = np.where(beyond > CROSSING, 3 * due - 2 * onsets, due) + MAX_OVERLAP  # a last chord may be held long

    in_tempo = onsets + durations * played.along_route(periods)[chords]
    plain = np.array([note.ornament in (None, "arpeggio") for note in score.notes], bool)[notes]
    waiting = plain & (due > in_tempo + LONG_PAUSE)
    clear = evidence.onsets.max(axis=0) > 0.6 * onset_scale(evidence)
    attacks = np.append(np.flatnonzero(clear[1:] & ~clear[:-1]) / FRAME_RATE, np.inf)
    interrupted = (
        attacks.take(np.searchsorted(attacks, in_tempo) + OTHER_MUSIC_ATTACKS, mode="clip") < due - MAX_OVERLAP
    )
    latest = np.where(waiting & interrupted, in_tempo + MAX_OVERLAP, latest)

    rows = played.note_rows
    order = np.lexsort((onsets, rows))
    again = (np.diff(rows[order]) == 0) & (np.diff(onsets[order]) > 0)
    latest[order[:-1][again]] = np.minimum(latest[order[:-1][again]], onsets[order[1:][again]])
    frames = _fade(evidence.sounding, rows, onsets * FRAME_RATE, due * FRAME_RATE, latest * FRAME_RATE)
    return np.asarray(np.minimum(frames / FRAME_RATE, latest))


@kernel
def _fade(sounding: Singles, rows: Ints, onsets: Floats, due: Floats, latest: Floats) -> Floats:
    """Return the frame at which each note stops sounding. With little evidence, that is its `due` frame."""
    offsets = np.empty(rows.size)
    for note in range(rows.size):
        first = min(int(onsets[note]) + 1, sounding.shape[1] - 1)
        row = sounding[rows[note], first : max(int(latest[note]), first + 1)]
        level = 0.0
        for probability in row[:10]:  # `max` of an array is slow to compile
            level = max(level, SUSTAIN_THRESHOLD * probability)
        score, best, length = 0.0, -np.inf, 1
        for t in range(row.size):
            score += row[t] - level + (WRITTEN_END_BIAS if first + t < due[note] else -WRITTEN_END_BIAS)
            if score > best:
                best, length = score, t + 1
            elif score < best - MAX_SCORE_DROP:
                break
        offsets[note] = first + length
    return offsets
