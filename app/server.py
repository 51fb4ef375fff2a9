"""The app's server. Only who knows its token gets an answer: the page's address has it, and so has every other."""

import gc
import json
import secrets
import warnings
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from scorelink.app.dropping.inbox import TooLargeError
from scorelink.app.routes import ROUTES, Call, Handler
from scorelink.app.serving import LOOPBACK, listen, serving
from scorelink.app.state import App, Record
from scorelink.app.wording import describe_error
from scorelink.errors import ScorelinkError, ScorelinkWarning
from scorelink.player.data import to_json
from scorelink.player.document import frame

MAX_REQUEST_BYTES = 1 << 20  # bytes, but for a file
COLLECT_AFTER = 200_000  # new objects
STATIC = ("app", "player")  # served as they lie in the package, so that editors follow the imports
TYPES = {".js": "text/javascript", ".css": "text/css", ".png": "image/png"}  # Windows' registry may have them wrong
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; font-src data:; img-src 'self' data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}

Endpoint = Callable[[Request], Awaitable[Response]]


class Server(NamedTuple):
    app: App
    address: str
    hand_over_address: str


@dataclass(frozen=True, slots=True)
class HandedOver:
    files: tuple[str, ...]
    play_from: float | None


@contextmanager
def running_app(
    folder: Path | None, port: int = 0, paths: Sequence[Path] = (), play_from: float | None = None
) -> Iterator[Server]:
    """Run the app, and open `paths`. Without any, compile while the user chooses some."""
    with listen(LOOPBACK, port) as listener:
        app, origin = App(folder), f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        # The page's token opens no file by its path. That takes the other, which never reaches a browser.
        token, other_token = secrets.token_hex(16), secrets.token_hex(16)
        server = Server(app, f"{origin}/?token={token}", f"{origin}/{other_token}/open")
        with (
            _warnings_in_page(app),
            _collecting_seldom(),
            serving(_guarded(_application(server, token, other_token), token, other_token), listener),
        ):
            try:
                if "work" not in _ask_for(app, paths, play_from):
                    app.jobs.warm_up()
                app.jobs.add(app.resume)
                yield server
            finally:
                app.jobs.stop()
                app.events.publish(None)
                app.inbox.clear()


def _ask_for(app: App, paths: Sequence[Path], play_from: float | None) -> Record:
    app.opening = app.open_paths(paths) | {"playFrom": play_from} if paths else {}
    return app.opening


def _application(server: Server, token: str, other_token: str) -> Starlette:
    app = server.app
    player = "".join(frame("player.html", ""))
    index = files(__package__).joinpath("static", "index.html").read_text(encoding="utf-8")
    index = index.replace("$token", token).replace("$player", player)

    async def page(_: Request) -> Response:
        return HTMLResponse(index)

    async def upload(request: Request) -> Response:
        name, size = request.query_params.get("name", ""), _stated_size(request)
        try:
            path = await app.inbox.receive(name, size, request.stream())
            return _json(await run_in_threadpool(app.accept, path))
        except Exception as error:
            return _refusal(app, error)

    def hand_over(call: Call) -> Record:
        asked = call.read(HandedOver, call.body)
        _ask_for(app, [*map(Path, asked.files)], asked.play_from)
        if shown := asked.play_from is not None and app.events.pages > 0:
            app.events.publish(json.dumps({"opening": True}))
        return {"address": server.address, "shown": shown}

    routes = [
        Route("/events", app.events.respond),
        Route("/files", upload, methods=["POST"]),
        *(Route(path, _endpoint(app, handler), methods=[method]) for method, path, handler in ROUTES),
        *_static_routes(),
    ]
    handing = Route(f"/{other_token}/open", _endpoint(app, hand_over), methods=["POST"])
    return Starlette(routes=[Route("/", page), Mount(f"/{token}", routes=routes), handing])


def _static_routes() -> Iterator[Route]:
    def sending(content: bytes, kind: str) -> Endpoint:
        async def send(_: Request) -> Response:
            return Response(content, media_type=kind)

        return send

    for folder in STATIC:
        root = Path(str(files(f"scorelink.{folder}")))
        for file in (root / "static").rglob("*"):
            if kind := TYPES.get(file.suffix):
                yield Route(f"/{folder}/{file.relative_to(root).as_posix()}", sending(file.read_bytes(), kind))


def _endpoint(app: App, handler: Handler) -> Endpoint:
    def answer(call: Call) -> Response:
        try:
            result = handler(call)
            result = app.describe(call.work) if result is None else result
        except HTTPException:
            raise
        except Exception as error:
            return _refusal(app, error)
        return result if isinstance(result, Response) else _json(result)

    async def endpoint(request: Request) -> Response:
        if _stated_size(request) > MAX_REQUEST_BYTES:
            raise HTTPException(413)
        try:
            body = json.loads(await request.body() or "null")
        except (ValueError, RecursionError):
            raise HTTPException(400) from None
        return await run_in_threadpool(
            answer, Call(app, request.path_params, body, request.query_params, request.headers)
        )

    return endpoint


def _stated_size(request: Request) -> int:
    if "transfer-encoding" in request.headers:
        raise HTTPException(411)
    return int(request.headers.get("content-length", 0))


def _json(data: object, status: int = 200) -> Response:
    return Response(to_json(data), status, media_type="application/json")


def _refusal(app: App, error: Exception) -> Response:
    status = 413 if isinstance(error, TooLargeError) else 422 if isinstance(error, ScorelinkError | OSError) else 500
    return _json({"error": app.plain(describe_error(error))}, status)


def _guarded(application: ASGIApp, *tokens: str) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        given = scope["path"].lstrip("/").partition("/")[0] or Request(scope).query_params.get("token", "")
        if any(secrets.compare_digest(given.encode(errors="replace"), token.encode()) for token in tokens):
            await application(scope, receive, with_headers)
        else:
            text = "This is not scorelink's present address. Start scorelink again to get it. Your work is saved."
            await PlainTextResponse(text, 403)(scope, receive, with_headers)

    return guarded


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Run the garbage collector less often. Each answer about a long take makes 100,000 objects, and no cycles."""
    before = gc.get_threshold()
    gc.set_threshold(COLLECT_AFTER)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextmanager
def _warnings_in_page(app: App) -> Iterator[None]:
    """Show scorelink's own warnings in the page, each time that they occur."""
    before = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, ScorelinkWarning):
            app.notify(str(message))
        else:
            before(message, category, *rest, **more)

    with warnings.catch_warnings(action="always", category=ScorelinkWarning):
        warnings.showwarning = show
        yield
