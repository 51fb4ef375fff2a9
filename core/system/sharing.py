"""Work that several outputs of one run need, and that is done only once."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar, cast

T = TypeVar("T")

_results: ContextVar[dict[Hashable, tuple[threading.Lock, Callable[[], Any]]] | None] = ContextVar(
    "results", default=None
)


@contextmanager
def sharing() -> Iterator[None]:
    """Keep the results of `shared` within this block, and in threads that get a copy of its context."""
    token = _results.set({})
    try:
        yield
    finally:
        _results.reset(token)


def shared(key: Hashable, make: Callable[[], T]) -> T:
    """Return the result of `make`, which callers must not change. A thread waits for another that is making it."""
    if (results := _results.get()) is None:
        return make()
    lock, made = results.setdefault(key, (threading.Lock(), cache(make)))
    with lock:
        return cast(T, made())
