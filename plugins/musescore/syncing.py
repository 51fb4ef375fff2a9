"""Aligning the open score with a recording, for the plugin."""

import os
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

from platformdirs import user_documents_path

from scorelink.errors import InputError
from scorelink.files.access import check_input, save_file
from scorelink.plugins.musescore.playing import remember
from scorelink.plugins.musescore.request import Request, saved_file, to_path
from scorelink.score.draft import ScoreFault
from scorelink.score.musescore import SETTING, convert
from scorelink.text.xml import parse_xml

ENDINGS = (".mscz", ".json", " (as written).musicxml")  # the last two are for the app


def sync(request: Request, exported: Path) -> dict[str, str]:
    """Align the open score, and return the message for the user, with the file to open or the input to ask for."""
    # An AppImage's own program runs only through the image.
    if program := shutil.which(os.environ.get("APPIMAGE") or request.musescore):
        os.environ[SETTING] = str(Path(program).absolute())
    if exported.is_file() and exported.stat().st_size:
        data, remarks = exported.read_bytes(), []
    elif saved := saved_file(request):
        data, remarks = _as_saved(saved, request), [f"It is of {saved.name} as last saved."]
    else:
        return {"message": "This MuseScore cannot hand its score over. Save it, and choose its file.", "ask": "score"}
    recording = to_path(request.recording)
    synced, alignment, score = _new_names(recording)
    save_file(score, data)
    command: list[str | Path] = [sys.executable, "-P", "-m", "scorelink", "align", score, recording]
    done = subprocess.run(
        [*command, "-o", synced, "-o", alignment],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"PYTHONUTF8": "1"},
    )
    complaints = [line.removeprefix("scorelink: ") for line in done.stderr.splitlines()[-3:]]
    complaints = [line.replace(str(score), "The score").replace(score.name, "The score") for line in complaints]
    if alignment.exists():
        remember(request.name, alignment)
    else:
        score.unlink()
    if done.returncode:
        return {"message": "\n".join(complaints)}
    message = "\n".join([f"Saved as {synced}", *remarks, *complaints, *done.stdout.partition("Wrote:")[0].splitlines()])
    return {"message": message, "path": str(synced), "url": synced.as_uri()}


def _as_saved(path: Path, request: Request) -> bytes:
    check_input(path)
    try:
        data = convert(path.read_bytes(), path.suffix, ".musicxml")
    except ScoreFault as fault:
        raise fault.of(path.name) from None
    if len(parse_xml(data, path.name, mend=True).findall("part[1]/measure")) != request.measures:
        raise InputError("has other bars than the open score. Save the score, and try again.", file=path.name)
    return data


def _new_names(recording: Path) -> list[Path]:
    """Return unused output paths beside the recording, or in Documents if its folder is read-only."""
    folder = recording.parent if os.access(recording.parent, os.W_OK) else user_documents_path()
    stems = (f"{recording.stem} synced{f' {number}' * (number > 1)}" for number in count(1))
    sets = ([folder / (stem + ending) for ending in ENDINGS] for stem in stems)
    return next(paths for paths in sets if not any(map(os.path.lexists, paths)))
