"""`scorelink inspect`."""

import re
import sys
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

from scorelink.alignment.options import HINTS
from scorelink.cli.terminal import say
from scorelink.errors import InputError
from scorelink.files.access import check_output
from scorelink.score.model import Score
from scorelink.text.tables import write_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "score",
        type=Path,
        nargs="+",
        metavar="SCORE",
        help="MusicXML, MEI, MIDI, Humdrum, ABC or a PDF; or a picture of each page",
    )
    parser.add_argument("--notes", action="store_true", help="print the notes as CSV: note_id,quarter,pitch")
    parser.add_argument("--pages", metavar=HINTS["pages"]["metavar"], help=HINTS["pages"]["help"])
    parser.add_argument("-o", "--output", type=Path, metavar="PNG", help="draw what was read of a PDF or of pictures")


def run(arguments: Namespace) -> None:
    from scorelink.any_score import to_movements
    from scorelink.cli.summary import describe_score

    if arguments.output:
        if arguments.output.suffix.casefold() != ".png":
            raise InputError("is not the name of a PNG file. End it with .png.", file=arguments.output)
        check_output(arguments.output, arguments.score)
    with warnings.catch_warnings():
        if not arguments.notes:  # they are listed below
            warnings.filterwarnings("ignore", re.escape(arguments.score[0].name) + ".*, (bar|page) ")
        score = to_movements(arguments.score, arguments.pages)
    if arguments.output:
        _draw(score, arguments.output)
    if arguments.notes:
        rows = [(note.id, note.quarter, note.pitch) for note in score.notes]
        write_table(sys.stdout, ("note_id", "quarter", "pitch"), rows)
        return
    lines = list(describe_score(score))
    if score.harmonies:
        lines.append(f"Chord symbols: over {len({each.bar for each in score.harmonies})} of {len(score.bars)} bars")
    if verses := max((len(note.lyrics) for note in score.notes), default=0):
        lines.append(f"Verses: {verses}")
    if score.unread:
        lines += ["Not understood:", *(f"  {line}" for line in score.unread)]
    for line in lines:
        say(line)
    if arguments.output:
        say(f"Wrote {arguments.output}")


def _draw(score: Score, path: Path) -> None:
    if not score.printed:
        raise InputError("-o draws what was read from a PDF or from pictures, and this score is neither. Leave it out.")
    from scorelink.score.readers.printed.picture import write_reading

    write_reading(score, path)
