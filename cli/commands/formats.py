"""`scorelink formats`."""

from argparse import ArgumentParser, Namespace

from scorelink.cli.terminal import say_table
from scorelink.formats.table import FORMATS


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "The suffix of -o picks the first format that has it, and --format picks any other."


def run(arguments: Namespace) -> None:
    rows = [
        (each.name + "*" * each.everyday, " ".join(each.suffixes) or "(folder)", each.description, each.opens_with)
        for each in FORMATS
    ]
    say_table([("--format", "Suffix", "What it holds", "Open it with"), *rows])
    print("\n* Written when no -o is given.")
