"""`scorelink align`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import scorelink
from scorelink.alignment.options import HINTS, Options
from scorelink.cli.outputs import add_output_arguments, output_options, outputs_of, write_outputs
from scorelink.cli.terminal import say
from scorelink.errors import InputError
from scorelink.files.access import check_input, check_output
from scorelink.formats.outputs import Output

SAVED = (".json", ".sv")  # the suffixes of files that know their score and their recording


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s SCORE... AUDIO [options]\n       %(prog)s TAKE.json|TAKE.sv [options]"
    parser.epilog = (
        "A take that was aligned before finds its own score and recording, keeps its corrections, labels and options, "
        "and without -o brings its outputs up to date. "
        "Exit status: 0 done; 2 bad input; 3 the recording does not seem to be of this score."
    )
    scores = (
        "MusicXML, MEI, MIDI, Humdrum, ABC or a PDF; or a file for each movement or page, in order; "
        "or another recording, as the reference, and then any file of its bar lines"
    )
    parser.add_argument("scores", type=Path, nargs="+", metavar="SCORE", help=scores)
    audio = "WAV, FLAC, MP3, Ogg, m4a, a video or a MIDI take"
    # With nargs="?" the scores would take it all.
    parser.add_argument("audio", type=Path, metavar="AUDIO", help=audio).required = False
    add_method_arguments(parser)
    parser.set_defaults(method=None)  # a saved take has its own
    quick = "find only the times, and not how each note was played"
    parser.add_argument("--no-expression", dest="expression", action="store_const", const=False, help=quick)
    add_output_arguments(parser, without="bars")
    group = parser.add_argument_group("if you know better (none of these is needed)")
    anchors = "times that must hold: a CSV of bar,seconds, or corrected marks in a .sv, a .svl or Audacity labels"
    group.add_argument("--anchors", type=Path, metavar="FILE", help=anchors)
    for name, hint in HINTS.items():
        group.add_argument(f"--{name}", metavar=hint["metavar"], help=hint["help"])
    group.add_argument("--onsets", metavar="vamp:LIB:PLUGIN[:OUTPUT]", help="a Vamp plugin's onsets, as extra evidence")
    group.add_argument("--force", action="store_const", const=True, help="align even what seems to be another piece")


def add_method_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", default="default", metavar="NAME", help="'scorelink methods' lists them")
    settings = "change one of the method's constants; 'scorelink methods NAME' lists them"
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=settings)
    parser.add_argument("--model", type=Path, metavar="FILE", help="what 'scorelink train' wrote; it brings its method")


def typed_options(arguments: Namespace) -> dict[str, Any]:
    """Return the options that the user typed, for `Options.changed`."""
    typed = {each.name: getattr(arguments, each.name, None) for each in fields(Options)}
    typed["settings"] = dict(change.partition("=")[::2] for change in arguments.set) or None
    return {name: value for name, value in typed.items() if value is not None}


def run(arguments: Namespace) -> int:
    inputs = [path for path in (*arguments.scores, arguments.audio, arguments.anchors, arguments.model) if path]
    if arguments.audio is None and inputs[0].suffix.casefold() not in SAVED:
        raise InputError(
            f"Name a score and a recording, not {inputs[0]} alone; or the .json or .sv of an earlier take."
        )
    for path in inputs:
        check_input(path)
    if arguments.audio is None:
        return _align_again(arguments)
    outputs = outputs_of(arguments, arguments.audio.stem, inputs)
    from scorelink.any_score import check_order, to_movements
    from scorelink.evidence.cache import caching_evidence
    from scorelink.system.precompiling import compiling_ahead

    check_order(arguments.scores, arguments.audio)
    options = Options().changed(**typed_options(arguments))
    with compiling_ahead(), caching_evidence():
        score = to_movements(arguments.scores, options.pages)
        alignment = align_files(score, arguments.audio, arguments.anchors, options)
    return _report(alignment, outputs)


def align_files(score: "scorelink.Score", audio: Path, anchors: Path | None, options: Options) -> "scorelink.Alignment":
    """Align a recording, with anchors that are a table or corrected marks."""
    from scorelink.pipeline import align_with_options

    if anchors:
        from scorelink.bridge.corrections import join_anchors
        from scorelink.bridge.read import holds_layers
        from scorelink.bridge.saved_take import read_marks

        if holds_layers(anchors):
            found = read_marks(anchors, score, audio, options)
            return align_with_options(score, audio, options, join_anchors([found.new, found.held], score))
    return align_with_options(score, audio, options, anchors)


def _align_again(arguments: Namespace) -> int:
    from scorelink.alignment.carrying import Carrier
    from scorelink.audio.read import read_recording
    from scorelink.bridge.saved_take import all_anchors, carried_to, find_recording, read_take
    from scorelink.cli.saved_take import options_of, outputs_to_update, score_of
    from scorelink.correcting.replacing import in_earlier_order
    from scorelink.evidence.cache import caching_evidence
    from scorelink.pipeline import align_with_options

    take = read_take(arguments.scores[0])
    score = score_of(take, audio := find_recording(take), arguments.pages)
    take = carried_to(take, score)
    options = options_of(take, typed_options(arguments))
    marks = list(dict.fromkeys(filter(None, [arguments.anchors, take.path if take.is_session else None])))
    inputs = [audio, *(source.path for source in score.sources)]
    if arguments.output or arguments.format or output_options(arguments):
        outputs, left = outputs_of(arguments, take.path.stem, [*inputs, *marks]), list[Path]()
    else:
        outputs, left = outputs_to_update(take, inputs)
        for output in outputs:
            check_output(output.path)
    with caching_evidence():
        alignment = align_with_options(score, audio, options, all_anchors(take, marks, score, audio, options))
        if take.alignment and not Carrier(take.alignment.score, score).is_unchanged and arguments.bars is None:
            alignment = in_earlier_order(alignment, take.alignment, read_recording(audio, options.channels))
    status = _report(replace(alignment, labels=take.origin.labels), outputs)
    if left := [path for path in left if path not in marks]:
        say(f"Left as they are, since they may be your own work: {', '.join(path.name for path in left)}")
    return status


def _report(alignment: "scorelink.Alignment", outputs: Sequence[Output]) -> int:
    from scorelink.cli.summary import summarise

    try:
        for line in summarise(alignment):
            say(line)
    finally:  # even if nobody reads the summary
        status = write_outputs(alignment, outputs)
    return status
