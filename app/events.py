"""Server-sent events, from any thread to every open page."""

import asyncio
import threading
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from starlette.requests import Request
from starlette.responses import StreamingResponse

MAX_BACKLOG = 64  # events; a browser that falls further behind misses the older ones, and never holds up the sender
HEARTBEAT_SECONDS = 5.0  # seconds; writing may be the only way to learn that a browser has gone

Listener = Callable[[str | None], None]


class Events:
    def __init__(self, *, replay: bool = False) -> None:
        """Start with no pages. With `replay`, a page that opens gets the latest event first."""
        self._replayed = deque[str | None](maxlen=int(replay))
        self._listeners: set[Listener] = set()
        self._lock, self._ended = threading.Lock(), False

    @property
    def pages(self) -> int:
        """The number of pages that are listening."""
        return len(self._listeners)

    def publish(self, event: str | None) -> None:
        """Send one line of text to every page. None ends every stream."""
        with self._lock:
            self._ended |= event is None
            self._replayed.append(event)
            for listener in self._listeners:
                listener(event)

    async def respond(self, _: Request) -> StreamingResponse:
        return StreamingResponse(self._stream(), media_type="text/event-stream", headers={"Cache-Control": "no-store"})

    async def _stream(self) -> AsyncIterator[str]:
        loop, arrived, news = asyncio.get_running_loop(), asyncio.Event(), deque[str | None](maxlen=MAX_BACKLOG)

        def listener(event: str | None) -> None:
            news.append(event)
            with suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(arrived.set)

        with self._lock:
            news.extend([None] if self._ended else self._replayed)
            self._listeners.add(listener)
        try:
            while True:
                arrived.clear()
                if not news:
                    yield ":\n\n"
                while news:
                    if (event := news.popleft()) is None:
                        return
                    yield f"data: {event}\n\n"
                with suppress(TimeoutError):
                    await asyncio.wait_for(arrived.wait(), HEARTBEAT_SECONDS)
        finally:
            with self._lock:
                self._listeners.discard(listener)
