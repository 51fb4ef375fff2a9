"""Playing the recording in the app, from the note that is selected in MuseScore."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from scorelink.alignment.model import Alignment
from scorelink.alignment.sources import audio_path
from scorelink.alignment.stored import read_alignment
from scorelink.errors import InputError
from scorelink.files.access import save_file
from scorelink.musescore_export.documents import measure_openings, musicxml_tree
from scorelink.musescore_export.musicxml.excerpts import MeasureExcerpt, plan_excerpts
from scorelink.plugins.musescore.request import Request, own_folder, plain_name, saved_file
from scorelink.text.times import seconds_to_text

TICK = 1 / 480  # quarters, to which MuseScore rounds
STARTUP_SECONDS = 3  # seconds for which the app is watched, in case it does not start


def remember(name: str, alignment: Path) -> None:
    """Store the alignment's path for a score and its synced copy. A copy that is synced again keeps its own."""
    known, name = _known(), plain_name(name)
    if Path(known.get(name, "")).stem != name:
        known[name] = str(alignment)
    save_file(own_folder() / "alignments.json", json.dumps(known | {alignment.stem: str(alignment)}))


def play(request: Request) -> dict[str, str]:
    paths = [path for path in _alignments(request) if path.is_file()]
    if not paths:
        raise InputError("This score has no recording yet, or that has moved. Choose a recording first.")
    for path in paths:
        alignment = read_alignment(path)
        if (seconds := _selected(alignment, request, synced=path.stem == plain_name(request.name))) is not None:
            name = audio_path(alignment).name
            _start_app([str(path), "--play-from", f"{max(seconds, 0):.3f}", "--until-closed"])
            return {"message": f"Playing {name} from {seconds_to_text(seconds)}, in your browser."}
    raise InputError("The score or its alignment has other bars than when it was synced. Choose the recording again.")


def _alignments(request: Request) -> Iterator[Path]:
    if saved := saved_file(request):
        yield saved.with_suffix(".json")
    if known := _known().get(plain_name(request.name)):
        yield Path(known)


def _known() -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((own_folder() / "alignments.json").read_bytes()))
    return {}


def _selected(alignment: Alignment, request: Request, *, synced: bool) -> float | None:
    """Return the selection's time in the score as written or in its synced copy, or None if it is in neither."""
    tree = musicxml_tree(alignment)
    excerpts, written = plan_excerpts(alignment, tree), request.measures == sum(measure_openings(alignment, tree))
    columns = [(each, hidden) for each in excerpts for hidden in ([True, False] if each.silence else [False])]
    if request.measures == len(columns) and (synced or not written):
        excerpt, hidden = columns[request.measure]
        return _seconds(excerpt, float(excerpt.start) + (0 if hidden else request.offset))
    if not written:
        return None
    for excerpt in excerpts:
        if excerpt.playing.measure == request.measure and request.offset < excerpt.played[1] - TICK:
            return _seconds(excerpt, request.offset)
    raise InputError("The selected note was not played in this recording. Select another.")


def _seconds(excerpt: MeasureExcerpt, offset: float) -> float:
    struck = (played.onset for chord in excerpt.chords if abs(chord.offset - offset) < TICK for played in chord.notes)
    return min(struck, default=excerpt.playing.offset_to_seconds(offset))


def _start_app(words: list[str]) -> None:
    """Start the app as a process that outlives the dialog and MuseScore."""
    with tempfile.TemporaryFile() as errors, suppress(subprocess.TimeoutExpired):
        app = subprocess.Popen(
            [sys.executable, "-P", "-m", "scorelink", "app", *words],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        if app.wait(STARTUP_SECONDS):
            errors.seek(0)
            cause = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"The app did not start. {cause.removeprefix('scorelink: ')}")
