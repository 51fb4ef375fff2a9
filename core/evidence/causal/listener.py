"""The causal evidence of each frame, from the tuning so far and the causal network."""

import numpy as np

from scorelink.evidence.causal.spectra import LoudLevel, latest_bands
from scorelink.evidence.causal.tuning import Tuner
from scorelink.evidence.convolution import SPAN, convolve, tap_starts
from scorelink.evidence.features import INPUTS, PITCHES, feature_rows
from scorelink.evidence.listen import ACCOMPANIMENT_WEIGHT
from scorelink.evidence.network import NetworkWeights, shipped_weights
from scorelink.evidence.spectra import BANDS, FRAME_RATE, HOP, WINDOWS
from scorelink.system.arrays import Singles

INITIAL_LEVEL = 0.02  # of full scale: the loud level at first, so that the first note stands out from the room
SUNG_SHARES = 0.03, 0.1  # of the frames that seem sung: the most in instrumental music, and the least in a song
VOICE_DECAY = 0.9995  # for each frame: a voice is remembered for 40 s, across a solo
WIDTH = -(-PITCHES // SPAN) * SPAN


class Listener:
    """Computes causal evidence. The tuning is followed unless it is given. For a `tune`, a voice is preferred."""

    def __init__(self, cents: float | None = None, *, tune: bool = False) -> None:
        self._tune, self._sung, self._sounding = tune, 0.0, 0.0  # frames of late with a voice, and with any note
        self._tuner, self._level = Tuner(cents, HOP), LoudLevel(INITIAL_LEVEL)
        self._bands = np.zeros((len(WINDOWS), BANDS, 2), np.float32)  # the frame before, and this one
        self._network = CausalNetwork(shipped_weights(causal=True))

    def hear(self, frame: Singles) -> Singles:
        """Return probabilities [output, pitch]: that a note began each of `spectra.AGES` ago, and that one sounds."""
        latest = frame[None, -WINDOWS[0] :]
        bands = latest_bands(latest - latest.sum() / latest.size, self._tuner.cents(frame))[:, :, 0]
        self._bands[:, :, 0] = self._bands[:, :, 1]
        self._bands[:, :, 1] = bands / self._level.after(bands)
        heard, sung = self._network.step(feature_rows(self._bands)[:, 1]).reshape(2, -1, PITCHES)
        if self._tune:
            sung[:, 12:] = np.maximum(sung[:, 12:], sung[:, :-12])  # men sing a tune an octave below its notes
            singer = self._singer_probability(heard[-1], sung[-1])
            heard += np.float32((1 - ACCOMPANIMENT_WEIGHT) * singer) * (sung - heard)
        return np.asarray(heard)

    def _singer_probability(self, sounding: Singles, sung: Singles) -> float:
        """Update and return the probability that the music has a singer."""
        if sounding.max() > 0.5:
            self._sung = VOICE_DECAY * self._sung + float(sung.max() > 0.5)
            self._sounding = VOICE_DECAY * self._sounding + 1
        return float(np.interp(self._sung / (self._sounding + FRAME_RATE), SUNG_SHARES, (0, 1)))


class CausalNetwork:
    """Runs the network frame by frame. Each layer keeps its past inputs in a ring buffer."""

    def __init__(self, weights: NetworkWeights) -> None:
        self._weights, self._frames, self._layers = weights, 0, []
        self._hidden, self._sums = np.zeros((2, len(weights.first), WIDTH), np.float32)
        for taps, biases, gap in zip(
            [weights.first, *weights.rest], weights.biases, [1, *weights.dilations], strict=True
        ):
            depth, inputs = 2 * gap + 1, taps.shape[2]
            slots = (np.arange(depth)[:, None] + gap * np.arange(-2, 1)) % depth
            starts = [tap_starts(np.arange(inputs), WIDTH, each * inputs * WIDTH) for each in slots]
            self._layers.append((np.zeros((depth * inputs, WIDTH), np.float32), starts, taps, biases))

    def step(self, features: Singles) -> Singles:
        """Return probabilities [output, pitch], from one frame of `feature_rows`."""
        self._frames += 1
        weights, hidden, sums = self._weights, self._hidden, self._sums
        hidden.fill(0)
        for layer, (ring, starts, taps, biases) in enumerate(self._layers):
            slot, inputs = self._frames % len(starts), taps.shape[2]
            ring[slot * inputs : (slot + 1) * inputs, :PITCHES] = hidden[:, :PITCHES] if layer else features[INPUTS.T]
            convolve(ring, starts[slot], taps, biases, PITCHES, sums)  # along the pitches
            hidden += np.maximum(sums, 0, out=sums)
        logits = weights.head @ hidden[:, :PITCHES] + weights.head_bias[:, None]
        heard: Singles = 1 / (1 + np.exp(np.minimum(-logits, 30)))
        return heard
