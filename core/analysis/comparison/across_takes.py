"""Statistics across takes: of each bar, and of each pair of takes. Doubtful beats count in none of them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import fmean, median, stdev

import numpy as np

from scorelink.analysis.comparison.rows import ComparedBar, ComparedBeat, ComparedPair
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Floats, Ints

MIN_BEATS = 4  # that two takes must share, for a correlation
MIN_VARIANCE = 1e-9  # a curve with less is flat, and correlates with nothing

Place = tuple[int, int]  # a place along the common route, and a beat in it


def beat_matrix(names: Sequence[str], beats: Sequence[ComparedBeat], column: str) -> tuple[list[Place], Floats]:
    """Return the beats that any take plays, and a column's values [take, beat], with NaN for none or a doubtful one.

    Tempi are logarithms, so that slowing to a half weighs as much as doubling.
    """
    places = {place: i for i, place in enumerate(sorted({(beat.place, beat.beat) for beat in beats}))}
    rows, values = {name: i for i, name in enumerate(names)}, np.full((len(names), len(places)), np.nan)
    for beat in beats:
        if not beat.doubtful and (value := getattr(beat, column)) is not None:
            scaled = math.log(max(value, 1e-3)) if "tempo" in column else value
            values[rows[beat.performance], places[beat.place, beat.beat]] = scaled
    return list(places), values


def window_correlations(one: Floats, other: Floats, starts: Ints, stops: Ints) -> Floats:
    """Return Pearson's correlation of two curves [beat] within each window of beats, over those that both have.

    It is NaN where they share too few beats, or where one is flat.
    """
    both = ~np.isnan(one + other)
    x, y = (np.where(both, each - (each[both].mean() if both.any() else 0), 0) for each in (one, other))
    totals = np.cumsum(np.pad([both, x, y, x * x, y * y, x * y], ((0, 0), (1, 0))), axis=1)
    count, *sums = totals[:, stops] - totals[:, starts]
    mean_x, mean_y, xx, yy, xy = np.array(sums) / np.maximum(count, 1)
    variances = np.array([xx - mean_x**2, yy - mean_y**2])
    known = (count >= MIN_BEATS) & (variances > MIN_VARIANCE).all(axis=0)
    return np.where(known, (xy - mean_x * mean_y) / np.sqrt(np.where(known, variances.prod(axis=0), 1)), np.nan)


def correlation(one: Floats, other: Floats) -> float:
    return float(window_correlations(one, other, np.zeros(1, np.int64), np.full(1, one.size))[0].clip(-1, 1))


def compare_pairs(names: Sequence[str], beats: Sequence[ComparedBeat]) -> Iterator[ComparedPair]:
    """Yield how alike each two takes are, beat by beat."""
    tempi, levels = (beat_matrix(names, beats, column)[1] for column in ("tempo", "loudness"))
    residuals = _without_mean_curve(tempi)
    for i, j in combinations(range(len(names)), 2):
        differences = (tempi[i] - tempi[j])[~np.isnan(tempi[i] + tempi[j])]
        yield ComparedPair(
            performance=names[i],
            other=names[j],
            beats=differences.size,
            tempo_correlation=_rounded(correlation(tempi[i], tempi[j]), 3),
            loudness_correlation=_rounded(correlation(levels[i], levels[j]), 3),
            residual_correlation=_rounded(correlation(residuals[i], residuals[j]), 3),
            tempo_ratio=round(math.exp(np.median(differences)), 3) if differences.size else None,
        )


def compare_bars(
    score: Score, route: Sequence[int], names: Sequence[str], beats: Sequence[ComparedBeat]
) -> Iterator[ComparedBar]:
    """Yield the tempo and the loudness of each bar along the route, and how much they vary across the takes."""
    by_place: dict[int, dict[str, list[ComparedBeat]]] = defaultdict(lambda: defaultdict(list))
    levels, numbering = defaultdict(list), Numbering(score)
    for beat in beats:
        by_place[beat.place][beat.performance].append(beat)
        if not beat.doubtful and beat.loudness is not None:
            levels[beat.performance].append(beat.loudness)
    usual_level = {name: median(own) for name, own in levels.items()}
    for place, playings in sorted(by_place.items()):
        bar, first = score.bars[route[place - 1]], next(iter(playings.values()))[0]
        tempi, normalised, loudness = dict[str, float](), list[float](), dict[str, float]()
        for name, own in playings.items():
            if own[0].doubtful:
                continue
            lengths = [min(bar.beat_quarters, bar.quarter + bar.duration - beat.quarter) for beat in own]
            tempi[name] = mean_tempo([beat.tempo for beat in own], lengths)
            normalised.append(mean_tempo([beat.normalised_tempo or 1 for beat in own], lengths))
            if name in usual_level:
                loudness[name] = mean_level([b.loudness for b in own if b.loudness is not None]) - usual_level[name]
        yield ComparedBar(
            place=place,
            section=first.section,
            bar=first.bar or numbering.label(route[place - 1]),  # a stretch of a reference has only its time
            takes=len(tempi),
            doubtful=len(playings) - len(tempi),
            tempo=round(median(tempi.values()), 2) if tempi else None,
            slowest=_rounded(min(tempi.values(), default=math.nan), 2),
            fastest=_rounded(max(tempi.values(), default=math.nan), 2),
            tempo_variation=_variation(list(tempi.values())),
            normalised_tempo=round(median(normalised), 3) if normalised else None,
            normalised_variation=_variation(normalised),
            loudness=round(median(loudness.values()), 2) if loudness else None,
            loudness_variation=round(stdev(loudness.values()), 2) if len(loudness) > 1 else None,
            reference=first.reference,
            tempo_by_take=tuple(_rounded(tempi.get(name, math.nan), 2) for name in names),
            loudness_by_take=tuple(_rounded(loudness.get(name, math.nan), 2) for name in names),
        )


def mean_tempo(tempi: Sequence[float], quarters: Sequence[float] | None = None) -> float:
    """Return the tempo of several beats together. It is their durations that add up."""
    return 1 / fmean([1 / max(tempo, 1e-3) for tempo in tempi], quarters)


def mean_level(levels: Sequence[float]) -> float:
    """Return the level of the mean power, in decibels."""
    return 10 * math.log10(fmean(10 ** (level / 10) for level in levels))


def _without_mean_curve(values: Floats) -> Floats:
    """Return what is each take's own: its curve less the mean shape of all. It needs three takes at a beat."""
    known = ~np.isnan(values)
    centred = values - (np.nansum(values, axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
    counts = known.sum(axis=0)
    return np.where(counts > 2, centred - np.nansum(centred, axis=0) / np.maximum(counts, 1), np.nan)


def _variation(values: Sequence[float]) -> float | None:
    return round(stdev(values) / fmean(values), 3) if len(values) > 1 else None


def _rounded(value: float, digits: int) -> float | None:
    return None if math.isnan(value) else round(value, digits)
