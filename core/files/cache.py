"""Results kept between runs, in the user's cache folder. Losing one costs only time."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

from platformdirs import user_cache_path

from scorelink.errors import InputError
from scorelink.files.access import writing

MAX_BYTES = 300e6  # bytes of each kind, apart from the newest result
DIGEST = 32  # bytes


def cached(kind: str, key: str, make: Callable[[], bytes]) -> bytes:
    """Return what was stored under a key, if it is whole; or else store and return what `make` returns."""
    path = user_cache_path("scorelink", appauthor=False) / kind / f"{key}.cached"
    with suppress(OSError), path.open("rb") as file:
        digest, stored = file.read(DIGEST), file.read()
        if digest == hashlib.sha256(stored).digest():
            return stored
    made = make()
    with suppress(OSError, InputError):
        with writing(path) as draft, draft.open("wb") as out:
            out.writelines([hashlib.sha256(made).digest(), made])
        total = 0
        for old in sorted(path.parent.glob("*.cached"), key=lambda each: -each.stat().st_mtime)[1:]:
            if (total := total + old.stat().st_size) > MAX_BYTES:
                old.unlink()
    return made
