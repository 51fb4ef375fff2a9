"""Routes that hand the user's work to other programs."""

from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote

from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from scorelink.app import exports
from scorelink.app.routes.call import TAKE, WORK, Call, route
from scorelink.app.state import Record
from scorelink.formats.needs import why_not
from scorelink.formats.table import FORMATS, JOINT_FORMATS
from scorelink.system import progress


@dataclass(frozen=True, slots=True)
class ExportOptions:
    layer: str = ""
    written_pitch: bool = False
    bars: str = ""
    occurrence: int = 0  # the pass to compare; 0 for all
    highlight: str = ""


@route("POST", TAKE + "/exports/{format}")
@route("POST", WORK + "/exports/{format}")
def export(call: Call) -> Response:
    name, options = call.path["format"], asdict(call.read(ExportOptions, call.body or {}))
    with call.changing() as work:
        take = call.take if "take" in call.path else None
    state = call.app.exporting[work] = exports.ExportProgress()
    with progress.watching(state.report):
        paths = exports.export_take(work, take, name, options) if take else exports.export_takes(work, name, options)
    file, tidy = paths[0], None
    if len(paths) > 1 or file.is_dir():
        file = call.app.inbox.new_path(f"{file.name}.zip")
        exports.write_archive(paths, file)
        tidy = BackgroundTask(file.unlink)
    headers = {"X-Saved-As": _quoted(paths[0]), "X-File-Name": _quoted(Path(file.name))}
    return FileResponse(file, media_type="application/octet-stream", headers=headers, background=tidy)


@route("GET", WORK + "/unavailable-formats")
def unavailable_formats(call: Call) -> Record:
    """Return why the work's score cannot give a format, by the format's name."""
    score = call.work.score
    return {
        group: {format.name: reason for format in formats if (reason := why_not(format.needs, score))}
        for group, formats in (("single", FORMATS), ("together", JOINT_FORMATS))
    }


@route("GET", WORK + "/exporting")
def export_progress(call: Call) -> Record:
    """Return how much of the work's latest export is done."""
    state = call.app.exporting.get(call.work)
    return {"share": state.share if state else 0}


@route("DELETE", WORK + "/exporting")
def cancel_export(call: Call) -> Record:
    if state := call.app.exporting.get(call.work):
        state.cancelled = True
    return {}


def _quoted(path: Path) -> str:
    return quote(str(path), errors="replace")


@route("POST", WORK + "/folder")
def show_folder(call: Call) -> None:
    exports.show_folder(call.work.folder)


@route("POST", "/bin/folder")
def show_bin(call: Call) -> Record:
    exports.show_folder(call.app.library.bin)
    return {}
