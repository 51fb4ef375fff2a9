"""How well a chord explains a frame, in log odds against "this is not the music"."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.evidence.features import PITCHES
from scorelink.evidence.listen import Evidence
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.chords import Chords, raise_rows
from scorelink.system.arrays import Bools, Floats, Ints, Singles
from scorelink.system.compiling import kernel

POOL = 5  # frames in a coarse frame
COARSE_RATE = FRAME_RATE // POOL

# Sounding notes
STRAY = 0.3  # the share of what is heard that even the right chord does not explain
PARTIALS = {-12: 0.06, 12: 0.12, 19: 0.04}  # semitones: how much of a note is heard at another pitch
EVENLY, COMPASS = 0.4, 48  # other music is like this score, but for a share that is spread over so many pitches
BACKING = 1.5  # notes that a chord symbol counts as
COMMONEST = 0.06  # no pitch is more usual than this, so that a drone still counts
FLAT = 1.5  # a pitch counts by how far it stands above this many times the frame's mean
FULL = 0.8  # the sum of squared probabilities at which a frame has its full weight
COARSE_WEIGHT = 0.5  # neighbouring frames are far from independent
FRESH_SECONDS, STALE = 1.0, 0.1  # how soon after an onset a frame's weight falls, and to what

# Onsets
UNHEARD = 0.02  # the probability granted to a note that the network missed
EVEN = 0.15  # the probability at which entering a chord neither gains nor loses
HAZE = 1.5  # how much of the median probability over the pitches of MIDDLE is granted as well
MIDDLE = slice(15, 70)
SPREAD = np.exp(-0.75 * np.arange(16, dtype=np.float32) ** 0.6)  # how much a note counts for a chord, by frames off
EXTRA_ONSET = 0.05  # the probability, for every pitch, that another detector's onset adds
STRUM = 0.3  # the weight of the onsets of a chord symbol, whose voicing and rhythm are unknown
HASTE = 0.4  # the cost of leaving a chord within the coarse frame of entering it
EXCLUDED = -100.0  # log odds outside the user's start and end

LUCK, LUCK_ONSET = 0.15, 0.2  # what other music gains by being bent to fit: for a unit of weight, for an onset


class Frames(NamedTuple):
    """The recording's side of the match."""

    onsets: Singles  # [pitch, frame]: log odds
    sounding: Singles  # [pitch, frame]: each pitch's share of the frame's weight
    null_score: Singles  # [frame]: what a chord must beat

    @property
    def weights(self) -> Singles:
        """How much there is to explain in each frame."""
        weights: Singles = self.sounding.sum(axis=0)
        return weights

    def at_level(self, level: float) -> "Frames":
        """The same, where a chord must beat null_score by this much more for each unit of weight."""
        return self._replace(null_score=self.null_score + np.float32(level) * self.weights)

    def forgiving(self, level: float) -> "Frames":
        """The same, for a recording so faint that a note which is not heard says little."""
        return self._replace(
            onsets=np.where(self.onsets < 0, self.onsets * np.float32(np.exp(min(level, 0))), self.onsets)
        )

    def between(self, first: int, end: int) -> "Frames":
        return Frames(self.onsets[:, first:end], self.sounding[:, first:end], self.null_score[first:end])

    def lowered(self, semitones: int) -> "Frames":
        return Frames(np.roll(self.onsets, -semitones, 0), np.roll(self.sounding, -semitones, 0), self.null_score)


class Templates(NamedTuple):
    """The score's side of the match."""

    entering: Singles  # [chord, pitch]: the weight of each onset
    staying: Singles  # [chord, pitch]: log odds of hearing that pitch, against hearing it anywhere in the score
    skip_cost: Floats  # [chord]: the cost of leaving within the coarse frame of entering

    def take(self, indices: Ints) -> "Templates":
        return Templates(self.entering[indices], self.staying[indices], self.skip_cost[indices])

    def raised(self, semitones: Ints) -> "Templates":
        return Templates(raise_rows(self.entering, semitones), raise_rows(self.staying, semitones), self.skip_cost)


