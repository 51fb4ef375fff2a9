"""The score that the user has chosen for the plugin. Vamp has no way to ask for a file."""

import os
from pathlib import Path

from scorelink.errors import InputError
from scorelink.files.access import check_input, expand_home
from scorelink.files.source import Source
from scorelink.recognition.candidates import SUFFIXES, score_files


def named_score(folder: Path, program: str) -> Source | None:
    """Return the score that the Vamp program or SCORELINK_SCORE names, or None if the plugin is to choose."""
    if program:
        scores = [path for path in score_files(folder.glob("*")) if path.stem == program]
        if not scores:
            raise InputError(f"The score {program} is no longer in {folder}. Put it back, or choose another.")
        path = min(scores, key=lambda path: SUFFIXES.index(path.suffix.lower()))
    elif named := os.environ.get("SCORELINK_SCORE"):
        path = expand_home(named)
    else:
        return None
    check_input(path)
    return Source.of(path)
