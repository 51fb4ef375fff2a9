"""Writing a take, or all takes together, for another program. The files go beside the work, and to the browser."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from pkgutil import resolve_name

from scorelink.analysis.comparison import compare
from scorelink.app.work.take import Take
from scorelink.app.work.work import Work
from scorelink.bridge.outputs import LAYERS
from scorelink.errors import InputError
from scorelink.files.access import listing_side_files, unnamed
from scorelink.files.names import safe_name
from scorelink.formats.outputs import Output
from scorelink.formats.table import FORMATS, Format, file_name, find_format

FOLDER = "exports"  # apart from the inputs, whose names they may share
TOGETHER = (
    Format("page", (".html",), "A page that switches between the takes", "a web browser",
           "scorelink.player.player:write_takes_page"),
    Format("sv", (".sv",), "A session with every take", "Sonic Visualiser", "scorelink.bridge.sonic.takes:write_takes"),
    Format("table", (".csv",), "Tempo and loudness, beat by beat", "a spreadsheet", ""),
    Format("figure", (".png",), "Tempo and loudness curves", "a picture viewer", ""),
)  # fmt: skip


def listed_formats() -> list[dict[str, object]]:
    """For the page's menu."""
    return [
        {
            "name": each.name,
            "program": each.opens_with.replace("scorelink export", "scorelink"),
            "description": each.description.replace("--layer", "“Layer”"),
            "suffix": each.suffixes[0] if each.suffixes else "",
            "group": "together" if formats is TOGETHER else "everyday" if each.everyday else "other",
        }
        for formats in (FORMATS, TOGETHER)
        for each in formats
    ]


def listed_layers() -> dict[str, str]:
    return {layer.identifier: layer.name for layer in LAYERS}


def export_take(take: Take, name: str, options: dict[str, str | bool]) -> list[Path]:
    """The file or folder written, and any that go with it. Options that the format does not take are passed over."""
    format, alignment = find_format(name), take.aligned
    assert take.path
    if format.name == "alignment":
        return [take.path]
    options = {key: value for key, value in options.items() if value and key in format.options}
    stem = safe_name(f"{take.path.stem}-{options['layer']}" if "layer" in options else take.path.stem)
    output = Output(take.path.parent / FOLDER / file_name(stem, format), format, options)
    with listing_side_files() as side_files:
        if problem := output.try_to_write(alignment):
            raise InputError(problem)
    return [output.path, *side_files]


def export_takes(work: Work, name: str) -> list[Path]:
    format = next((each for each in TOGETHER if each.name == name), None)
    if not (format and work.folder and work.aligned):
        raise InputError(f"The takes cannot be written as {name!r}. Choose from the menu.")
    alignments, path = {take.name: take.aligned for take in work.aligned}, work.folder / FOLDER
    path /= f"all-takes{format.suffixes[0]}"
    with unnamed(path), listing_side_files() as side_files:
        if format.writer:
            resolve_name(format.writer)(alignments, path)
        else:
            compare(alignments).write(path)
    return [path, *side_files]


def write_archive(paths: list[Path], archive: Path) -> None:
    """A browser downloads only single files."""
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as packed:
        for file in (each for path in paths for each in (path, *path.rglob("*"))):
            packed.write(file, file.relative_to(paths[0].parent))


def show_folder(folder: Path) -> None:
    """In the desktop's file manager."""
    try:
        if sys.platform == "win32":
            os.startfile(folder)
        else:
            subprocess.Popen(["open" if sys.platform == "darwin" else "xdg-open", folder], start_new_session=True)
    except OSError:
        raise InputError(f"No file manager was found. Your work is in {folder}.") from None
