"""Getting takes ready in the background, one at a time, with progress and a way to cancel."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from scorelink.alignment.model import Alignment
from scorelink.analysis.loudness import LoudnessMeter
from scorelink.analysis.self_check import write_trial
from scorelink.app.wording import describe_error
from scorelink.app.work.sound import playable, recording_of
from scorelink.app.work.take import Take
from scorelink.app.work.work import Work
from scorelink.correcting.realigning import realign
from scorelink.errors import MismatchError, ScorelinkError
from scorelink.evidence.cache import caching_evidence
from scorelink.pipeline import align, align_with_options
from scorelink.system import progress

EVERY = 0.15  # seconds between reports of progress


class _Cancelled(BaseException):
    pass


class Jobs:
    def __init__(self) -> None:
        self._queue = SimpleQueue[Callable[[], object]]()
        threading.Thread(target=self._run, daemon=True).start()  # a daemon, so that Ctrl-C need not wait for it

    def add(self, job: Callable[[], object]) -> None:
        self._queue.put(job)

    def warm_up(self) -> None:
        """Compile the kernels, or load them, on a few generated bars."""

        def try_out() -> None:
            with TemporaryDirectory() as folder:
                align(*write_trial(Path(folder)))

        self.add(try_out)

    def prepare(self, work: Work, take: Take, saved: Alignment | None = None) -> None:
        """Align a take unless it was saved, and make its sound ready."""
        take.stage, take.share, take.refusal = "Getting ready", 0, ""
        self.add(lambda: _prepare(work, take, saved))

    def rehearse(self, take: Take) -> None:
        """Listen to a saved take now, so that its first correction need not."""

        def listen() -> None:
            if take.alignment and not take.cancelled:
                with suppress(ScorelinkError):  # a correction will say so
                    realign(take.alignment, recording_of(take.audio), take.alignment.anchors)

        self.add(listen)

    def _run(self) -> None:
        while True:
            try:
                self._queue.get()()
            except Exception:
                logging.getLogger(__name__).exception("Getting ready has failed. Please report it.")


def _prepare(work: Work, take: Take, saved: Alignment | None) -> None:
    reported = 0.0

    def watch(stage: str, share: float) -> None:
        nonlocal reported
        if take.cancelled:
            raise _Cancelled
        if stage != take.stage or time.monotonic() > reported + EVERY:
            take.stage, take.share, reported = stage, min(share, 1), time.monotonic()
            work.announce()

    try:
        with progress.watching(watch), caching_evidence():
            progress.report("Reading the recording")
            alignment = saved or align_with_options(work.score, recording_of(take.audio), take.options)
            playable(take.audio)
            progress.report("Measuring the loudness")
            take.meter = LoudnessMeter(take.audio.path)
        work.admit(take, replace(alignment, audio=replace(alignment.audio, source=take.audio)))
    except _Cancelled:
        pass
    except Exception as error:
        take.refusal, take.can_retry = (
            describe_error(error),
            isinstance(error, MismatchError) or bool(take.options.given()),
        )
        work.announce()
