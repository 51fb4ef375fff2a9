"""A work's score, engraved for whichever width the page asks for."""

import threading
import warnings
from dataclasses import replace
from functools import lru_cache

from scorelink.app.wording import describe_error
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.player.data import score_data, to_json
from scorelink.player.engraving import engrave
from scorelink.player.notation import Notation, notation_of
from scorelink.score.model import Score

MIN_WIDTH, MAX_WIDTH = 600, 8000  # Verovio's units
CACHED_WIDTHS = 3  # widths


class Drawing:
    def __init__(self, score: Score) -> None:
        self._score, self._lock = score, threading.RLock()
        self._made: Notation | None = None
        self._engraved = lru_cache(CACHED_WIDTHS)(lambda width: engrave(self._notation(), width))

    def data(self, title: str) -> str:
        return to_json(score_data(self._score, self._notation(), title))

    def html(self, width: int) -> str:
        with self._lock:  # one Verovio at a time, however the window is pulled about
            return self._engraved(min(max(width, MIN_WIDTH), MAX_WIDTH))

    def _notation(self) -> Notation:
        with self._lock:
            if self._made is None:
                try:
                    self._made = notation_of(self._score)
                except InputError as error:
                    self._made = notation_of(replace(self._score, source=None))
                    warnings.warn(
                        f"{describe_error(error)} Only its notes are drawn, until you drop the score here.",
                        ScorelinkWarning,
                        stacklevel=1,
                    )
            return self._made
