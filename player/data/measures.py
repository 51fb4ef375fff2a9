"""List the measures of how a take's notes were played: their values, their colour scales, and why any is missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from scorelink.alignment.model import SLACK, Alignment
from scorelink.audio.midi_take import is_midi
from scorelink.player.data.score import tempo_unit
from scorelink.system.arrays import Floats
from scorelink.timing.local_line import local_line, neighbours

PULSE_REACH = 4.5  # quarters either way, over which the steady pulse is fitted that `timing` is measured from
PULSE_CHORDS = 16  # and the most chords either way that count in that fit
CURSOR_LEAD = 0.002  # seconds, as in readout.js
SCALE_PERCENTILE = 95  # of the distances from a scale's centre: a few wild notes must not turn the rest grey


@dataclass(frozen=True, slots=True)
class NoteMeasure:
    """A measure is a number for each played note. The page lists it for the selected note, and colours notes by it."""

    key: str  # its field in the page's notes
    name: str
    unit: str
    ends: tuple[str, str]  # words for a low and a high value
    meaning: str
    least_range: float  # from the centre of the colour scale to either end, in `unit`
    centre: float | None = None  # None for the take's median
    digits: int = 0


MEASURES = (
    NoteMeasure("timing", "Timing", "ms", ("early", "late"), "From a steady pulse through the notes around it.", 30, 0),
    NoteMeasure("tempo", "Tempo", "♩/min", ("slower", "faster"), "Smoothed over a bar either way.", 5),
    NoteMeasure("length", "Length", "%", ("short", "long"), "How much of its written length a note sounds.", 20),
    NoteMeasure("velocity", "Velocity", "", ("soft", "loud"), "How hard a note was played, from 1 to 127.", 10),
    NoteMeasure(
        "loudness", "Loudness", "dB", ("quiet", "loud"), "Of the note alone, from the recording's peak.", 3, digits=1
    ),
    NoteMeasure("cents", "Intonation", "cents", ("flat", "sharp"), "From equal temperament at this tuning.", 20, 0),
    NoteMeasure("vibratoRate", "Vibrato rate", "Hz", ("slow", "fast"), "In notes of 0.4 s or more.", 0.5, digits=1),
    NoteMeasure("vibratoWidth", "Vibrato width", "cents", ("narrow", "wide"), "Either way from the middle.", 10),
    NoteMeasure("heard", "Heard", "%", ("left out", "played"), "The chance that a note was played at all.", 50, 100),
    NoteMeasure("confidence", "Sure of time", "%", ("unsure", "sure"), "The chance of a start within 0.1 s.", 50, 100),
)
PITCH_MEASURES = ("cents", "vibratoRate", "vibratoWidth")


def measure_values(alignment: Alignment, beat_tempi: Floats) -> dict[str, Floats]:
    """Return each measure's values, by its key, with shape (notes,) and NaN where a note has none.

    `beat_tempi` has shape (beats,), in quarters a minute.
    """
    notes = alignment.notes

    def field(name: str) -> Floats:
        return np.array([getattr(played, name) for played in notes], float)

    onsets, durations = field("onset"), np.array([played.note.duration for played in notes])
    timed = np.array([not (played.left_out or played.note.grace) for played in notes], bool)
    timed &= np.array([alignment.score.bars[played.note.bar].rhythm_known for played in notes], bool)
    timed &= not alignment.score.reference_times  # its notes stand where they were heard, not where they are written
    beat_times = [beat.seconds for beat in alignment.beats]
    # A note has the tempo of its beat, as the curves give it at the cursor.
    beats = np.maximum(np.searchsorted(beat_times, onsets + CURSOR_LEAD, side="right") - 1, 0)
    tempi = beat_tempi[beats] if beat_times else np.full(len(notes), np.nan)
    released = timed & np.isfinite(field("velocity")) & (durations > 0)  # other notes end as written
    values = {
        "timing": 1000 * _pulse_deviations(alignment, onsets, np.flatnonzero(timed).tolist()),
        "tempo": tempi,
        "length": 100 * (field("offset") - onsets) * tempi / 60 / np.where(released, durations, np.nan),
        "velocity": field("velocity"),
        "loudness": field("loudness"),
        "cents": field("cents"),
        "vibratoRate": field("vibrato_rate"),
        "vibratoWidth": field("vibrato_width"),
        "heard": 100 * field("heard"),
        "confidence": 100 * field("confidence"),
    }
    return {measure.key: values[measure.key].round(measure.digits) for measure in MEASURES}


def describe_measures(alignment: Alignment, values: dict[str, Floats]) -> list[dict[str, Any]]:
    """Return every measure with its colour scale, or with the reason why this take lacks it."""
    source = alignment.audio.source
    midi = source is not None and source.path.is_file() and is_midi(source.path)
    described = []
    for measure in MEASURES:
        known = values[measure.key][np.isfinite(values[measure.key])]
        record: dict[str, Any] = {name: getattr(measure, name) for name in ("key", "name", "unit", "ends", "meaning")}
        if measure.key == "tempo" and tempo_unit(alignment.score) == "%":
            record |= {"unit": "%", "meaning": "Of the reference's tempo at the same place."}
        record |= {"digits": measure.digits, "signed": measure.centre == 0}
        if known.size:
            record |= {"estimate": not midi, "scale": _scale(measure, known)}
        else:
            record["missing"] = _why_missing(measure, values, midi=midi, encoded=alignment.score.notes_certain)
        described.append(record)
    return described


def _scale(measure: NoteMeasure, known: Floats) -> list[float]:
    """Return the values at the low end, the centre and the high end of a measure's colours."""
    centre = float(np.median(known)) if measure.centre is None else measure.centre
    if measure.centre == 100:  # a chance has no values above its centre
        return [0, centre, centre]
    reach = max(float(np.percentile(np.abs(known - centre), SCALE_PERCENTILE)), measure.least_range)
    low = centre - reach if known.min() < 0 or measure.centre == 0 else max(centre - reach, 0)
    return [round(value, measure.digits) for value in (low, centre, centre + reach)]


