"""Writing a take, or all takes together, for another program. The files go beside the work, and to the browser."""

import os
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from scorelink.app.work.description import WorkTake
from scorelink.app.work.work import Work
from scorelink.bridge.outputs import LAYERS
from scorelink.errors import InputError
from scorelink.files.access import chosen_name
from scorelink.files.names import safe_name
from scorelink.files.record import RECORD
from scorelink.formats.outputs import Output
from scorelink.formats.table import FORMATS, JOINT_FORMATS, PURPOSES, file_name, find_format

FOLDER = "exports"  # apart from the inputs, whose names they may share


@dataclass(slots=True)
class ExportProgress:
    """How far an export has come. Once it is cancelled, its next report ends it."""

    share: float = 0.0
    cancelled: bool = False

    def report(self, _stage: str, share: float) -> None:
        if self.cancelled:
            raise InputError("The export was cancelled.")
        self.share = share


def listed_formats() -> list[dict[str, object]]:
    """Return the formats for the page's menu."""
    return [
        {
            "name": each.name,
            "program": each.opens_with,
            "description": each.description,
            "suffix": each.suffixes[0] if each.suffixes else "",
            "group": "together" if formats is JOINT_FORMATS else "everyday" if each.everyday else "other",
            "purpose": each.purpose,
            "options": each.options,
        }
        for formats in (FORMATS, JOINT_FORMATS)
        for each in formats
    ]


def listed_purposes() -> list[dict[str, str]]:
    return [{"key": key, "name": name, "description": description} for key, (name, description) in PURPOSES.items()]


def listed_layers() -> dict[str, str]:
    return {layer.identifier: layer.name for layer in LAYERS}


def export_take(work: Work, take: WorkTake, name: str, options: dict[str, str | bool]) -> list[Path]:
    """Return the file or folder written, and any that go with it. Options that the format lacks are passed over."""
    if problem := work.problems.get(take.number):
        raise InputError(problem.text)
    format, alignment, saved = find_format(name), work.alignment(take), work.folder / take.path
    if format.name == "alignment" and not take.stale:
        return [saved]
    options = {key: value for key, value in options.items() if value and key in format.options}
    stem = _stem(take.name, options)
    output = Output(saved.parent / FOLDER / file_name(stem, format), format, options)
    return output.write(alignment)


def export_takes(work: Work, name: str, options: dict[str, str | bool]) -> list[Path]:
    """Return the file that holds or compares all the open takes, and any that go with it."""
    format = next((each for each in JOINT_FORMATS if each.name == name), None)
    description = work.description
    takes = [
        each for each in description.open_takes if description.is_aligned(each) and each.number not in work.problems
    ]
    if not (format and takes):
        raise InputError(f"The takes cannot be written as {name!r}. Choose from the menu.")
    alignments, path = {take.name: work.alignment(take) for take in takes}, work.folder / FOLDER
    options = {key: value for key, value in options.items() if value and key in format.options}
    path /= file_name(_stem("all-takes", options), format, JOINT_FORMATS)
    with chosen_name(path):
        return [path, *(resolve_name(format.writer)(alignments, path, **options) or [])]


def _stem(name: str, options: dict[str, str | bool]) -> str:
    """Return a file's name with the options that change what it holds, so that one export does not replace another."""
    prefixes = {"layer": "", "bars": "bars-", "occurrence": "pass-", "highlight": ""}
    return safe_name(
        "-".join([name, *(f"{prefix}{options[key]}" for key, prefix in prefixes.items() if key in options)])
    )


def write_archive(paths: list[Path], archive: Path) -> None:
    """Zip some files, since a browser downloads only one at a time."""
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as packed:
        for file in (each for path in paths for each in (path, *path.rglob("*")) if each.name != RECORD):
            packed.write(file, file.relative_to(paths[0].parent))


def show_folder(folder: Path) -> None:
    """Open a folder in the desktop's file manager."""
    try:
        if sys.platform == "win32":
            os.startfile(folder)
        else:
            subprocess.Popen(["open" if sys.platform == "darwin" else "xdg-open", folder], start_new_session=True)
    except OSError:
        raise InputError(f"No file manager was found. Your work is in {folder}.") from None
