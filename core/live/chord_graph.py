"""The score as a graph of chords, with the probability of each transition."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from scorelink.matching.chords import Chords
from scorelink.score.model import Score
from scorelink.system.arrays import Floats, Ints

BEFORE = 0  # the chord without notes in which a follower waits for the music to begin
DEFAULT_TEMPO = 100.0  # quarters a minute, where the score gives none
GRACE = 0.08  # seconds
BACK, ONWARD, AHEAD = 1.5, 1.0, 0.5  # odds of the ways out of a bar: a repeat or D.C., the next bar, an ending or coda
EXHAUSTED_FACTOR = 0.1  # on those odds, once that way has been taken as often as the score asks


class ChordLinks(NamedTuple):
    """The links of chord k are first[k]:first[k + 1]."""

    first: Ints
    to: Ints
    shares: Floats  # those of one chord add up to 1


class Announcement(NamedTuple):
    """What a method reports when the player has moved, or when it loses or finds the place."""

    chords: list[int]  # those just reached, in order
    tempo: float  # quarters a minute
    confidence: float


@dataclass(frozen=True, slots=True, eq=False)
class ChordGraph:
    score: Score
    chords: Chords  # `length` runs on through rests
    tempos: Floats  # [chord]: as marked
    seconds: Floats  # [chord]: until the next, at the marked tempo
    links: ChordLinks
    taken: Counter[tuple[int, int]]

    @classmethod
    def of(cls, score: Score, rows: Ints) -> Self:
        written = Chords.of(score, rows)
        pitched, firsts = written.pitched, written.bar_edges(score)
        number = np.cumsum(pitched)

        def after(chord: int) -> list[int]:
            bar = int(written.bar[chord])
            return [chord + 1] if chord + 1 < firsts[bar + 1] else [int(firsts[to]) for to in score.successors(bar)]

        links, lengths = [[BEFORE + 1]], [0.0]
        for chord in np.flatnonzero(pitched).tolist():
            reached, queue = dict[int, float](), [(to, written.length[chord]) for to in after(chord)]
            for to, length in queue:  # which grows, through rests
                if to not in reached:
                    reached[to] = length
                    queue += [] if pitched[to] else [(on, length + written.length[to]) for on in after(to)]
            links.append([int(number[to]) for to in reached if pitched[to]])
            lengths.append(next((reached[to] for to in reached if pitched[to]), written.length[chord]))
        chords = replace(written.take(np.append(pitched.argmax(), np.flatnonzero(pitched))), length=np.array(lengths))
        chords.starting[BEFORE] = chords.sounding[BEFORE] = 0
        tempos = np.array([bar.tempo or DEFAULT_TEMPO for bar in score.bars])[chords.bar]
        seconds = np.where(chords.length > 0, 60 * chords.length / tempos, GRACE)
        first, ends = np.cumsum([0, *map(len, links)]), np.array([to for each in links for to in each])
        graph = cls(score, chords, tempos, seconds, ChordLinks(first, ends, np.ones(ends.size)), Counter())
        for chord in np.flatnonzero(np.diff(first) > 1).tolist():
            graph._set_shares(chord)
        return graph

    def successors(self, chord: int) -> list[int]:
        return list(self.links.to[self.links.first[chord] : self.links.first[chord + 1]].tolist())

    def path(self, start: int, end: int, longest: int) -> list[int]:
        """Return the shortest path from `start` (left out) to `end`; empty if it has more than `longest` chords."""
        paths, seen = [[start]], {start}
        for path in paths:  # which grows
            for to in self.successors(path[-1]) if len(path) <= longest else ():
                if to == end:
                    return [*path[1:], to]
                if to not in seen:
                    seen.add(to)
                    paths.append([*path, to])
        return []

    def take(self, chord: int, to: int) -> None:
        """Record the transition that the player took, since a repeat that has been taken is seldom taken again."""
        if len(ways := self.successors(chord)) > 1 and to in ways:
            self.taken[chord, to] += 1
            self._set_shares(chord)

    def _set_shares(self, chord: int) -> None:
        returns, odds = self.score.bars[self.chords.bar[chord]].returns, []
        for to in self.successors(chord):
            fresh, asked = (BACK, returns) if to <= chord else (ONWARD if to == chord + 1 else AHEAD, 1)
            odds.append(fresh * (EXHAUSTED_FACTOR if self.taken[chord, to] >= asked else 1))
        self.links.shares[self.links.first[chord] : self.links.first[chord + 1]] = np.array(odds) / sum(odds)
