"""Getting takes ready in the background, with progress. Which ones need it follows from their work's description."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from scorelink.alignment.model import Alignment
from scorelink.alignment.options import Options
from scorelink.analysis.loudness import LoudnessMeter
from scorelink.analysis.self_check import write_trial
from scorelink.any_score import to_movements
from scorelink.app.dropping.inbox import Inbox
from scorelink.app.media.sound import check_unchanged, playable, recording_of
from scorelink.app.wording import describe_error
from scorelink.app.work.description import Description, WorkTake
from scorelink.app.work.editing import finish_aligning, set_first_score
from scorelink.app.work.outside import check_files
from scorelink.app.work.work import Work
from scorelink.correcting.realigning import prepare_corrections
from scorelink.correcting.replacing import with_recording, with_score
from scorelink.errors import MismatchError, ScorelinkError
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align, align_with_options
from scorelink.reference.marking import marks_as_anchors
from scorelink.score.comparison import music_digest
from scorelink.system import progress
from scorelink.system.precompiling import compiling_ahead

REPORT_INTERVAL = 0.15  # seconds between reports of progress


class _Cancelled(BaseException):
    pass


@dataclass(slots=True, eq=False)
class Preparation:
    """A take on its way to being shown, or the reason why it has stopped."""

    goal: object  # all that the result depends on
    stage: str = "Waiting"
    share: float = 0.0  # of the stage
    refusal: str = ""
    can_retry: bool = False  # whether options might get past the refusal
    is_saving: bool = False  # its goal has then been met, but its JSON may not be written yet


class Jobs:
    def __init__(self, inbox: Inbox, announce: Callable[[Work], None]) -> None:
        """Start the workers, which call `announce` whenever a take of a work has come further."""
        self.meters: dict[str, LoudnessMeter] = {}  # by the digest of each recording that is ready to be played
        self._inbox, self._announce, self._lock = inbox, announce, threading.Lock()
        self._stopped = False
        self._preparations: dict[tuple[Work, int], Preparation] = {}
        self._aligning, self._opening = _start_worker(), _start_worker()  # a saved take never waits for a new one

    @property
    def busy(self) -> bool:
        return any(not each.refusal for each in list(self._preparations.values()))

    def add(self, job: Callable[[], object]) -> None:
        self._aligning.put(job)

    def warm_up(self) -> None:
        """Compile the kernels, or load them, on a few generated bars."""

        def try_out() -> None:
            with suppress(OSError, ScorelinkError), TemporaryDirectory() as folder, compiling_ahead():
                align(*write_trial(Path(folder)))

        self.add(try_out)

    def is_ready(self, work: Work, take: WorkTake) -> bool:
        has_sound = take.recording.sha256 in self.meters and take.number not in work.problems
        is_saved = work.description.is_aligned(take) and not self.preparation(work, take).is_saving
        return has_sound and is_saved and not take.closed

    def preparation(self, work: Work, take: WorkTake) -> Preparation:
        return self._preparations.get((work, take.number)) or Preparation(None)

    def catch_up(self, work: Work, *, stop: bool = False) -> None:
        """Start on every open take that is not ready, and cancel whatever the work no longer needs."""
        with self._lock:
            description = work.description
            takes = (
                []
                if stop or self._stopped
                else [each for each in description.open_takes if each.number not in work.problems]
            )
            goals = {take.number: _goal(description, take) for take in takes if not self.is_ready(work, take)}
            for (owner, number), preparation in list(self._preparations.items()):
                if owner is work and preparation.goal != goals.get(number) and not preparation.is_saving:
                    del self._preparations[work, number]
            for take in takes:
                if take.number in goals and (work, take.number) not in self._preparations:
                    preparation = self._preparations[work, take.number] = Preparation(goals[take.number])
                    queue = self._opening if description.is_aligned(take) else self._aligning
                    queue.put(partial(self._prepare, work, take, preparation))

    def stop(self) -> None:
        """Cancel every job, and end the workers. The next start goes on with the takes that were waiting."""
        with self._lock:
            self._preparations.clear()
            self._stopped = True
        for queue in (self._aligning, self._opening):
            queue.put(None)

    def forget_refusal(self, work: Work, take: WorkTake) -> None:
        """Let `catch_up` start on a take again."""
        with self._lock:
            if self.preparation(work, take).refusal:
                del self._preparations[work, take.number]

    def _prepare(self, work: Work, take: WorkTake, preparation: Preparation) -> None:
        reported = 0.0

        def watch(stage: str, share: float) -> None:
            nonlocal reported
            if self._preparations.get((work, take.number)) is not preparation:
                raise _Cancelled
            if stage != preparation.stage or time.monotonic() > reported + REPORT_INTERVAL:
                preparation.stage, preparation.share, reported = stage, min(share, 1), time.monotonic()
                self._announce(work)

        try:
            with progress.watching(watch), caching_evidence():
                self._make_ready(work, take, preparation)
        except _Cancelled:
            pass
        except Exception as error:
            with suppress(ScorelinkError, OSError), work.locked():
                check_files(work)  # the cause may be a file that has moved
                if (now := work.description.find_take(take.number)) and _goal(
                    work.description, now
                ) == preparation.goal:
                    work.commit(work.description.with_take(replace(now, refused=True)), edited=False)
            preparation.can_retry = isinstance(error, MismatchError) or bool(take.options) or work.is_printed
            preparation.refusal = describe_error(error)
        preparation.is_saving = False
        self._announce(work)

    def _make_ready(self, work: Work, take: WorkTake, preparation: Preparation) -> None:
        if _read_score(work, Options.from_pairs(take.options).pages):
            return  # every take's goal has changed, so each starts anew
        progress.report("Reading the recording")
        source, is_aligned = work.source(take.recording), work.description.is_aligned(take)
        result = None if is_aligned else _aligned(work, take)
        playable(source, self._inbox.spare_folders())
        progress.report("Measuring the loudness")
        channels = (result[0] if result else work.alignment(take)).audio.used_channels
        meter = self.meters.get(source.sha256) or LoudnessMeter(source.path, channels)
        check_unchanged(source)
        if result:
            progress.report("Saving")
            preparation.is_saving = True
            with work.locked():
                check_files(work)
                if (now := work.description.find_take(take.number)) and _goal(
                    work.description, now
                ) == preparation.goal:
                    finish_aligning(work, now, *result)
        else:
            work.alignment(take)  # so that a damaged history shows now
            if work.description.open_takes[:1] == [take]:
                self.add(lambda: _rehearse(work, take))
        self.meters[source.sha256] = meter


def _goal(description: Description, take: WorkTake) -> object:
    if description.is_aligned(take):
        return take.recording
    return take.recording, description.score.music or description.score, take.snapshot, take.options


def _read_score(work: Work, pages: str | None) -> bool:
    """Read a work's score if it has not been read, or not from these pages. Return whether that has changed it."""
    version = work.description.score
    if version.snapshot and not pages:
        return False
    score = to_movements([work.folder / file.path for file in version.files], pages)
    if music_digest(score) == version.music:
        return False
    with work.locked():
        if work.description.score == version:
            set_first_score(work, version.files, score)
    return True


