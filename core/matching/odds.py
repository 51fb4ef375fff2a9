"""Log-likelihood ratios of a chord in a frame, against the null model "this is other music"."""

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
UNEXPLAINED_SHARE = 0.3  # the share of what is heard that even the right chord does not explain
PARTIALS = {-12: 0.06, 12: 0.12, 19: 0.04}  # semitones: how much of a note is heard at another pitch
UNIFORM_SHARE, UNIFORM_PITCHES = 0.4, 48  # the null model: the pitches of the score, mixed with a uniform range
SYMBOL_NOTES = 1.5  # notes that a chord symbol counts as
MAX_PITCH_PRIOR = 0.06  # in the null model, so that a drone still counts
SALIENCE_FLOOR = 1.5  # times the frame's mean; a pitch counts by how far it exceeds that
FULL_FRAME_ENERGY = 0.8  # the sum of squared probabilities at which a frame has its full weight
COARSE_WEIGHT = 0.5  # neighbouring frames are far from independent
NOVELTY_SECONDS, MIN_NOVELTY = 1.0, 0.1  # time constant and floor of a frame's weight after an onset

# Onsets
ONSET_FLOOR = 0.02  # the probability granted to a note that the network missed
NEUTRAL_ONSET = 0.15  # the onset probability whose log-likelihood ratio is 0
LEGATO = 0.08  # the onset probability granted to a pitch that sounds, as in a tremolo or a soft repeated note
NOISE_WEIGHT = 1.5  # times the median onset probability of MIDDLE_ROWS, which is added to the floor
MIDDLE_ROWS = slice(15, 70)
ONSET_WINDOW = np.exp(-0.75 * np.arange(16, dtype=np.float32) ** 0.6)  # a note's weight, by frames from its chord
EXTRA_ONSET = 0.05  # the probability, for every pitch, that another detector's onset adds
STRUM_WEIGHT = 0.3  # the weight of the onsets of a chord symbol, whose voicing and rhythm are unknown
SKIP_COST = 0.4  # the cost of leaving a chord within the coarse frame of entering it
EXCLUDED = -100.0  # log odds outside the user's start and end

NULL_SOUNDING, NULL_ONSET = 0.15, 0.2  # what other music scores when warped to fit: per unit of weight, per onset


class Frames(NamedTuple):
    """The observations: the recording's side of the match."""

    onsets: Singles  # [pitch, frame]: log odds
    sounding: Singles  # [pitch, frame]: each pitch's share of the frame's weight
    null_score: Singles  # [frame]: the null model's score, which a chord must exceed

    @property
    def weights(self) -> Singles:
        """Return the weight of each frame, which is how much pitched sound it holds."""
        weights: Singles = self.sounding.sum(axis=0)
        return weights

    def forgiving(self, level: float) -> "Frames":
        """Return these frames with a lower cost for missing onsets, if `level` is negative (a faint recording)."""
        return self._replace(
            onsets=np.where(self.onsets < 0, self.onsets * np.float32(np.exp(min(level, 0))), self.onsets)
        )


class Templates(NamedTuple):
    """The observation model of each chord: the score's side of the match."""

    entering: Singles  # [chord, pitch]: the weight of each onset
    staying: Singles  # [chord, pitch]: log odds of hearing that pitch, against hearing it anywhere in the score
    skip_cost: Floats  # [chord]: the cost of leaving within the coarse frame of entering

    def take(self, indices: Ints) -> "Templates":
        return Templates(self.entering[indices], self.staying[indices], self.skip_cost[indices])

    def raised(self, semitones: Ints) -> "Templates":
        return Templates(raise_rows(self.entering, semitones), raise_rows(self.staying, semitones), self.skip_cost)


def templates_of(chords: Chords) -> Templates:
    """Return the templates of the chords."""
    expected = chords.sounding + np.float32(SYMBOL_NOTES) * chords.backing
    for step, share in PARTIALS.items():
        expected[:, max(step, 0) : PITCHES + min(step, 0)] += (
            share * chords.sounding[:, max(-step, 0) : PITCHES - max(step, 0)]
        )
    expected *= (1 - UNEXPLAINED_SHARE) / np.maximum(expected.sum(axis=1, keepdims=True), 1)
    prior = expected.sum(axis=0) / expected.sum()
    prior = np.minimum((1 - UNIFORM_SHARE) * prior + UNIFORM_SHARE / UNIFORM_PITCHES, MAX_PITCH_PRIOR)
    staying = np.log(1 - expected.sum(axis=1, keepdims=True) + expected / prior)
    counts = chords.starting.sum(axis=1, keepdims=True)
    entering = np.divide(chords.starting, np.maximum(counts, 1), dtype=np.float32)
    entering[chords.strummed] *= STRUM_WEIGHT
    return Templates(entering, staying.astype(np.float32), np.where(counts[:, 0] > 0, SKIP_COST, 0.0))


