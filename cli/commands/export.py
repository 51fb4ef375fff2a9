"""`scorelink export`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import scorelink
from scorelink.cli.outputs import add_output_arguments, outputs_of, write_outputs


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("alignment", type=Path, metavar="ALIGNMENT", help="the .json file that 'align' wrote")
    add_output_arguments(parser)
    group = parser.add_argument_group("if a file has moved")
    group.add_argument("--score", type=Path, metavar="FILE", help="where the score is now")
    group.add_argument("--audio", type=Path, metavar="FILE", help="where the recording is now")


def run(arguments: Namespace) -> int:
    from scorelink.alignment.sources import input_paths

    saved = scorelink.read_alignment(arguments.alignment)
    alignment = scorelink.relink(saved, score=arguments.score, audio=arguments.audio)
    inputs = [arguments.alignment, *input_paths(saved), *input_paths(alignment)]
    stem = (alignment.audio.source.path if alignment.audio.source else arguments.alignment).stem
    return write_outputs(alignment, outputs_of(arguments, stem, inputs))
