"""Routes for the library, and for the takes that a work has."""

from dataclasses import asdict, dataclass, replace

from starlette.responses import Response

from scorelink.alignment.options import Options
from scorelink.app import exports
from scorelink.app.dropping.adding import locate
from scorelink.app.routes.call import NO_WORK, TAKE, WORK, Call, route, typed_text
from scorelink.app.state import Record
from scorelink.app.work import editing
from scorelink.app.work.files import digest_of, work_file
from scorelink.errors import InputError

MAX_NAME_LENGTH = 200  # letters

# The library


@route("GET", "/start")
def start(call: Call) -> Record:
    app, library = call.app, call.app.library
    recent, binned = ([*map(app.summarise, library.works(in_bin=in_bin))] for in_bin in (False, True))
    menu = {
        "formats": exports.listed_formats(),
        "purposes": exports.listed_purposes(),
        "layers": exports.listed_layers(),
    }
    return {"folder": str(library.folder), "recent": recent, "bin": binned, **menu}


@route("POST", "/opening")
def opening(call: Call) -> Record:
    """Return what the command line has asked for. Only one page is to play it."""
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
class UploadedFiles:
    files: tuple[int, ...]


@route("POST", "/works")
@route("POST", WORK + "/takes")
def open_files(call: Call) -> Record:
    files = [*map(call.given, call.read(UploadedFiles, call.body).files)]
    into = call.app.library.find(call.path["work"]) if "work" in call.path else None
    return call.app.open_files(files, None if into and call.app.library.is_in_bin(into) else into)


@route("POST", WORK + "/open")
def open_work(call: Call) -> Record:
    if not (work := call.app.library.find(call.path["work"])) or call.app.library.is_in_bin(work):
        raise InputError(NO_WORK)
    return call.app.open_work(work)


@dataclass(frozen=True, slots=True)
class NewName:
    name: str


@route("POST", WORK + "/name")
def rename_work(call: Call) -> Record:
    title = typed_text(call.read(NewName, call.body).name, "A title", MAX_NAME_LENGTH)
    with (work := call.work).locked():
        work.commit(replace(work.description, title=title), edited=False)
    return call.app.move(work, to_bin=call.app.library.is_in_bin(work))


@route("DELETE", WORK)
def move_to_bin(call: Call) -> Record:
    return call.app.move(call.work, to_bin=True)


@route("POST", WORK + "/put-back")
def put_back(call: Call) -> Record:
    work = call.work
    return call.app.move(work, to_bin=False) if call.app.library.is_in_bin(work) else call.app.summarise(work)


# A work's takes


@dataclass(frozen=True, slots=True)
class RetryOptions:
    parts: str = ""
    bars: str = ""
    start: str = ""
    end: str = ""
    channels: str = ""
    pages: str = ""
    force: bool = False


@route("POST", TAKE + "/retry")
def retry(call: Call) -> None:
    asked = call.read(RetryOptions, call.body or {})
    with call.changing() as work:
        if call.app.jobs.preparation(work, take := call.take).refusal:
            options = Options().changed(**{name: value or None for name, value in asdict(asked).items()})
            after = work.description.with_take(replace(take, options=options.to_pairs(), refused=False))
            if options.pages and any(each.path for each in after.takes):
                raise InputError("The pages are those of the work's other takes. Name the “Bars” instead.")
            for other in (each for each in after.takes if each.number != take.number):  # all share one score
                kept = Options.from_pairs(other.options).without("pages").changed(pages=options.pages)
                after = after.with_take(replace(other, options=kept.to_pairs()))
            work.commit(after)
            call.app.jobs.forget_refusal(work, take)


@route("POST", TAKE + "/close")
def close_take(call: Call) -> Record:
    """Close a take, or remove one that was never aligned. The score of a work that is left empty waits in `files`."""
    with call.changing() as work:
        if (take := call.take).path:
            editing.set_closed(work, take, True)
        else:
            editing.remove_unaligned(work, take)
    return call.app.describe(work) | {"files": call.app.give_up(work)}


@route("DELETE", TAKE)
def cancel_or_close_take(call: Call) -> Record | Response | None:
    """Cancelling a saved take that is only being opened changes nothing."""
    work, take, jobs = call.work, call.take, call.app.jobs
    stopped = take.number in work.problems or jobs.preparation(work, take).refusal
    return close_take(call) if not take.path or stopped or jobs.is_ready(work, take) else None


@route("POST", TAKE + "/reopen")
def reopen_take(call: Call) -> None:
    with call.changing() as work:
        editing.set_closed(work, call.take, False)


@route("POST", TAKE + "/remove")
def remove_take(call: Call) -> None:
    with call.changing() as work:
        if call.take.closed:
            editing.remove_take(work, call.take)


@route("POST", TAKE + "/name")
def rename_take(call: Call) -> None:
    name = typed_text(call.read(NewName, call.body).name, "A name", MAX_NAME_LENGTH)
    with call.changing() as work:
        editing.rename_take(work, call.take, name)


@route("POST", TAKE + "/locate")
def locate_files(call: Call) -> None:
    for given in map(call.given, call.read(UploadedFiles, call.body).files):
        with call.changing() as work:
            locate(work, call.take, given)


@route("POST", TAKE + "/new-recording")
def use_new_recording(call: Call) -> None:
    """Accept the file that has taken the place of a take's recording."""
    with call.changing() as work:
        source = work.source(call.take.recording)
        if digest := digest_of(source.path):
            editing.change_recording(work, call.take, work_file(replace(source, sha256=digest), work.folder))


@route("POST", TAKE + "/restore")
def restore_alignment(call: Call) -> None:
    with call.changing() as work:
        if (problem := work.problems.get(call.take.number)) and problem.kind == "alignment":
            editing.restore_json(work, call.take)


@route("DELETE", WORK + "/unplaced")
def dismiss_unplaced(call: Call) -> None:
    with call.changing() as work:
        editing.dismiss_unplaced(work)
