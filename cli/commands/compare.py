"""`scorelink compare`."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

import scorelink
from scorelink.cli.terminal import complain, say
from scorelink.errors import InputError
from scorelink.files.access import check_output, expand_home
from scorelink.files.backups import is_kept
from scorelink.formats.table import JOINT_FORMATS, with_suffix
from scorelink.text.tables import write_table

FLAGS = {"bars": "--bars", "parts": "--parts", "occurrence": "--pass"}  # that narrow what is compared


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "The figure of a single alignment shows its spectrogram, notes, bar lines, tempo and confidence."
    alignments = "the .json files that 'align' wrote, or the folder of a batch"
    parser.add_argument("alignments", type=Path, nargs="+", metavar="ALIGNMENT", help=alignments)
    outputs = (
        ".csv for the table; .png, .svg or .pdf for the figure; .sv for a Sonic Visualiser session, or .html for a "
        "page, with every take; may be given several times (default: print the table)"
    )
    parser.add_argument("-o", "--output", type=Path, action="append", default=[], metavar="OUT", help=outputs)
    parser.add_argument("--bars", metavar="RANGE", help="only these bars, by their printed numbers: 17-48")
    parts = "measure only the notes of these parts, by name or number: violin,3"
    parser.add_argument("--parts", metavar="PARTS", help=parts)
    occurrence = "only this pass: 1 for the first time that each take plays a bar, 2 for the second"
    parser.add_argument("--pass", dest="occurrence", type=int, metavar="N", help=occurrence)
    by = (
        "a row for each beat (the default) or take; for each bar, across the takes; or for each pair of takes. The "
        "figure by bar is a map of the takes, and by pair a clustered matrix with a correlation timescape"
    )
    parser.add_argument("--by", choices=("beat", "take", "bar", "pair"), default="beat", help=by)
    group = parser.add_argument_group("figures")
    curves = "the columns that the figure shows: smoothed_tempo,articulation,asynchrony (default: tempo,loudness)"
    group.add_argument("--curves", metavar="COLUMNS", help=curves)
    either = group.add_mutually_exclusive_group()
    either.add_argument("--highlight", metavar="NAME", help="pick out this take against the rest")
    either.add_argument("--panels", action="store_true", help="give each take a panel of its own")


def run(arguments: Namespace) -> None:
    from scorelink.analysis.comparison import CURVES, short_names

    paths = [path for given in arguments.alignments for path in _alignment_files(given)]
    outputs = [expand_home(path) for path in arguments.output]
    for path in outputs:
        if not with_suffix(path.suffix, JOINT_FORMATS):
            raise InputError(
                "cannot be written. End it with .csv for the table, .png, .svg or .pdf for a figure, "
                ".sv for a session or .html for a page.",
                file=path,
            )
        check_output(path, paths)
    alignments = dict(zip(short_names(paths), map(scorelink.read_alignment, paths), strict=True))
    narrowing = {name: value for name in FLAGS if (value := getattr(arguments, name)) is not None}
    comparison = cache(lambda: scorelink.compare(alignments, **narrowing))
    drawn = arguments.curves or arguments.highlight or arguments.panels or arguments.by in ("bar", "pair")
    first, *others = alignments.values()
    if not outputs:
        write_table(sys.stdout, *comparison().table(by=arguments.by))
    for path in outputs:
        format, side_files = with_suffix(path.suffix, JOINT_FORMATS)[0], list[Path]()
        if format.name not in ("table", "figure"):
            if unused := [FLAGS[name] for name in narrowing if name not in format.options]:
                complain(f"warning: {path} is written without {' and '.join(unused)}, which its format does not take.")
            options = {name: value for name, value in narrowing.items() if name in format.options}
            side_files = resolve_name(format.writer)(alignments, path, **options) or []
        elif format.name == "figure" and not (others or narrowing or drawn or scorelink.find_takes(first)[1:]):
            from scorelink.analysis.figures.picture import write_picture

            write_picture(first, path)
        else:
            look = {"highlight": arguments.highlight, "panels": arguments.panels}
            comparison().write(path, by=arguments.by, curves=arguments.curves or CURVES, **look)
        for file in (path, *(path.parent / each.name for each in side_files)):
            say(f"Wrote {file}")


def _alignment_files(path: Path) -> Iterator[Path]:
    from scorelink.alignment.header import FORMAT

    def is_alignment(file: Path) -> bool:
        with file.open("rb") as opened:
            return FORMAT.encode() in opened.read(100) and not is_kept(file)

    if not path.is_dir():
        yield path
    elif found := sorted(file for file in path.glob("*.json") if file.is_file() and is_alignment(file)):
        yield from found
    else:
        raise InputError(
            "holds no alignments. Name the folder that 'scorelink batch' wrote, or .json files.", file=path
        )
