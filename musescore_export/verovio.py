"""The exporters' calls to Verovio."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scorelink.errors import InputError
from scorelink.score.verovio import Task, run_verovio

TIMEOUT_SECONDS = 900


def musicxml_to_mei(musicxml: bytes, name: str) -> bytes:
    options = {"inputFrom": "musicxml", "breaks": "encoded", "expandNever": True}
    return str(_run("mei", options, musicxml, name)).encode()


def mei_to_timemap(mei: bytes, name: str, *, expand: bool = True) -> list[dict[str, Any]]:
    """Return Verovio's timemap, with its measures. Without `expand`, repeats are not taken."""
    return list(_run("timemap", {"inputFrom": "mei", "breaks": "none", "expandNever": not expand}, mei, name))


def mei_to_svg(mei: bytes, name: str, layout: dict[str, object]) -> Iterator[bytes]:
    """Yield the score as written, as one SVG for each page. `layout` holds Verovio's options."""
    with TemporaryDirectory() as folder:
        options = {"inputFrom": "mei", "expandNever": True, "folder": folder, **layout}
        for page in range(_run("svg", options, mei, name)):
            yield Path(folder, f"{page}.svg").read_bytes()


def _run(task: Task, options: dict[str, object], score: bytes, name: str) -> Any:
    try:
        return run_verovio(task, options, score, timeout=TIMEOUT_SECONDS)
    except TimeoutError:
        raise InputError(f"{name} takes Verovio too long to engrave. Save each movement as a file.") from None
    except ChildProcessError as cause:
        raise InputError(f"Verovio {cause} on {name}. Open the score in a score editor, and export it anew.") from None