def coarse_frames(evidence: Evidence) -> Frames:
    """Return the observations at `COARSE_RATE` frames a second, in which the route is searched."""
    onsets, sounding = pool(evidence)
    onsets /= onset_scale(evidence)
    # What most pitches share is a clap or a drum, under which a note may well go unheard.
    shared = np.median(onsets[MIDDLE_ROWS], axis=0)
    noise = _smooth(shared, 2 * COARSE_RATE)
    strongest = onsets.max(axis=0).clip(0, 1)
    legato = np.float32(LEGATO) * np.sqrt(sounding)
    sounding = pitch_shares(sounding, _novelty(strongest, COARSE_RATE) * COARSE_WEIGHT)
    null_score = NULL_SOUNDING * sounding.sum(axis=0) + NULL_ONSET * np.maximum(strongest - 4 * noise, 0)
    odds = np.log(
        (np.maximum(onsets - shared, legato) + np.minimum(ONSET_FLOOR + NOISE_WEIGHT * noise, 0.5 * NEUTRAL_ONSET))
        / NEUTRAL_ONSET
    )
    return Frames(exclude_unheard(odds, evidence), sounding, null_score)


def exclude_unheard(odds: Singles, evidence: Evidence) -> Singles:
    """Forbid onsets outside the user's start and end, by changing coarse `odds` in place."""
    odds[:, : evidence.heard.start // POOL] = odds[:, evidence.heard.stop // POOL + 1 :] = EXCLUDED
    return odds


def fine_frames(evidence: Evidence, extra_onsets: tuple[float, ...] = ()) -> Frames:
    """Return the observations at `FRAME_RATE`. `extra_onsets` are seconds from another onset detector."""
    onsets, scale = _widen(evidence.onsets, ONSET_WINDOW), onset_scale(evidence)
    novelty = _novelty(onsets.max(axis=0) / scale, FRAME_RATE)
    extra = np.zeros((1, evidence.frames), np.float32)
    extra[0, np.round(np.array(extra_onsets) * FRAME_RATE).astype(int).clip(0, evidence.frames - 1)] = EXTRA_ONSET
    onsets += ONSET_FLOOR * scale + _widen(extra, ONSET_WINDOW)
    sounding = pitch_shares(np.square(evidence.sounding), novelty)
    return Frames(np.log(onsets, out=onsets), sounding, np.zeros(evidence.frames, np.float32))


def pitch_shares(sounding: Singles, weights: Singles, full: float = FULL_FRAME_ENERGY) -> Singles:
    """Share each frame's weight among its salient pitches. A frame without any keeps little weight."""
    sounding -= SALIENCE_FLOOR * sounding.mean(axis=0)
    np.maximum(sounding, 0, out=sounding)
    sounding *= weights / np.maximum(sounding.sum(axis=0), full)
    return sounding


def _smooth(values: Singles, frames: int) -> Singles:
    return np.convolve(values, np.full(frames, 1 / frames, np.float32))[frames // 2 :][: values.size]


@kernel
def _novelty(strongest_onsets: Singles, rate: int) -> Singles:
    """Return frame weights that fall after each onset, since a chord that rings on adds little information."""
    weights, fade, recent = np.empty_like(strongest_onsets), np.exp(-1 / (NOVELTY_SECONDS * rate)), 0.0
    for t in range(weights.size):
        recent = max(recent * fade, min(2 * strongest_onsets[t], 1))
        weights[t] = MIN_NOVELTY + (1 - MIN_NOVELTY) * recent
    return weights


def onset_scale(evidence: Evidence) -> np.float32:
    """Return the probability of a clear onset in this recording, which is low for a choir or in a church."""
    strongest = evidence.onsets.max(axis=0)
    peaks = np.maximum.reduceat(strongest, np.arange(0, strongest.size, FRAME_RATE))
    return np.float32(np.clip(np.percentile(peaks, 80), 0.3, 1))


class Lattice(NamedTuple):
    """The scores of each chord in the frames where it may lie. Chord k at frame t has index origin[k] + t."""

    first: Ints  # [chord]: the earliest frame at which it may start
    end: Ints  # [chord]: one past the latest
    origin: Ints
    entered: Singles  # the score of starting at this frame
    stayed: Singles  # the score of sounding from `first` up to this frame

    @classmethod
    def of(
        cls, templates: Templates, frames: Frames, first: Ints, end: Ints, open_ended: Bools, stop: int
    ) -> "Lattice":
        """Score each chord between its bounds.

        Args:
            first, end: [chord] the frames in which it may start. Neither may decrease.
            open_ended: [chord] whether other sound may follow it.
            stop: the frame up to which the last chord may sound.
        """
        sizes = np.append(end[1:], max(stop, end[-1])) - first
        origin = np.cumsum(sizes) - sizes - first
        scores = np.zeros((2, sizes.sum()), np.float32)
        _observe(templates.entering, templates.staying, *frames, first, sizes, open_ended, scores)
        return cls(first, end, origin, *scores)


@kernel
def _observe(
    entering: Singles, staying: Singles, onsets: Singles, sounding: Singles, null_score: Singles, first: Ints,
    sizes: Ints, open_ended: Bools, scores: Singles,
) -> None:  # fmt: skip
    entered, stayed = scores[0], scores[1]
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
            score = stay[t] - null_score[start + t]
            stay[t] = total
            total += max(score, 0) if open_ended[chord] else score
        at += size


def pool(evidence: Evidence) -> tuple[Singles, Singles]:
    """Return the onset peaks and the mean squared sounding probabilities, as [pitch, coarse frame].

    Each peak goes to the coarse frame of the strongest attack nearby, so that a chord is not split.
    """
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
