"""`scorelink transfer`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import combinations
from pathlib import Path

import scorelink
from scorelink.cli import BAD_INPUT
from scorelink.cli.terminal import complain, say
from scorelink.errors import InputError
from scorelink.files.access import check_output, chosen_name, expand_home, same_file
from scorelink.files.names import safe_name


def add_arguments(parser: ArgumentParser) -> None:
    marks = "a Sonic Visualiser session or layer, or Audacity labels; or, without --from, a table of bar,beat,label"
    parser.add_argument("marks", type=Path, metavar="LAYER", help=marks).required = False  # --to may have taken it
    source = "the alignment of the recording that the marks were made on"
    parser.add_argument("--from", dest="source", type=Path, action="append", default=[], metavar="A.json", help=source)
    targets = "the alignments of the recordings that are to get them; may be given several times"
    parser.add_argument("--to", type=Path, nargs="+", action="append", required=True, metavar="B.json", help=targets)
    outputs = (
        ".svl for Sonic Visualiser, .txt for Audacity, or .csv; either one for each --to, or one name or folder in "
        "which each take's name is put"
    )
    parser.add_argument("-o", "--output", action="append", required=True, metavar="OUT", help=outputs)
    parser.add_argument("--layer", metavar="NAME", help="move only this layer of a session")


def run(arguments: Namespace) -> int:
    from scorelink.bridge import transfer_marks

    marks = arguments.marks or _taken_by_to(arguments.to)
    targets = [path for group in arguments.to for path in group]
    if arguments.source[1:]:
        raise InputError("Marks are made on one recording. Give --from once.")
    plan, status = _plan(marks, targets, arguments.output), 0
    for _, output, _ in plan:
        check_output(output, [marks, *arguments.source, *targets])
    source = scorelink.read_alignment(arguments.source[0]) if arguments.source else None
    for path, output, named in plan:
        try:
            with nullcontext() if named else chosen_name(output):
                target = scorelink.read_alignment(path)
                count = transfer_marks(marks, output, source=source, target=target, layer=arguments.layer)
        except InputError as error:  # which must not cost the other takes their marks
            complain(f"{output} was not written. {error}" if plan[1:] else str(error))
            status = BAD_INPUT
        else:
            say(f"Wrote {count} mark{'s' * (count != 1)} to {output}")
    return status


def _taken_by_to(groups: list[list[Path]]) -> Path:
    """Return the file of marks, which --to has taken if it was named just after it."""
    for group in reversed(groups):
        if group[1:] and group[-1].suffix.casefold() != ".json":
            return group.pop()
    raise InputError("Name the file of marks first: scorelink transfer LAYER --from A.json --to B.json -o OUT")


def _plan(marks: Path, targets: Sequence[Path], outputs: Sequence[str]) -> list[tuple[Path, Path, bool]]:
    """Return each alignment with its output, and whether the user typed that very name."""
    from scorelink.analysis.comparison import short_names
    from scorelink.bridge.transfer import SUFFIXES

    takes, plan = list(zip(targets, short_names(targets), strict=True)), []
    if 1 < len(outputs) != len(takes) > 1:
        raise InputError(f"There are {len(takes)} takes and {len(outputs)} outputs. Give one -o, or one for each take.")
    for i, text in enumerate(outputs):
        path, own = expand_home(text), takes[i : i + 1] if len(outputs) == len(takes) else takes
        if folder := text.endswith(("/", "\\")) or path.is_dir():
            path /= marks.name if marks.suffix.casefold() in SUFFIXES else f"{marks.stem}.svl"
        if folder or own[1:]:
            plan += [(take, path.with_stem(safe_name(f"{path.stem}-{name}")), False) for take, name in own]
        else:
            plan.append((own[0][0], path, True))
    for (_, one, _), (_, other, _) in combinations(plan, 2):
        if same_file(one, other):
            raise InputError("would be written twice. Give each output its own name.", file=other)
    return plan
