"""Write core/system/kernels.json anew, after a change to the arguments of a kernel that `align` calls.

python tests/kernel_list.py
"""

import json
import os
import tempfile
import time


def describe(kind):
    """Return a numba type as `precompiling.description_to_type` reads it."""
    from numba import types
    from numba.np.numpy_support import as_dtype

    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        return {"class": named and f"{named.__module__}:{named.__name__}", "items": [describe(each) for each in kind]}
    if not isinstance(kind, types.Array):
        return as_dtype(kind).name
    dtype = as_dtype(kind.dtype)
    formats = [dtype[name].name for name in dtype.names or ()]
    element = {"names": dtype.names, "formats": formats, "aligned": dtype.isalignedstruct} if formats else dtype.name
    return {"dtype": element, "ndim": kind.ndim, "layout": kind.layout, "readonly": not kind.mutable}


def main():
    from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE
    from numba.core.dispatcher import Dispatcher

    compile_, rows, depth = Dispatcher.compile, [], 0

    def timed(compiled, signature):
        nonlocal depth
        began, depth = time.process_time(), depth + 1
        try:
            return compile_(compiled, signature)
        finally:
            depth -= 1
            if not depth:
                name = f"{compiled.py_func.__module__}:{compiled.py_func.__name__}"
                rows.append([name, round(time.process_time() - began, 1), [describe(each) for each in signature]])

    Dispatcher.compile = timed
    import scorelink
    from scorelink.system.precompiling import KERNELS

    scorelink.align(EXAMPLE_SCORE, EXAMPLE_AUDIO)
    KERNELS.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        os.environ |= {"NUMBA_CACHE_DIR": empty, "NUMBA_NUM_THREADS": "1"}  # before numba is imported
        main()
