"""`scorelink batch`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from scorelink.cli.commands.align import add_method_arguments


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s (MANIFEST.csv | [SCORE...] AUDIO...) -o DIR [options]"
    parser.epilog = "Run it again to resume. Exit status: 0 all done; 2 some failed; 3 some seem to be other pieces."
    inputs = (
        "a table with the columns score,audio; or a score, and then recordings or folders of them. Without a score, "
        "the first recording is the reference"
    )
    parser.add_argument("inputs", type=Path, nargs="+", metavar="FILE", help=inputs)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder for the results")
    formats = "also write this format, beside the .json and the .csv; may be given several times"
    parser.add_argument("--format", action="append", default=[], metavar="NAME", help=formats)
    add_method_arguments(parser)
    parser.add_argument("--force", action="store_true", help="align even what seems to be another piece")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="how many to align at once (default: one a core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="align on this Dask cluster: tcp://HOST:8786")


def run(arguments: Namespace) -> int:
    from scorelink.cli.batch.running import run_batch

    return run_batch(arguments)
