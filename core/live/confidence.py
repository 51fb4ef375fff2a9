"""The probability that this score is being played at all, from a bounded sum of recent log-likelihood ratios.

The beam lets a hypothesis wait in a pause through any sound, so that the place survives talk or applause. Such sound
then scores 0, which would leave the sum where it was. Here it counts against the score.
"""

import math

import numpy as np

from scorelink.live import beam
from scorelink.system.arrays import Floats, Singles

MAX_LEAD = 6.0  # bounds the sum, either way
PRIOR = 1.0  # log odds at a sum of 0
# Fitted on generated clips that change to other music after six seconds:
FOREIGN_PITCH_WEIGHT = 10.0  # of the log-likelihood ratio of what sounds in a pause, if that is negative
FOREIGN_ONSET_WEIGHT = 0.02  # of the log odds of the strongest onset in a pause


class ScoreFit:
    def __init__(self, staying: Singles) -> None:
        """`staying` are the templates [chord, pitch] of the sounding notes."""
        self._staying, self.lead = staying, 0.0

    @property
    def probability(self) -> float:
        return 1 / (1 + math.exp(-self.lead - PRIOR))

    def add(self, log_ratio: float) -> None:
        self.lead = min(max(self.lead + log_ratio, -MAX_LEAD), MAX_LEAD)

    def add_pauses(self, hypotheses: Floats, onsets: Singles, sounding: Singles) -> None:
        """Count what is heard in this frame against the hypotheses that are in a pause."""
        paused = hypotheses[hypotheses[:, beam.SURVIVAL] < beam.PAUSE_SURVIVAL]
        foreign = np.minimum(self._staying[paused[:, beam.CHORD].astype(np.int64)] @ sounding, 0)
        costs = FOREIGN_ONSET_WEIGHT * max(float(onsets.max()), 0) - FOREIGN_PITCH_WEIGHT * foreign
        self.add(-float(paused[:, beam.WEIGHT] @ costs))