def templates_of(chords: Chords) -> Templates:
    expected = chords.sounding + np.float32(BACKING) * chords.backing
    for step, share in PARTIALS.items():
        expected[:, max(step, 0) : PITCHES + min(step, 0)] += (
            share * chords.sounding[:, max(-step, 0) : PITCHES - max(step, 0)]
        )
    expected *= (1 - STRAY) / np.maximum(expected.sum(axis=1, keepdims=True), 1)
    usual = expected.sum(axis=0) / expected.sum()
    usual = np.minimum((1 - EVENLY) * usual + EVENLY / COMPASS, COMMONEST)
    staying = np.log(1 - expected.sum(axis=1, keepdims=True) + expected / usual)
    counts = chords.starting.sum(axis=1, keepdims=True)
    entering = np.divide(chords.starting, np.maximum(counts, 1), dtype=np.float32)
    entering[chords.strummed] *= STRUM
    return Templates(entering, staying.astype(np.float32), np.where(counts[:, 0] > 0, HASTE, 0.0))


def coarse_frames(evidence: Evidence) -> Frames:
    onsets, sounding = pool(evidence)
    onsets /= onset_scale(evidence)
    # What most pitches share is a clap or a drum, under which a note may well go unheard.
    shared = np.median(onsets[MIDDLE], axis=0)
    haze = _smooth(shared, 2 * COARSE_RATE)
    strongest = onsets.max(axis=0).clip(0, 1)
    sounding = _shares(sounding, _freshness(strongest, COARSE_RATE) * COARSE_WEIGHT)
    null_score = LUCK * sounding.sum(axis=0) + LUCK_ONSET * np.maximum(strongest - 4 * haze, 0)
    odds = np.log((np.maximum(onsets - shared, 0) + np.minimum(UNHEARD + HAZE * haze, 0.5 * EVEN)) / EVEN)
    return Frames(exclude_unheard(odds, evidence), sounding, null_score)


