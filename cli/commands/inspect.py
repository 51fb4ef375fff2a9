"""`scorelink inspect`."""

import re
import sys
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

import scorelink
from scorelink.cli.terminal import say
from scorelink.text.tables import write_table


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("score", type=Path, metavar="SCORE", help="MusicXML, MEI, MIDI, Humdrum or ABC")
    parser.add_argument("--notes", action="store_true", help="print the notes as CSV: note_id,quarter,pitch")


def run(arguments: Namespace) -> None:
    from scorelink.cli.summary import describe_score

    if arguments.notes:
        rows = [(note.id, note.quarter, note.pitch) for note in scorelink.read_score(arguments.score).notes]
        write_table(sys.stdout, ("note_id", "quarter", "pitch"), rows)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", re.escape(f"{arguments.score.name}, bar "))  # they are listed below
        score = scorelink.read_score(arguments.score)
    lines = list(describe_score(score))
    if score.harmonies:
        lines.append(f"Chord symbols: over {len({each.bar for each in score.harmonies})} of {len(score.bars)} bars")
    if verses := max((len(note.lyrics) for note in score.notes), default=0):
        lines.append(f"Verses: {verses}")
    if score.unread:
        lines += ["Not understood:", *(f"  {line}" for line in score.unread)]
    for line in lines:
        say(line)
