"""Stage 4: the time of each chord, within its corridor."""

from typing import NamedTuple

import numpy as np

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import POOL, Frames, Lattice, Templates
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD, TimedChords
from scorelink.system.arrays import Floats
from scorelink.timing.pulse import fit_pulse
from scorelink.timing.tempo import MIN_RESTRIKE_FRAMES, Rhythm, follow_tempo
from scorelink.timing.weights import EvidenceWeights

CORRIDOR_MARGIN = 12  # frames by which the corridor is widened
MAX_CORRIDOR_RADIUS = 8 * FRAME_RATE  # frames that a chord may lie from the corridor's best path
PULSE_WEIGHT = 2.0  # the weight of the cost of straying from a steady pulse
GUIDE_SPREAD = 4.0  # frames about the times of a route that guides the timing
RESTRIKE_COST = 4.0  # for each unit of weight; cancels what a clear onset gains


class ChordTimes(NamedTuple):
    """The times of the timed chords, and how certain each is."""

    seconds: Floats
    posteriors: Floats  # [chord, temperature]: the probability of each time, from `follow_tempo`


def place_chords(timed: TimedChords, fine: Frames, weights: EvidenceWeights) -> ChordTimes:
    """Decode the time of each chord with a tempo model.

    Args:
        timed: the chords along the route, with their corridor.
        fine: [pitch, frame] observations at `FRAME_RATE`, from `fine_frames`.
        weights: of the onsets, the sounding notes and the tempo model.
    """
    first, best, last = (frames * POOL for frames in timed.rough_frames)
    first, last = (
        np.maximum(first - CORRIDOR_MARGIN, best - MAX_CORRIDOR_RADIUS),
        np.minimum(last + POOL + CORRIDOR_MARGIN, best + MAX_CORRIDOR_RADIUS),
    )
    notes = np.count_nonzero(timed.templates.entering, axis=1)[:, None]
    entering = timed.templates.entering * (weights.onset * notes**weights.agreement).astype(np.float32)
    staying = timed.templates.staying * np.float32(weights.sounding)
    lattice = timed.lattice(Templates(entering, staying, timed.templates.skip_cost), fine, first, last, FRAME_RATE)
    periods = timed.beat_periods(best.astype(float), DEFAULT_BEAT_PERIOD * FRAME_RATE)
    shared = np.sum(entering * (np.roll(entering, 1, axis=0) > 0), axis=1, dtype=float)
    restrikes = RESTRIKE_COST * np.roll(shared, -1) * (timed.lengths * periods > MIN_RESTRIKE_FRAMES)
    rhythm = Rhythm(timed.lengths, weights.stiffness * timed.strictness, timed.strictness, restrikes, periods)
    if timed.guided and not timed.anchored and not (timed.steady and timed.has_notes):
        lattice = _with_pulse_prior(lattice, best.astype(float) + POOL / 2, GUIDE_SPREAD)
    frames, posteriors = follow_tempo(lattice, rhythm)
    if timed.steady:
        due, spread = fit_pulse(np.cumsum(timed.lengths) - timed.lengths, frames.astype(float), timed.strictness == 0)
        frames, posteriors = follow_tempo(_with_pulse_prior(lattice, due, spread), rhythm)
    return ChordTimes(frames / FRAME_RATE, posteriors)


def _with_pulse_prior(lattice: Lattice, due: Floats, spread: float) -> Lattice:
    """Return the lattice with a cost for starting a chord far from its `due` frame."""
    chords = np.repeat(np.arange(due.size), np.diff(lattice.origin + lattice.first, append=lattice.entered.size))
    off = (np.arange(chords.size) - lattice.origin[chords] - due[chords]) / spread
    return lattice._replace(
        entered=lattice.entered - PULSE_WEIGHT * np.nan_to_num(np.log1p(off**2 / 3)).astype(np.float32)
    )
