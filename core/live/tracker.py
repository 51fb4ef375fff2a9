"""The default method of following: a beam search, a coarse search for jumps, and an announcer."""

import math

import numpy as np

from scorelink.alignment.hints import Hints
from scorelink.evidence.causal.listener import Listener
from scorelink.evidence.causal.odds import MIX, log_odds
from scorelink.evidence.causal.tuning import HISTORY
from scorelink.evidence.features import PITCHES
from scorelink.evidence.spectra import FRAME_RATE
from scorelink.live import beam
from scorelink.live.announcer import Announcer
from scorelink.live.chord_graph import BEFORE, Announcement, ChordGraph
from scorelink.live.confidence import MAX_LEAD, ScoreFit
from scorelink.live.place_search import STRIDE, PlaceSearch
from scorelink.matching.odds import templates_of
from scorelink.system.arrays import Singles

ONSET_WEIGHT = 1.7  # of a single note's onset
CHORD_EXPONENT = 0.45  # a chord of n notes weighs n to this power, since their evidence is not independent
FREE_RUBATO_FACTOR = 2.5  # times the usual rubato, beside a grace note or under a fermata
SHIFTS = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6)  # semitones that are tried while the beam fits badly
SETTLED_SCORE = 60.0  # the log-likelihood ratio that settles the key
SEARCH_AGE = 3  # frames; the place search hears onsets when they are this old
SEARCH_VARIANCE = 0.08
CLEAR_NOTE = 0.5  # a probability that hiss does not reach
NULL_FACTOR = 1.5  # a frame supports the place if it scores this many times the null score


class Tracker:
    frame_rate, frame_size = FRAME_RATE, HISTORY

    def __init__(self, graph: ChordGraph, hints: Hints) -> None:
        chords, templates = graph.chords, templates_of(graph.chords)
        notes = chords.starting.sum(axis=1, keepdims=True)
        templates = templates._replace(entering=templates.entering * np.float32(ONSET_WEIGHT * notes**CHORD_EXPONENT))
        rubato_factors = np.where(chords.grace | np.roll(chords.grace, -1) | chords.free, FREE_RUBATO_FACTOR, 1.0)
        self._entering, self._durations = templates.entering, (graph.seconds * FRAME_RATE, rubato_factors)
        self._model = (*graph.links, beam.echo_shares(graph), *self._durations, templates.entering, templates.staying)
        self._listener, self._announcer = Listener(hints.tuning_cents, tune=chords.is_tune), Announcer(graph)
        self._search = PlaceSearch(graph, templates, list(SHIFTS if hints.transposition is None else SHIFTS[:1]))
        self._hypotheses, self._memory = beam.initial_hypotheses(), np.zeros(2)
        self._sounding, self._baseline = np.zeros(PITCHES, np.float32), 0.0  # summed since the place search's last step
        self._frames, self._key_score, self._fit = 0, 0.0, ScoreFit(templates.staying)

        # Every kernel is called once, so that none is compiled in the middle of the music.
        beam.begin(beam.initial_hypotheses()[0], 0.0, 1.0, *self._durations)
        for _ in range(FRAME_RATE // 2):
            self.hear(np.zeros(HISTORY, np.float32))

    def hear(self, frame: Singles) -> Announcement | None:
        return self.track(self._listener.hear(frame))

    def track(self, heard: Singles) -> Announcement | None:
        """Advance by one frame of the listener's evidence [output, pitch]."""
        self._frames += 1
        if shift := self._search.shifts[0]:
            heard = np.roll(heard, -shift, axis=1)
        onsets, sounding, null_score, audible = log_odds(heard, MIX, self._memory)
        self._hypotheses, log_ratio = beam.advance(
            self._hypotheses, *self._model, onsets, sounding, null_score, audible
        )
        if self._announcer.begun or heard.max() > CLEAR_NOTE:  # the room's noise before the music says nothing
            self._fit.add(log_ratio - NULL_FACTOR * null_score)
            self._fit.add_pauses(self._hypotheses, onsets[SEARCH_AGE], sounding)
        self._key_score = min(max(self._key_score + log_ratio - NULL_FACTOR * null_score, 0), SETTLED_SCORE)
        self._sounding += sounding
        self._baseline += log_ratio + null_score
        if self._frames % STRIDE == 0:
            self._search_places(onsets[SEARCH_AGE])
        return self._announcer.announce(self._hypotheses, self._fit.probability)

    def _search_places(self, onsets: Singles) -> None:
        hypotheses = self._hypotheses
        best = hypotheses[hypotheses[:, beam.WEIGHT].argmax()]
        paused = bool(best[beam.SURVIVAL] < beam.PAUSE_SURVIVAL)
        settled = self._key_score / SETTLED_SCORE if paused or self._fit.lead < MAX_LEAD / 2 else None
        chord, log_ratio = self._search.step(
            onsets, self._sounding, self._baseline, int(best[beam.CHORD]), paused, settled
        )
        self._sounding[:], self._baseline = 0, 0.0
        if log_ratio > -math.inf:
            self._baseline = added = float(np.logaddexp(0, log_ratio))  # the new hypothesis raises the beam's score
            self._fit.add(added)
            hypotheses[:, beam.WEIGHT] *= math.exp(-added)
            new = np.zeros_like(best)
            new[[beam.CHORD, beam.AGE, beam.JUMP_FRAME]] = chord, SEARCH_AGE, self._frames
            new[beam.WEIGHT] = math.exp(log_ratio - added)
            new[beam.ONSET_SCORE] = self._entering[chord] @ onsets
            variance = beam.INITIAL_VARIANCE if best[beam.CHORD] == BEFORE else SEARCH_VARIANCE
            beam.begin(new, best[beam.LOG_PERIOD], variance, *self._durations)
            self._hypotheses = np.vstack([hypotheses, new])
