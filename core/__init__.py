"""Align a recording with its score, note by note. Everything public is named here, and imported on first use."""

from typing import TYPE_CHECKING

from scorelink.errors import InputError, MismatchError, ScorelinkError, ScorelinkWarning
from scorelink.system.lazy import lazy_names

if TYPE_CHECKING:
    from scorelink.alignment.model import (
        Alignment,
        Anchor,
        Beat,
        CloseCall,
        ExtraNote,
        Label,
        Pedal,
        PlayedBar,
        PlayedNote,
        Region,
    )
    from scorelink.alignment.notes_csv import write_notes
    from scorelink.alignment.sources import relink
    from scorelink.alignment.stored import read_alignment, write_alignment
    from scorelink.analysis.comparison import Comparison, compare
    from scorelink.analysis.comparison.rows import ComparedBar, ComparedBeat, ComparedPair, ComparedTake
    from scorelink.analysis.findings import Finding, find_findings
    from scorelink.analysis.takes import RecordedTake, find_takes
    from scorelink.cli.batch.running import batch
    from scorelink.expression.curves import PitchCurve, pitch_curves
    from scorelink.formats.export import export
    from scorelink.live.follower import Follower, Position
    from scorelink.pipeline import align
    from scorelink.score.model import Bar, Harmony, Note, Score
    from scorelink.score.read import read_score

__version__ = "0.1.0"

__all__ = [
    "Alignment",
    "Anchor",
    "Bar",
    "Beat",
    "CloseCall",
    "ComparedBar",
    "ComparedBeat",
    "ComparedPair",
    "ComparedTake",
    "Comparison",
    "ExtraNote",
    "Finding",
    "Follower",
    "Harmony",
    "InputError",
    "Label",
    "MismatchError",
    "Note",
    "Pedal",
    "PitchCurve",
    "PlayedBar",
    "PlayedNote",
    "Position",
    "RecordedTake",
    "Region",
    "Score",
    "ScorelinkError",
    "ScorelinkWarning",
    "align",
    "batch",
    "compare",
    "export",
    "find_findings",
    "find_takes",
    "pitch_curves",
    "read_alignment",
    "read_score",
    "relink",
    "write_alignment",
    "write_notes",
]

_MODULES = {
    ".alignment.model": (
        "Alignment",
        "Anchor",
        "Beat",
        "CloseCall",
        "ExtraNote",
        "Label",
        "Pedal",
        "PlayedBar",
        "PlayedNote",
        "Region",
    ),
    ".alignment.notes_csv": ("write_notes",),
    ".alignment.sources": ("relink",),
    ".alignment.stored": ("read_alignment", "write_alignment"),
    ".analysis.comparison.rows": ("ComparedBar", "ComparedBeat", "ComparedPair", "ComparedTake"),
    ".analysis.comparison": ("Comparison", "compare"),
    ".analysis.findings": ("Finding", "find_findings"),
    ".analysis.takes": ("RecordedTake", "find_takes"),
    ".cli.batch.running": ("batch",),
    ".expression.curves": ("PitchCurve", "pitch_curves"),
    ".live.follower": ("Follower", "Position"),
    ".formats.export": ("export",),
    ".pipeline": ("align",),
    ".score.model": ("Bar", "Harmony", "Note", "Score"),
    ".score.read": ("read_score",),
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name
    __getattr__, __dir__ = lazy_names(__name__, _MODULES)
