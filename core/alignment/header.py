"""What both stored forms of an alignment begin with: the format, its version, and where the inputs lie."""

import os
from pathlib import Path, PureWindowsPath

from scorelink.files.access import same_file
from scorelink.files.source import Source

FORMAT = "scorelink alignment"
VERSION = 1  # rises only when an older reader would misread the file: new keys alone do not raise it
FIRST_RELEASE = "0.1.0"  # the only one whose files do not say which scorelink made them


def source_record(source: Source | None, folder: Path) -> dict[str, str] | None:
    if source is None:
        return None
    try:
        relative = Path(os.path.relpath(source.path.parent.resolve() / source.path.name, folder)).as_posix()
    except ValueError:  # on another drive
        relative = source.path.name
    return {"path": str(source.path), "relative": relative, "sha256": source.sha256}


def find_source(record: dict[str, str] | None, folder: Path) -> Source | None:
    """Return the file that has moved with the alignment or lies beside it, or else its old place."""
    if record is None:
        return None
    source = Source(Path(record["path"]), record["sha256"])
    for place in (record["relative"], PureWindowsPath(record["path"]).name):
        path = Path(os.path.normpath(folder / place))
        try:
            if same_file(path, source.path):
                break
            if path.is_file() and (not source.path.is_file() or Source.of(path).sha256 == source.sha256):
                return Source(path, source.sha256)
        except OSError:
            continue
    return source
