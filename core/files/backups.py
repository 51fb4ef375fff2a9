"""Keeping a file of the user's under another name, when an output takes its place."""

import filecmp
import os
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from scorelink.errors import ScorelinkWarning


@contextmanager
def keeping(path: Path) -> Iterator[None]:
    """Keep a file as NAME.kept-1.SUFFIX, with a warning, if this block replaces it with other content."""
    if not path.is_file():
        yield
        return
    kept = reserve_kept_name(path)
    try:
        if path.is_symlink():  # the link is kept, so that nothing is written through it
            path.replace(kept)
        else:
            shutil.copy2(path, kept)
    except BaseException:
        kept.unlink()
        raise
    try:
        yield
    finally:
        filecmp.clear_cache()
        if not os.path.lexists(path):
            kept.replace(path)
        elif filecmp.cmp(path, kept, shallow=False):
            kept.unlink()
        else:
            message = f"{path} was there already, and may hold your own work. It is kept as {kept.name}."
            warnings.warn(message, ScorelinkWarning, stacklevel=3)


def is_kept(path: Path) -> bool:
    """Return whether a name is that of a kept file."""
    return bool(re.search(r"\.kept-\d+\Z", path.stem))


def reserve_kept_name(path: Path) -> Path:
    """Make a new, empty file: take.kept-1.sv, which still opens as take.sv does."""
    for number in count(1):
        kept = path.with_name(f"{path.stem}.kept-{number}{path.suffix}")
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)
            break
    return kept
