"""The files last opened in Sonic Visualiser. Vamp gives a plugin only samples, and no path."""

import configparser
import os
import plistlib
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from xml.parsers.expat import ExpatError

from platformdirs import user_config_path

ORGANISATION, DOMAIN, PROGRAM = "sonic-visualiser", "org.sonicvisualiser", "Sonic Visualiser"
MAX_RECENT_FILES = 4  # files; layers and sessions are among them


def recent_places() -> tuple[list[Path], str]:
    """Return the recording's possible folders, the most likely first, and its most likely name without suffix.

    The list of recent files leaves out whatever lies in a folder called tmp or temp. The last audio folder does not.
    """
    listed, last = _settings("RecentFiles"), _settings("FileFinder").get("audiopath")
    files = [Path(str(name)) for i in range(MAX_RECENT_FILES) if (name := listed.get(f"recent-{i}"))]
    folders = [*([Path(str(last))] if last else []), *(file.parent for file in files)]
    return list(dict.fromkeys(folders)), files[0].stem if files else ""


def _settings(group: str) -> Mapping[str, object]:
    with suppress(OSError, ValueError, ExpatError, configparser.Error, subprocess.SubprocessError):
        return _read_settings(group)
    return {}


def _read_settings(group: str) -> Mapping[str, object]:
    """Read a group of settings from where Qt keeps them on this system."""
    if sys.platform == "win32":
        import winreg

        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, rf"Software\{ORGANISATION}\{PROGRAM}\{group}") as key:
            return dict(winreg.EnumValue(key, i)[:2] for i in range(winreg.QueryInfoKey(key)[1]))
    elif sys.platform == "darwin":  # not from the file, which the system writes late
        command = ["/usr/bin/defaults", "export", f"{DOMAIN}.{PROGRAM}", "-"]
        stored = plistlib.loads(subprocess.run(command, capture_output=True, check=True, timeout=10).stdout)
        return {name.removeprefix(f"{group}."): value for name, value in stored.items()}
    else:
        parser = configparser.ConfigParser(interpolation=None, strict=False, delimiters="=")
        parser.read_string(os.fsdecode((user_config_path(ORGANISATION) / f"{PROGRAM}.conf").read_bytes()))
        return {name: _unescaped(value) for name, value in parser.items(group)}


def _unescaped(value: str) -> str:
    r"""Undo Qt's escapes: quotes around a value with a comma and, before version 6, \xe9 for é in UTF-16 units."""
    text = re.sub(r'\\x([0-9a-f]{1,4})|\\(.)|"', lambda m: chr(int(m[1], 16)) if m[1] else m[2] or "", value)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
