"""`scorelink install vamp`."""

import os
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_documents_path

from scorelink.errors import InputError
from scorelink.files.access import InUseError, check_output, same_file, save_file

KEY = "scorelink:align"
BUILT = Path(__file__).with_name("built")  # by build.py
LIBRARY = "scorelink" + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")
CATALOGUE, SETTINGS = "scorelink.cat", "scorelink.settings"
FILES = (LIBRARY, CATALOGUE, SETTINGS)
# What a host does first: it asks for the first plugin of version 2, whose descriptor starts with that version.
LOAD = """
import ctypes, sys
describe = ctypes.CDLL(sys.argv[1]).vampGetPluginDescriptor
describe.restype = ctypes.POINTER(ctypes.c_uint)
sys.exit(describe(2, 0)[0] != 2)
"""


def install(folder: Path | None, *, scores: Path | None = None) -> Iterator[str]:
    """Put the plugin into a folder, and see that it loads."""
    folder, scores = folder or plugin_folders()[0], scores or user_documents_path() / "scorelink"
    if len(f"{sys.executable} {scores}".splitlines()) > 1:
        raise InputError(f"{scores}, or the path of Python, has a line break in its name. Choose another folder.")
    contents = {
        LIBRARY: _ready_built().read_bytes(),
        CATALOGUE: f"vamp:{KEY}::Alignment\n".encode(),
        # A host that is started from a desktop has no virtual environment on its PATH.
        SETTINGS: os.fsencode(f"{sys.executable}\n{scores}\n"),
    }
    _write(folder, contents)
    _check(folder)
    with suppress(OSError):  # scores are found in other places too
        scores.mkdir(parents=True, exist_ok=True)
    yield f"Installed the Vamp plugin {KEY} in {folder}, and checked that it loads."
    if not any(same_file(folder, searched) for searched in plugin_folders()):
        yield f"Hosts do not look there by themselves: add {folder} to the environment variable VAMP_PATH."
    yield "In Sonic Visualiser, open a recording and choose Transform > Analysis by Plugin Name > Align with a score."
    yield f"It recognises the score among those beside the recording, the app's last one, and those in {scores}."


def remove(folder: Path | None) -> Iterator[str]:
    """Take the plugin out of a folder. The user's scores stay."""
    folder = folder or plugin_folders()[0]
    with suppress(OSError, IndexError):  # unless the folder of scores is empty
        Path(os.fsdecode((folder / SETTINGS).read_bytes().splitlines()[1])).rmdir()
    try:
        found = [folder / name for name in FILES if (folder / name).exists()]
        for path in found:
            path.unlink()
    except OSError as error:
        raise InputError(f"{error.filename} cannot be removed: {error.strerror}. {_way_out()}") from None
    yield f"Removed the Vamp plugin from {folder}." if found else f"The Vamp plugin is not installed in {folder}."


def plugin_folders() -> list[Path]:
    """Return the folders that hosts search: VAMP_PATH, or else the Vamp SDK's defaults, the user's own first."""
    if named := [Path(folder).absolute() for folder in os.environ.get("VAMP_PATH", "").split(os.pathsep) if folder]:
        return named
    if sys.platform == "win32":
        return [Path(os.environ.get("PROGRAMFILES", r"C:\Program Files"), "Vamp Plugins")]
    if sys.platform == "darwin":
        return [root / "Library/Audio/Plug-Ins/Vamp" for root in (Path.home(), Path("/"))]
    return [Path.home() / "vamp", Path.home() / ".vamp", Path("/usr/local/lib/vamp"), Path("/usr/lib/vamp")]


def installed() -> Path | None:
    """Return the plugin's library in the first folder where hosts find it."""
    libraries = (folder / LIBRARY for folder in plugin_folders())
    return next(filter(os.path.isfile, libraries), None)  # Path.is_file may raise on a folder that is closed to us


def _ready_built() -> Path:
    # What Python was built for. platform.machine() says ARM64 also where Windows emulates x86-64 for it and the host.
    system = "macosx" if sys.platform == "darwin" else sysconfig.get_platform()
    if not (library := BUILT / system / LIBRARY).exists():
        raise InputError(
            f"There is no Vamp plugin for this Python's system, {system}. Use a 64-bit Python on macOS or Linux, or "
            "one for x86-64 on Windows. Sessions work without the plugin: align with -o NAME.sv."
        )
    return library


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    try:
        for name in contents:
            check_output(folder / name)
        for name, content in contents.items():
            save_file(folder / name, content)
    except InputError as error:
        if isinstance(error, InUseError) or isinstance(error.__cause__, PermissionError):
            raise InputError(f"The plugin cannot be put into {folder}: access is denied. {_way_out()}") from None
        raise


def _way_out() -> str:
    """Return advice for denied access. Windows locks a library in use, and protects Program Files."""
    if sys.platform == "win32":
        return "Close Sonic Visualiser, right-click Terminal or PowerShell, choose 'Run as administrator', and retry."
    return "Check the permissions of the folder, and retry."


def _check(folder: Path) -> None:
    """Load the plugin in a process of its own, which may crash, and take it away again if that fails."""
    command = [sys.executable, "-I", "-X", "utf8", "-c", LOAD, str((folder / LIBRARY).absolute())]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False)
    if result.returncode:
        for name in FILES:
            (folder / name).unlink()
        cause = result.stderr.strip().rpartition("\n")[2] or f"status {result.returncode}"
        raise InputError(f"The plugin does not load from {folder} ({cause}). Choose another folder with --dir.")
