"""Stage 3 as a whole, with which every method starts."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from scorelink.alignment.hints import Hints
from scorelink.audio.recording import AudioInfo, Recording
from scorelink.errors import InputError
from scorelink.evidence.cache import evidence_of
from scorelink.evidence.listen import Evidence
from scorelink.matching.odds import Frames, coarse_frames
from scorelink.route.graph import BarGraph
from scorelink.route.moves import best_route
from scorelink.route.played import Candidate, Played
from scorelink.route.steps.anchors import with_anchors
from scorelink.route.steps.close_calls import Rival, find_rivals
from scorelink.route.steps.key import in_best_key, with_key_changes
from scorelink.route.steps.parts import is_sung_tune, likeliest_part, sounding_shifts, with_parts_heard
from scorelink.route.steps.plainest import with_faint_passages, without_stray_passages
from scorelink.route.steps.recognition import CONVINCING, Luck, file_name, is_this_piece, mismatch
from scorelink.route.steps.restarts import with_restarts, with_short_jumps
from scorelink.route.steps.steady import at_steady_tempo, is_accompanied, is_plainer, keeps_time
from scorelink.score.model import Score
from scorelink.system import progress


@dataclass(frozen=True, slots=True, eq=False)
class RoutedTake:
    """A score, a recording, and what of the one was played in the other."""

    score: Score
    audio: AudioInfo
    evidence: Evidence
    hints: Hints
    transposition: int
    played: Played
    part_shifts: tuple[int, ...] = ()  # as in `Alignment`
    silent_parts: tuple[int, ...] = ()
    rivals: tuple[Rival, ...] = ()


class Reading(NamedTuple):
    best: Candidate
    evidence: Evidence  # in which it was found
    luck: Luck
    recognised: bool  # whether the recording is this piece


def find_take(score: Score, recording: Recording, hints: Hints) -> RoutedTake:
    """Raises `MismatchError` for a recording of something else."""
    heard = evidence_of(recording, hints)
    progress.report("Finding the route")
    best, evidence, luck, recognised = _best_reading(BarGraph.of(score, hints, hints.transposition or 0), heard)
    if recognised:
        best = with_key_changes(best, luck)
        best = with_restarts(best, evidence)
        best = with_short_jumps(best)
        best = with_faint_passages(best)
    elif hints.force or hints.anchors:
        best = _over_whole_score(best, recording.info)
    else:
        raise mismatch(best, recording.info)
    graph, played = best.graph, with_anchors(best)
    best = Candidate(graph, played)
    shifts, rivals = sounding_shifts(best, evidence), find_rivals(best)
    return RoutedTake(
        score, recording.info, evidence, hints, graph.transposition, played, shifts, graph.silent_parts, rivals
    )


def _best_reading(as_written: BarGraph, evidence: Evidence) -> Reading:
    """Of the voices alone if the score is a sung tune; else of all that is heard; else of one part alone."""
    if (
        is_sung_tune(as_written, evidence)
        and (sung := _at_best_tempo(as_written, evidence.of_voices(), True)).recognised
    ):
        return sung
    whole = _at_best_tempo(as_written, evidence, False)
    alone = None if whole.recognised else likeliest_part(as_written, coarse_frames(evidence))
    if alone and (solo := _at_free_tempo(alone, coarse_frames(evidence), evidence)).recognised:
        return solo
    return whole


def _at_best_tempo(graph: BarGraph, evidence: Evidence, sung: bool) -> Reading:
    """At a steady tempo if the score is only some of what is heard, and the route is as plain; else at a free one."""
    frames = coarse_frames(evidence)
    steady = at_steady_tempo(graph, frames, evidence) if sung else None
    if not (steady and keeps_time(steady)):
        free = _at_free_tempo(graph, frames, evidence)
        if not steady and (is_accompanied(free.best) or (graph.chords.is_tune and not free.recognised)):
            steady = at_steady_tempo(graph, frames, evidence, free.best)
        if not steady or (free.recognised and not is_plainer(steady, free.best)):
            return free
    return Reading(with_parts_heard(steady, evidence), evidence, Luck(), recognised=True)


def _at_free_tempo(graph: BarGraph, frames: Frames, evidence: Evidence) -> Reading:
    best, luck = in_best_key(Candidate.of(graph, frames, thorough=False))
    best = without_stray_passages(with_parts_heard(best, evidence), luck)
    if (recognised := is_this_piece(best, luck, evidence)) or luck.level >= 0:
        return Reading(best, evidence, luck, recognised)
    # What seemed a faint recording may be a clear one, most of which is other music.
    clear = without_stray_passages(Candidate.of(replace(best.graph, inside=None), frames), Luck())
    if clear.fit >= CONVINCING and is_this_piece(clear, Luck(), evidence):
        return Reading(clear, evidence, Luck(), recognised=True)
    return Reading(best, evidence, luck, recognised=False)


def _over_whole_score(best: Candidate, audio: AudioInfo) -> Candidate:
    """The whole score with all its parts, spread over the recording as well as it goes."""
    graph, frames = best.graph, best.played.frames
    graph = replace(BarGraph.of(graph.score, graph.hints, graph.transposition), whole=True)
    if route := best_route(graph, frames):
        return Candidate(graph, Played.of(graph, route, frames))
    if not best.played.timed.indices.size:
        raise InputError(
            f"{file_name(audio, 'The recording')} is too short for this score.", "Say which bars it has with $bars."
        )
    return replace(best, graph=replace(best.graph, whole=True))
