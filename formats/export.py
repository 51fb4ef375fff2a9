"""Writing an alignment by the name of a file or of a format."""

import os
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import input_paths
from scorelink.files.access import PathLike
from scorelink.formats.outputs import plan_outputs
from scorelink.system.sharing import sharing


def export(alignment: Alignment, path: PathLike, *, format: str | None = None, bars: str | None = None) -> list[Path]:
    """Write an alignment as `scorelink export` does, and return the paths written.

    The file that `path` names is replaced. Any other that may hold your own work is kept under another name, with a
    warning.

    Args:
        path: A file, whose suffix picks the format; or a folder, existing or ending in /, for the everyday set.
        format: One of the names that `scorelink formats` lists, to pick among formats that share a suffix.
        bars: The only bars, such as "9-12", that clips, a page or a video are to hold, each time that they are played.

    Raises:
        InputError: The format is unknown, or the file cannot be written.
    """
    stem = alignment.audio.source.path.stem if alignment.audio.source else "alignment"
    formats = [] if format is None else [format]
    outputs = plan_outputs(
        [os.fspath(path)],
        formats,
        {} if bars is None else {"bars": str(bars)},
        stem=stem,
        inputs=input_paths(alignment),
    )
    outputs = [output for output in outputs if output.suits(alignment)]
    with sharing():
        written = [output.write(alignment) for output in outputs]
    return [*(files[0] for files in written), *(file for files in written for file in files[1:])]