def exclude_unheard(odds: Singles, evidence: Evidence) -> Singles:
    """Coarse odds of onsets, changed in place so that no note starts outside the user's start and end."""
    odds[:, : evidence.heard.start // POOL] = odds[:, evidence.heard.stop // POOL + 1 :] = EXCLUDED
    return odds


def fine_frames(evidence: Evidence, extra_onsets: tuple[float, ...] = ()) -> Frames:
    onsets, scale = _widen(evidence.onsets, SPREAD), onset_scale(evidence)
    freshness = _freshness(onsets.max(axis=0) / scale, FRAME_RATE)
    extra = np.zeros((1, evidence.frames), np.float32)
    extra[0, np.round(np.array(extra_onsets) * FRAME_RATE).astype(int).clip(0, evidence.frames - 1)] = EXTRA_ONSET
    onsets += UNHEARD * scale + _widen(extra, SPREAD)
    sounding = _shares(np.square(evidence.sounding), freshness)
    return Frames(np.log(onsets, out=onsets), sounding, np.zeros(evidence.frames, np.float32))


def _shares(sounding: Singles, weights: Singles) -> Singles:
    """Each frame's weight, shared among the pitches that stand out. A frame in which none does keeps little."""
    sounding -= FLAT * sounding.mean(axis=0)
    np.maximum(sounding, 0, out=sounding)
    sounding *= weights / np.maximum(sounding.sum(axis=0), FULL)
    return sounding


def _smooth(values: Singles, frames: int) -> Singles:
    return np.convolve(values, np.full(frames, 1 / frames, np.float32))[frames // 2 :][: values.size]


@kernel
def _freshness(strongest_onsets: Singles, rate: int) -> Singles:
    """A chord that merely rings on says the same thing again, so frames count less the longer ago an onset was."""
    weights, fade, fresh = np.empty_like(strongest_onsets), np.exp(-1 / (FRESH_SECONDS * rate)), 0.0
    for t in range(weights.size):
        fresh = max(fresh * fade, min(2 * strongest_onsets[t], 1))
        weights[t] = STALE + (1 - STALE) * fresh
    return weights


def onset_scale(evidence: Evidence) -> np.float32:
    """The probability of a clear onset in this recording, which is low for a choir or in a church."""
    strongest = evidence.onsets.max(axis=0)
    peaks = np.maximum.reduceat(strongest, np.arange(0, strongest.size, FRAME_RATE))
    return np.float32(np.clip(np.percentile(peaks, 80), 0.3, 1))


class Lattice(NamedTuple):
    """The match of each chord in the frames where it may be. Chord k at frame t is at index origin[k] + t."""

    first: Ints  # [chord]: the earliest frame at which it may start
    end: Ints  # [chord]: one past the latest
    origin: Ints
    entered: Singles  # the gain of starting at this frame
    stayed: Singles  # the gain of sounding from `first` up to this frame

    @classmethod
    def of(
        cls, templates: Templates, frames: Frames, first: Ints, end: Ints, open_ended: Bools, stop: int
    ) -> "Lattice":
        """Both bounds must never fall. An open-ended chord may be followed by anything; the last is, up to `stop`."""
        sizes = np.append(end[1:], max(stop, end[-1])) - first
        origin = np.cumsum(sizes) - sizes - first
        gains = np.zeros((2, sizes.sum()), np.float32)
        _observe(templates.entering, templates.staying, *frames, first, sizes, open_ended, gains)
        return cls(first, end, origin, *gains)


@kernel
def _observe(
    entering: Singles, staying: Singles, onsets: Singles, sounding: Singles, null_score: Singles, first: Ints,
    sizes: Ints, open_ended: Bools, gains: Singles,
) -> None:  # fmt: skip
    entered, stayed = gains[0], gains[1]
    at = 0
    for chord, size in enumerate(sizes):
        enter, stay, start = entered[at : at + size], stayed[at : at + size], first[chord]
        for pitch in range(PITCHES):
            row, weight = sounding[pitch, start:], staying[chord, pitch]
            for t in range(size):
                stay[t] += weight * row[t]
            row, weight = onsets[pitch, start:], entering[chord, pitch]
            if weight:
                for t in range(size):
                    enter[t] += weight * row[t]
        total = 0.0
        for t in range(size):
            gain = stay[t] - null_score[start + t]
            stay[t] = total
            total += max(gain, 0) if open_ended[chord] else gain
        at += size


def pool(evidence: Evidence) -> tuple[Singles, Singles]:
    """Each onset's peak goes to one coarse frame: that of the strongest attack nearby, so that chords stay whole."""
    attacks = sliding_window_view(np.pad(evidence.onsets.sum(axis=0), 2, constant_values=-1), 5)
    homes = (np.arange(evidence.frames) - 2 + attacks.argmax(axis=1)) // POOL
    peaks, means = np.zeros((2, PITCHES, -(-evidence.frames // POOL)), np.float32)
    _gather(evidence.onsets, evidence.sounding, homes, peaks, means)
    return peaks, means


@kernel
def _gather(onsets: Singles, sounding: Singles, homes: Ints, peaks: Singles, means: Singles) -> None:
    last = homes.size - 1
    for pitch in range(PITCHES):
        row = onsets[pitch]
        for t in range(homes.size):
            means[pitch, t // POOL] += sounding[pitch, t] * sounding[pitch, t] / POOL
            if row[t] > 0.005 and row[t] >= row[max(t - 1, 0)] and row[t] >= row[min(t + 1, last)]:
                peaks[pitch, homes[t]] = max(peaks[pitch, homes[t]], row[t])


@kernel
def _widen(rows: Singles, shares: Singles) -> Singles:
    wide = rows.copy()
    for i in range(rows.shape[0]):
        for gap in range(1, shares.size):
            for out, row in ((wide[i, gap:], rows[i, :-gap]), (wide[i, :-gap], rows[i, gap:])):
                share = shares[gap]
                for t in range(out.size):
                    out[t] = max(out[t], share * row[t])
    return wide