def _why_missing(measure: NoteMeasure, values: dict[str, Floats], *, midi: bool, encoded: bool) -> str:
    if measure.key in ("timing", "tempo") or (measure.key == "length" and np.isfinite(values["velocity"]).any()):
        return "Too little of the written rhythm is known."
    if measure.key == "heard" and not encoded:
        return "It takes an encoded score to tell that a note was left out."
    if midi:
        return "A MIDI take does not hold it."
    if not any(np.isfinite(values[key]).any() for key in ("heard", "velocity")):
        return "This take was aligned without measuring its notes."
    if measure.key not in PITCH_MEASURES:
        return "No note was heard clearly enough."
    if not np.isfinite(values["cents"]).any():
        return "Only sung, bowed and blown notes have it, and none was heard alone."
    return "No long note has vibrato."


def _pulse_deviations(alignment: Alignment, onsets: Floats, timed: Sequence[int]) -> Floats:
    """Return the seconds by which each of the `timed` notes is later than a line through the onsets around it."""
    bars, deviations = alignment.bars, np.full(len(onsets), np.nan)
    if not timed:
        return deviations
    # Positions count quarters along the order played. A pause is a gap that no fit reaches across.
    pauses = [0.0, *(bar.start - before.end > SLACK for before, bar in pairwise(bars))]
    lengths = np.array([bar.quarters[-1] - bar.quarters[0] for bar in bars])
    origins = np.cumsum(lengths + 2 * PULSE_REACH * np.array(pauses)) - lengths - [bar.quarters[0] for bar in bars]
    positions = np.array([origins[alignment.notes[i].played_bar] + alignment.notes[i].note.quarter for i in timed])
    places, chord = np.unique(positions.round(6), return_inverse=True)
    seconds = np.bincount(chord, onsets[timed]) / np.bincount(chord)
    weights = np.maximum(1 - np.abs(neighbours(places, PULSE_CHORDS) - places[:, None]) / PULSE_REACH, 0)
    weights *= neighbours(np.ones(len(places)), PULSE_CHORDS)
    late, _ = local_line(places, seconds, weights)
    has_neighbours = np.count_nonzero(weights, axis=1) > 2  # a line through two chords fits them exactly
    deviations[timed] = onsets[timed] - np.where(has_neighbours, seconds - late, np.nan)[chord]
    return deviations
