"""The evidence of a recording, which does not depend on the score."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scorelink.alignment.hints import Hints
from scorelink.audio.recording import RATE, Recording
from scorelink.evidence.network import run_network, shipped_weights
from scorelink.evidence.piano_roll import piano_roll
from scorelink.evidence.spectra import FRAME_RATE, HOP, frame_count, loud_level, semitone_bands
from scorelink.evidence.tuning import follow_tuning
from scorelink.system import progress
from scorelink.system.arrays import Floats, Singles

ACCOMPANIMENT_WEIGHT = 0.2  # of all notes in the evidence for a voice, since instruments often double the tune


@dataclass(frozen=True, slots=True, eq=False)
class Evidence:
    """What is heard in each frame. Row 0 of a [pitch, frame] array is the MIDI pitch `spectra.LOWEST`."""

    onsets: Singles  # [pitch, frame]: the probability that a note starts
    sounding: Singles  # [pitch, frame]: the probability that a note is held
    levels: Singles  # [frame]: the amplitude, relative to that of the louder passages
    cents: Floats  # [second]: the tuning
    heard: slice  # the frames between the user's start and end; no note is heard outside them
    bands: NDArray[np.uint8]  # [window, band, frame]: half decibels above -120 dB of full scale; none of a MIDI take
    sung: NDArray[np.uint8]  # [onset or sounding, pitch, frame]: the probabilities for voices alone, in 255ths

    @property
    def frames(self) -> int:
        return self.levels.size

    def of_voices(self) -> "Evidence":
        """Return the evidence with the instruments attenuated, to match a sung melody against a full mix."""
        onsets, sounding = (
            np.float32((1 - ACCOMPANIMENT_WEIGHT) / 255) * sung + np.float32(ACCOMPANIMENT_WEIGHT) * all_notes
            for sung, all_notes in zip(self.sung, (self.onsets, self.sounding), strict=True)
        )
        return replace(self, onsets=onsets, sounding=sounding)


def listen(recording: Recording, hints: Hints) -> Evidence:
    """Compute the evidence of a recording: its tuning, its spectra and the network's outputs.

    Args:
        recording: Mono samples at `RATE`, or a MIDI take.
        hints: `start` and `end`, in seconds, limit what is analysed. `tuning_cents` replaces the estimated tuning.

    Returns:
        Evidence for the whole recording, at `FRAME_RATE` frames a second.
    """
    progress.report("Listening")
    whole, first = recording.samples, min(int(hints.start * FRAME_RATE), recording.samples.size // HOP)
    samples = whole[first * HOP : None if hints.end is None else int(hints.end * RATE)]
    if recording.midi:
        cents, notes = np.zeros(samples.size // RATE + 1), piano_roll(recording.midi, first, frame_count(samples))
        kept, sung = np.zeros((0, 0, 0), np.uint8), np.zeros(notes.shape, np.uint8)
    else:
        given = hints.tuning_cents
        cents = follow_tuning(samples) if given is None else np.full(samples.size // RATE + 1, float(given))
        bands = semitone_bands(samples, cents)
        kept = _half_decibels(bands, first, frame_count(whole))
        bands /= loud_level(bands)
        notes, sung = run_network(bands, shipped_weights())
    heard = slice(first, first + notes.shape[2])
    if samples.size < whole.size:
        outside = (0, 0), (0, 0), (first, frame_count(whole) - heard.stop)
        notes, sung = np.pad(notes, outside), np.pad(sung, outside)
        cents = np.interp(np.arange(whole.size // RATE + 1) - hints.start, np.arange(cents.size), cents)
    return Evidence(notes[0], notes[1], _levels(whole, heard), cents, heard, kept, sung)


def _half_decibels(bands: Singles, first: int, frames: int) -> NDArray[np.uint8]:
    kept = np.zeros((*bands.shape[:2], frames), np.uint8)
    for start in range(0, bands.shape[2], 512):  # so as to stay in the processor's cache
        levels = np.log(bands[:, :, start : start + 512] + np.float32(1e-6))
        levels *= np.float32(40 / np.log(10))
        levels += np.float32(240.5)
        kept[:, :, first + start :][:, :, : levels.shape[2]] = np.minimum(levels, 255, out=levels)
    return kept


def _levels(samples: Singles, heard: slice) -> Singles:
    frames = samples[: samples.size // HOP * HOP].reshape(-1, HOP)
    levels = np.sqrt(np.append(np.einsum("ij,ij->i", frames, frames), np.float32(0)))
    return np.divide(levels, max(np.percentile(levels[heard], 95), 1e-6), dtype=np.float32)
