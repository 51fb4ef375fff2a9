"""The files that the cells of a manifest name, for `batch` and `train`."""

import os
import unicodedata
from pathlib import Path

from scorelink.files.access import expand_home

MOVEMENTS = "|"  # parts the scores in one cell; Windows allows it in no file's name


def find_path(cell: str, folder: Path) -> Path:
    """Find a file from the manifest's folder, or else from the current one. Backslashes work everywhere."""
    spellings = [str(expand_home(text)) for text in (cell, cell.replace("\\", "/"))]
    spellings += [unicodedata.normalize(form, text) for form in ("NFC", "NFD") for text in spellings]  # as from a Mac
    places = [base / text for base in (folder, Path.cwd()) for text in spellings]
    return next(filter(os.path.exists, places), places[0])


def find_movements(cell: str, folder: Path) -> tuple[Path, ...]:
    """Return the one score that a cell names, or the files of its movements."""
    if os.path.isfile(whole := find_path(cell, folder)):  # noqa: PTH113, since Path.is_file refuses too long a name
        return (whole,)
    return tuple(find_path(piece.strip(), folder) for piece in cell.split(MOVEMENTS) if piece.strip())