def _aligned(work: Work, take: WorkTake) -> tuple[Alignment, list[str]]:
    """Return a take's alignment with the present score and recording, and words for what could not follow."""
    options = Options.from_pairs(take.options)
    score, recording = work.score, recording_of(work.source(take.recording), options.channels)
    if take == work.description.reference:  # it has no corrections of its own, and shows the marks in their place
        return align_with_options(score, recording, replace(options, force=True), marks_as_anchors(score)), []
    if not take.snapshot:
        return align_with_options(score, recording, options), []
    alignment, unplaced, more = work.stored_alignment(take), list[str](), list[str]()
    if take.aligned_to[1] != take.recording.sha256:
        retried = replace(alignment, options=(*alignment.options, *take.options))
        alignment, unplaced = with_recording(retried, recording)
    if take.aligned_to[0] != work.description.score.music:
        alignment, more = with_score(alignment, score, recording)
    return alignment, unplaced + more


def _rehearse(work: Work, take: WorkTake) -> None:
    """Do now what the first correction of a saved take would have to wait for."""
    with suppress(ScorelinkError, OSError):  # a correction will say so
        if work.description.find_take(take.number) == take:
            work.to_json(alignment := work.alignment(take), take)
            channels = Options.from_pairs(alignment.options).channels
            prepare_corrections(alignment, recording_of(work.source(take.recording), channels))


def _start_worker() -> SimpleQueue[Callable[[], object] | None]:
    queue = SimpleQueue[Callable[[], object] | None]()

    def run() -> None:
        while job := queue.get():
            try:
                job()
            except Exception:
                logging.getLogger(__name__).exception("Getting ready has failed. Please report it.")

    threading.Thread(target=run, daemon=True).start()  # a daemon, so that Ctrl-C need not wait for it
    return queue
