"""When each note ends."""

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

OVERLAP = 0.15  # seconds that a note may sound on after its written end
GRACE = 0.1  # seconds that a grace note is due
HELD = 0.45  # of its opening probability, above which a note still sounds
DUE = 0.08  # in favour of sounding before the written end, and against it after
GONE = 3.0  # a note that has fallen this far short of sounding has ended, whatever its pitch does later
INTRUDERS = 3  # clear attacks that show a long wait to be other music, and no fermata


def place_offsets(score: Score, played: Played, evidence: Evidence, seconds: Floats, onsets: Floats) -> Floats:
    """Seconds for `Played.notes`, given their onsets and the `seconds` of the timed chords."""
    notes, chords = played.notes
    if not notes.size:
        return onsets
    durations = np.array([note.duration for note in score.notes])[notes]
    ends, positions = played.chords.positions[chords] + durations, played.chords.positions[played.timed.indices]
    paces = played.timed.beat_periods(seconds, DEFAULT_BEAT_PERIOD)
    beyond = np.maximum(ends - positions[-1], 0)
    due = np.maximum(np.interp(ends, positions, seconds) + beyond * paces[-1], onsets + GRACE * (durations == 0))
    latest = np.where(beyond > CROSSING, 3 * due - 2 * onsets, due) + OVERLAP  # a last chord may be held long

    in_tempo = onsets + durations * played.along_route(paces)[chords]
    plain = np.array([note.ornament in (None, "arpeggio") for note in score.notes], bool)[notes]
    waiting = plain & (due > in_tempo + LONG_PAUSE)
    clear = evidence.onsets.max(axis=0) > 0.6 * onset_scale(evidence)
    attacks = np.append(np.flatnonzero(clear[1:] & ~clear[:-1]) / FRAME_RATE, np.inf)
    intruded = attacks.take(np.searchsorted(attacks, in_tempo) + INTRUDERS, mode="clip") < due - OVERLAP
    latest = np.where(waiting & intruded, in_tempo + OVERLAP, latest)

    rows = played.note_rows
    order = np.lexsort((onsets, rows))
    again = (np.diff(rows[order]) == 0) & (np.diff(onsets[order]) > 0)
    latest[order[:-1][again]] = np.minimum(latest[order[:-1][again]], onsets[order[1:][again]])
    frames = _fade(evidence.sounding, rows, onsets * FRAME_RATE, due * FRAME_RATE, latest * FRAME_RATE)
    return np.asarray(np.minimum(frames / FRAME_RATE, latest))


@kernel
def _fade(sounding: Singles, rows: Ints, onsets: Floats, due: Floats, latest: Floats) -> Floats:
    """The frame at which each note stops sounding.

    The evidence decides; where there is little, the note ends when it is `due`.
    """
    offsets = np.empty(rows.size)
    for note in range(rows.size):
        first = min(int(onsets[note]) + 1, sounding.shape[1] - 1)
        row = sounding[rows[note], first : max(int(latest[note]), first + 1)]
        level = 0.0
        for chance in row[:10]:  # `max` of an array is slow to compile
            level = max(level, HELD * chance)
        gain, best, length = 0.0, -np.inf, 1
        for t in range(row.size):
            gain += row[t] - level + (DUE if first + t < due[note] else -DUE)
            if gain > best:
                best, length = gain, t + 1
            elif gain < best - GONE:
                break
        offsets[note] = first + length
    return offsets
