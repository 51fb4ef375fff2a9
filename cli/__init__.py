"""The command line. A command is a module with `add_arguments(parser)` and `run(arguments)`, and a row below."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from scorelink import __version__
from scorelink.cli.terminal import complain, is_interruption, reporting
from scorelink.cli.wildcards import expand_wildcards, refuse_unmatched
from scorelink.errors import InputError, MismatchError, ScorelinkError

COMMANDS = {
    "app": "drop in a score and recordings, hear them and correct them, in your browser",
    "align": "find when each note of a score was played in a recording",
    "export": "write a saved alignment in other formats",
    "batch": "align many recordings, on this machine's cores or on a cluster",
    "compare": "tabulate and draw the tempo and loudness of several performances",
    "transfer": "move annotations to another recording, through the score",
    "follow": "say where in the score the player is, while they play",
    "evaluate": "measure how far an alignment lies from the true times",
    "train": "fit a method to your own recordings, for 'align --model'",
    "inspect": "show what is read from a score",
    "install": "put the app into the desktop's menu, or a plugin into another program",
    "methods": "list the ways to align",
    "formats": "list what can be written",
    "doctor": "check that scorelink works on this computer, and show what it has found",
}
WITH_FOLDER = ("batch", "follow")
WITHOUT_SCORE = ("evaluate", "compare", "transfer", "methods", "formats", "install")

BAD_INPUT, MISMATCH = 2, 3
INTERRUPTED, BROKEN_PIPE = 130, 141  # as shells report these signals


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="scorelink",
        description="Align a recording with its score, note by note.",
        epilog="To begin: scorelink app, or scorelink align SCORE AUDIO",
        allow_abbrev=False,  # a new option must not break what users have typed
    )
    parser.add_argument("--version", action="version", version=f"scorelink {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        module = import_module(f"{__name__}.{name}" if name in WITH_FOLDER else f"{__name__}.commands.{name}")
        description = f"{summary[0].upper()}{summary[1:]}."
        command = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        module.add_arguments(command)
        if name not in WITHOUT_SCORE:
            text = "MuseScore's program, for .mscz and .mscx files, if it is not found by itself"
            command.add_argument("--musescore", metavar="PATH", help=text)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    try:
        with reporting():
            arguments = make_parser().parse_args(expand_wildcards(sys.argv[1:] if argv is None else argv) or ["--help"])
            refuse_unmatched(arguments)
            if program := getattr(arguments, "musescore", None):
                os.environ["SCORELINK_MUSESCORE"] = program  # which also reaches the processes of a batch
            status: int | None = arguments.run(arguments)
            sys.stdout.flush()
            return status or 0
    except ScorelinkError as error:
        complain(str(error))
        return MISMATCH if isinstance(error, MismatchError) else BAD_INPUT
    except MemoryError:
        complain("The memory ran out. Close other programs, or align a shorter stretch with --start and --end.")
        return BAD_INPUT
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interruption(error):
            raise
        complain("Stopped.")
        return INTERRUPTED
    except UnicodeEncodeError as error:
        name = error.object[:80].encode("ascii", "backslashreplace").decode()
        complain(
            f"{name} cannot be written in this system's encoding, {error.encoding}. Set PYTHONUTF8=1, or rename it."
        )
        return BAD_INPUT
    except BrokenPipeError:
        _drop_output()
        return BROKEN_PIPE
    except OSError as error:
        _drop_output()
        complain(f"{error.filename or 'A file'} cannot be used: {error.strerror or error}.")
        return BAD_INPUT


def _drop_output() -> None:
    """Keep Python from flushing stdout again as it exits, if stdout takes no more."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
