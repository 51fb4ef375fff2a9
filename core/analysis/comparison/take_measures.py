"""The rows of one take in a comparison."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from scorelink.alignment.model import DOUBTFUL, Alignment, PlayedNote
from scorelink.analysis.comparison.note_measures import Place, Sample, average, gather
from scorelink.analysis.comparison.rows import ComparedBeat, ComparedTake
from scorelink.analysis.tempo import normalised_tempi, smoothed_tempi
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.source import Source
from scorelink.score.numbering import Numbering

if TYPE_CHECKING:
    from scorelink.analysis.loudness import LoudnessMeter

LOUDNESS_RANGE = (10, 95)  # percentiles, as EBU Tech 3342 takes of 3-second spans


def loudness_meter(source: Source | None, channels: tuple[int, ...]) -> "LoudnessMeter | None":
    """Return the meter of a recording, or None if its file is gone or has changed."""
    from scorelink.analysis.loudness import LoudnessMeter

    with suppress(InputError, OSError):
        if source and source.path.is_file() and Source.of(source.path) == source:
            return LoudnessMeter(source.path, channels)
    return None


def measure_take(
    name: str, alignment: Alignment, places: Mapping[int, int], parts: frozenset[int] | None,
    meter: "LoudnessMeter | None",
) -> tuple[list[ComparedBeat], ComparedTake]:  # fmt: skip
    """Return a take's rows by beat and its row as a whole. `places` maps each played bar that counts to its place."""
    notes = [played for played in alignment.notes if parts is None or played.note.part in parts]
    samples = {place: found for place, found in gather(alignment, notes).items() if place[0] in places}
    if not (beats := list(_beats(name, alignment, places, samples, _loudness(name, alignment, meter)))):
        return beats, ComparedTake(performance=name)
    take = _take(alignment, places, beats, [played for played in notes if played.played_bar in places])
    sure = (found for (index, _), found in samples.items() if alignment.bars[index].confidence >= DOUBTFUL)
    return beats, replace(take, **average(sample for found in sure for sample in found))  # type: ignore[arg-type]


def _beats(
    name: str,
    alignment: Alignment,
    places: Mapping[int, int],
    samples: Mapping[Place, list[Sample]],
    levels: Sequence[float | None],
) -> Iterator[ComparedBeat]:
    numbering = Numbering(alignment.score)
    curves = levels, smoothed_tempi(alignment).tolist(), normalised_tempi(alignment).tolist()
    for beat, loudness, smoothed, normalised in zip(alignment.beats, *curves, strict=True):
        if beat.played_bar in places:
            played = alignment.bars[beat.played_bar]
            yield ComparedBeat(
                performance=name,
                place=places[beat.played_bar],
                section=numbering.section(played.bar),
                bar=alignment.score.bars[played.bar].number,
                beat=beat.number,
                occurrence=played.occurrence,
                quarter=round(beat.quarter, 6),
                seconds=round(beat.seconds, 4),
                tempo=round(beat.tempo, 2),
                loudness=loudness,
                confidence=played.confidence,
                smoothed_tempo=round(smoothed, 2),
                normalised_tempo=round(normalised, 3),
                reference=(there := alignment.score.reference_seconds(beat.quarter)) and round(there, 4),
                doubtful=played.confidence < DOUBTFUL,
                **average(samples.get((beat.played_bar, beat.number), ())),
            )


def _take(
    alignment: Alignment, places: Mapping[int, int], beats: Sequence[ComparedBeat], notes: Sequence[PlayedNote]
) -> ComparedTake:
    bars = [alignment.bars[index] for index in places]
    sure, sure_beats = [bar for bar in bars if bar.confidence >= DOUBTFUL], [b for b in beats if not b.doubtful]
    seconds, quarters = sum(bar.end - bar.start for bar in sure), sum(b.quarters[-1] - b.quarters[0] for b in sure)
    slow, middle, fast = np.percentile([beat.tempo for beat in sure_beats] or [0], [25, 50, 75]).tolist()
    levels = np.array([beat.loudness for beat in sure_beats if beat.loudness is not None])
    extra = [note for note in alignment.extra_notes if any(bar.start <= note.onset < bar.end for bar in bars)]
    judged = any(played.heard is not None for played in alignment.notes)
    return ComparedTake(
        performance=beats[0].performance,
        bars=len(bars),
        duration=round(sum(bar.end - bar.start for bar in bars), 3),
        tempo=round(60 * quarters / max(seconds, 1e-3), 2) if sure_beats else None,
        median_tempo=round(middle, 2) if sure_beats else None,
        tempo_variation=round((fast - slow) / max(middle, 0.01), 3) if sure_beats else None,
        loudness=round(float(np.median(levels)), 2) if levels.size else None,
        loudness_range=round(float(np.ptp(np.percentile(levels, LOUDNESS_RANGE))), 2) if levels.size else None,
        notes=len(notes),
        left_out=sum(played.left_out for played in notes) if judged else None,
        extra_notes=len(extra if len(bars) < len(alignment.bars) else alignment.extra_notes) if judged else None,
        confidence=round(fmean(bar.confidence for bar in bars), 3),
        doubtful_beats=len(beats) - len(sure_beats),
    )


def _loudness(name: str, alignment: Alignment, meter: "LoudnessMeter | None") -> Sequence[float | None]:
    if meter:
        return [round(float(level), 2) for level in meter.per_beat(alignment)]
    source = alignment.audio.source
    cause = f"{source.path} has moved or changed" if source else "its audio was not given as a file"
    advice = "Point it at its recording with 'scorelink export --audio', or `scorelink.relink`."
    warnings.warn(f"{name} gets no loudness, since {cause}. {advice}", ScorelinkWarning, stacklevel=4)
    return [None] * len(alignment.beats)
