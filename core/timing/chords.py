"""Stage 4: the time of each chord, within the corridor that the route leaves to it."""

from typing import NamedTuple

import numpy as np

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.matching.odds import POOL, Frames, Lattice, Templates
from scorelink.route.timed_chords import DEFAULT_BEAT_PERIOD, TimedChords
from scorelink.system.arrays import Floats
from scorelink.timing.pulse import fit_pulse
from scorelink.timing.tempo import RESTRIKE, Rhythm, follow_tempo
from scorelink.timing.weights import EvidenceWeights

MARGIN = 12  # frames by which the corridor is widened
WIDEST = 8 * FRAME_RATE  # frames that a chord may lie from the corridor's best path
PULSE = 2.0  # the weight of the cost of straying from a steady pulse
RESTRIKE_COST = 4.0  # for each unit of weight; cancels what a clear onset gains


class ChordTimes(NamedTuple):
    """Of the timed chords."""

    seconds: Floats
    posteriors: Floats  # [chord, temperature]: that each is about right, as `follow_tempo` gives them


def place_chords(timed: TimedChords, fine: Frames, weights: EvidenceWeights) -> ChordTimes:
    first, best, last = (frames * POOL for frames in timed.rough_frames)
    first, last = np.maximum(first - MARGIN, best - WIDEST), np.minimum(last + POOL + MARGIN, best + WIDEST)
    notes = np.count_nonzero(timed.templates.entering, axis=1)[:, None]
    entering = timed.templates.entering * (weights.onset * notes**weights.agreement).astype(np.float32)
    staying = timed.templates.staying * np.float32(weights.sounding)
    lattice = timed.lattice(Templates(entering, staying, timed.templates.skip_cost), fine, first, last, FRAME_RATE)
    paces = timed.beat_periods(best.astype(float), DEFAULT_BEAT_PERIOD * FRAME_RATE)
    shared = np.sum(entering * (np.roll(entering, 1, axis=0) > 0), axis=1, dtype=float)
    restrikes = RESTRIKE_COST * np.roll(shared, -1) * (timed.lengths * paces > RESTRIKE)
    rhythm = Rhythm(timed.lengths, weights.stiffness * timed.strictness, timed.strictness, restrikes, paces)
    frames, posteriors = follow_tempo(lattice, rhythm)
    if timed.steady:
        due, spread = fit_pulse(np.cumsum(timed.lengths) - timed.lengths, frames.astype(float), timed.strictness == 0)
        frames, posteriors = follow_tempo(_drawn_to(lattice, due, spread), rhythm)
    return ChordTimes(frames / FRAME_RATE, posteriors)


def _drawn_to(lattice: Lattice, due: Floats, spread: float) -> Lattice:
    """The same, with a cost for starting far from the frame that is due."""
    chords = np.repeat(np.arange(due.size), np.diff(lattice.origin + lattice.first, append=lattice.entered.size))
    off = (np.arange(chords.size) - lattice.origin[chords] - due[chords]) / spread
    return lattice._replace(entered=lattice.entered - PULSE * np.nan_to_num(np.log1p(off**2 / 3)).astype(np.float32))
