"""One request, and the table that routes add themselves to."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from scorelink.app.dropping.given import GivenFile
from scorelink.app.state import App, Record
from scorelink.app.work.description import WorkTake
from scorelink.app.work.work import Work
from scorelink.errors import InputError
from scorelink.text.records import from_record

WORK = "/works/{work}"
TAKE = WORK + "/takes/{take:int}"
NO_WORK = "That work is no longer in the library. Go back to the start, and look in the bin or drop its .json files."


@dataclass(frozen=True, slots=True)
class Call:
    app: App
    path: dict[str, Any]  # the parameters in the address
    body: Any
    query: Mapping[str, str] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)

    @property
    def work(self) -> Work:
        if work := self.app.library.find(self.path["work"]):
            return work
        raise HTTPException(404, NO_WORK)

    @property
    def take(self) -> WorkTake:
        if take := self.work.description.find_take(self.path["take"]):
            return take
        raise HTTPException(404, "That take is no longer in this work. Load the page again.")

    @contextmanager
    def changing(self, *, by_bar: bool = False) -> Iterator[Work]:
        """Hold the work for a change. One that counts `by_bar` must have been meant for the score as it is now."""
        work = self.work
        if self.app.library.is_in_bin(work):
            raise InputError("This work is in the bin. Put it back from the start page to change it.")
        meant = self.query.get("music") or work.description.score.music
        with self.app.changing(work):
            if by_bar and meant not in ("", work.description.score.music):
                raise InputError("The score has just changed, so that was not saved. Do it again in the new score.")
            yield work

    def given(self, index: int) -> GivenFile:
        if not 0 <= index < len(self.app.given):
            raise HTTPException(404, "That file is no longer at hand. Drop it again.")
        return self.app.given[index]

    def read(self, kind: Any, record: Any) -> Any:
        try:
            return from_record(kind, record)
        except ValueError as error:
            raise HTTPException(400, str(error)) from None


Handler = Callable[[Call], Record | Response | None]  # None answers with the state of the work
ROUTES: list[tuple[str, str, Handler]] = []


def route(method: str, path: str) -> Callable[[Handler], Handler]:
    def listed(handler: Handler) -> Handler:
        ROUTES.append((method, path, handler))
        return handler

    return listed


def typed_text(text: str, what: str, longest: int) -> str:
    """Return what the user has typed, on one line."""
    if not 0 < len(text := " ".join(text.split())) <= longest:
        raise InputError(f"{what} needs some text, of up to {longest} letters.")
    return text
