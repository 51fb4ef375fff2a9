"""The tempo of one take: smoothed, and against its own median. Arrays have an entry for each of `Alignment.beats`."""

from itertools import pairwise

import numpy as np

from scorelink.alignment.model import DOUBTFUL, SLACK, Alignment
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Bools, Floats, Ints


def smoothed_tempi(alignment: Alignment) -> Floats:
    """Return the tempo in quarters a minute, under a triangular window of a bar either way that stops at a break.

    That width evens out what comes back in every bar, such as a waltz's early second beat, and keeps a ritardando.
    """
    beats, quarters = alignment.beats, beat_quarters(alignment)
    minutes = quarters / [beat.tempo for beat in beats]
    along = np.cumsum(quarters) - quarters
    stretches, sure, smoothed = _stretches(alignment), _sure(alignment), np.empty(len(beats))
    for i, beat in enumerate(beats):
        count, unit = alignment.score.bars[alignment.bars[beat.played_bar].bar].meter
        reach = max(4 * count / unit, 2 * quarters[i])
        near = slice(*np.searchsorted(along, [along[i] - reach, along[i] + reach]))
        weights = (reach - np.abs(along[near] - along[i])) * (stretches[near] == stretches[i])
        weights *= sure[near] | ~sure[i]  # a doubtful beat does not spill into its sure neighbours
        smoothed[i] = weights @ quarters[near] / (weights @ minutes[near])  # it is durations that add up
    return smoothed


def normalised_tempi(alignment: Alignment) -> Floats:
    """Return each beat's tempo divided by the median tempo of its movement's sure beats, or else of all its beats."""
    tempi = np.array([beat.tempo for beat in alignment.beats])
    sections = _sections(alignment)[[beat.played_bar for beat in alignment.beats]]
    sure = _sure(alignment)
    for own in (sections == section for section in np.unique(sections)):
        tempi[own] /= np.median(tempi[own & sure if (own & sure).any() else own])
    return tempi


def beat_quarters(alignment: Alignment) -> Floats:
    """Return the length of each beat in quarters, up to the next beat or the end of its bar."""
    lengths = []
    for beat in alignment.beats:
        played = alignment.bars[beat.played_bar]
        lengths.append(min(alignment.score.bars[played.bar].beat_quarters, played.quarters[-1] - beat.quarter))
    return np.array(lengths)


def _sure(alignment: Alignment) -> Bools:
    return np.array([alignment.bars[beat.played_bar].confidence >= DOUBTFUL for beat in alignment.beats], bool)


def _sections(alignment: Alignment) -> Ints:
    """Return the number of the movement of each played bar."""
    numbering = Numbering(alignment.score)
    return np.array([numbering.section(played.bar) for played in alignment.bars], np.int64)


def _stretches(alignment: Alignment) -> Ints:
    """Return for each beat a number that rises wherever the music breaks off, or a movement begins."""
    gaps = np.array([other.start - one.end > SLACK for one, other in pairwise(alignment.bars)], bool)
    stretches = np.append(0, np.cumsum(gaps | (np.diff(_sections(alignment)) != 0)))
    return stretches[[beat.played_bar for beat in alignment.beats]]
