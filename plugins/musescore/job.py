"""What the plugin starts: `python -m scorelink.plugins.musescore.job NAME.job`, or a folder of such files.

Each is a request, beside the score in NAME.musicxml if MuseScore could write that. The answer is left in NAME.result.
"""

import json
import sys
from contextlib import suppress
from pathlib import Path

from scorelink.errors import ScorelinkError
from scorelink.files.access import save_file
from scorelink.plugins.musescore.request import Request
from scorelink.text.records import from_record


def run(job: Path) -> None:
    with suppress(FileNotFoundError):  # another run has taken it
        text = job.read_text(encoding="utf-8")
        job.unlink()  # which tells the plugin that the work has begun
        save_file(job.with_suffix(".result"), json.dumps(_answer(text, job.with_suffix(".musicxml"))))


def _answer(text: str, exported: Path) -> dict[str, str]:
    try:
        from scorelink.plugins.musescore.playing import play
        from scorelink.plugins.musescore.syncing import sync

        request = from_record(Request, json.loads(text))
        return sync(request, exported) if request.action == "sync" else play(request)
    except ScorelinkError as error:
        return {"message": str(error)}
    except Exception as error:  # the dialog is the only place where anybody would see it
        return {"message": f"scorelink failed ({error!r}). Run 'scorelink install musescore' again, or report it."}


if __name__ == "__main__":
    given = Path(sys.argv[1])
    for each in sorted(given.glob("*.job")) if given.is_dir() else [given]:
        run(each)
