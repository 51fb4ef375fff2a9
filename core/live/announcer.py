"""The decision to announce that a chord has been reached. An announcement cannot be taken back."""

import math
from collections import deque

import numpy as np

from scorelink.evidence.spectra import FRAME_RATE
from scorelink.live.beam import CHORD, JUMP_FRAME, LOG_PERIOD, WEIGHT
from scorelink.live.chord_graph import BEFORE, Announcement, ChordGraph
from scorelink.system.arrays import Floats

REACHED_PROBABILITY = 0.5  # at which the next chord is announced
FORK_PROBABILITY = 0.75  # the same, where the score offers a choice
JUMP_PROBABILITY = 0.9  # the same, for any other place
MIN_JUMP_FRAMES = 5  # frames for which another place must have been the likeliest
MAX_AMBIGUOUS_FRAMES = 25  # between passages that sound alike, after which one is chosen
UNCHOSEN_WEIGHT = 0.02  # is left to the other passages, so that they can take over where the passages differ
NEAR_CHORDS = 6  # a jump of no more is the follower's own error, and not the player's
MAX_LAG = 32  # chords by which the follower may lag or lead
MAX_SPEEDUP = 1.5  # chords that would have needed this many times the tempo were skipped, not missed
LOST_CONFIDENCE = 0.5  # a confidence that crosses this by HYSTERESIS is announced
HYSTERESIS = 0.15
MIN_LOST_FRAMES = 25  # for which it must stay that low, since it dips whenever the next chord is uncertain
MIN_UNKNOWN_FRAMES = 100  # the same before the first chord, where the place or the key may still be found


class Announcer:
    def __init__(self, graph: ChordGraph) -> None:
        self._graph, self._now = graph, 0
        self._announced = deque([(BEFORE, 0)], MAX_LAG)  # the latest chords, each with its frame
        self._jump_frame, self._away, self._ambiguous = 0.0, 0, 0
        self._lost, self._low_frames = False, 0

    @property
    def begun(self) -> bool:
        return self._announced[-1][0] != BEFORE

    def announce(self, hypotheses: Floats, fit: float) -> Announcement | None:
        """Return what to announce in this frame, if anything. The weights of the hypotheses may be changed.

        `fit` is the probability that this score is being played at all.
        """
        self._now += 1
        at, chords = self._announced[-1][0], list[int]()
        if self._ambiguous > MAX_AMBIGUOUS_FRAMES and fit > LOST_CONFIDENCE:
            self._ambiguous = 0
            _choose_passage(hypotheses)
        places = hypotheses[:, CHORD].astype(np.int64)
        shares = np.asarray(np.bincount(places, hypotheses[:, WEIGHT], len(self._graph.chords)), np.float64)
        if (near := float(shares[at])) < 1 - REACHED_PROBABILITY:
            best = hypotheses[np.argmax(hypotheses[:, WEIGHT] * (places != at))]
            chords, near = self._move(shares, best)
        else:
            best = hypotheses[hypotheses[:, WEIGHT].argmax()]
            self._away, self._jump_frame = 0, best[JUMP_FRAME]
        self._ambiguous = 0 if chords or shares[at] > 1 - JUMP_PROBABILITY else self._ambiguous + 1
        confidence = min(near, 1) * fit
        self._low_frames = self._low_frames + 1 if confidence < LOST_CONFIDENCE - HYSTERESIS else 0
        if self._lost:
            crossed = self.begun and confidence > LOST_CONFIDENCE + HYSTERESIS
        else:
            crossed = self._low_frames >= (MIN_LOST_FRAMES if self.begun else MIN_UNKNOWN_FRAMES)
        if not (chords or crossed):
            return None
        self._lost = confidence < LOST_CONFIDENCE
        for chord in chords:
            self._graph.take(self._announced[-1][0], chord)
            self._announced.append((chord, self._now))
        tempo = float(self._graph.tempos[self._announced[-1][0]]) * math.exp(-best[LOG_PERIOD])
        return Announcement(chords, tempo, confidence)

    def _move(self, shares: Floats, hypothesis: Floats) -> tuple[list[int], float]:
        """Return the chords to announce on the way to a hypothesis, and the probability that the place is right."""
        graph, (at, _), rival = self._graph, self._announced[-1], int(hypothesis[CHORD])
        later = {on for to in graph.successors(rival) for on in (to, *graph.successors(to))} - {at, rival}
        beyond = float(shares[list(later)].sum())
        back = next((steps for steps, (chord, _) in enumerate(reversed(self._announced)) if chord == rival), 0)
        ahead = self._missed(*self._announced[-1], hypothesis)
        if ahead and not 0 < back < len(ahead):
            reached = np.cumsum(shares[ahead][::-1])[::-1] + beyond
            forked = any(len(graph.successors(chord)) > 1 for chord in [at, *ahead[:-1]])
            count = np.count_nonzero(reached > (FORK_PROBABILITY if forked else REACHED_PROBABILITY))
            return ahead[:count], float(reached[0] + shares[at])
        self._away += 1
        there = float(shares[rival]) + beyond
        lead = MAX_LAG if hypothesis[JUMP_FRAME] == self._jump_frame else NEAR_CHORDS
        if 0 < back <= lead or self._away < MIN_JUMP_FRAMES or there < JUMP_PROBABILITY:
            return [], float(shares[at]) + there * (0 < back <= 2)
        self._away, self._jump_frame = 0, hypothesis[JUMP_FRAME]
        # After a wrong turn at a fork, the chords since the fork must still be announced.
        forks = [] if back else [announced for announced in self._announced if len(graph.successors(announced[0])) > 1]
        return min(filter(None, (self._missed(*fork, hypothesis) for fork in forks)), key=len, default=[rival]), there

    def _missed(self, chord: int, frame: int, hypothesis: Floats) -> list[int]:
        """Return the chords from an announced one to that of a hypothesis, if there was time to play them."""
        path = self._graph.path(chord, int(hypothesis[CHORD]), MAX_LAG)
        if len(path) <= NEAR_CHORDS:
            return path
        needed = self._graph.seconds[path[:-1]].sum() * math.exp(hypothesis[LOG_PERIOD]) * FRAME_RATE
        return path if chord != BEFORE and needed < MAX_SPEEDUP * (self._now - frame) else []


def _choose_passage(hypotheses: Floats) -> None:
    others = np.abs(hypotheses[:, CHORD] - hypotheses[hypotheses[:, WEIGHT].argmax(), CHORD]) > 2
    if hypotheses[others, WEIGHT].sum() > 1 - JUMP_PROBABILITY:
        hypotheses[others, WEIGHT] *= UNCHOSEN_WEIGHT
        hypotheses[:, WEIGHT] /= hypotheses[:, WEIGHT].sum()
