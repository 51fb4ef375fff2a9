"""On a first run, other processes compile the later stages' kernels while this one reads and listens.

numba compiles on one core, and learns a kernel's argument types only at its first call. So kernels.json lists the
kernels of an ordinary alignment, with their types and costs; `python tests/kernel_list.py` writes it. The processes
share their work through the kernels' cache. If any of this fails, a kernel is compiled when it is called, as usual.
"""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from scorelink.system.compiling import thread_count

KERNELS = Path(__file__).with_name("kernels.json")
MAX_HELPERS = 3  # processes; each takes some 200 MB
HELPER = "import sys; from scorelink.system.precompiling import compile_listed; compile_listed(sys.argv[1:])"


class ListedKernel(NamedTuple):
    name: str  # module:function
    seconds: float  # that it takes to compile
    arguments: list[Any]  # their types, as `description_to_type` reads them

    @property
    def signature(self) -> tuple[Any, ...]:
        return tuple(map(description_to_type, self.arguments))


def listed_kernels() -> list[ListedKernel]:
    """Return the kernels in the order of their first calls."""
    return [ListedKernel(*row) for row in json.loads(KERNELS.read_text(encoding="utf-8"))]


def description_to_type(description: Any) -> Any:
    """Return the numba type of a scalar's dtype, of {"dtype", "ndim", ...} for an array, or of {"items", "class"}."""
    if isinstance(description, str):
        return from_dtype(np.dtype(description))
    if "items" in description:
        items, name = list(map(description_to_type, description["items"])), description["class"]
        return types.BaseTuple.from_types(items, name and resolve_name(name))
    element = from_dtype(np.dtype(description["dtype"]))
    return types.Array(element, description["ndim"], description["layout"], readonly=description["readonly"])


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Share the compiling of a first alignment among the cores. `sys.executable` must be Python, and not a host."""
    with ExitStack() as stack:
        if thread_count() > 1:
            with suppress(Exception):  # numba's private parts have changed, or no process can be started
                _start_helpers(stack)
        yield


def _start_helpers(stack: ExitStack) -> None:
    from scorelink.system.kernel_cache import awaits_compiling

    kernels = listed_kernels()
    costliest = max(kernels, key=lambda each: each.seconds)
    if not awaits_compiling(resolve_name(costliest.name), costliest.signature):
        return
    for share in filter(None, share_out(kernels, min(thread_count() - 1, MAX_HELPERS))):
        words = [sys.executable, "-P", "-c", HELPER, *map(str, share)]
        pipes: Any = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        helper = stack.enter_context(subprocess.Popen(words, text=True, **pipes))
        stack.callback(helper.kill)
        finished = set[int]()
        for index in share:
            stack.enter_context(_waiting_for(helper, finished, index, resolve_name(kernels[index].name)))


def share_out(kernels: list[ListedKernel], helpers: int) -> list[list[int]]:
    """Return the indices of each helper's kernels. The caller keeps the first stage's, and a like share in all."""
    stages = [each.name.split(".")[1] for each in kernels]
    first_stage = next(index for index, stage in enumerate(stages) if stage != stages[0])
    shares = [list(range(first_stage)), *([] for _ in range(helpers))]
    for index in sorted(range(first_stage, len(kernels)), key=lambda index: -kernels[index].seconds):
        min(shares, key=lambda share: sum(kernels[each].seconds for each in share)).append(index)
    return [sorted(share) for share in shares[1:]]


@contextmanager
def _waiting_for(helper: "subprocess.Popen[str]", finished: set[int], index: int, compiled: Any) -> Iterator[None]:
    """Let a kernel's first call wait until its helper has put it in the cache, or has ended."""
    compile_now = compiled.compile

    def compile_later(signature: Any) -> Any:
        with suppress(ValueError):  # the end of the helper's output is no number
            while helper.stdout and index not in finished:
                finished.add(int(helper.stdout.readline()))
        return compile_now(signature)

    compiled.compile = compile_later
    try:
        yield
    finally:
        compiled.compile = compile_now


def compile_listed(indices: list[str]) -> None:
    """Compile some of the listed kernels, and print the index of each when it is done."""
    kernels = listed_kernels()
    for index in map(int, indices):
        resolve_name(kernels[index].name).compile(kernels[index].signature)
        print(index, flush=True)
