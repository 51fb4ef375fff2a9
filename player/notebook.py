"""How an alignment shows itself in a Jupyter notebook."""

from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from scorelink.alignment.model import Alignment
from scorelink.alignment.notes_csv import COLUMNS, alignment_rows
from scorelink.analysis.findings import find_findings
from scorelink.analysis.takes import find_takes
from scorelink.errors import ScorelinkError
from scorelink.player.player import write_page
from scorelink.score.numbering import Numbering
from scorelink.text.times import seconds_to_text

MAX_PLAYER_SECONDS = 300  # the sound is saved inside the notebook, at about a megabyte a minute
MAX_ROWS = 5
MAX_ITEMS = 10
SHOWN_COLUMNS = ("bar", "beat", "name", "occurrence", "onset", "offset", "confidence", "velocity")


def alignment_to_html(alignment: Alignment) -> str:
    """Return a summary, the first notes, and for a short recording the page that plays."""
    title = alignment.score.title or "Alignment"
    counts = f"{len(alignment.notes)} notes" + f" in {len(alignment.bars)} bars played" * alignment.score.has_bar_lines
    facts = "".join(f"<li>{escape(line)}</li>" for line in _facts(alignment))
    heading = f"<p><b>{escape(title)}</b>: {counts}</p><ul>{facts}</ul>"
    return f"<div>{heading}{_first_notes(alignment)}{_player(alignment)}</div>"


def _facts(alignment: Alignment) -> Iterator[str]:
    numbering, takes = Numbering(alignment.score), find_takes(alignment)
    for take in takes[:MAX_ITEMS]:
        name = f"Take {take.number} of {len(takes)}: " if takes[1:] else ""
        played = f"Bars {take.bars}" if alignment.score.has_bar_lines else f"{take.bars} of the reference"
        yield f"{name}{played}, from {seconds_to_text(take.start)} to {seconds_to_text(take.end)}"
    if findings := [finding.text for finding in find_findings(alignment)]:
        yield f"Differences from the score: {_first_few(findings)}"
    if doubts := [numbering.span_words(each[0].bar, each[-1].bar) for each in alignment.doubtful_passages]:
        yield f"The alignment is unsure in {_first_few(doubts)}"


def _first_few(items: Sequence[str]) -> str:
    return "; ".join(items[:MAX_ITEMS]) + f"; and {len(items) - MAX_ITEMS} more" * (len(items) > MAX_ITEMS)


def _first_notes(alignment: Alignment) -> str:
    lines = ["".join(f"<th>{name}</th>" for name in SHOWN_COLUMNS)]
    for _, row in zip(range(MAX_ROWS), alignment_rows(alignment), strict=False):
        cells = (row[COLUMNS.index(name)] for name in SHOWN_COLUMNS)
        lines.append("".join(f"<td>{escape('' if cell is None else str(cell))}</td>" for cell in cells))
    rows = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table>{rows}</table><p><code>table()</code> has every note.</p>"


def _player(alignment: Alignment) -> str:
    if alignment.audio.duration > MAX_PLAYER_SECONDS:
        return "<p>The recording is too long to play here. <code>scorelink.export</code> writes it as a page.</p>"
    with TemporaryDirectory() as folder:
        try:
            write_page(alignment, path := Path(folder, "page.html"))
        except ScorelinkError as error:
            return f"<p>It cannot be played here. {escape(str(error))}</p>"
        page = escape(path.read_text(encoding="utf-8"))
    return f'<iframe title="The score and the recording" width="100%" height="640" srcdoc="{page}"></iframe>'
