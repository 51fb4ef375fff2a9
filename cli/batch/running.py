"""A batch from start to end, for the command and for `scorelink.batch`."""

import logging
import os
import time
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from scorelink.alignment.options import Options
from scorelink.cli import BAD_INPUT, MISMATCH
from scorelink.cli.batch.cluster import run_on_cluster
from scorelink.cli.batch.jobs import Job, find_jobs
from scorelink.cli.batch.local import run_locally
from scorelink.cli.batch.results import Results
from scorelink.cli.commands.align import typed_options
from scorelink.cli.terminal import say, tell
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import PathLike, expand_home
from scorelink.formats.table import find_format
from scorelink.methods import find_method
from scorelink.methods.model_file import method_of_model
from scorelink.system import progress

REQUIRED_FORMATS = ("alignment", "notes")  # the others can be made from the first
SUMMARY_EVERY = 5.0  # seconds
MAX_NAMED = 6  # files in one message


def batch(
    inputs: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    formats: str | Iterable[str] = (),
    method: str = "default",
    settings: Mapping[str, object] | None = None,
    model: PathLike | None = None,
    force: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Align many recordings as `scorelink batch` does, and return the rows of its summary. Call it again to resume.

    A recording that fails does not raise: its row has the `status` "failed" or "mismatch", and a `message`.

    Args:
        inputs: A manifest with the columns score and audio; or a score, and then recordings or folders of them.
        output: The folder for the results: NAME.json and NAME.csv for each recording, and summary.csv.
        formats: Other formats to write for each recording.
        method, settings, model, force: As for `align`.
        workers: How many recordings to align at once. By default, one for each core.
        scheduler: The address of a Dask cluster to align on, such as "tcp://HOST:8786".

    Raises:
        InputError: The inputs, the options or the folder cannot be used.
    """
    paths = [expand_home(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if not paths:
        raise InputError("There is nothing to align. Give a manifest, or a score and its recordings.")
    options = Options().changed(method=method, settings=settings, model=model, force=force or None)
    names, log = [formats] if isinstance(formats, str) else list(formats), logging.getLogger("scorelink").info
    results, _ = _run(paths, expand_home(output), names, options, workers, scheduler, log)
    _check_summary(results)
    return results.summary_rows()


def run_batch(arguments: Namespace) -> int:
    """Run the command, and return its exit status."""
    options, folder = Options().changed(**typed_options(arguments)), expand_home(arguments.output)
    where = arguments.workers, arguments.scheduler
    results, skipped = _run(arguments.inputs, folder, arguments.format, options, *where, tell)
    statuses = Counter(row["status"] for row in results.rows.values())
    say(f"Done: {statuses['done']} of {len(results.jobs)}" + f" ({skipped} skipped, as unchanged)" * bool(skipped))
    for status, words in (("failed", "Failed"), ("mismatch", "Seemingly another piece")):
        if statuses[status]:
            say(f"{words}: {statuses[status]}")
    _check_summary(results)
    say(f"Summary: {results.summary}")
    return BAD_INPUT if statuses["failed"] else MISMATCH if statuses["mismatch"] else 0


def _run(
    inputs: Sequence[Path], folder: Path, formats: Sequence[str], options: Options, workers: int | None,
    scheduler: str | None, report: Callable[[str], None],
) -> tuple[Results, int]:  # fmt: skip
    """Align what is not yet done, with a line to `report` for each. Return the results, and how many were skipped."""
    if workers is not None and workers < 1:
        raise InputError("there must be 1 or more. Leave it out to use every core.", option="workers")
    chosen = list(dict.fromkeys(map(find_format, (*REQUIRED_FORMATS, *formats))))
    jobs = _jobs(inputs, options, folder)
    results = Results(folder, jobs, chosen, inputs)
    due = {}
    for i, (name, job) in enumerate(results.jobs.items()):
        progress.report("Checking what is done", i / len(jobs))
        if not results.resume(name):
            due[name] = job
    if results.left:
        names = ", ".join(path.name for path in results.left[:MAX_NAMED])
        more = f" and {len(results.left) - MAX_NAMED} more" * (len(results.left) > MAX_NAMED)
        _warn(
            "the recordings or the score have moved. Left as they are, since they may hold your own work: "
            f"{names}{more}. If one no longer finds its recording, rename it and run this again."
        )
    skipped = len(jobs) - len(due)
    due = dict(sorted(due.items(), key=lambda item: item[1].scores))  # so that a worker meets each score once
    results.write_summary()
    if due:
        if not results.summarised:
            _warn(f"{results.summary} is open in another program. Close it before the batch ends.")
        report(f"Aligning {len(due)} of {len(jobs)} recordings.")
        progress.report("Aligning", skipped / len(jobs))
        outcomes = run_on_cluster(due, scheduler) if scheduler else run_locally(due, workers)
        written = time.monotonic()
        try:
            with closing(outcomes):
                for ended, (name, outcome) in enumerate(outcomes, skipped + 1):
                    results.add(name, outcome)
                    row = results.rows[name]
                    report(f"[{ended}/{len(jobs)}] {name}: {row['status']}. {row['message']}".rstrip())
                    progress.report("Aligning", ended / len(jobs))
                    if time.monotonic() - written > SUMMARY_EVERY:
                        results.write_summary()
                        written = time.monotonic()
        finally:
            results.write_summary()
    return results, skipped


def _warn(message: str) -> None:
    warnings.warn(message, ScorelinkWarning, stacklevel=4)


def _check_summary(results: Results) -> None:
    if not results.summarised:
        raise InputError(
            "is out of date, because it is open in another program or you may not change it. "
            "The results are saved. Close it, and run this again: what is done is not aligned twice.",
            file=results.summary,
        )


def _jobs(inputs: Sequence[Path], options: Options, folder: Path) -> list[Job]:
    """Return the jobs. A wrong method, model or setting is refused here, once, and not by every job."""
    method = find_method(method_of_model(options.model, options.method) if options.model else options.method)
    method.settings(options.settings)
    options = options.changed(method=method.name, model=options.model and options.model.absolute())
    return find_jobs(inputs, options, folder.resolve())
