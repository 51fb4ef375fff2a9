"""`scorelink install musescore`."""

import json
import os
import shlex
import sys
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from platformdirs import user_documents_path

from scorelink.errors import InputError
from scorelink.files.access import WINDOWS, save_file
from scorelink.plugins.musescore.request import own_folder

NAME = "scorelink.qml"
VERSIONS = ("MuseScore4", "MuseScore3")  # their folders among the user's documents


def install(folder: Path | None) -> Iterator[str]:
    """Put the plugin into a folder, or into that of each MuseScore that has been run here."""
    # A MuseScore that is started from a desktop has no virtual environment on its PATH.
    plugin = files(__package__).joinpath(NAME).read_text(encoding="utf-8")
    plugin = plugin.replace('"@PYTHON@"', json.dumps(sys.executable))
    plugin = plugin.replace('"@LAUNCHER@"', json.dumps(_write_launcher().as_posix()))
    used = [place for place in plugin_folders() if place.parent.is_dir()]
    for place in [folder] if folder else used or plugin_folders():
        save_file(place / NAME, plugin)
        yield f"Installed the MuseScore plugin in {place}."
    yield "Start MuseScore again, and enable the plugin under Plugins > Manage plugins (version 3: Plugin Manager)."
    yield 'From MuseScore 4.4 on it is listed as "Sync with a recording", and before that as "scorelink".'
    yield "Then open a score, and choose Plugins > Playback > Sync with a recording (before 4.4, without Playback)."


def remove(folder: Path | None) -> Iterator[str]:
    """Remove the plugin."""
    folders = [folder] if folder else plugin_folders()
    found = [place for place in folders if (place / NAME).exists()]
    for place in found:
        try:
            (place / NAME).unlink()
        except OSError as error:
            raise InputError(f"{place / NAME} cannot be removed: {error.strerror}. Check its permissions.") from None
        yield f"Removed the MuseScore plugin from {place}."
    if not found:
        yield f"The MuseScore plugin is not installed in {' or '.join(map(str, folders))}."


def _write_launcher() -> Path:
    """Write a script that runs the jobs in its folder. MuseScore 4.0 to 4.2 cannot pass arguments to a program."""
    words = [sys.executable, "-P", "-m", "scorelink.plugins.musescore.job", str(own_folder())]
    if WINDOWS:
        path, line = own_folder() / "jobs.cmd", " ".join(f'"{word}"' for word in words).replace("%", "%%")
        save_file(path, f"@chcp 65001 >nul\n@{line}\n")  # so that the next line is read as UTF-8
    else:
        save_file(path := own_folder() / "jobs", os.fsencode(f"#!/bin/sh\nexec {shlex.join(words)}\n"))
        path.chmod(0o700)
    return path


def plugin_folders() -> list[Path]:
    return [user_documents_path() / version / "Plugins" for version in VERSIONS]
