"""The stage that adds measures of expression to an alignment."""

import math
from dataclasses import replace

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment, ExtraNote
from scorelink.audio.recording import Recording
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import LOWEST
from scorelink.expression.heard import heard_probabilities
from scorelink.expression.instruments import sustained_notes
from scorelink.expression.intonation import middle_cents, vibratos
from scorelink.expression.loudness import loudness_of
from scorelink.expression.network import estimate_notes
from scorelink.expression.notes import NoteArrays, distinct_attacks, lowest_pitch, played_notes, unwritten_attacks
from scorelink.expression.pitch import track_pitches
from scorelink.expression.velocity import velocities_of
from scorelink.score.notation.instruments import sung_parts
from scorelink.system.arrays import Bools, Floats

MIN_DURATION = 0.02  # seconds
MIN_PLACED = 0.25  # the probability that a note starts at its onset, below which it is not measured
MASKING_MARGIN = 0.1  # seconds by which a note must outlast another of its pitch to hide its end
NO_HINTS = Hints()


def measure_expression(alignment: Alignment, recording: Recording, hints: Hints = NO_HINTS) -> Alignment:
    """Return the alignment with new offsets, measures and extra notes. Onsets, pitches and bars stay.

    Args:
        alignment: The notes to measure, with their onsets in seconds.
        recording: The sound that they were aligned with.
        hints: Those of the alignment, so that its evidence is used again.
    """
    if not alignment.notes:
        return alignment
    evidence = evidence_of(recording, hints)
    lowest = lowest_pitch(alignment, evidence)
    played = played_notes(alignment, lowest)
    written, attack = distinct_attacks(played, evidence)  # `attack` leads from the played notes to these
    notes = written + unwritten_attacks(written, alignment, evidence)
    estimates = estimate_notes(notes, evidence)
    probabilities, extra = heard_probabilities(notes, estimates)
    sounding = extra | (notes.written & (probabilities >= 0.5))
    next_onsets = _next_attacks(notes, sounding)
    ends = _within_music(np.minimum(estimates.offsets, next_onsets), notes.onsets, alignment)

    in_range = played.rows == notes.rows[attack]
    heard = in_range & sounding[attack]
    placed = heard & (estimates.placed[attack] >= MIN_PLACED)
    sustained = sustained_notes(alignment, estimates.sustained[attack], placed)
    shared = (np.bincount(attack) > 1)[attack]
    # Two voices on one key are one player.
    separable = placed & ~(shared & (np.bincount(attack, sustained) > 0)[attack])
    counted, struck = (np.bincount(attack, each, len(notes)) > 0 for each in (placed, ~sustained))
    velocities = velocities_of(notes, estimates.strengths, counted, struck | (extra & ~sustained.any()))
    loudness = loudness_of(notes, ends, estimates.strengths, sounding, evidence)
    offsets = _offsets(played, notes[attack], next_onsets[attack], ends[attack], sustained)
    doubled = sustained & struck[attack]  # the release that is heard may be the piano's
    offsets = _within_music(np.where(placed & ~doubled, offsets, played.written_ends), played.onsets, alignment)
    plain = np.array([note.note.ornament in (None, "arpeggio") for note in alignment.notes])
    sung = np.isin([note.note.part for note in alignment.notes], sung_parts(note.note for note in alignment.notes))
    wanted = (placed | (heard & sung)) & sustained & plain  # a sung note often has no clear attack
    cents, rates, widths = _intonation(
        played, np.where(heard, offsets, 0), wanted, ~sustained, alignment, recording, evidence
    )
    widths = np.where(doubled & (widths == 0), np.nan, widths)  # the straight tone may be the piano's

    columns = {
        "offset": _values(offsets, 4),
        "heard": _values(np.where(in_range, probabilities[attack], np.nan), 3),
        "velocity": _values(np.where(separable, velocities[attack], np.nan)),
        "loudness": _values(np.where(separable, loudness[attack], np.nan), 1),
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


def _next_attacks(notes: NoteArrays, sounding: Bools) -> Floats:
    next_onsets = np.full(len(notes), np.inf)
    next_onsets[sounding] = notes[sounding].next_onsets()
    return next_onsets


def _offsets(played: NoteArrays, attacks: NoteArrays, next_onsets: Floats, ends: Floats, sustained: Bools) -> Floats:
    """Return the `ends` of the notes' attacks, or the written end where another note of that pitch masks it."""
    outlasted = (played.written_ends < attacks.written_ends - MASKING_MARGIN) & (played.written_ends < ends)
    joined = sustained & (next_onsets < np.minimum(played.written_ends - MASKING_MARGIN, ends + MASKING_MARGIN))
    return np.where(outlasted | joined, played.written_ends, ends)


def _within_music(offsets: Floats, onsets: Floats, alignment: Alignment) -> Floats:
    stops = np.array([*(region.start for region in alignment.regions), alignment.audio.duration])
    soonest = onsets + MIN_DURATION
    return np.asarray(
        np.maximum(np.minimum(offsets, stops.take(np.searchsorted(stops, soonest), mode="clip")), soonest)
    )


def _intonation(
    played: NoteArrays, offsets: Floats, wanted: Bools, struck: Bools, alignment: Alignment, recording: Recording,
    evidence: Evidence,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """Return the cents from the take's tuning, and the rate and width of vibrato."""
    if not wanted.any():
        return (np.full(len(played), np.nan),) * 3
    tuning = evidence.cents.take(played.onsets.astype(np.int64), mode="clip")  # which may drift
    pitches = played.rows + LOWEST + tuning / 100
    tracks = track_pitches(recording.samples, pitches, played.onsets, offsets, wanted, struck)
    drift = tuning - 100 * (lowest_pitch(alignment, evidence) - LOWEST) - alignment.tuning_cents
    return middle_cents(tracks, len(played)) + drift, *vibratos(tracks, len(played))


def _values(column: Floats, digits: int | None = None) -> list[float | None]:
    """Return a column as Python numbers: None for NaN, and integers if no `digits` are given."""
    rounded = column.round(digits or 0).tolist()
    return [None if math.isnan(value) else value if digits else int(value) for value in rounded]
