"""One `Score` from whatever stands for it: score files, objects, printed pages or a reference recording."""

import os
from contextlib import suppress
from pathlib import Path

from scorelink.audio.read import Audio
from scorelink.errors import InputError
from scorelink.reference.read import read_reference
from scorelink.score.draft import ScoreFault
from scorelink.score.file_kind import begins_as_sound, is_printed, sniff
from scorelink.score.model import Score
from scorelink.score.movements import join_movements
from scorelink.score.read import only_pages, read_pages, to_score
from scorelink.system import progress


def to_movements(scores: object, pages: str | None = None) -> Score:
    """Return one Score from whatever `align` takes as its score."""
    progress.report("Reading the score")
    given = list(scores) if isinstance(scores, list | tuple) else [scores]
    paths = [Path(each) for each in given if isinstance(each, str | os.PathLike)]
    printed = [each for each in paths if is_printed(each)]
    if printed and len(printed) < len(given):
        raise InputError("cannot be joined with a score of another kind. Align each by itself.", file=printed[0].name)
    if printed:
        return read_pages(printed, pages)
    is_reference = len(paths) == len(given) > 0 and begins_as_sound(paths[0])
    score = read_reference(paths) if is_reference else join_movements([to_score(each) for each in given])
    return score if pages is None else only_pages(score, pages)


def check_order(score: object, audio: Audio) -> None:
    """Refuse a recording that is followed by a score. The two were swapped, and the recording is no reference."""
    first = score[0] if isinstance(score, list | tuple) and score else score
    if not (isinstance(first, str | os.PathLike) and isinstance(audio, str | os.PathLike)):
        return
    if begins_as_sound(Path(first)):
        with suppress(ScoreFault):
            if not is_printed(Path(audio)):
                sniff(Path(audio))
            cause = "is a recording, not a score. Give the score first, then the recording."
            raise InputError(cause, file=Path(first).name)
