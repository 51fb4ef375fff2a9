"""The user's own MuseScore, 3 or 4, as a converter to and from its project files."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

from scorelink.score.draft import ScoreFault

SETTING = "SCORELINK_MUSESCORE"  # the environment variable that names the program; --musescore sets it
TIMEOUT_SECONDS = 600

_COMMANDS = ("mscore4portable", "musescore4", "mscore4", "MuseScore4", "mscore", "musescore", "mscore3", "musescore3")
_PLACES = (
    "/Applications/MuseScore 4.app",
    "/Applications/MuseScore 3.app",
    "$ProgramFiles/MuseScore 4/bin/MuseScore4.exe",
    "$ProgramFiles/MuseScore 3/bin/MuseScore3.exe",
    "~/.local/bin/mscore4portable",
    "~/.local/bin/mscore-portable",
    "/var/lib/flatpak/exports/bin/org.musescore.MuseScore",
)


def find_musescore() -> str:
    """Return the MuseScore program that the user named, or else the newest one in the usual places."""
    named = os.environ.get(SETTING)
    for name in [named] if named else [*_COMMANDS, *map(os.path.expandvars, _PLACES)]:
        path = os.path.expanduser(name)  # noqa: PTH111, since a Path would drop the ./ of ./mscore
        if found := shutil.which(path) or shutil.which(Path(path, "Contents/MacOS/mscore")):
            return str(Path(found).absolute())
    if named:
        raise ScoreFault(
            f"is a MuseScore project, and {named} is not a program. Use MusicXML instead.",
            "Or give $musescore MuseScore's path.",
        )
    raise ScoreFault(
        "is a MuseScore project, and MuseScore was not found to convert it. "
        "Use MusicXML instead (in MuseScore: File > Export).",
        "If MuseScore is installed, pass $musescore PATH.",
    )


def convert(data: bytes, suffix: str, to_suffix: str, *, force: bool = False) -> bytes:
    """Convert a score with MuseScore. With `force`, it also opens a file from a newer version.

    MuseScore gets only fixed file names, so that no name can be mistaken for an option.
    """
    return _convert(find_musescore(), data, suffix, to_suffix, force)


@lru_cache(maxsize=1)  # each output reads the score again
def _convert(program: str, data: bytes, suffix: str, to_suffix: str, force: bool) -> bytes:
    environment = dict(os.environ)
    if sys.platform == "linux" and not environment.get("DISPLAY"):
        environment["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory(prefix="scorelink-", ignore_cleanup_errors=True) as folder:
        source, target = Path(folder, "in" + suffix), Path(folder, "out" + to_suffix)
        source.write_bytes(data)
        try:
            subprocess.run(
                [program, *["-f"] * force, "-o", target, source],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                env=environment,
                timeout=TIMEOUT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise ScoreFault(f"was not converted by {program} in {TIMEOUT_SECONDS} s. Use MusicXML instead.") from None
        except OSError as error:
            raise ScoreFault(
                f"needs {program}, which will not start ({error.strerror}). Use MusicXML instead.",
                "Or check $musescore.",
            ) from None
        if not target.is_file() or not target.stat().st_size:  # the exit status is no guide: version 4 may crash after
            raise ScoreFault(
                f"could not be converted by {program}: it is damaged, or for a newer MuseScore. Use MusicXML instead.",
                "Or name the newer one with $musescore PATH.",
            )
        return target.read_bytes()
