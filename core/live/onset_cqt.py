"""The real-time algorithm of Chen and Jang (2018), section 6.

An onset that comes when the tempo predicts the next chord is matched to it at once. Any other is matched 40 ms later,
by its notes. The paper's online recurrent detector is replaced by online SuperFlux. As in the paper, the score is one
row of chords: here the route that its repeats ask for.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.audio.recording import RATE
from scorelink.evidence.causal.tuning import Tuner
from scorelink.evidence.spectra import LOWEST, fourier
from scorelink.live.chord_graph import BEFORE, Announcement, ChordGraph
from scorelink.methods.onset_cqt.flux import SHORT, lag_of, superflux
from scorelink.methods.onset_cqt.matching import pitch_range, pitch_vectors, similarity
from scorelink.methods.onset_cqt.peaks import APART, MEAN_BEFORE
from scorelink.methods.onset_cqt.spectrum import (
    FRAME_RATE,
    HOP,
    SPAN,
    difference_vectors,
    modified_constant_q,
    rises_at,
)
from scorelink.score.repeats import written_route
from scorelink.system.arrays import Singles

SDV = 3  # section 7.4
ALPHA = 0.1  # the weight of the tempo; equation 9
INSERTION_SPEEDUP = 4  # times as fast as the tempo so far: an onset that comes so soon is an insertion
STEPS = 5  # of the local path
LOOK_AHEAD = 4  # frames
TOLERANCE = 4  # chords on either side of the last match; the paper gives no value
THRESHOLD = 1.4  # by which the flux must exceed its recent mean
MIN_PEAK = 0.03  # of full scale; the flux is of samples relative to their peak so far, or to this
MIN_FIRST_CORRELATION = 0.4  # the correlation that an onset needs to be the beginning, and not a noise before it
LAG = 2  # frames by which the middle of the detector's window lies behind the present


class PathEnd(NamedTuple):
    """A cell of the matrix D, with the end of the path that leads to it."""

    total: float
    matches: tuple[tuple[int, int], ...]  # frame of the onset, chord along the route


class OnsetTracker:
    frame_rate, frame_size = FRAME_RATE, RATE

    def __init__(self, graph: ChordGraph, hints: Hints) -> None:
        chords = graph.chords
        firsts = np.searchsorted(chords.bar[BEFORE + 1 :], np.arange(len(graph.score.bars) + 1)) + BEFORE + 1
        self._route = np.concatenate([np.arange(firsts[bar], firsts[bar + 1]) for bar in written_route(graph.score)])
        self._marked = np.append(0, np.cumsum(graph.seconds[self._route])) * FRAME_RATE  # the frame of each chord
        self._tempos = graph.tempos[self._route]
        self._pitches = pitch_range(np.flatnonzero(chords.starting.any(axis=0)) + LOWEST)
        padded = np.pad(chords.starting, ((0, 0), (LOWEST, 0)))
        self._vectors = pitch_vectors(padded[:, self._pitches.start : self._pitches.stop])
        self._tuner, self._cents = Tuner(hints.tuning_cents, HOP), 0
        self._fluxes, self._peak = deque([0.0] * MEAN_BEFORE, MEAN_BEFORE), MIN_PEAK
        self._now, self._onset, self._onset_before = 0, -SPAN, -SPAN  # frames
        self._row = {-1: PathEnd(0.0, ())}  # of D for the last onset, by chord
        self._scored = True  # whether the last onset is in that row yet
        self._choices = range(0)  # the chords that it may be, while more of it is awaited
        self._matched, self._confidence = -1, 0.0
        silence = np.zeros(self.frame_size, np.float32)
        for _ in range(2 * SPAN):  # so that all is loaded and compiled before the music begins
            self.hear(silence)
        modified_constant_q(silence, self._pitches, self._cents, 0, 1)

    def hear(self, frame: Singles) -> Announcement | None:
        self._now += 1
        self._cents = self._tuner.cents(frame)
        announcement, detected, age = None, self._detects_onset(frame), self._now - self._onset
        if self._choices and age >= LAG + LOOK_AHEAD:
            announcement = self._match_by_notes(frame)
        if not self._scored and (detected or age > SPAN + LAG):
            self._accumulate(frame)
        if detected:
            self._onset_before, self._onset, self._scored = self._onset, self._now - LAG, False
            announcement = announcement or self._match_by_tempo()
        return announcement

    def _detects_onset(self, frame: Singles) -> bool:
        self._peak, lag = max(self._peak, float(np.abs(frame[-HOP:]).max())), lag_of(SHORT)
        spectra = fourier(frame, SHORT, frame.size - SHORT // 2 - lag * HOP, lag + 1, HOP)
        flux = float(superflux(spectra / np.float32(self._peak))[-1])
        rising = flux > self._fluxes[-1] and flux >= sum(self._fluxes) / MEAN_BEFORE + THRESHOLD
        self._fluxes.append(flux)
        return rising and self._now - LAG - self._onset > APART

    def _match_by_tempo(self) -> Announcement | None:
        """Match the last onset to the chord that the tempo predicts; equations 10 and 11."""
        matches = self._best().matches
        if not matches:
            self._choices = range(min(1, self._route.size))
            return None
        (frame, last), period = matches[-1], self._period(matches)
        ahead = self._marked[last : min(last + TOLERANCE + 1, self._route.size)] - self._marked[last]
        if ahead.size == 1 or (self._onset - frame) * INSERTION_SPEEDUP <= period * ahead[1]:
            return None
        predicted = last + int(np.abs(frame + period * ahead - self._onset).argmin())
        if predicted == self._matched + 1 > last:
            return self._reach(predicted)
        self._choices = range(last + 1, predicted + 1)
        return None

    def _match_by_notes(self, frame: Singles) -> Announcement | None:
        """Match the last onset to the most similar chord; equation 12."""
        choices, self._choices = self._choices, range(0)
        fits = self._similarities(frame, choices)
        if self._matched < 0:
            self._confidence = max(float(fits.max()), 0)
        return self._reach(choices[fits.argmax()]) if self._matched >= 0 or fits.max() > MIN_FIRST_CORRELATION else None

    def _reach(self, chord: int) -> Announcement | None:
        if chord <= self._matched:
            return None
        chords, self._matched = self._route[self._matched + 1 : chord + 1].tolist(), chord
        return Announcement(chords, float(self._tempos[chord]) / self._period(self._best().matches), self._confidence)

    def _accumulate(self, frame: Singles) -> None:
        """Compute the next row of D around the last match; equations 7 and 9."""
        self._scored = True
        if self._matched < 0:
            return
        chords = range(max(self._matched - TOLERANCE, 0), min(self._matched + TOLERANCE + 1, self._route.size))
        above, fits = self._row, self._similarities(frame, chords)
        diagonal = above[max(chord for chord in above if chord < chords.start or chord == min(above))]
        left, self._row = diagonal, {chords.start - 1: diagonal}
        for chord, fit in zip(chords, fits.tolist(), strict=True):
            total = diagonal.total + fit + self._tempo_coefficient(diagonal.matches, chord)
            matched = PathEnd(total, (*diagonal.matches[-STEPS:], (self._onset, chord)))
            diagonal = above.get(chord, diagonal)
            left = self._row[chord] = max(left, diagonal, matched, key=lambda path: path.total)
        self._confidence += (max(float(fits[self._matched - chords.start]), 0) - self._confidence) / STEPS

    def _tempo_coefficient(self, matches: tuple[tuple[int, int], ...], chord: int) -> float:
        if not matches:
            return -ALPHA * chord
        if chord <= matches[-1][1]:
            return -math.inf
        ratio = self._period(matches[-2:]) / self._period((matches[-1], (self._onset, chord)))
        return ALPHA * (1 - abs(math.log2(ratio)) - (chord - matches[-1][1] - 1)) if ratio < INSERTION_SPEEDUP else -1

    def _best(self) -> PathEnd:
        return max(self._row.values(), key=lambda path: path.total)

    def _period(self, matches: tuple[tuple[int, int], ...]) -> float:
        """Return the time that these matches took, divided by the time that the score marks."""
        if len(matches) < 2:
            return 1.0
        return float((matches[-1][0] - matches[0][0]) / (self._marked[matches[-1][1]] - self._marked[matches[0][1]]))

    def _similarities(self, frame: Singles, chords: range) -> Singles:
        """Return the similarity of the last onset to each chord, from the sound since; equation 6."""
        before, after = min(self._onset - self._onset_before, SPAN), self._now - self._onset
        first = frame.size // HOP - after - before
        spectrum = modified_constant_q(frame, self._pitches, self._cents, first, before + after - LAG + 1)
        change = difference_vectors(rises_at(spectrum, np.array([before]))[0], SDV)
        return similarity(change, self._vectors[self._route[chords.start : chords.stop]])
