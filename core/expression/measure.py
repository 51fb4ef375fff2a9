"""From an alignment and its recording to the same alignment, with how each note was played."""

import math
from dataclasses import replace

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment, ExtraNote
from scorelink.audio.recording import Recording
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import LOWEST
from scorelink.expression.heard import chances_heard
from scorelink.expression.instruments import sustained_notes
from scorelink.expression.intonation import middle_cents, vibratos
from scorelink.expression.loudness import loudness_of
from scorelink.expression.network import hear_notes
from scorelink.expression.notes import Notes, distinct_attacks, lowest_pitch, played_notes, stray_attacks
from scorelink.expression.pitch import track_pitches
from scorelink.expression.velocity import velocities_of
from scorelink.system.arrays import Bools, Floats

SHORTEST = 0.02  # seconds
PLACED = 0.25  # the chance that a note starts at its onset, below which what sounds there is not measured
HIDDEN = 0.1  # seconds by which a note must outlast another of its pitch to hide its end
NO_HINTS = Hints()


def measure_expression(alignment: Alignment, recording: Recording, hints: Hints = NO_HINTS) -> Alignment:
    """Offsets, measures and extra notes are made anew; onsets and bars stay. `hints` are those of the aligning."""
    if not alignment.notes:
        return alignment
    evidence = evidence_of(recording, hints)
    lowest = lowest_pitch(alignment, evidence)
    played = played_notes(alignment, lowest)
    written, attack = distinct_attacks(played, evidence)  # `attack` leads from the played notes to these
    notes = written + stray_attacks(written, alignment, evidence)
    hearing = hear_notes(notes, evidence)
    chances, extra = chances_heard(notes, hearing)
    sounding = extra | (notes.written & (chances >= 0.5))
    again = _next_attacks(notes, sounding)
    ends = _within_music(np.minimum(hearing.offsets, again), notes.onsets, alignment)

    in_range = played.rows == notes.rows[attack]
    heard = in_range & sounding[attack]
    placed = heard & (hearing.placed[attack] >= PLACED)
    sustained = sustained_notes(alignment, hearing.sustained[attack], placed)
    shared = (np.bincount(attack) > 1)[attack]
    apart = placed & ~(shared & (np.bincount(attack, sustained) > 0)[attack])  # two voices on one key are one player
    counted, struck = (np.bincount(attack, each, len(notes)) > 0 for each in (placed, ~sustained))
    velocities = velocities_of(notes, hearing.strengths, counted, struck | (extra & ~sustained.any()))
    loudness = loudness_of(notes, ends, hearing.strengths, sounding, evidence)
    offsets = np.where(placed, _offsets(played, notes[attack], again[attack], ends[attack], sustained), played.due)
    offsets = _within_music(offsets, played.onsets, alignment)
    plain = np.array([note.note.ornament in (None, "arpeggio") for note in alignment.notes])
    wanted = placed & sustained & plain
    cents, rates, widths = _intonation(played, np.where(heard, offsets, 0), wanted, alignment, recording, evidence)

    columns = {
        "offset": _values(offsets, 4),
        "heard": _values(np.where(in_range, chances[attack], np.nan), 3),
        "velocity": _values(np.where(apart, velocities[attack], np.nan)),
        "loudness": _values(np.where(apart, loudness[attack], np.nan), 1),
        "cents": _values(cents, 1),
        "vibrato_rate": _values(rates, 1),
        "vibrato_width": _values(widths, 1),
    }
    measured = (
        replace(note, **dict(zip(columns, values, strict=True)))
        for note, *values in zip(alignment.notes, *columns.values(), strict=True)
    )
    extras = (
        ExtraNote(
            pitch=int(notes.rows[i]) + lowest, onset=round(float(notes.onsets[i]), 4), offset=round(float(ends[i]), 4),
            velocity=round(velocities[i]),
        )
        for i in sorted(np.flatnonzero(extra), key=lambda i: notes.onsets[i])
    )  # fmt: skip
    return replace(alignment, notes=tuple(measured), extra_notes=tuple(extras))


def _next_attacks(notes: Notes, sounding: Bools) -> Floats:
    again = np.full(len(notes), np.inf)
    again[sounding] = notes[sounding].next_onsets()
    return again


def _offsets(played: Notes, attacks: Notes, again: Floats, ends: Floats, sustained: Bools) -> Floats:
    """The `ends` of their attacks, but the written end of a note whose own is hidden by another of its pitch."""
    outlasted = (played.due < attacks.due - HIDDEN) & (played.due < ends)
    joined = sustained & (again < np.minimum(played.due - HIDDEN, ends + HIDDEN))
    return np.where(outlasted | joined, played.due, ends)


def _within_music(offsets: Floats, onsets: Floats, alignment: Alignment) -> Floats:
    stops = np.array([*(region.start for region in alignment.regions), alignment.audio.duration, np.inf])
    soonest = onsets + SHORTEST
    return np.asarray(np.maximum(np.minimum(offsets, stops[np.searchsorted(stops, soonest)]), soonest))


def _intonation(
    played: Notes, offsets: Floats, wanted: Bools, alignment: Alignment, recording: Recording,
    evidence: Evidence,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """Cents from the take's tuning, and the rate and width of vibrato."""
    if not wanted.any():
        return (np.full(len(played), np.nan),) * 3
    tuning = evidence.cents.take(played.onsets.astype(np.int64), mode="clip")  # which may drift
    pitches = played.rows + LOWEST + tuning / 100
    tracks = track_pitches(recording.samples, pitches, played.onsets, offsets, wanted)
    drift = tuning - 100 * (lowest_pitch(alignment, evidence) - LOWEST) - alignment.tuning_cents
    return middle_cents(tracks, len(played)) + drift, *vibratos(tracks, len(played))


def _values(column: Floats, digits: int | None = None) -> list[float | None]:
    """None for NaN, and whole numbers if no `digits` are given."""
    rounded = column.round(digits or 0).tolist()
    return [None if math.isnan(value) else value if digits else int(value) for value in rounded]
