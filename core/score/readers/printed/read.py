"""Read a printed score: pages to staves and symbols, those to systems and pieces, and those to a Score."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from scorelink.files.source import Source
from scorelink.score.assemble import assemble
from scorelink.score.draft import Draft, ScoreFault
from scorelink.score.model import Score
from scorelink.score.readers.printed.music.piece import PrintedPiece, read_piece
from scorelink.score.readers.printed.music.signatures import announces_key, read_meter
from scorelink.score.readers.printed.music.systems import PrintedBar, to_systems
from scorelink.score.readers.printed.pages import list_pages, page_numbers
from scorelink.score.readers.printed.vision.alphabet import Glyph
from scorelink.score.readers.printed.vision.symbols import read_page
from scorelink.system import progress

CLEAR_HEAD = 0.7  # a probability
MIN_LEGIBILITY = 0.6  # the share of a page's heads that are clear: about 0.9 on a poor scan, and below 0.3 on a scrawl
MAX_STRAY_STAVES = 3  # that the picture on a cover may seem to have, so that it is passed over without a warning
INDENT = 2.5  # staff spaces by which the first system of a piece starts further right
_NO_STAVES = (
    "has no staves with notes on the pages that were read. Give pages of printed music, upright and whole, "
    "scanned at 150 dots per inch or more."
)
_ILLEGIBLE = (
    "has staves, but its notes cannot be read: it may be handwritten, on its side, upside down or too blurred. "
    "Give a clear, upright scan of a printed edition, or the score as MusicXML."
)


def read_printed(paths: Sequence[Path], pages: str | None = None) -> Score:
    """Read the notes that an alignment needs from PDF files or pictures.

    Args:
        paths: The files, in the order of their pages.
        pages: The only pages to read, counted from 1 through all the files: "3-7,9".

    Returns:
        A score whose bars and notes have boxes. Each piece in the files is a movement of it.
    """
    sources = [Source.of(path) for path in paths]
    everything = list_pages(sources)
    numbers = page_numbers(pages, len(everything))
    systems, illegible = list[list[PrintedBar]](), dict[int, bool]()
    for done, number in enumerate(numbers):
        progress.report(f"Reading page {number} of the score", done / len(numbers))
        staves = read_page(everything[number - 1], number)
        if _is_legible(found := to_systems(staves), follows=bool(systems)):
            systems += found
        elif staves:
            illegible[number] = len(staves) > MAX_STRAY_STAVES or any(staff.opening_clef for staff in staves)
    if not systems:
        raise ScoreFault(_ILLEGIBLE if illegible else _NO_STAVES)
    ids = (f"n{number}" for number in count(1))
    score = _to_score([read_piece(piece, ids) for piece in _pieces(systems)])
    unread = tuple(
        f"page {number}: its notes cannot be read, so it is left out" for number in illegible if illegible[number]
    )
    source, several = (sources[0], ()) if len(sources) == 1 else (None, tuple(sources))
    return replace(score, title=paths[0].stem, unread=score.unread + unread, source=source, movements=several)


def _is_legible(systems: Sequence[list[PrintedBar]], *, follows: bool) -> bool:
    """Return whether a page has a clef and mostly clear heads. A lead sheet may have a clef only on its first page."""
    staves = [staff for system in systems for staff in system[0].staves]
    heads = [head.probability > CLEAR_HEAD for staff in staves for head in staff.find(Glyph.HEAD, 0)]
    has_clef = any(staff.opening_clef for staff in staves) or (follows and len(staves) == len(systems))
    return has_clef and sum(heads) >= MIN_LEGIBILITY * len(heads)


def _pieces(systems: Sequence[list[PrintedBar]]) -> list[list[list[PrintedBar]]]:
    """Divide the systems into pieces or movements."""
    pieces = [[systems[0]]]
    for system in systems[1:]:
        if _starts_piece(pieces[-1][-1][-1], system[0], systems):
            pieces.append([])
        pieces[-1].append(system)
    return pieces


def _starts_piece(before: PrintedBar, bar: PrintedBar, systems: Sequence[list[PrintedBar]]) -> bool:
    """Return whether a system starts a piece: it has a time signature, after a final bar line or with an indent."""
    if announces_key(before):
        return False
    staff = bar.staves[0]
    margin = min(each[0].staves[0].lines.left for each in systems if each[0].staves[0].frame == staff.frame)
    indented = staff.lines.left > margin + INDENT * staff.lines.space
    final = before.closing.strokes == 2 and not before.closing.repeat_end and not before.closing.repeat_start
    closed = before.closing.strokes > 0 or before.closing.repeat_end
    return (final and (indented or bool(read_meter(bar)))) or (closed and indented and bool(read_meter(bar)))


def _to_score(pieces: Sequence[PrintedPiece]) -> Score:
    parts = max((piece.parts for piece in pieces), key=len)
    score = assemble(Draft(measures=[measure for piece in pieces for measure in piece.measures], parts=parts))
    places = [each for piece in pieces for each in zip(piece.bar_boxes, piece.rhythm_known, strict=True)]
    boxes = {name: box for piece in pieces for name, box in piece.note_boxes.items()}
    return replace(
        score,
        bars=tuple(
            replace(bar, box=box, rhythm_known=known) for bar, (box, known) in zip(score.bars, places, strict=True)
        ),
        notes=tuple(replace(note, box=boxes[note.id]) for note in score.notes),
        notes_certain=False,
    )
