"""The steps that all of Joder's methods share around their decoders."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

from scorelink.alignment.hints import Hints
from scorelink.alignment.model import Alignment
from scorelink.audio.recording import Recording
from scorelink.methods.joder.jumps import WrittenScore
from scorelink.methods.joder.task import Task, TimedLabels
from scorelink.route.take import RoutedTake, find_take
from scorelink.score.model import Score
from scorelink.system import progress
from scorelink.system.bounds import Between
from scorelink.timing.assembly import assemble

Weight = Annotated[float, Between(0, 1e6)]
Threshold = Annotated[float, Between(1, 1e300)]
Count = Annotated[int, Between(1, 1e6)]


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A method with its constants, which are the user's settings."""

    name: ClassVar[str]
    noise: Annotated[float, Between(0.001, 1)] = 0.7  # q, the flat share of a chroma template; 2010, section 2.1.1

    @abstractmethod
    def decode(self, task: Task) -> TimedLabels: ...

    def segment_starts(self, score: Score) -> set[int] | None:
        """Return the bars between which the method may jump, or None if it follows the route search."""
        return None


def align(score: Score, recording: Recording, hints: Hints, model: Model) -> Alignment:
    """Align with one of the methods of Joder, Essid and Richard.

    Args:
        score: The score as written.
        recording: Mono samples [sample] at `recording.RATE` Hz.
        hints: The user's options and anchors.
        model: The method, with its settings.
    """
    model.segment_starts(score)  # refuses a wrong bar number before the long work
    take = find_take(score, recording, hints)
    progress.report("Timing the notes")
    return time_notes(take, Task.of(take, recording), model)


def time_notes(take: RoutedTake, task: Task, model: Model) -> Alignment:
    bars = model.segment_starts(take.score)
    if bars is not None and not take.hints.route:
        return with_own_route(take, task, model, bars)
    return assemble(take, model.name, model.decode(task).chords(task)[1][take.played.notes.chords])


def with_own_route(take: RoutedTake, task: Task, model: Model, bars: set[int] | None) -> Alignment:
    """Align along the page, with jumps between the starts of these bars. With None there are no jumps at all."""
    written = WrittenScore(take)
    task = replace(task, levels=written.levels(bars, task.levels.frames_per_quarter))
    chords, seconds = model.decode(task).chords(task)
    take = written.played(chords, seconds)
    return assemble(take, model.name, seconds[take.played.notes.chords])
