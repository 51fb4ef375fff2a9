"""Handing files to the app that is already running, so that two never save over each other."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from platformdirs import user_state_path

from scorelink.errors import InputError

TIMEOUT = 120  # seconds; it reads the files before it answers


class Answer(NamedTuple):
    address: str
    shown: bool  # whether a page that was open has taken it up


@contextmanager
def announcing(address: str | None) -> Iterator[None]:
    """Say where files can be handed over, in a file that only this user can read."""
    if address:
        with suppress(OSError):
            _note().parent.mkdir(parents=True, exist_ok=True)
            with open(_note(), "w", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(address)
    try:
        yield
    finally:
        with suppress(OSError, ValueError):
            if _note().read_text(encoding="ascii") == address:
                _note().unlink()


def hand_over(files: Sequence[Path], play_from: float | None) -> Answer | None:
    """Give files to the app that is running, and return its answer; or None if no app is running."""
    with suppress(OSError, ValueError, KeyError, TypeError, HTTPException):
        address = urlsplit(_note().read_text(encoding="ascii"))
        with closing(HTTPConnection("127.0.0.1", address.port, timeout=TIMEOUT)) as connection:
            connection.request("POST", address.path, json.dumps({"files": [*map(str, files)], "play_from": play_from}))
            response = connection.getresponse()
            answer = json.load(response)
        if response.status == HTTPStatus.UNPROCESSABLE_ENTITY:
            raise InputError(answer["error"])
        return Answer(answer["address"], answer["shown"])
    return None


def _note() -> Path:
    return user_state_path("scorelink", appauthor=False) / "running-app"
