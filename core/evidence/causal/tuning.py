"""A running estimate of the tuning, from the same votes as the aligner's."""

import cmath
import math

from scorelink.evidence.spectra import fourier
from scorelink.evidence.tuning import GRID, SIZE, SPECTRA_PER_SECOND, STEP, tuning_votes
from scorelink.system.arrays import Singles

PERIOD = 3840  # samples between votes: about a quarter of a second
HISTORY = SIZE + PERIOD  # samples that a frame must hold
VOTE_DECAY = 0.96  # of the votes so far, at each new one: they last some six seconds
MIN_VOTES = 0.8  # the sum of votes that moves the tuning; a clean note gives 1, and noise next to nothing


class Tuner:
    """Follows the tuning, unless it is given."""

    def __init__(self, cents: float | None, hop: int) -> None:
        self._cents, self._given, self._hop = cents or 0.0, cents is not None, hop
        self._samples, self._votes = 0, 0j

    def cents(self, frame: Singles) -> int:
        """Return the tuning after one more frame. It is rounded to steps, so that few filter banks are made."""
        self._samples += self._hop
        if not self._given and self._samples % PERIOD == 0:
            hop = PERIOD // SPECTRA_PER_SECOND
            spectra = fourier(frame[-HISTORY:], SIZE, hop + SIZE // 2, SPECTRA_PER_SECOND, hop)
            self._votes = VOTE_DECAY * self._votes + complex(tuning_votes(spectra)[0])
            if abs(self._votes) > MIN_VOTES:  # turn the shorter way round, so that a drift may pass 50 cents
                turn = cmath.phase(self._votes * cmath.rect(1, -math.tau * self._cents / 100)) / math.tau
                self._cents = min(max(self._cents + 100 * turn, int(GRID[0])), int(GRID[-1]))
        return STEP * round(self._cents / STEP)
