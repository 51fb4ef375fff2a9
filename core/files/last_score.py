"""The score last used in the app, which plugins offer first."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from scorelink.errors import InputError
from scorelink.files.access import save_file


def _note() -> Path:
    return user_state_path("scorelink", appauthor=False) / "last-score"


def remember_score(path: Path) -> None:
    with suppress(InputError):
        save_file(_note(), os.fsencode(path.absolute()))


def last_score() -> Path | None:
    """Return the score that the app opened last, or None if its file has gone."""
    with suppress(OSError, ValueError):
        if (path := Path(os.fsdecode(_note().read_bytes()))).is_file():
            return path
    return None
