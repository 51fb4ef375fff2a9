"""Workers on a Dask cluster."""

import logging
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any

from scorelink.cli.batch.jobs import Job
from scorelink.cli.batch.worker import CRASHED, Outcome, work
from scorelink.cli.installation import how_to_install
from scorelink.cli.terminal import complain
from scorelink.errors import InputError

TIMEOUT = 10  # seconds, for the scheduler to answer, and before saying that it has no workers
GONE = (CancelledError, OSError)  # what Dask raises once it has lost the scheduler


def run_on_cluster(jobs: dict[str, Job], address: str) -> Generator[tuple[str, Outcome]]:
    """Yield each job's name and outcome as it ends. Dask itself gives a dead worker's jobs to another."""
    with _connect(address) as client:
        suspects = []
        for name, outcome in _outcomes(client, jobs, address):
            if outcome is CRASHED:
                suspects.append(name)
            else:
                yield name, outcome
        if len(suspects) == 1:
            yield suspects.pop(), CRASHED
        for name in suspects:  # Dask also blames the jobs that waited on a worker when it died
            yield from _outcomes(client, {name: jobs[name]}, address)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler needs Dask. {how_to_install('cluster')}") from None
    log = logging.getLogger("distributed")  # which has tracebacks of what is reported here in one line
    log.handlers, log.propagate = [logging.NullHandler()], False
    try:
        return Client(address, timeout=TIMEOUT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with 'dask scheduler', and give the address it prints."
        ) from None


def _outcomes(client: Any, jobs: dict[str, Job], address: str) -> Iterator[tuple[str, Outcome]]:
    ended: SimpleQueue[Any] = SimpleQueue()
    idle = False
    try:
        # In the order given, which keeps the jobs of one score together.
        names = {
            client.submit(work, job, pure=False, priority=-place): name
            for place, (name, job) in enumerate(jobs.items())
        }
        for future in names:
            future.add_done_callback(ended.put)
        while names:
            try:
                future = ended.get(timeout=TIMEOUT)
            except Empty:
                was_idle, idle = idle, not client.nthreads()
                if idle and not was_idle:
                    complain(f"Waiting for a worker. Start one with: dask worker {address} --nthreads 1")
                continue
            yield names.pop(future), _outcome(future, address)
    except GONE:
        raise InputError(f"The scheduler at {address} is gone. Start it, and run this again to resume.") from None


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return CRASHED
    except GONE:
        raise
    except Exception as error:  # `work` raises nothing, so it never ran
        raise InputError(
            f"The cluster at {address} cannot run scorelink ({error!r:.200}). "
            "Install the same scorelink and Dask for the scheduler and each worker."
        ) from None
    future.release()
    return outcome
