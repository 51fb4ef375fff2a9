"""Writing all the outputs of one alignment."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from scorelink.alignment.model import Alignment
from scorelink.errors import ScorelinkError
from scorelink.formats.outputs import Output
from scorelink.system import progress
from scorelink.system.sharing import sharing

MAX_NOTES = 10_000  # of a score that Verovio may hold twice at once; each copy then takes a few hundred MB


class Written(NamedTuple):
    """How the writing of an output ended."""

    output: Output
    problem: str | None
    files: list[Path]  # the output first


def write_together(alignment: Alignment, outputs: Sequence[Output]) -> list[Written]:
    """Write every output that can be written. They share what they can, and a second thread works beside the page.

    The page takes as long as the other everyday outputs together, and mostly waits for Verovio and the MP3 encoder.
    Rarer formats go one by one, since their libraries change the warning filters of all threads.
    """
    outputs = [output for output in outputs if output.suits(alignment)]
    page = next((output for output in outputs if output.format.name == "page"), None)
    with sharing():
        if page and all(output.format.everyday for output in outputs) and len(alignment.score.notes) <= MAX_NOTES:
            return _beside(page, alignment, outputs)
        return [_write(alignment, output, i / len(outputs)) for i, output in enumerate(outputs)]


def _beside(page: Output, alignment: Alignment, outputs: Sequence[Output]) -> list[Written]:
    for output in outputs:  # two threads that import one package may see it half made
        with suppress(Exception):  # its writing reports that
            resolve_name(output.format.writer)
    pool = ThreadPoolExecutor(1)
    try:
        others = [
            None if each is page else pool.submit(copy_context().run, _write, alignment, each) for each in outputs
        ]
        own = _write(alignment, page, 0.5)
        return [other.result() if other else own for other in others]
    finally:
        pool.shutdown(cancel_futures=True)


def _write(alignment: Alignment, output: Output, share: float | None = None) -> Written:
    if share is not None:
        progress.report(f"Writing {output.path.name}", share)
    try:
        return Written(output, None, output.write(alignment))
    except ScorelinkError as error:
        problem = str(error) if error.file == output.path else f"{output.path} was not written. {error}"
    except Exception as error:  # a fault in one writer, or in its library, must not cost the other outputs
        problem = f"{output.path} was not written, through a fault in scorelink ({error!r}). Please report it."
    return Written(output, problem, [])
