"""A batch from start to end."""

import time
from argparse import Namespace
from collections import Counter
from contextlib import closing

from scorelink.alignment.options import Options
from scorelink.cli import BAD_INPUT, MISMATCH
from scorelink.cli.batch.cluster import run_on_cluster
from scorelink.cli.batch.jobs import Job, find_jobs
from scorelink.cli.batch.local import run_locally
from scorelink.cli.batch.results import Results
from scorelink.cli.commands.align import typed_options
from scorelink.cli.terminal import complain, say, tell
from scorelink.errors import InputError
from scorelink.files.access import expand_home
from scorelink.formats.table import find_format
from scorelink.methods import find_method
from scorelink.methods.model_file import method_of_model
from scorelink.system import progress

ALWAYS = ("alignment", "notes")  # the others can be made from the first
SUMMARY_EVERY = 5.0  # seconds
MOST_NAMED = 6  # files in one message


def run_batch(arguments: Namespace) -> int:
    formats = list(dict.fromkeys(map(find_format, (*ALWAYS, *arguments.format))))
    jobs = _jobs(arguments)
    results = Results(expand_home(arguments.output), jobs, formats, arguments.inputs)
    due = {}
    for i, (name, job) in enumerate(results.jobs.items()):
        progress.report("Checking what is done", i / len(jobs))
        if not results.resume(name):
            due[name] = job
    if results.left:
        names = ", ".join(path.name for path in results.left[:MOST_NAMED])
        more = f" and {len(results.left) - MOST_NAMED} more" * (len(results.left) > MOST_NAMED)
        complain(
            "warning: the recordings or the score have moved. Left as they are, since they may hold your own work: "
            f"{names}{more}. If one no longer finds its recording, rename it and run this again."
        )
    skipped = len(jobs) - len(due)
    due = dict(sorted(due.items(), key=lambda item: item[1].scores))  # so that a worker meets each score once
    summarised = results.write_summary()
    if due:
        if not summarised:
            complain(f"warning: {results.summary} is open in another program. Close it before the batch ends.")
        tell(f"Aligning {len(due)} of {len(jobs)} recordings.")
        progress.report("Aligning", skipped / len(jobs))
        outcomes = (
            run_on_cluster(due, arguments.scheduler) if arguments.scheduler else run_locally(due, arguments.workers)
        )
        written = time.monotonic()
        try:
            with closing(outcomes):
                for ended, (name, outcome) in enumerate(outcomes, skipped + 1):
                    results.add(name, outcome)
                    row = results.rows[name]
                    tell(f"[{ended}/{len(jobs)}] {name}: {row['status']}. {row['message']}".rstrip())
                    progress.report("Aligning", ended / len(jobs))
                    if time.monotonic() - written > SUMMARY_EVERY:
                        results.write_summary()
                        written = time.monotonic()
        finally:
            summarised = results.write_summary()
    statuses = Counter(row["status"] for row in results.rows.values())
    say(f"Done: {statuses['done']} of {len(jobs)}" + f" ({skipped} skipped, as unchanged)" * bool(skipped))
    for status, words in (("failed", "Failed"), ("mismatch", "Seemingly another piece")):
        if statuses[status]:
            say(f"{words}: {statuses[status]}")
    if not summarised:
        raise InputError(
            "is out of date, because it is open in another program or you may not change it. "
            "The results are saved. Close it, and run this again: what is done is not aligned twice.",
            file=results.summary,
        )
    say(f"Summary: {results.summary}")
    return BAD_INPUT if statuses["failed"] else MISMATCH if statuses["mismatch"] else 0


def _jobs(arguments: Namespace) -> list[Job]:
    """Return the jobs. A wrong method, model or setting is refused here, once, and not by every job."""
    options = Options().changed(**typed_options(arguments))
    method = find_method(method_of_model(options.model, options.method) if options.model else options.method)
    method.settings(options.settings)
    options = options.changed(method=method.name, model=options.model and options.model.absolute())
    return find_jobs(arguments.inputs, options, expand_home(arguments.output).resolve())
