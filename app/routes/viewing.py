"""Routes for seeing and hearing a work."""

import re

from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, HTMLResponse, Response

from scorelink.analysis.findings import find_findings
from scorelink.app.media import tiles
from scorelink.app.media.sound import playable, recording_of
from scorelink.app.routes.call import TAKE, WORK, Call, route
from scorelink.app.state import Record
from scorelink.player.data import take_data
from scorelink.player.data.lists import list_findings

# Bytes in the answer to "the rest of the sound". A paused player would leave more unread, and so keep one of the six
# connections that all of a browser's tabs share.
SOUND_PIECE = 1 << 19


@route("GET", WORK)
def state(call: Call) -> None:
    call.app.look_at(call.work)


@route("GET", WORK + "/score")
def score(call: Call) -> Response:
    work = call.work
    return Response(call.app.drawing(work).data(work.description.title), media_type="application/json")


@route("GET", WORK + "/engraving/{width:int}")
def engraving(call: Call) -> Response:
    return HTMLResponse(call.app.drawing(call.work).html(call.path["width"]).encode(errors="replace"))


@route("GET", TAKE)
def take(call: Call) -> Record:
    """Return a take's data. With ?findings=later they have no findings, which in an hour take a third of the time."""
    work, take, findings = call.work, call.take, () if call.query.get("findings") == "later" else None
    alignment, meter = work.alignment(take), call.app.jobs.meters.get(take.recording.sha256)
    data = take_data(take.name, alignment, meter.per_beat(alignment) if meter else None, findings=findings)
    numbers = {each.label: each.number for each in work.description.labels}
    for record, label in zip(data["labels"], alignment.labels, strict=True):
        record["id"] = numbers.get(label, 0)
    return data


@route("GET", TAKE + "/findings")
def findings(call: Call) -> Record:
    alignment = call.work.alignment(call.take)
    return {"findings": list_findings(alignment, find_findings(alignment))}


@route("GET", TAKE + "/sound")
def sound(call: Call) -> Response:
    path = playable(call.work.source(call.take.recording), call.app.inbox.spare_folders())
    asked, size = re.fullmatch(r"bytes=(\d{1,15})-", call.headers.get("range", "")), path.stat().st_size
    joins_pieces = re.search("Chrome/|Firefox/", call.headers.get("user-agent", ""))  # WebKit stops after the first
    if not (asked and joins_pieces) or (start := int(asked[1])) >= size:
        return FileResponse(path, media_type="audio/wav")
    with path.open("rb") as file:
        file.seek(start)
        piece = file.read(SOUND_PIECE)
    headers = {"Content-Range": f"bytes {start}-{start + len(piece) - 1}/{size}", "Accept-Ranges": "bytes"}
    return Response(piece, 206, headers, "audio/wav")


@route("GET", TAKE + "/tiles/{level:int}/{index:int}")
def tile(call: Call) -> Response:
    level, index = call.path["level"], call.path["index"]
    if level >= tiles.LEVELS or index >= 1 << 24:
        raise HTTPException(404)
    samples = recording_of(call.work.source(call.take.recording)).samples
    return Response(tiles.tile(samples, level, index), media_type="application/octet-stream")
