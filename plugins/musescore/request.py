"""What the plugin says about the open score, and where that score is saved."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit
from urllib.request import url2pathname

from platformdirs import user_data_path, user_state_path


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    action: Literal["sync", "play"]
    name: str  # of the score, as MuseScore shows it
    measures: int
    musescore: str = ""  # the running program
    saved: str = ""  # the score's file, if MuseScore tells it or the user has chosen it
    recording: str = ""
    measure: int = 0  # the selected one, counted from 0
    offset: float = 0.0  # quarters into it


def own_folder() -> Path:
    """Return the folder for the files that the plugin keeps between runs."""
    return user_state_path("scorelink", appauthor=False) / "musescore"


def plain_name(name: str) -> str:
    """Return a score's name without the suffix that some MuseScore releases add."""
    return re.sub(r"(?i)\.(msc[zx]|musicxml|mxl|xml|mei|midi?)\Z", "", name)


def saved_file(request: Request) -> Path | None:
    """Return the open score's file. MuseScore 4 gives a plugin no path, so its list of open files is searched."""
    if request.saved:
        return to_path(request.saved)
    with suppress(OSError, ValueError, TypeError):
        listed = json.loads(
            (user_data_path("MuseScore", appauthor=False) / "MuseScore4/session/session.json").read_bytes()
        )
        found = {path for path in map(Path, listed) if plain_name(request.name) == path.stem and path.is_file()}
        return found.pop() if len(found) == 1 else None
    return None


def to_path(chosen: str) -> Path:
    """Return the path for a file dialog's result, which is either a URL or a path."""
    if not chosen.startswith("file:"):
        return Path(chosen).absolute()
    address = urlsplit(chosen)
    return Path(url2pathname((f"//{address.netloc}" if address.netloc else "") + address.path))
