"""The ways to listen to a recording: for all of its notes, for a melody among much else, or for a voice."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scorelink.evidence.listen import Evidence
from scorelink.matching.chart import chart_frames, chart_templates
from scorelink.matching.chords import Chords
from scorelink.matching.contrast import contrast_frames, contrast_templates
from scorelink.matching.odds import COARSE_RATE, POOL, Frames, Templates, coarse_frames, templates_of
from scorelink.matching.voice import voice_entries, voice_frames, voice_templates, widen_pitches
from scorelink.route.decoding.beam_search import MARGIN
from scorelink.system.arrays import Floats, Singles

Model = Literal["notes", "melody", "voice", "chart"]
LULL = COARSE_RATE // 2  # frames without an attack in which a player may have stopped
SUNG = 0.25  # of the frames in which anything sounds; instruments alone stay below it
SOLO = 0.5  # the share of what sounds that lies within a semitone of the strongest pitch, in an unaccompanied line
UNPITCHED_WEIGHT = 1.0  # of a loud frame without pitch, where it counts: the most that a frame of music has
HUSH = 0.03  # of the level before: the sound has broken off


@dataclass(frozen=True, eq=False)
class Observations:
    """A recording under one observation model, with the null model that its chords must beat."""

    model: Model
    heard: Evidence
    plain: Frames  # that evidence at the coarse rate
    frames: Frames  # what is searched
    alone: bool = False  # whether a voice is listened for, and nothing accompanies it
    level: float = 0.0  # what other music scores for each unit of weight, beyond `Frames.null_score`
    any_sound: bool = False  # whether sound without pitch has weight too, as when a score is forced on a recording

    @classmethod
    def of_notes(cls, evidence: Evidence) -> Self:
        frames = coarse_frames(evidence)
        return cls("notes", evidence, frames, frames)

    @classmethod
    def of_melody(cls, evidence: Evidence) -> Self:
        return cls("melody", evidence, coarse_frames(evidence), contrast_frames(evidence))

    @classmethod
    def of_voice(cls, evidence: Evidence, *, alone: bool) -> Self:
        frames = voice_frames(evidence)
        return cls("voice", evidence, frames, frames, alone)

    @classmethod
    def of_chart(cls, evidence: Evidence) -> Self:
        return cls("chart", evidence, coarse_frames(evidence), chart_frames(evidence))

    def templates(self, chords: Chords) -> Templates:
        if self.model == "chart":
            return chart_templates(chords)
        if self.model == "voice":
            return voice_templates(chords)
        return contrast_templates(chords, templates_of(chords)) if self.model == "melody" else templates_of(chords)

    def at_level(self, level: float) -> Self:
        return replace(self, level=level)

    @property
    def evidence(self) -> Evidence:
        """Return the evidence in which the notes are timed."""
        return widen_pitches(self.heard) if self.model == "voice" else self.heard

    @cached_property
    def sung_share(self) -> float:
        """Return the frames in which a voice is heard, as a share of those in which anything is."""
        sounding = int(np.count_nonzero(self.heard.sounding.max(axis=0) > 0.5))
        return float(np.count_nonzero(self.heard.sung[1].max(axis=0) > 127) / max(sounding, 1))

    @property
    def is_sung(self) -> bool:
        return self.sung_share > SUNG

    @cached_property
    def of_tune(self) -> Evidence:
        """Return the evidence of sung notes if a voice is accompanied, and otherwise that of all notes."""
        return self.heard.of_voices() if self.is_sung and not self.is_solo else self.heard

    @cached_property
    def is_solo(self) -> bool:
        """Return whether about one pitch sounds at a time."""
        energy = np.square(self.heard.sounding[:, ::POOL])
        near = np.abs(np.arange(len(energy))[:, None] - energy.argmax(axis=0)) <= 1
        return bool(energy[near].sum() > SOLO * energy.sum())

    @cached_property
    def weights(self) -> Singles:
        """Return how much pitched sound each frame holds."""
        if self.any_sound:
            return np.asarray(np.maximum(self.plain.weights, UNPITCHED_WEIGHT * self._levels.clip(0, 1)))
        return self.plain.weights

    @cached_property
    def by_frame(self) -> tuple[Singles, Singles]:
        """Return the onsets and the sounding pitches as [frame, pitch], with room for other keys on either side."""
        frames = self.frames.forgiving(self.level) if self.level < 0 else self.frames
        onsets, sounding = (np.pad(rows.T, ((0, 0), (MARGIN, MARGIN)), "edge").copy("C") for rows in frames[:2])
        return onsets, sounding

    @cached_property
    def entries(self) -> Singles:
        """Return the log odds that a syllable starts in each frame, or 0 if no voice is listened for."""
        return voice_entries(self.heard) if self.model == "voice" else np.zeros_like(self.weights)

    @cached_property
    def activity(self) -> Singles:
        """Return how much each frame speaks against a silence."""
        noise = 0.3 * (self._levels > 10 * HUSH)
        return np.asarray(2 * (self.weights + self.plain.onsets.max(axis=0).clip(0)) + noise, np.float32)

    @cached_property
    def stillness(self) -> Floats:
        """Return 1 for a frame that follows a silence, a half for one that follows a lull in the attacks, else 0."""
        count = self.weights.size
        attacks = np.pad(self.plain.onsets.max(axis=0) > 0, (LULL + 1, 0))
        lull = ~sliding_window_view(attacks, LULL)[:count].any(axis=1)
        before = sliding_window_view(np.pad(self._levels, (2 * COARSE_RATE, 0)), 2 * COARSE_RATE)[:count]
        quiet = np.count_nonzero(before[:, -LULL:] < HUSH * np.maximum(before.max(axis=1, keepdims=True), 0.3), axis=1)
        return np.asarray(np.minimum(0.5 * lull + quiet / 3, 1))

    @cached_property
    def _levels(self) -> Singles:
        levels = np.pad(self.heard.levels, (0, self.plain.null_score.size * POOL - self.heard.frames))
        return np.asarray(levels.reshape(-1, POOL).mean(axis=1))

    @property
    def is_cut_off(self) -> bool:
        """Return whether the recording ends in the middle of the music."""
        return bool(self.weights[-LULL:].mean() > 0.5 * np.percentile(self.weights, 75))
