"""How kernels are compiled, kept for the next run, and spread over the cores."""

import gc
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])
Item = TypeVar("Item")
Result = TypeVar("Result")

ARITHMETIC: dict[str, Any] = {"fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"}, "error_model": "numpy"}

if sys.platform == "win32":  # numba probes its cache folder with tempfile, which retries this often where it is denied
    tempfile.TMP_MAX = min(tempfile.TMP_MAX, 20)


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Sums may be reordered, but infinities keep their meaning."""
    options: Any = ARITHMETIC | {"nogil": True, "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**options)(function)
    try:
        from scorelink.system.kernel_cache import attach_cache

        attach_cache(compiled)
    except Exception:  # numba's private parts have changed, so its public cache must do
        with suppress(RuntimeError):  # it has found no folder that it can write to
            compiled = numba.njit(cache=True, **options)(function)
    compiled.compile = _without_collecting()(compiled.compile)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Mark a function that only kernels call. It compiles sooner, and stays plain Python when Python calls it."""
    register_jitable(**ARITHMETIC)(function)
    vars(function)["py_func"] = function  # by which the cache knows what is compiled into a kernel
    return function


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause garbage collection, which would take a tenth of the compiler's time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Apply `work` to the items in threads, and yield the results in order."""
    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(work, items)


def thread_count() -> int:
    """Return the number of threads to use, which `NUMBA_NUM_THREADS` limits."""
    allowed: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return min(allowed, os.cpu_count() or 1, 8)


def even_slices(size: int, longest: int, multiple: int = 1) -> list[slice]:
    """Split a range into slices of equal size, the same number for each thread, so that all finish together."""
    count = -(-size // (longest * thread_count())) * thread_count()
    step = -(-size // (count * multiple)) * multiple
    return [slice(first, min(first + step, size)) for first in range(0, size, step)]
