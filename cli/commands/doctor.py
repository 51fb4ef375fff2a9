"""`scorelink doctor`. Each check imports what it needs, so that one broken library does not hide the rest."""

import io
import platform
import re
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from functools import partial
from importlib import import_module, metadata
from pathlib import Path

import scorelink
from scorelink.cli import BAD_INPUT
from scorelink.cli.installation import how_to_install
from scorelink.cli.terminal import complain, is_interruption, say
from scorelink.errors import InputError, ScorelinkError
from scorelink.formats.outputs import Output
from scorelink.formats.table import FORMATS, file_name

# Where the name to import is not the package's.
MODULES = {"pillow": "PIL", "python-osc": "pythonosc", "scikit-learn": "sklearn", "vamphost": "vampyhost"}
OPTIONAL = {"sounddevice": "following a microphone", "vamphost": "--onsets"}  # and what alone needs each


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 scorelink works, even if something optional is absent; 2 something is broken."


def run(arguments: Namespace) -> int:
    checks: dict[str, Callable[[], Iterator[str]]] = {
        "scorelink": lambda: iter([f"{scorelink.__version__}, in {Path(scorelink.__file__).parent}"]),
        "Python": lambda: iter([f"{platform.python_version()}, at {sys.executable}"]),
        "System": lambda: iter([platform.platform()]),
        **{name: partial(_library, name) for name in _libraries()},
        "MuseScore": _musescore,
        "MuseScore plugin": _musescore_plugin,
        "Vamp plugin": _vamp_plugin,
        "Audio input": _audio_input,
        "Trial": _trial,
    }
    broken = [name for name, check in checks.items() if not _report(name, check)]
    if broken:
        complain(f"Broken: {', '.join(broken)}. Installing afresh may mend it. {how_to_install()}")
        return BAD_INPUT
    say("scorelink works on this computer.")
    return 0


def _report(label: str, check: Callable[[], Iterator[str]]) -> bool:
    """Print a check's lines, and return whether it passed."""

    def show(text: str) -> None:
        nonlocal label
        say(f"{label:<19} {text}")
        sys.stdout.flush()  # the next check may crash
        label = ""

    try:
        for line in check():
            show(line)
    except Exception as error:  # a broken library may raise anything
        if is_interruption(error):
            raise
        show(f"BROKEN: {error}" if isinstance(error, ScorelinkError) else f"BROKEN: {type(error).__name__}: {error}")
        return False
    return True


def _libraries() -> list[str]:
    try:
        required = metadata.requires("scorelink") or []
    except metadata.PackageNotFoundError:  # a copy that no installer made; the trial still tells
        required = []
    return sorted({re.split(r"[^\w.-]", each)[0] for each in required if "extra ==" not in each})


def _library(name: str) -> Iterator[str]:
    try:
        yield metadata.version(name)
        with redirect_stderr(io.StringIO()):  # a C library prints a traceback of its own if numpy does not load
            import_module(MODULES.get(name, name.replace("-", "_")))
    except (ImportError, OSError) as error:
        if name not in OPTIONAL:
            raise
        cause = "not installed" if isinstance(error, metadata.PackageNotFoundError) else f"not usable ({error})"
        yield f"{cause}; only {OPTIONAL[name]} needs it"


def _musescore() -> Iterator[str]:
    from scorelink.score.draft import ScoreFault
    from scorelink.score.musescore import find_musescore

    try:
        yield find_musescore()
    except ScoreFault:
        yield "not found; only .mscz and .mscx files need it. --musescore PATH names it"


def _musescore_plugin() -> Iterator[str]:
    from scorelink.plugins.musescore.installer import NAME, plugin_folders

    for folder in plugin_folders():
        yield f"{'installed' if (folder / NAME).is_file() else 'not installed'} in {folder}"


def _vamp_plugin() -> Iterator[str]:
    from scorelink.plugins.vamp.installer import installed, plugin_folders

    yield f"installed: {place}" if (place := installed()) else "not installed"
    for folder in plugin_folders():
        yield f"hosts look in {folder}"


def _audio_input() -> Iterator[str]:
    from scorelink.cli.follow.devices import recording_devices

    try:
        yield from map(str, recording_devices())
    except InputError as error:
        yield f"none for 'follow'. {error}"


def _trial() -> Iterator[str]:
    from scorelink.analysis.self_check import TOLERANCE, notes_in_time, write_trial
    from scorelink.formats.together import write_together

    with tempfile.TemporaryDirectory(prefix="scorelink-", ignore_cleanup_errors=True) as folder:
        alignment = scorelink.align(*write_trial(Path(folder)))
        right, total = notes_in_time(alignment)
        result = f"{right} of {total} generated notes placed within {1000 * TOLERANCE:.0f} ms"
        if right < total:
            raise ScorelinkError(f"only {result}")
        yield result
        outputs = [Output(Path(folder, file_name("result", each)), each, {}) for each in FORMATS if each.everyday]
        if problems := [each.problem for each in write_together(alignment, outputs) if each.problem]:
            raise ScorelinkError(" ".join(problems))
        yield f"wrote {' '.join(output.path.suffix for output in outputs)}"
