"""`scorelink evaluate`."""

import math
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import scorelink
from scorelink.cli.terminal import say, say_table
from scorelink.errors import InputError
from scorelink.files.access import check_input, check_output, chosen_name, expand_home
from scorelink.text.times import seconds_to_text, text_to_number

if TYPE_CHECKING:
    from scorelink.analysis.evaluation import Evaluation

WORST_BARS = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "What the result lacks counts as a miss. Mean and median are over what it has."
    parser.add_argument("result", type=Path, metavar="RESULT", help="an alignment's .json, a notes CSV or a match file")
    truth = "the same kinds; or bar or beat marks in a .sv, a .svl, Audacity labels or a CSV of bar,seconds"
    parser.add_argument("truth", type=Path, metavar="TRUTH", help=truth)
    parser.add_argument("--tolerances", default="25,50,100,300", metavar="MS", help="default: %(default)s")
    parser.add_argument("--layer", metavar="NAME", help="the layer of a session that holds the true marks")
    plot = "draw the errors, as .png, .svg or .pdf (default: the result's name with -errors.png, in this folder)"
    parser.add_argument("--plot", nargs="?", const="", metavar="FILE", help=plot)


def run(arguments: Namespace) -> None:
    from scorelink.analysis.comparison import FIGURES

    inputs = result, truth = arguments.result, arguments.truth
    tolerances = [text_to_number(word) or 0 for word in arguments.tolerances.split(",")]
    if min(tolerances) <= 0:
        raise InputError(
            f"{arguments.tolerances!r} is not a list of milliseconds. Write it as 50,100.", option="tolerances"
        )
    picture = None if arguments.plot is None else expand_home(arguments.plot or f"{result.stem}-errors.png")
    for path in inputs:
        check_input(path)
    if picture:
        if picture.suffix.casefold() not in FIGURES:
            raise InputError(f"{picture} cannot be drawn. End its name with .png, .svg or .pdf.", option="plot")
        check_output(picture, inputs)
    evaluation, noun = _evaluate(result, truth, arguments.layer)
    if not evaluation.found:
        raise InputError(f"has none of the {noun} of {truth}. Check that both were made from one score.", file=result)
    _report(evaluation, noun, tolerances)
    if picture:
        from scorelink.analysis.figures.error_plot import plot_errors

        with nullcontext() if arguments.plot else chosen_name(picture, inputs):
            plot_errors(evaluation, f"{result.name} against {truth.name}", picture, inputs)
        say(f"Wrote {picture}")


def holds_marks(path: Path) -> bool:
    """Return whether a file is Sonic Visualiser's or Audacity's. A synced score is XML too, but holds notes."""
    from scorelink.bridge.read import holds_layers

    return path.suffix.casefold() not in (".musicxml", ".mxl", ".xml") and holds_layers(path)


def _evaluate(result: Path, truth: Path, layer: str | None) -> tuple["Evaluation", str]:
    from scorelink.alignment.anchors import read_anchors
    from scorelink.alignment.timed_notes import holds_alignment, read_timed_notes
    from scorelink.analysis.evaluation import Evaluation
    from scorelink.bridge.true_marks import read_true_marks

    if holds_marks(result):
        raise InputError("holds marks, not an alignment. Name the result first, then the truth.", file=result)
    in_layers = holds_marks(truth)
    if layer is not None and not in_layers:
        raise InputError(f"{truth} has no layers. Leave the option out.", option="layer")
    if not in_layers and not _is_table_of_bars(truth):
        return Evaluation.of_notes(read_timed_notes(result), read_timed_notes(truth)), "notes"
    if not holds_alignment(result):
        raise InputError(
            f"has no bar lines to hold against the marks of {truth}. Name the alignment's .json.", file=result
        )
    alignment = scorelink.read_alignment(result)
    marks = read_true_marks(truth, alignment, layer) if in_layers else read_anchors(truth, alignment.score)
    return Evaluation.of_marks(alignment, marks), "marks"


def _is_table_of_bars(path: Path) -> bool:
    from scorelink.text.tables import read_table

    try:
        with warnings.catch_warnings(action="ignore"):  # it is read again, as what it is
            rows = read_table(path, ("bar", "seconds"), ("onset",))
    except InputError:
        return False
    return not any(row.cells["onset"] for row in rows)


def _report(evaluation: "Evaluation", noun: str, tolerances: list[float]) -> None:
    count, (median, mean) = evaluation.errors.size, evaluation.median_and_mean()
    extra = f", and {evaluation.extra} more" if evaluation.extra else ""
    say(f"The result has {evaluation.found} of the {count} true {noun}{extra}.")
    shares = [(f"Within {ms:g} ms", f"{100 * evaluation.share_within(ms / 1000):6.1f} %") for ms in sorted(tolerances)]
    say_table([*shares, ("Mean error", f"{1000 * mean:6.1f} ms"), ("Median error", f"{1000 * median:6.1f} ms")])
    rows = [
        (
            f"  bar {bar.bar}",
            f"at {seconds_to_text(bar.seconds)}",
            "" if math.isnan(bar.mean) else f"mean error {1000 * bar.mean:.0f} ms",
            f"{bar.missed} of {bar.size} {noun} lacking" if bar.missed else "",
        )
        for bar in evaluation.worst_bars()[:WORST_BARS]
        if bar.missed or round(1000 * bar.mean)
    ]
    if rows:
        say("Worst bars:")
        say_table(rows)
