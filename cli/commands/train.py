"""`scorelink train`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from scorelink.alignment.options import HINTS, Options
from scorelink.cli.commands.align import typed_options
from scorelink.cli.commands.evaluate import holds_marks
from scorelink.cli.manifest import find_movements, find_path
from scorelink.cli.terminal import say
from scorelink.errors import InputError, ScorelinkError
from scorelink.files.access import check_input, check_output, expand_home
from scorelink.methods import METHODS
from scorelink.text.tables import TableRow, read_table

if TYPE_CHECKING:
    from scorelink.methods.examples import Example

COLUMNS = ("score", "audio", "truth")
LEARNERS = {method.name: method for method in METHODS if method.trainer}


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "A truth is a notes CSV, a match file, or the .json of an alignment that you have corrected."
    parser.add_argument("method", choices=LEARNERS, metavar="METHOD", help=", ".join(LEARNERS))
    parser.add_argument(
        "manifest", type=Path, metavar="MANIFEST.csv", help="a table with the columns score,audio,truth"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL", help="the file to write")
    settings = "change one of the method's constants, such as gaussians=3"
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=settings)
    parser.add_argument("--force", action="store_true", help="learn even from what seems to be another piece")


def run(arguments: Namespace) -> None:
    from scorelink.methods.model_file import write_model

    method, manifest, output = LEARNERS[arguments.method], arguments.manifest, expand_home(arguments.output)
    settings = method.settings(typed_options(arguments).get("settings"))
    if not (rows := read_table(manifest, COLUMNS, tuple(HINTS))):
        raise InputError("names no recordings. Below the header, add rows such as a.mxl,a.wav,a.csv.", file=manifest)
    files = [_files(row) for row in rows]
    inputs = [manifest, *(path for paths in files for path in paths)]
    for path in inputs:
        check_input(path)
    check_output(output, inputs)
    examples = [_example(row, paths, arguments.force) for row, paths in zip(rows, files, strict=True)]
    write_model(method.train(examples, settings), method.name, output, inputs)
    say(f"Wrote {output}. Use it with: scorelink align SCORE AUDIO --model {output}")
    say("To see what it gains, align a recording that it has not heard, and use 'scorelink evaluate'.")


def _files(row: TableRow) -> list[Path]:
    """Return the score's movements, the recording and the truth."""
    score, *others = (row.text(column) for column in COLUMNS)
    return [*find_movements(score, row.path.parent), *(find_path(cell, row.path.parent) for cell in others)]


def _example(row: TableRow, files: list[Path], force: bool) -> "Example":
    import numpy as np

    from scorelink.alignment.hints import options_to_hints
    from scorelink.alignment.timed_notes import read_timed_notes
    from scorelink.any_score import to_movements
    from scorelink.audio.read import read_recording
    from scorelink.methods.examples import Example

    *movements, audio, truth = files
    try:
        if holds_marks(truth):
            raise InputError(f"holds marks, not notes. Align with --anchors {truth}, and name that .json.", file=truth)
        written, notes = to_movements(movements, row.cells["pages"] or None), read_timed_notes(truth)
        options = Options(force=force).changed(**{name: row.cells[name] or None for name in HINTS})
        hints = options_to_hints(written, options)
        heard = written if hints.parts else written.without_silent_parts()
        example = Example.of(heard, read_recording(audio, options.channels), notes, hints)
    except ScorelinkError as error:
        raise error.within(f"{row.path}, line {row.line}") from None
    say(f"{audio.name}: {np.isfinite(example.truth).sum()} of {example.truth.size} notes have a true time")
    return example
