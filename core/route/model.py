"""A route: which chords were played, in what order and key, and roughly when."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scorelink.matching.odds import COARSE_RATE
from scorelink.route.decoding.beam_search import Records, Trellis
from scorelink.route.hypothesis import Hypothesis
from scorelink.system.arrays import Bools, Floats, Ints

FREE_RADIUS, GUIDED_RADIUS = 3.0, 0.3  # seconds by which a chord may lie from where the search has it
EDGE_RADIUS = 1.0  # the same, into what is not the music


@dataclass(frozen=True, slots=True, eq=False)
class Route:
    """The chords in the order played. Times are in seconds."""

    written: Ints  # [chord]: index into the chords as written
    places: Ints  # [chord]: index into `Hypothesis.order`
    shifts: Ints  # [chord]: the semitones by which its passage lies from the hypothesis's key
    jumped: Bools  # [chord]: reached by a jump that the score does not show; so is the first
    stops: Floats  # [chord]: the time at which the music breaks off after it, else NaN
    seconds: Floats  # [chord]: the start of the coarse frame in which it starts
    earliest: Floats  # [chord]
    latest: Floats
    spans: Floats  # [run, start or end]: the times that it accounts for
    scores: Floats  # [chord]: the score of the path before it
    surprises: Floats  # [chord]: the standard deviations by which its duration is off; NaN before a break
    score: float  # of the whole path: its log-likelihood ratio, less its costs
    guides: bool  # whether the search heard more than the timing will, so that the timing keeps close to it
    steady: bool  # whether it was found at a steady tempo

    def covers(self, frames: int) -> Bools:
        """Return whether each coarse frame is part of the music."""
        return (np.searchsorted(self.spans.ravel(), (np.arange(frames) + 0.5) / COARSE_RATE) % 2).astype(bool)

    @classmethod
    def of(cls, nodes: Records, trellis: Trellis, hypothesis: Hypothesis) -> Self:
        """Return the route along the nodes of a path."""
        nodes = _with_outer_rests(nodes, trellis.states)
        inside = np.flatnonzero(nodes["outside"] == 0)
        own, after = nodes[inside], nodes[inside + 1]
        layers, places = np.divmod(own["state"].astype(np.int64), trellis.states.size)
        seconds, ends = own["frame"] / COARSE_RATE, after["frame"] / COARSE_RATE
        jumped = np.append(True, after["outside"][:-1] > 0)
        for chord in np.flatnonzero(jumped)[1:].tolist():
            jumped[chord] = places[chord] not in trellis.successors(places[chord - 1])
        # A silence after which the player goes on is left to the timing.
        broken = ((after["outside"] > 1) | np.roll(jumped, -1)) & (ends < np.append(seconds[1:], np.inf))
        spans, run = np.column_stack([seconds[np.roll(broken, 1)], ends[broken]]), np.cumsum(broken) - broken
        errors = np.abs(after["frame"] - own["phase"] - own["due"]) / np.sqrt(own["variance"])
        guides = hypothesis.observations.model != "notes"
        radius = GUIDED_RADIUS if guides else FREE_RADIUS
        return cls(
            written=hypothesis.order[places],
            places=places,
            shifts=trellis.keys[layers],
            jumped=jumped,
            stops=np.where(broken, ends, np.nan),
            seconds=seconds,
            earliest=np.maximum(seconds - radius, spans[run, 0] - EDGE_RADIUS),
            latest=np.minimum(seconds + radius, spans[run, 1] + EDGE_RADIUS),
            spans=spans,
            scores=own["score"],
            surprises=np.where(after["outside"] > 0, np.nan, errors),
            score=float(nodes["score"][-1]),
            guides=guides,
            steady=hypothesis.beat_period is not None,
        )


def _with_outer_rests(nodes: Records, states: Records) -> Records:
    """Add the rests before the score's first note and after its last, which the recording need not hold."""
    first, last = nodes["state"][[1, -2]] % states.size
    before = 0 if states["pitched"][:first].any() else first
    after = 0 if states["pitched"][last + 1 :].any() else states.size - 1 - last
    opening, closing = nodes[[1] * before], nodes[[-2] * after]
    opening["state"] += np.arange(-before, 0, dtype=np.int32)
    closing["state"] += np.arange(1, after + 1, dtype=np.int32)
    closing["frame"], closing["score"] = nodes["frame"][-1], nodes["score"][-1]
    for rests in (opening, closing):
        rests["variance"] = np.inf  # their durations are no surprise
    if after:
        nodes["variance"][-2] = np.inf
    return np.concatenate([nodes[:1], opening, nodes[1:-1], closing, nodes[-1:]], dtype=nodes.dtype)
