"""Writing a take, or all takes together, for another program. The files go beside the work, and to the browser."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from pkgutil import resolve_name

from scorelink.app.work.take import Take
from scorelink.app.work.work import Work
from scorelink.bridge.outputs import LAYERS
from scorelink.errors import InputError
from scorelink.files.access import chosen_name
from scorelink.files.names import safe_name
from scorelink.files.record import RECORD
from scorelink.formats.outputs import Output
from scorelink.formats.table import FORMATS, JOINT_FORMATS, file_name, find_format

FOLDER = "exports"  # apart from the inputs, whose names they may share


def listed_formats() -> list[dict[str, object]]:
    """For the page's menu."""
    return [
        {
            "name": each.name,
            "program": each.opens_with,
            "description": each.description,
            "suffix": each.suffixes[0] if each.suffixes else "",
            "group": "together" if formats is JOINT_FORMATS else "everyday" if each.everyday else "other",
        }
        for formats in (FORMATS, JOINT_FORMATS)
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
    return [output.path, *output.write(alignment)]


def export_takes(work: Work, name: str) -> list[Path]:
    format = next((each for each in JOINT_FORMATS if each.name == name), None)
    if not (format and work.folder and work.aligned):
        raise InputError(f"The takes cannot be written as {name!r}. Choose from the menu.")
    alignments, path = {take.name: take.aligned for take in work.aligned}, work.folder / FOLDER
    path /= f"all-takes{format.suffixes[0]}"
    with chosen_name(path):
        return [path, *(resolve_name(format.writer)(alignments, path) or [])]


def write_archive(paths: list[Path], archive: Path) -> None:
    """A browser downloads only single files."""
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as packed:
        for file in (each for path in paths for each in (path, *path.rglob("*")) if each.name != RECORD):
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
