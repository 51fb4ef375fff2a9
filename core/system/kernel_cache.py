"""A safer and quicker cache for compiled kernels. All that scorelink takes from numba's private parts is here."""

import hashlib
import inspect
import logging
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

from scorelink import __version__
from scorelink.errors import InputError
from scorelink.files.access import save_file

CHECKSUM_BYTES = hashlib.sha256().digest_size


def attach_cache(compiled: Any) -> None:
    """Give a kernel its cache. Any exception means that numba has changed."""
    if not isinstance(compiled._cache, NullCache):
        raise TypeError("numba keeps its cache in another way")
    try:
        compiled._cache = _CheckedCache(compiled.py_func)
    except RuntimeError:  # numba has found no folder that it can write to
        compiled._cache = _NoCache()


def awaits_compiling(compiled: Any, signature: Any) -> bool:
    """Return whether a kernel has yet to be compiled, and its cache could then pass it to another process."""
    cache = compiled._cache
    return (
        isinstance(cache, _CheckedCache)
        and signature not in compiled.overloads
        and cache.stored_code(signature, compiled.targetctx.codegen()) is None
    )


class _CheckedCache(FunctionCache):
    """A file for each signature, with a checksum, in the folder that numba picks.

    numba's own cache runs whatever it finds, and its index can mix up the code of two runs that compile at once.
    It serves only once ours has failed on a change in numba.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._function, self._usable = function, True

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        if self._usable:
            try:
                return self._load_checked(*arguments, **options)
            except Exception:
                self._usable = False
        return super().load_overload(*arguments, **options)  # type: ignore[no-untyped-call]

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        if self._usable:
            try:
                return self._save_checked(*arguments, **options)
            except Exception:
                self._usable = False
        super().save_overload(*arguments, **options)  # type: ignore[no-untyped-call]

    def stored_code(self, sig: Any, codegen: Any) -> bytes | None:
        """Return the cached code for a signature, unless it is missing, damaged or out of date."""
        with suppress(OSError):
            stored = self._path(sig, codegen).read_bytes()
            if stored[:CHECKSUM_BYTES] == self._checksum(stored[CHECKSUM_BYTES:]):
                return stored[CHECKSUM_BYTES:]
        return None

    def _load_checked(self, sig: Any, target_context: Any) -> Any:
        if code := self.stored_code(sig, target_context.codegen()):
            rtsys.initialize(target_context)  # all that finished code needs; numba would load its whole compiler
            return self._impl.rebuild(target_context, pickle.loads(code))
        _announce("Compiling for this computer. Only the first run takes this long.")
        return None

    def _save_checked(self, sig: Any, data: Any) -> None:
        if self._impl.check_cachable(data):
            code = dumps(self._impl.reduce(data))
            with suppress(InputError):  # a full disk only costs time
                save_file(self._path(sig, data.codegen), self._checksum(code) + code)

    def _path(self, sig: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((sig, codegen.magic_tuple())).encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{self._impl.filename_base}.{key}.nbc")

    def _checksum(self, code: bytes) -> bytes:
        made_from = (list(_dependencies(self._function, set())), __version__, numba.__version__)
        return hashlib.sha256(repr(made_from).encode() + code).digest()


class _NoCache(NullCache):
    def load_overload(self, *_: Any, **__: Any) -> None:
        _announce("Compiling, as every run must until NUMBA_CACHE_DIR names a folder that can be written.")


def _dependencies(function: Any, seen: set[Any]) -> Iterator[object]:
    """Yield what is compiled into a kernel: its file, and the constants and kernels that it names in any file."""
    seen.add(function)
    yield hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).digest()
    names = sorted(set(_names(function.__code__)))
    values = [function.__globals__.get(name) for name in names]
    values += [vars(module).get(name) for module in values if isinstance(module, ModuleType) for name in names]
    for value in values:
        if isinstance(value, np.ndarray):
            yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
        elif isinstance(value, int | float | complex | str | tuple | np.generic | np.dtype):
            yield value
        elif hasattr(value, "py_func") and value.py_func not in seen:
            yield from _dependencies(value.py_func, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@cache
def _announce(text: str) -> None:
    logging.getLogger("scorelink").info(text)
