"""One way to explain a recording: how to listen, the key, the parts that play, and the tempo model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from scorelink.alignment.anchors import anchor_places
from scorelink.alignment.hints import Hints
from scorelink.matching.chart import anticipations
from scorelink.matching.chords import SYMBOLS, Chords, pitch_rows
from scorelink.matching.odds import COARSE_RATE, Templates
from scorelink.route.costs import RouteCosts
from scorelink.route.observations import Observations
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.system.arrays import Ints


@dataclass(frozen=True, slots=True, eq=False)
class Hypothesis:
    """The score, ready to be searched."""

    score: Score
    hints: Hints
    observations: Observations
    transposition: int
    parts: Mapping[int, int]  # those that play, SYMBOLS among them, and the semitones by which each is moved further
    rows: Ints  # [written note]: its row in the evidence; -1 if its part is not heard
    chords: Chords  # as written
    templates: Templates
    bars: Ints  # indices into Score.bars; in a given order, one may stand several times
    order: Ints  # the written chords of those bars
    beat_period: float | None = None  # seconds per quarter if the tempo is steady, else None
    whole: bool = False  # allows only the whole score, as notated

    @classmethod
    def of(
        cls, score: Score, hints: Hints, observations: Observations, transposition: int,
        parts: Mapping[int, int] | None = None,
    ) -> Self:  # fmt: skip
        parts = parts or dict.fromkeys(listed_parts(score, hints), 0)
        shifts = {part: transposition + shift for part, shift in parts.items()}
        rows = pitch_rows(score, shifts)
        numbering = Numbering(score)
        places = [place for anchor in hints.anchors for place in anchor_places(score, anchor, numbering)]
        places += [] if score.notes else anticipations(score)
        chords = Chords.of(score, rows, places, shifts.get(SYMBOLS))
        bars = np.array(hints.route or hints.bars or range(len(score.bars)))
        firsts = chords.bar_edges(score)
        order = np.concatenate([range(firsts[bar], firsts[bar + 1]) for bar in bars.tolist()])
        templates = observations.templates(chords)
        return cls(score, hints, observations, transposition, parts, rows, chords, templates, bars, order)

    @property
    def given(self) -> bool:
        """Return whether the user gave the order of the bars."""
        return self.hints.route is not None

    @property
    def rough_beat_period(self) -> float:
        """Return the seconds per quarter at which the score's usual chord lasts as long as the recording's."""
        gaps = np.diff(np.flatnonzero(self.observations.plain.onsets.max(axis=0) > 0.5)) / COARSE_RATE
        lengths = np.diff(self.chords.positions[self.chords.pitched & ~self.chords.grace])
        if not (gaps.size and lengths.any()):
            return 0.5
        return float(np.clip(np.median(gaps) / np.median(lengths[lengths > 0]), 0.2, 2))

    @property
    def part_shifts(self) -> tuple[int, ...]:
        shifts = tuple(self.parts.get(part, 0) for part in range(len(self.score.parts)))
        return shifts if any(shifts) else ()

    @property
    def silent_parts(self) -> tuple[int, ...]:
        return tuple(part for part in listed_parts(self.score, self.hints) if part not in (*self.parts, SYMBOLS))

    def own_costs(self, costs: RouteCosts) -> RouteCosts:
        """Return the costs that hold under this observation model."""
        if self.observations.model != "voice":
            return costs
        names = "from_the_top", "late_start", "early_stop", "restart"
        raised = {name: getattr(costs, name) + costs.sung_break for name in names}
        return replace(costs, **raised, key_change=costs.sung_key_change - costs.sung_break)

    def in_key(self, transposition: int, parts: Mapping[int, int] | None = None) -> "Hypothesis":
        """Return the hypothesis in another key, or with other parts."""
        if transposition == self.transposition and parts in (None, self.parts):
            return self
        moved = Hypothesis.of(self.score, self.hints, self.observations, transposition, parts or self.parts)
        return replace(moved, beat_period=self.beat_period)

    def heard_as(self, observations: Observations) -> "Hypothesis":
        """Return the hypothesis under another observation model."""
        return replace(self, observations=observations, templates=observations.templates(self.chords))

    def at_level(self, level: float) -> "Hypothesis":
        """Return the hypothesis against another null model; see `Observations.level`."""
        return replace(self, observations=self.observations.at_level(level))


def listed_parts(score: Score, hints: Hints) -> list[int]:
    """Return the parts that may play."""
    return [*sorted(hints.parts or {note.part for note in score.notes}), *[SYMBOLS] * bool(score.harmonies)]
