"""Progress reports from long work to whoever shows them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]  # the stage's name, and the share of it that is done

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(stage: str, share: float = 0.0) -> None:
    if watcher := _watcher.get():
        watcher(stage, share)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
