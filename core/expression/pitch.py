"""Score-informed pitch tracking: a salience function from each note's partials, and a Viterbi path through it.

A piano's partials keep their frequency, while those of a voice never do. So where struck notes sound too, a spectral
peak counts by how unsteady its phase is. That separates a singer even from a piano in unison.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import FRAME_RATE, HOP, fourier
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

# The constants were fitted on songs 0 to 13 of benchmarks/doubled_voice.py.
SIZE = 1024  # samples: short enough to follow a vibrato
HIGHEST = 5000  # Hz
MIN_PEAK_POWER = 1e-4  # of the power of a frame's highest peak
PHASE_FRAMES = 8  # on either side, over which a peak's phase is followed
BLOCK = 256  # frames

ORDERS = 14  # partials that vote
REACH, STEP = 160, 8  # cents: the candidates around a note's expected pitch
TOLERANCE, TOLERANCE_BINS = 14.0, 0.17  # a vote supports candidates within so many cents, plus so many bins
SHARED_WEIGHT = 0.03  # of a partial that another sustained note has too
STEADY_WEIGHT = 0.06  # of a steady peak, where struck notes sound
UNISON = 0.03  # two notes whose frequencies differ by a smaller share are in unison
MIN_SALIENCE = 0.27  # the share of the votes that a frame's pitch needs; the peaks of noise agree less

SALIENCE_FLOOR = 0.03
CANDIDATES = np.arange(-REACH, REACH + 1.0, STEP)
PRIOR_COSTS = 0.15 * np.log1p((CANDIDATES / 60) ** 2)
MOVE_COSTS = np.log1p(((CANDIDATES[:, None] - CANDIDATES) / 100) ** 2)  # from one frame to the next


@dataclass(frozen=True, slots=True, eq=False)
class PitchTracks:
    """The pitch tracks of several notes, concatenated."""

    notes: Ints  # [frame]: which note; rising
    frames: Ints
    cents: Floats  # from the expected pitch; NaN where the note cannot be told from other sound


class SpectralPeaks(NamedTuple):
    """The peaks of frame t are first[t]:first[t + 1]."""

    first: Ints
    bins: Floats  # with a fraction
    magnitudes: Singles
    unsteadiness: Singles  # 0 for a sinusoid of constant frequency, and near 1 for noise


def track_pitches(
    samples: Singles, pitches: Floats, onsets: Floats, offsets: Floats, wanted: Bools, struck: Bools
) -> PitchTracks:
    """Return the pitch tracks of the wanted notes.

    Args:
        samples: At `RATE`.
        pitches: The expected MIDI numbers, with fractions, of all notes that sound.
        onsets, offsets: Their times in seconds.
        wanted: Whether to track each note.
        struck: Whether each is of an instrument whose pitch is fixed, such as a piano.
    """
    firsts = np.ceil(onsets * FRAME_RATE).astype(np.int64)
    lengths = np.maximum(np.ceil(offsets * FRAME_RATE).astype(np.int64) - firsts, 0)
    notes = np.repeat(np.arange(pitches.size), lengths)
    frames = np.arange(notes.size) + (firsts - np.cumsum(lengths) + lengths)[notes]
    bins, (cents, salience) = 440 * 2 ** ((pitches - 69) / 12) * SIZE / RATE, np.zeros((2, notes.size))
    order = np.argsort(frames, kind="stable")
    for block in np.split(order, np.flatnonzero(np.diff(frames[order] // BLOCK)) + 1):
        if not (chosen := np.flatnonzero(wanted[notes[block]])).size:
            continue
        chosen, own, start = chosen[np.argsort(block[chosen])], notes[block], int(frames[block[0]])
        local = frames[block] - start
        peaks = _spectral_peaks(samples, start, int(local[-1]) + 1)
        support, moments = np.zeros((2, chosen.size, CANDIDATES.size))
        _vote(
            *peaks,
            np.searchsorted(local, np.arange(local[-1] + 2)),
            local,
            bins[own],
            struck[own],
            chosen,
            support,
            moments,
        )
        path = np.empty(chosen.size, np.int64)
        _best_paths(np.log(support + SALIENCE_FLOOR) - PRIOR_COSTS, own[chosen], MOVE_COSTS, path)
        salience[block[chosen]] = found = support[np.arange(path.size), path]
        cents[block[chosen]] = np.divide(moments[np.arange(path.size), path], np.where(found > 0, found, np.nan))
    cents[_with_neighbours(salience, notes) <= MIN_SALIENCE] = np.nan
    return PitchTracks(notes[wanted[notes]], frames[wanted[notes]], cents[wanted[notes]])


def _with_neighbours(values: Floats, notes: Ints) -> Floats:
    """Average each frame's value with those of the two frames beside it in its note."""
    total, count, same = values.copy(), np.ones(values.size), np.diff(notes) == 0
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
        total[one] += same * values[other]
        count[one] += same
    return total / count


