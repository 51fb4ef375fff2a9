"""The public interface of live following: blocks of samples in, positions in the score out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from scorelink.alignment.hints import options_to_hints
from scorelink.alignment.model import PlayedNote
from scorelink.alignment.options import Options
from scorelink.audio.read import MAX_CHANNELS, MAX_SAMPLE, check_rate
from scorelink.errors import InputError
from scorelink.evidence.causal.framing import Framer
from scorelink.live import METHODS
from scorelink.live.announcer import LOST_CONFIDENCE
from scorelink.live.chord_graph import BEFORE, GRACE, Announcement, ChordGraph
from scorelink.matching.chords import pitch_rows
from scorelink.score.read import to_score
from scorelink.system.arrays import Singles


@dataclass(frozen=True, slots=True, kw_only=True)
class Position:
    """Where the player is. One without notes may say that the follower has lost the place, or is sure of it again."""

    seconds: float  # of audio consumed when this was decided
    bar: int  # index into Score.bars
    occurrence: int  # 1 the first time that this bar is played
    beat: float  # 1 on the bar line
    quarter: float  # as written
    tempo: float  # quarters a minute
    confidence: float  # from 0 to 1
    notes: tuple[PlayedNote, ...]  # just reached; each offset is a forecast, at the present tempo

    @property
    def lost(self) -> bool:
        """Return whether the follower doubts this place."""
        return self.confidence < LOST_CONFIDENCE


class FollowingMethod(Protocol):
    """A method of following, made from a `ChordGraph` and `Hints`. Once made, it needs no more compiling."""

    frame_rate: int
    frame_size: int  # samples

    def hear(self, frame: Singles) -> Announcement | None: ...


class Follower:
    """Estimates where in a score the player is, from the sound so far.

    Args:
        score: A path, a `Score`, a partitura score or a music21 stream.
        rate: Of the samples, in Hz.
        method: "default" or "onset-cqt".
        transpose: Semitones from the score to the performance, from -48 to 48.
        tuning: The pitch of A in Hz. One as far from 440 as 415 also fixes the transposition.

    Raises:
        InputError: The score or an option cannot be used.
    """

    def __init__(
        self,
        score: object,
        rate: float,
        *,
        method: str = "default",
        transpose: int | str | None = None,
        tuning: float | str | None = None,
    ) -> None:
        if method not in METHODS:
            raise InputError(f"There is no method {method!r} for following. Choose from: {', '.join(METHODS)}.")
        check_rate(rate)
        self.score = to_score(score).without_silent_parts()
        if not self.score.notes:
            raise InputError("This score has only chord symbols, and following needs notes. Give one with its melody.")
        hints = options_to_hints(self.score, Options().changed(transpose=transpose, tuning=tuning))
        shifts = {note.part: hints.transposition or 0 for note in self.score.notes}
        self._graph = ChordGraph.of(self.score, pitch_rows(self.score, shifts))
        self._method: FollowingMethod = resolve_name(METHODS[method])(self._graph, hints)
        self._framer = Framer(round(float(rate)), self._method.frame_rate, self._method.frame_size)
        self._chord, self._played_bar = BEFORE, -1
        self._chord_counts, self._bar_counts = Counter[int](), Counter[int]()

    def feed(self, samples: ArrayLike) -> list[Position]:
        """Return the positions that a block of samples brings, which is most often none.

        Args:
            samples: Any number of them, as [frame] or [frame, channel]: floats from -1 to 1, or integers.
        """
        positions: list[Position] = []
        for seconds, frame in self._framer.frames(_mono(samples)):
            if announcement := self._method.hear(frame):
                positions += self._positions(announcement, seconds)
        return positions

    def _positions(self, announcement: Announcement, seconds: float) -> Iterator[Position]:
        chords = self._graph.chords
        for chord in announcement.chords or [self._chord]:
            bar, quarter = int(chords.bar[chord]), float(chords.quarter[chord])
            notes = self._reach(chord, announcement, seconds) if announcement.chords else ()
            yield Position(
                seconds=seconds, bar=bar, occurrence=self._bar_counts[bar] or 1, quarter=quarter,
                beat=self.score.bars[bar].quarter_to_beat(quarter), tempo=announcement.tempo,
                confidence=announcement.confidence, notes=notes,
            )  # fmt: skip

    def _reach(self, chord: int, announcement: Announcement, seconds: float) -> tuple[PlayedNote, ...]:
        chords = self._graph.chords
        if self._chord == BEFORE or chord <= self._chord or chords.bar[chord] != chords.bar[self._chord]:
            self._played_bar += 1
            self._bar_counts[int(chords.bar[chord])] += 1
        self._chord = chord
        self._chord_counts[chord] += 1
        return tuple(
            PlayedNote(
                note=note, occurrence=self._chord_counts[chord], played_bar=self._played_bar, onset=seconds,
                offset=seconds + (60 * note.duration / announcement.tempo or GRACE), confidence=announcement.confidence,
            )
            for note in self.score.notes[chords.first_note[chord] : chords.end_note[chord]]
            if not note.passes or self._bar_counts[note.bar] in note.passes
        )  # fmt: skip


def _mono(samples: ArrayLike) -> Singles:
    block = np.asarray(samples)
    if block.dtype.kind not in "iuf" or not (
        block.ndim == 1 or (block.ndim == 2 and 0 < block.shape[1] <= MAX_CHANNELS)
    ):
        raise InputError("The samples must be an array of real numbers: mono, or frames by channels.")
    scale = 1 if block.dtype.kind == "f" else 2.0 ** (1 - 8 * block.dtype.itemsize)
    block = (
        np.where(np.abs(block) < MAX_SAMPLE, block, 0).astype(np.float32) if scale == 1 else block.astype(np.float32)
    )
    channels = [block] if block.ndim == 1 else list(block.T)
    mono: Singles = sum(channels[1:], channels[0]) * np.float32(scale / len(channels))
    return mono
