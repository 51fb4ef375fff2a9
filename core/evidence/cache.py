"""Evidence is cached, so that aligning a recording again, as with anchors, does not compute it again."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from weakref import WeakKeyDictionary

import numpy as np

from scorelink import __version__
from scorelink.alignment.hints import Hints
from scorelink.audio.recording import Recording
from scorelink.evidence.listen import Evidence, listen
from scorelink.evidence.network import shipped_weights
from scorelink.files.cache import cached

_caching = ContextVar("caching", default=False)
_latest: WeakKeyDictionary[Recording, tuple[object, Evidence]] = WeakKeyDictionary()


@contextmanager
def caching_evidence() -> Iterator[None]:
    """Cache evidence on disk too. The command line does this; a Python caller leaves no files behind."""
    token = _caching.set(True)
    try:
        yield
    finally:
        _caching.reset(token)


def evidence_of(recording: Recording, hints: Hints) -> Evidence:
    """Return the recording's evidence. The result is shared while the recording lives, so do not change it."""
    asked = hints.start, hints.end, hints.tuning_cents
    latest = _latest.get(recording)
    if latest is None or latest[0] != asked:
        latest = _latest[recording] = asked, _cached_or_computed(recording, hints)
    return latest[1]


def _cached_or_computed(recording: Recording, hints: Hints) -> Evidence:
    if not (_caching.get() and recording.info.source):
        return listen(recording, hints)
    names = [field.name for field in fields(Evidence)]

    def pack() -> bytes:
        evidence, packed = listen(recording, hints), io.BytesIO()
        for value in (getattr(evidence, name) for name in names):
            np.save(packed, (value.start, value.stop) if isinstance(value, slice) else value)
        return packed.getvalue()

    made_from = __version__, names, recording.info.source.sha256, hints.start, hints.end, hints.tuning_cents
    key = hashlib.sha256(
        repr((*made_from, *recording.info.used_channels)).encode() + shipped_weights().head.tobytes()
    ).hexdigest()
    stored = io.BytesIO(cached("evidence", key, pack))
    values = {name: np.load(stored) for name in names}
    values["heard"] = slice(*values["heard"].tolist())
    return Evidence(**values)