def _spectral_peaks(samples: Singles, first: int, count: int) -> SpectralPeaks:
    around = fourier(samples, SIZE, (first - PHASE_FRAMES) * HOP, count + 2 * PHASE_FRAMES)[:, : HIGHEST * SIZE // RATE]
    magnitudes = np.abs(around[PHASE_FRAMES:-PHASE_FRAMES, 1:]) + np.float32(1e-10)
    inner, floor = magnitudes[:, 1:-1], MIN_PEAK_POWER**0.5 * magnitudes[:, 1:].max(axis=1, keepdims=True)
    frames, below = np.nonzero((inner > floor) & (inner > magnitudes[:, :-2]) & (inner > magnitudes[:, 2:]))
    heights = inner[frames, below]
    left, right = (np.log(magnitudes[frames, below + side] / heights.astype(float)) for side in (0, 2))
    bins = below + 2 + 0.5 * (left - right) / (left + right)
    unsteadiness = _unsteadiness(around[frames[:, None] + np.arange(2 * PHASE_FRAMES + 1), below[:, None] + 2])
    return SpectralPeaks(np.searchsorted(frames, np.arange(count + 1)), bins, heights, unsteadiness)


def _unsteadiness(values: NDArray[np.complex64]) -> Singles:
    """Return the circular variance of the phase advance in each row of a spectrum's values [peak, frame]."""
    advances = values[:, 1:] * values[:, :-1].conj()
    variance: Singles = 1 - np.abs(advances.sum(axis=1)) / (np.abs(advances).sum(axis=1) + np.float32(1e-20))
    return variance.clip(0)


@kernel
def _vote(
    first_peak: Ints, peaks: Floats, magnitudes: Singles, unsteadiness: Singles, first_note: Ints, frames: Ints,
    bins: Floats, struck: Bools, chosen: Ints, support: Floats, moments: Floats,
) -> None:  # fmt: skip
    """Fill [chosen, candidate] with the share of the votes, and with that times their mean in cents.

    `frames`, `bins` (of the fundamental) and `struck` have an entry for each note in each frame, sorted by frame.
    """
    for row in range(chosen.size):
        note, total = chosen[row], 1e-30
        frame, accompanied, in_unison = frames[note], False, False
        for other in range(first_note[frame], first_note[frame + 1]):
            accompanied |= struck[other]
            in_unison |= other != note and not struck[other] and abs(bins[other] / bins[note] - 1) < UNISON
        for peak in range(first_peak[frame], first_peak[frame + 1]):
            ratio, weight, doubled = peaks[peak] / bins[note], float(magnitudes[peak]), False
            if in_unison or ratio > ORDERS + 0.5:
                break
            lowest, highest = int(ratio / 2 ** (REACH / 1200)) + 1, min(int(ratio * 2 ** (REACH / 1200)), ORDERS)
            if lowest > highest:
                continue
            for other in range(first_note[frame], first_note[frame + 1]):
                rival = max(np.rint(peaks[peak] / bins[other]), 1.0)
                if (
                    other != note
                    and rival <= ORDERS
                    and abs(peaks[peak] - rival * bins[other]) < 1.2 + peaks[peak] / 125
                ):
                    doubled |= struck[other]
                    if not struck[other]:  # the note for which it is the lower partial has more of it
                        weight *= SHARED_WEIGHT + (1 - SHARED_WEIGHT) * (rival / (rival + 3 * ratio)) ** 2.0
            if accompanied:  # a steady partial of a struck note gives no vote, and counts against every candidate
                total += weight * (unsteadiness[peak] + STEADY_WEIGHT * (0.5 if doubled else 1.0))
                weight *= unsteadiness[peak] + (0.0 if doubled else STEADY_WEIGHT)
            else:
                total += weight
            width = TOLERANCE + TOLERANCE_BINS * 1731 / peaks[peak]
            for order in range(lowest, highest + 1):
                cents = 1200 * np.log2(ratio / order)
                for candidate in range(support.shape[1]):
                    apart = (candidate * STEP - REACH - cents) / width
                    vote = weight / (1 + apart * apart * apart * apart)
                    support[row, candidate] += vote
                    moments[row, candidate] += vote * cents
        for candidate in range(support.shape[1]):
            support[row, candidate] /= total
            moments[row, candidate] /= total


@kernel
def _best_paths(scores: Floats, notes: Ints, move_costs: Floats, path: Ints) -> None:
    """Fill `path` with the Viterbi path of each note through scores [frame, candidate], which are overwritten."""
    count, candidates = scores.shape
    for t in range(1, count):
        for to in range(candidates if notes[t] == notes[t - 1] else 0):
            best = -np.inf
            for before in range(candidates):
                best = max(best, scores[t - 1, before] - move_costs[to, before])
            scores[t, to] += best
    for t in range(count - 1, -1, -1):
        best, continued = -np.inf, t + 1 < count and notes[t] == notes[t + 1]
        for candidate in range(candidates):
            score = scores[t, candidate] - (move_costs[path[t + 1], candidate] if continued else 0.0)
            if score > best:
                best, path[t] = score, candidate
