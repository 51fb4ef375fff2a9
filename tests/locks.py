"""A file that another program holds: truly so on Windows, and by imitation on systems that have no such locks."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from scorelink.files import access as files


@contextmanager
def open_in_excel(path):
    """Others may read the file, but not change, replace or delete it."""
    if sys.platform == "win32":
        import _winapi

        share_read = 1
        handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
        try:
            yield
        finally:
            _winapi.CloseHandle(handle)
        return

    def refuse(other):
        if files.same_file(other, Path(path)):
            raise PermissionError

    def open_file(file, mode="r", *more, plain=Path.open, **options):
        if mode not in ("r", "rb"):
            refuse(file)
        return plain(file, mode, *more, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "WINDOWS", True)
        patch.setattr(files, "PAUSES", ())
        patch.setattr(Path, "open", open_file)
        patch.setattr(Path, "replace", lambda draft, target: refuse(target) or os.replace(draft, target))  # noqa: PTH105
        yield
