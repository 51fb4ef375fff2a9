"""The four detection functions of section 2, for a whole recording."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from scorelink.methods.onset_cqt import networks
from scorelink.methods.onset_cqt.flux import SHORT, Spectra, complexflux, spectra_of, superflux
from scorelink.methods.onset_cqt.peaks import pick_peaks
from scorelink.methods.onset_cqt.spectrum import HOP, blocks
from scorelink.system.arrays import Ints, Singles

# Theta of section 3.1: for each, the value with which generated clips were aligned best.
THRESHOLDS = {"superflux": 1.0, "complexflux": 0.25, "rnn": 0.12, "cnn": 0.12}
CONTEXT = 10  # frames on each side of a block that its values may depend on


class DetectionCurves:
    """A recording's detection functions, each computed when it is first asked for."""

    def __init__(self, samples: Singles) -> None:
        self._samples, self._known = samples, dict[tuple[str, int], Singles]()

    def curve(self, detector: str, size: int = SHORT) -> Singles:
        """Return a detection function [frame]. `size` is the window of the two kinds of flux, in samples."""
        if (detector, size) not in self._known:
            if detector in ("rnn", "cnn"):
                curve = (networks.recurrent if detector == "rnn" else networks.convolutional)(self._levels)
            else:
                curve = self.by_frame(superflux if detector == "superflux" else complexflux, size)
            self._known[detector, size] = curve
        return self._known[detector, size]

    def peaks(self, detector: str, size: int = SHORT) -> Ints:
        return pick_peaks(self.curve(detector, size), THRESHOLDS[detector])

    def by_frame(self, function: Callable[[Spectra], Singles], size: int) -> Singles:
        """Apply a function to the spectra block by block, and join the results."""
        spans = blocks(self._samples.size // HOP + 1)
        spectra = (spectra_of(self._samples, size, first - CONTEXT, count + 2 * CONTEXT) for first, count in spans)
        return np.concatenate([function(block)[CONTEXT:-CONTEXT] for block in spectra])

    @cached_property
    def _levels(self) -> Singles:
        return networks.band_levels(self._samples)
