"""A coarse search of the whole score for a place, or a key, that fits better than the beam's."""

import math

import numpy as np

from scorelink.evidence.features import PITCHES
from scorelink.live.chord_graph import BEFORE, ChordGraph
from scorelink.matching.odds import Templates
from scorelink.system.arrays import Ints, Singles
from scorelink.system.compiling import kernel

STRIDE = 4  # frames in a step
JUMP_COST = 12.0  # of going elsewhere in the same key, without a pause; all costs are in nats
PAUSE_DISCOUNT = 5.0  # less after a stop
MID_BAR_COST = 2.0  # more for the middle of a bar
DISTANCE_COST = 1.2  # more for each factor e in the number of bars
KEY_COST = 8.0  # more for another key
SETTLED_KEY_COST = 30.0  # and more again, once the key has proved itself
STAY_COST = 0.2  # for each step; these three exceed what the beam pays when it is right
MOVE_COST = 2.2
SKIP_COST = 4.5
MIN_HANDOVER_SCORE = -5.0  # relative to the beam's, at which a place joins the beam


class PlaceSearch:
    """Keeps, for each key and chord, the score of the best path that jumped there, relative to the beam's."""

    def __init__(self, graph: ChordGraph, templates: Templates, shifts: list[int]) -> None:
        self.shifts = shifts  # semitones, the one that the beam hears first
        self._graph = graph
        self._templates = templates.entering.T.copy(), templates.staying.T.copy(), templates.entering.sum(axis=1)
        self._log_ratios = np.full((len(shifts), len(graph.chords)), -np.inf, np.float32)
        bars = graph.chords.bar
        self._inside = np.where(np.diff(bars, prepend=-1) == 0, MID_BAR_COST, 0).astype(np.float32)
        self._inside[BEFORE], self._inside[BEFORE + 1] = np.inf, 0
        self._far = (DISTANCE_COST * np.log1p(np.arange(bars[-1] + 1))).astype(np.float32)

    def step(
        self, onsets: Singles, sounding: Singles, baseline: float, chord: int, paused: bool, settled: float | None
    ) -> tuple[int, float]:
        """Return a chord that has just begun and should join the beam, with its log-likelihood ratio (-inf for none).

        The evidence is in the beam's key, which this may change. `baseline` is the beam's ratio plus the null score,
        and `chord` is where the beam is. `settled` says from 0 to 1 how well its key has done, or is None to try no
        other key.
        """
        best = (-math.inf, 0, 0)
        for key, shift in enumerate(self.shifts):
            if key and settled is None:
                self._log_ratios[key:] = -np.inf
                break
            cost = JUMP_COST - PAUSE_DISCOUNT * paused + (KEY_COST + SETTLED_KEY_COST * (settled or 0)) * (key > 0)
            found, log_ratio = _step(
                self._log_ratios[key], *self._templates, onsets, sounding, shift - self.shifts[0],
                *self._graph.links[:2], self._graph.chords.bar, self._inside, self._far, chord, cost, baseline,
            )  # fmt: skip
            if log_ratio > (0 if key else MIN_HANDOVER_SCORE):
                best = max(best, (log_ratio, key, found))
        log_ratio, key, found = best
        self._log_ratios[key, found] = -np.inf
        if key:
            self.shifts[0], self.shifts[key] = self.shifts[key], self.shifts[0]
            self._log_ratios[:] = -np.inf
        return found, log_ratio


@kernel
def _step(
    log_ratios: Singles, entering: Singles, staying: Singles, weights: Singles, onsets: Singles, sounding: Singles,
    shift: int, first: Ints, to: Ints, bars: Ints, inside: Singles, far: Singles, origin: int, cost: float,
    baseline: float,
) -> tuple[int, float]:  # fmt: skip
    """Advance one key's Viterbi scores, and return the best arrival. Templates are [pitch, chord], read sparsely."""
    count, floor = log_ratios.size, onsets.min()
    arrivals, stayed = np.empty(count, np.float32), np.full(count, -baseline, np.float32)
    for chord in range(count):
        arrivals[chord] = -cost - inside[chord] - far[abs(bars[chord] - bars[origin])]
    for chord in range(count):
        for link in range(first[chord], first[chord + 1]):
            arrivals[to[link]] = max(arrivals[to[link]], log_ratios[chord] - MOVE_COST)
        if chord > 1:
            arrivals[chord] = max(arrivals[chord], log_ratios[chord - 2] - SKIP_COST)
    entered = floor * weights
    for pitch in range(max(-shift, 0), min(PITCHES - shift, PITCHES)):
        onset, share = onsets[pitch + shift] - floor, sounding[pitch + shift]
        if onset > 0.3:
            for chord in range(count):
                entered[chord] += onset * entering[pitch, chord]
        if share > 0:
            for chord in range(count):
                stayed[chord] += share * staying[pitch, chord]
    found, best = 0, -np.inf
    for chord in range(count):
        arrival, stay = arrivals[chord] + entered[chord] + stayed[chord], log_ratios[chord] - STAY_COST + stayed[chord]
        log_ratios[chord] = max(arrival, stay)
        if arrival > best and arrival > stay:
            found, best = chord, arrival
    return found, best
