"""Where a performance differs from its score, in the words that a teacher would use. Findings do not grade."""

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.analysis.findings.finding import Finding, Wording
from scorelink.analysis.findings.jumps import jump_findings
from scorelink.analysis.findings.notes import note_findings
from scorelink.analysis.findings.timing import timing_findings
from scorelink.analysis.takes import find_joins
from scorelink.files.access import PathLike
from scorelink.text.tables import save_table

__all__ = ["Finding", "find_findings", "write_findings"]

COLUMNS = ("kind", "bar", "last_bar", "seconds", "text")


def find_findings(alignment: Alignment) -> tuple[Finding, ...]:
    """Return the wrong and missing notes, restarts, hesitations, tempo changes and altered rhythms, by time.

    Nothing is reported where the alignment is unsure, or where the score allows it. If the score was read from a
    picture or heard in another recording, it may itself be what differs, so only clear restarts are reported.
    """
    wording, joins = Wording(alignment), find_joins(alignment)
    found = list(jump_findings(alignment, joins, wording))
    if alignment.score.notes_certain:
        found += [*note_findings(alignment, wording), *timing_findings(alignment, joins, wording)]
    return tuple(sorted(found, key=lambda finding: finding.seconds))


def write_findings(alignment: Alignment, path: PathLike) -> None:
    """Write a row for each finding, as CSV."""
    rows = ([getattr(finding, column) for column in COLUMNS] for finding in find_findings(alignment))
    save_table(path, COLUMNS, rows, input_paths(alignment), for_excel=True)
