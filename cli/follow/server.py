"""A page and its server-sent events, for browsers on this computer alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import Route

from scorelink.app import serving as local
from scorelink.app.events import Events


class PageServer(NamedTuple):
    server_port: int
    publish: Callable[[str], None]


@contextmanager
def serving(html: bytes, host: str, port: int) -> Iterator[PageServer]:
    """Port 0 is any that is free."""

    async def page(_: Request) -> HTMLResponse:
        return HTMLResponse(html, headers={"Cache-Control": "no-store"})

    events, listener = Events(replay=True), local.listen(host, port)
    with local.serving(Starlette(routes=[Route("/", page), Route("/events", events.respond)]), listener):
        try:
            yield PageServer(listener.getsockname()[1], events.publish)
        finally:
            events.publish(None)
