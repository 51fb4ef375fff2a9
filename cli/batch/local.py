"""Workers on this machine. Each has a pipe of its own, so that one's death is known to concern one job."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import Counter, deque
from collections.abc import Generator
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType

from scorelink.cli.batch.jobs import Job
from scorelink.cli.batch.worker import CRASHED, Outcome, work
from scorelink.cli.terminal import handle_signal, show_notices

ATTEMPTS = 3


def run_locally(jobs: dict[str, Job], count: int | None) -> Generator[tuple[str, Outcome]]:
    """Yield each job's name and outcome as it ends."""
    waiting, deaths = deque(jobs), Counter[str]()
    workers: list[_Worker] = []
    busy: dict[Connection, tuple[_Worker, str]] = {}

    def employ(worker: _Worker | None = None) -> None:
        if waiting:
            if worker is None:
                workers.append(worker := _Worker(speaks=not workers))
            busy[worker.pipe] = worker, (name := waiting.popleft())
            with suppress(OSError):  # a worker that is dead already is found out below
                worker.pipe.send(jobs[name])

    try:
        for _ in range(min(count or _cores(), len(jobs))):
            employ()
        while busy:
            ready = wait(list(busy))
            worker, name = busy.pop(next(pipe for pipe in busy if pipe in ready))
            try:
                outcome = worker.pipe.recv()
            except (EOFError, OSError):
                deaths[name] += 1
                if deaths[name] < ATTEMPTS:
                    waiting.appendleft(name)
                employ()
                if deaths[name] == ATTEMPTS:
                    yield name, CRASHED
            else:
                employ(worker)  # first, so that it works while this outcome is saved
                yield name, outcome
    finally:
        for worker in workers:
            worker.end()


class _Worker:
    def __init__(self, *, speaks: bool) -> None:
        context = multiprocessing.get_context("spawn")  # forking is not safe beside threads
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, speaks), daemon=True)
        with ExitStack() as stack:
            # A new process would run the caller's script again, and with it `scorelink.batch`. It needs none of it.
            stack.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
            sys.modules["__main__"] = ModuleType("__main__")
            handle_signal(stack, signal.SIGINT, signal.SIG_IGN)  # it inherits this, and so starts deaf to Ctrl-C
            self._process.start()
        theirs.close()

    def end(self) -> None:
        self._process.kill()  # it has nothing to save
        self._process.join()
        self.pipe.close()


def _serve(pipe: Connection, speaks: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the batch, which then ends its workers
    threading.Thread(target=_end_with_batch, daemon=True).start()
    if speaks:
        show_notices()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(work(pipe.recv()))


def _end_with_batch() -> None:
    if batch := multiprocessing.parent_process():
        batch.join()
        os._exit(1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
