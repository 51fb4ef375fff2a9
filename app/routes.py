"""What the page may ask of the app. Each function runs in a thread, and may raise `InputError`."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.background import BackgroundTask
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, HTMLResponse, Response

from scorelink.alignment.hints import about_option
from scorelink.alignment.model import Label
from scorelink.alignment.options import Options
from scorelink.app.state import App, Record
from scorelink.app.work import exports, tiles
from scorelink.app.work.sound import playable, recording_of
from scorelink.app.work.take import Take
from scorelink.app.work.work import Work
from scorelink.correcting.moves import Correction, anchors_without
from scorelink.correcting.realigning import correct, realign, reorder
from scorelink.errors import InputError
from scorelink.player.data import take_data
from scorelink.score.numbering import Numbering
from scorelink.text.records import from_record

LISTED = 30  # recent works
LONGEST_LABEL = 500  # letters


@dataclass(frozen=True, slots=True)
class Call:
    app: App
    path: dict[str, Any]  # the parameters in the address
    body: Any

    @property
    def work(self) -> Work:
        if work := self.app.works.get(self.path["work"]):
            return work
        raise HTTPException(404)

    @property
    def take(self) -> Take:
        if take := next((each for each in self.work.takes if each.number == self.path["take"]), None):
            return take
        raise HTTPException(404)

    def read(self, kind: Any, record: Any) -> Any:
        try:
            return from_record(kind, record)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None


Handler = Callable[[Call], Record | Response | None]  # None answers with the state of the work
ROUTES: list[tuple[str, str, Handler]] = []
WORK = "/works/{work}"
TAKE = WORK + "/takes/{take:int}"


def route(method: str, path: str) -> Callable[[Handler], Handler]:
    def listed(handler: Handler) -> Handler:
        ROUTES.append((method, path, handler))
        return handler

    return listed


# Starting


@route("GET", "/start")
def start(call: Call) -> Record:
    library = call.app.library
    recent = [
        {"key": each.key, "title": each.title, "takes": [path.stem for path in library.paths(each)], "time": each.time}
        for each in library.recent()[:LISTED]
    ]
    menu = {"formats": exports.listed_formats(), "layers": exports.listed_layers()}
    return {"folder": str(library.folder), "recent": recent, **menu}


@route("POST", "/opening")
def opening(call: Call) -> Record:
    """What the command line has asked for. Only one page is to play it."""
    asked, call.app.opening = call.app.opening, call.app.opening | {"playFrom": None}
    return asked


@route("POST", "/notices")
def notices(call: Call) -> Record:
    unseen, call.app.notices = call.app.notices, []
    return {"notices": unseen}


@route("POST", "/example")
def example(call: Call) -> Record:
    return call.app.open_example()


@dataclass(frozen=True, slots=True)
class Files:
    files: tuple[int, ...]


@route("POST", "/works")
@route("POST", WORK + "/takes")
def open_files(call: Call) -> Record:
    indices = call.read(Files, call.body).files
    if not all(0 <= index < len(call.app.given) for index in indices):
        raise HTTPException(404)
    return call.app.open_files(indices, call.work if "work" in call.path else None)


@route("POST", WORK + "/open")
def open_recent(call: Call) -> Record:
    return call.app.open_recent(call.path["work"])


@dataclass(frozen=True, slots=True)
class Retry:
    parts: str = ""
    bars: str = ""
    start: str = ""
    end: str = ""
    force: bool = False


@route("POST", TAKE + "/retry")
def retry(call: Call) -> None:
    take, asked = call.take, call.read(Retry, call.body)
    if take.refusal:
        take.options = Options().changed(**{name: value or None for name, value in asdict(asked).items()})
        call.app.jobs.prepare(call.work, take)


@route("DELETE", TAKE)
def remove_take(call: Call) -> None:
    call.work.remove(call.take)


# Seeing and hearing


@route("GET", WORK)
def state(call: Call) -> None:
    pass


@route("GET", WORK + "/score")
def score(call: Call) -> Response:
    return Response(call.work.drawing.data(), media_type="application/json")


@route("GET", WORK + "/engraving/{width:int}")
def engraving(call: Call) -> Response:
    return HTMLResponse(call.work.drawing.html(call.path["width"]).encode(errors="replace"))


@route("GET", TAKE)
def take(call: Call) -> Record:
    take, alignment = call.take, call.take.aligned
    return take_data(take.name, alignment, take.meter.per_beat(alignment) if take.meter else None)


@route("GET", TAKE + "/sound")
def sound(call: Call) -> Response:
    return FileResponse(playable(call.take.audio), media_type="audio/wav")


@route("GET", TAKE + "/tiles/{level:int}/{index:int}")
def tile(call: Call) -> Response:
    level, index = call.path["level"], call.path["index"]
    if level >= tiles.LEVELS or index >= 1 << 24:
        raise HTTPException(404)
    samples = recording_of(call.take.audio).samples
    return Response(tiles.tile(samples, level, index), media_type="application/octet-stream")


# Correcting


@dataclass(frozen=True, slots=True)
class MovedMarks:
    moves: tuple[Correction, ...]


def _moves(call: Call) -> tuple[Correction, ...]:
    moves: tuple[Correction, ...] = call.read(MovedMarks, call.body).moves
    notes = {None, *(note.id for note in call.work.score.notes)}
    if not all(0 <= move.bar < len(call.work.score.bars) and move.note_id in notes for move in moves):
        raise HTTPException(404)
    return moves


@route("POST", TAKE + "/moves")
def move(call: Call) -> None:
    take, moves = call.take, _moves(call)
    call.work.change(take, "the correction", lambda old: correct(old, recording_of(take.audio), moves))


@route("POST", TAKE + "/release")
def release(call: Call) -> None:
    """Take corrections away."""
    take, moves = call.take, _moves(call)
    call.work.change(
        take, "the removal", lambda old: realign(old, recording_of(take.audio), anchors_without(old, moves))
    )


@dataclass(frozen=True, slots=True)
class Order:
    route: str


@route("POST", TAKE + "/order")
def order(call: Call) -> None:
    take, text = call.take, call.read(Order, call.body).route.strip()
    call.work.change(take, "the order of bars", lambda old: reorder(old, recording_of(take.audio), text or None))


@route("POST", WORK + "/undo")
def undo(call: Call) -> None:
    call.work.undo()


@route("POST", WORK + "/redo")
def redo(call: Call) -> None:
    call.work.undo(redo=True)


# Labelling


@dataclass(frozen=True, slots=True)
class NewLabel:
    text: str
    bars: str = ""
    note_id: str | None = None


@route("POST", WORK + "/labels")
def add_label(call: Call) -> None:
    asked, score = call.read(NewLabel, call.body), call.work.score
    if not 0 < len(text := " ".join(asked.text.split())) <= LONGEST_LABEL:
        raise InputError(f"A label needs some text, of up to {LONGEST_LABEL} letters.")
    note = next((note for note in score.notes if note.id == asked.note_id), None)
    with about_option("bars"):
        bars = range(note.bar, note.bar + 1) if note else Numbering(score).bars(asked.bars)
    label = Label(text=text, first=bars[0], last=bars[-1], note_id=note.id if note else None)
    call.work.change_labels("the label", lambda old: tuple(sorted({*old, label}, key=lambda x: (x.first, x.text))))


@route("DELETE", WORK + "/labels/{index:int}")
def remove_label(call: Call) -> None:
    index = call.path["index"]
    call.work.change_labels("the label's removal", lambda old: old[:index] + old[index + 1 :])


# Keeping


@dataclass(frozen=True, slots=True)
class ExportOptions:
    layer: str = ""
    written_pitch: bool = False


@route("POST", TAKE + "/exports/{format}")
@route("POST", WORK + "/exports/{format}")
def export(call: Call) -> Response:
    name, options = call.path["format"], asdict(call.read(ExportOptions, call.body or {}))
    call.work.reload()
    paths = (
        exports.export_take(call.take, name, options) if "take" in call.path else exports.export_takes(call.work, name)
    )
    file, tidy = paths[0], None
    if len(paths) > 1 or file.is_dir():
        file = call.app.inbox.new_path(f"{file.name}.zip")
        exports.write_archive(paths, file)
        tidy = BackgroundTask(file.unlink)
    headers = {"X-Saved-As": _quoted(paths[0]), "X-File-Name": _quoted(Path(file.name))}
    return FileResponse(file, media_type="application/octet-stream", headers=headers, background=tidy)


def _quoted(path: Path) -> str:
    return quote(str(path), errors="replace")


@route("POST", WORK + "/folder")
def show_folder(call: Call) -> None:
    exports.show_folder(call.work.folder or call.app.library.folder)
