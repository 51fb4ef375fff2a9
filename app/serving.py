"""Serving pages to browsers on this computer alone, for the app and for the live page."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from scorelink.errors import InputError

LOOPBACK = "127.0.0.1"
SHUTDOWN_TIMEOUT = 2  # seconds for which the last answers are waited on


def listen(host: str, port: int) -> socket.socket:
    """Return a socket on which browsers wait until `serving` begins. Port 0 is any that is free."""
    try:
        return socket.create_server((host, port))
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise InputError(f"--port: {port} cannot be used: {cause}. Choose another, or leave it out.") from None


@contextmanager
def serving(application: ASGIApp, listener: socket.socket) -> Iterator[None]:
    """Serve an application in a thread, until the block ends."""
    config = uvicorn.Config(
        _local_only(application, listener.getsockname()[0]),
        interface="asgi3", loop="asyncio", ws="none", lifespan="off", proxy_headers=False, server_header=False,
        log_config=None, log_level=logging.ERROR, access_log=False, timeout_graceful_shutdown=SHUTDOWN_TIMEOUT,
    )  # fmt: skip
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)  # a paused player never finishes its download
        thread.join(2 * SHUTDOWN_TIMEOUT)
        listener.close()


def _local_only(application: ASGIApp, address: str) -> ASGIApp:
    """Refuse other sites: one that points its own name here has another Host, and one that asks another Origin."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        name, _, port = host.partition(":")
        local = name in (address, "localhost") and (not port or port.isdecimal())
        if local and headers.get("origin", f"http://{host}") == f"http://{host}":
            await application(scope, receive, send)
        else:
            await PlainTextResponse("scorelink answers only its own page.", 403)(scope, receive, send)

    return guarded
