"""`scorelink install app`: an entry in the desktop's menu."""

import os
import plistlib
import re
import shutil
import struct
import sys
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from platformdirs import user_data_path

from scorelink import __version__
from scorelink.errors import InputError
from scorelink.files.access import save_file, writing

# A desktop has no virtual environment on its PATH, so the entry names this Python.
WORDS = ("-P", "-m", "scorelink", "app", "--until-closed")
PURPOSE = "Align a recording with its score, hear it and correct it"
WHY_FILES = "scorelink reads your scores and recordings, and saves your work."
PROTECTED_PLACES = ("DocumentsFolder", "DesktopFolder", "DownloadsFolder", "RemovableVolumes", "NetworkVolumes")
ICON_SIZE = 256  # pixels


def install(folder: Path | None, system: str = sys.platform) -> Iterator[str]:
    entry = _entry(folder, system)
    {"win32": _write_shortcut, "darwin": _write_bundle}.get(system, _write_desktop_entry)(entry)
    yield f"Installed the app as {entry}."
    yield f"Look for scorelink in {'the Start menu' if system == 'win32' else 'your applications'}."


def remove(folder: Path | None, system: str = sys.platform) -> Iterator[str]:
    entry = _entry(folder, system)
    if not entry.exists():
        yield f"The app is not installed in {entry.parent}."
        return
    try:
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
        for suffix in (".ico", ".png"):
            _icon_path(suffix).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{entry} cannot be removed: {error.strerror}. Check its permissions.") from None
    yield f"Removed the app from {entry.parent}. Your work stays where it is."


def _entry(folder: Path | None, system: str) -> Path:
    if system == "win32":
        return (folder or user_data_path(roaming=True) / "Microsoft/Windows/Start Menu/Programs") / "scorelink.lnk"
    if system == "darwin":
        return (folder or Path.home() / "Applications") / "scorelink.app"
    return (folder or user_data_path() / "applications") / "scorelink.desktop"


def _icon() -> bytes:
    return files("scorelink.app").joinpath("static", "icon.png").read_bytes()


def _icon_path(suffix: str) -> Path:
    return user_data_path("scorelink", appauthor=False) / f"icon{suffix}"


def _write_desktop_entry(path: Path) -> None:
    """Write a menu entry by freedesktop.org's Desktop Entry Specification, which undoes quoting twice."""
    python = re.sub(r'["`$\\]', r"\\\g<0>", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    save_file(_icon_path(".png"), _icon())
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=scorelink",
        f"Comment={PURPOSE}",
        f'Exec="{python}" {" ".join(WORDS)} %F',
        f"Icon={_icon_path('.png')}",
        "Categories=AudioVideo;Audio;Music;",
        "Terminal=false",
    ]
    save_file(path, "\n".join(lines) + "\n")


def _write_bundle(path: Path) -> None:
    """Write an application bundle, whose compiled launcher runs this Python. launcher.c says why it is no script."""
    launcher, icon = path / "Contents" / "MacOS" / "scorelink", _icon()
    save_file(launcher, files(__package__).joinpath("built", "launcher").read_bytes())
    launcher.chmod(0o755)
    command = b"".join(os.fsencode(word) + b"\0" for word in (sys.executable, *WORDS))
    save_file(path / "Contents" / "Resources" / "command", command)
    header = struct.pack(">4sI4sI", b"icns", len(icon) + 16, b"ic08", len(icon) + 8)  # ic08: a PNG of 256 pixels
    save_file(path / "Contents" / "Resources" / "scorelink.icns", header + icon)
    information = {
        "CFBundleExecutable": "scorelink",
        "CFBundleIconFile": "scorelink",
        "CFBundleIdentifier": "scorelink.app",
        "CFBundleName": "scorelink",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "LSUIElement": True,
        **{f"NS{place}UsageDescription": WHY_FILES for place in PROTECTED_PLACES},
    }
    save_file(path / "Contents" / "Info.plist", plistlib.dumps(information))


def _write_shortcut(path: Path) -> None:
    from scorelink.app.desktop.shortcut import write_shortcut

    icon = _icon()
    header = struct.pack("<3H4B2H2I", 0, 1, 1, *[ICON_SIZE % 256] * 2, 0, 0, 1, 32, len(icon), 22)  # of one PNG
    save_file(_icon_path(".ico"), header + icon)
    with writing(path) as draft:
        write_shortcut(draft, sys.executable, " ".join(WORDS), PURPOSE, _icon_path(".ico"))
