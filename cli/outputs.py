"""The arguments that name a command's outputs, and the list of those written."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import scorelink
from scorelink.cli import BAD_INPUT
from scorelink.cli.terminal import complain, say, say_table
from scorelink.errors import option_to_flag
from scorelink.formats.outputs import Output, claim_new_folder, plan_outputs
from scorelink.formats.table import OPTIONS


def add_output_arguments(parser: ArgumentParser, *, without: str = "") -> None:
    """Add -o, --format and the formats' options, but for one whose flag means something else in this command."""
    group = parser.add_argument_group("outputs")
    outputs = (
        "a file to write, whose suffix picks the format, or a folder for the everyday set; may be given several "
        "times (default: a new folder named after the recording)"
    )
    group.add_argument("-o", "--output", action="append", default=[], metavar="OUT", help=outputs)
    formats = "picks among formats that share a suffix; 'scorelink formats' lists them"
    group.add_argument("--format", action="append", default=[], metavar="NAME", help=formats)
    for name, option in OPTIONS.items():
        value: dict[str, Any] = (
            {"metavar": option.metavar} if option.metavar else {"action": "store_const", "const": True}
        )
        if name != without:
            group.add_argument(option_to_flag(name), dest=f"output_{name}", help=option.help, **value)


def output_options(arguments: Namespace) -> dict[str, str | bool]:
    """Return the formats' options that the user typed."""
    return {name: value for name in OPTIONS if (value := getattr(arguments, f"output_{name}", None)) is not None}


def outputs_of(arguments: Namespace, stem: str, inputs: Sequence[Path]) -> list[Output]:
    return plan_outputs(arguments.output, arguments.format, output_options(arguments), stem=stem, inputs=inputs)


def write_outputs(alignment: "scorelink.Alignment", outputs: Sequence[Output]) -> int:
    """Write every output that can be written, list them, and return the exit status."""
    from scorelink.formats.together import write_together

    outputs, written, status = claim_new_folder(outputs), [], 0
    for output, problem, files in write_together(alignment, outputs):
        if problem:
            complain(problem)
            status = BAD_INPUT
        for file in files:
            opens = file == files[0] or output.format.numbered
            use = f"open with {output.format.opens_with}" if opens else f"goes with {output.path.name}"
            written.append((f"  {output.path if file == output.path else output.path.parent / file.name}", use))
    if written:
        say("Wrote:")
        say_table(written)
    elif outputs[0].new_folder:
        with suppress(OSError):
            Path(outputs[0].path.parts[0]).rmdir()
    return status
