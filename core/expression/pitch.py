"""Score-informed pitch tracking: each note's pitch in each frame, by a vote of its partials."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scorelink.audio.recording import RATE
from scorelink.evidence.spectra import FRAME_RATE, HOP, fourier
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

SIZE = 1024  # samples: short enough to follow a vibrato
HIGHEST = 5000  # Hz
ORDERS = 12  # partials that vote
REACH = 160.0  # cents from where a note is expected
EXPECTED = 60.0  # cents from there at which a vote counts half
AGREEMENT = 14.0  # cents within which votes are for the same pitch
QUORUM = 0.4  # of the votes' weight; the peaks of noise agree less
MIN_PEAK_POWER = 1e-5  # of the power of a frame's highest peak
CROWDED = 0.03  # the weight of a partial that another note has too
JUMP = 40.0  # cents from both neighbouring frames, which no player makes
BLOCK = 256  # frames


@dataclass(frozen=True, slots=True, eq=False)
class PitchTracks:
    """The pitch tracks of several notes, concatenated."""

    notes: Ints  # [frame]: which note; rising
    frames: Ints
    cents: Floats  # from the expected pitch; NaN where the note cannot be told from other sound


def track_pitches(samples: Singles, pitches: Floats, onsets: Floats, offsets: Floats, wanted: Bools) -> PitchTracks:
    """`pitches` are the expected MIDI numbers, with fractions, of all notes that sound. The `wanted` are followed."""
    firsts = np.ceil(onsets * FRAME_RATE).astype(np.int64)
    lengths = np.maximum(np.ceil(offsets * FRAME_RATE).astype(np.int64) - firsts, 0)
    notes = np.repeat(np.arange(pitches.size), lengths)
    frames = np.arange(notes.size) + (firsts - np.cumsum(lengths) + lengths)[notes]
    bins, cents = 440 * 2 ** ((pitches[notes] - 69) / 12) * SIZE / RATE, np.full(notes.size, np.nan)
    for chosen in _blocks(frames):
        if wanted[notes[chosen]].any():
            first, last = frames[chosen[[0, -1]]].tolist()
            spectra = fourier(samples, SIZE, first * HOP, last - first + 1)[:, : HIGHEST * SIZE // RATE]
            cents[chosen] = _vote(_powers(spectra), frames[chosen] - first, bins[chosen], wanted[notes[chosen]])
    steps = np.where(np.diff(notes) == 0, np.diff(cents), 0)
    cents[1:-1][(steps[:-1] * steps[1:] < 0) & (np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) > JUMP)] = np.nan
    return PitchTracks(notes[wanted[notes]], frames[wanted[notes]], cents[wanted[notes]])


def _blocks(frames: Ints) -> Iterator[Ints]:
    order = np.argsort(frames, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(frames[order] // BLOCK)) + 1)


def _powers(spectra: NDArray[np.complex64]) -> Singles:
    powers: Singles = spectra.real**2 + spectra.imag**2 + np.float32(1e-20)
    return powers


@kernel
def _vote(powers: Singles, frames: Ints, bins: Floats, wanted: Bools) -> Floats:
    """Cents for each sounding note in each frame, in the order of frames. `bins` are their expected fundamentals."""
    cents, size = np.empty(frames.size), powers.shape[1]
    places, heights, votes, weights = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    first = 0
    while first < frames.size:
        end, row, top, peaks = first, powers[frames[first]], 0.0, 0
        while end < frames.size and frames[end] == frames[first]:
            end += 1
        for i in range(2, size):
            top = max(top, row[i])
        for i in range(2, size - 1):
            if row[i] > MIN_PEAK_POWER * top and row[i - 1] < row[i] > row[i + 1]:
                left, right = np.log(row[i - 1] / row[i]), np.log(row[i + 1] / row[i])
                places[peaks], heights[peaks] = i + 0.5 * (left - right) / (left + right), np.sqrt(row[i])
                peaks += 1
        for note in range(first, end):
            count, total, cents[note] = 0, 0.0, np.nan
            for peak in range(peaks if wanted[note] else 0):
                order = np.rint(places[peak] / bins[note])
                ratio = places[peak] / (order * bins[note])
                if 1 <= order <= ORDERS and abs(ratio - 1) < REACH / 1731:
                    votes[count], weights[count] = 1200 * np.log2(ratio), heights[peak] * order
                    for other in range(first, end):
                        rival = max(np.rint(places[peak] / bins[other]), 1.0)
                        near = abs(places[peak] - rival * bins[other]) < 1.2 + 0.008 * places[peak]
                        if other != note and near and rival <= ORDERS:
                            weights[count] *= CROWDED + (1 - CROWDED) * (rival / (rival + 3 * order)) ** 2.0
                    count, total = count + 1, total + weights[count]
            for other in range(first, end):
                if other != note and abs(bins[other] / bins[note] - 1) < 0.03:  # a unison
                    count = 0
            best = 0.0
            for one in range(count):
                support, moment = 0.0, 0.0
                for two in range(count):
                    apart = (votes[two] - votes[one]) / AGREEMENT
                    weight = weights[two] / (1 + apart * apart * apart * apart)
                    support, moment = support + weight, moment + weight * votes[two]
                belief = support / (1 + (votes[one] / EXPECTED) * (votes[one] / EXPECTED))
                if belief > best:
                    best, cents[note] = belief, moment / support if support > QUORUM * total else np.nan
        first = end
    return cents
