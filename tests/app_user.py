"""A user of the app, who calls its routes without a server, and whose background jobs run only when asked."""

import json
import shutil
import warnings
from queue import SimpleQueue
from unittest.mock import patch

from lxml import etree
from starlette.routing import compile_path

from scorelink.app.routes import ROUTES, Call
from scorelink.app.state import App
from scorelink.errors import ScorelinkWarning
from scorelink.musescore_export.musicxml.from_notes import notate
from scorelink.player.data import to_json

PATTERNS = [(method, *compile_path(path), handler) for method, path, handler in ROUTES]


def write_score(score, path):
    path.write_bytes(etree.tostring(notate(score, None)))
    return path


class User:
    """A new one on the same library is a restart of the app, or a second app."""

    def __init__(self, library):
        self.library, self.queue, self.notices, self.key = library, SimpleQueue(), [], None
        with patch("scorelink.app.jobs._start_worker", lambda: self.queue):
            self.app = App(library)
        self.app.jobs.add = lambda job: None  # rehearsing only saves time

    def ask(self, method, path, body=None):
        """A path without a leading slash is within the work that was opened last."""
        path = path if path.startswith("/") else f"/works/{self.key}/{path}".rstrip("/")
        body = json.loads(to_json(body))
        for allowed, pattern, _, kinds, handler in PATTERNS:
            if allowed == method and (match := pattern.match(path)):
                call = Call(
                    self.app, {name: kinds[name].convert(text) for name, text in match.groupdict().items()}, body
                )
                answer = self._noting(lambda call=call, handler=handler: handler(call))
                return json.loads(to_json(self.app.describe(call.work) if answer is None else answer))
        raise LookupError(path)

    def _noting(self, action):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ScorelinkWarning)
            result = action()
        self.notices += [str(each.message) for each in caught]
        return result

    def upload(self, *paths):
        copies = [shutil.copyfile(path, self.app.inbox.new_path(path.name)) for path in paths]
        return {"files": [self.app.accept(copy)["index"] for copy in copies]}

    def drop(self, *paths, on_work=False, wait=True):
        opened = self.ask("POST", "takes" if on_work else "/works", self.upload(*paths))
        self.key = opened.get("work", self.key)
        if wait:
            self.wait()
        return opened

    def open(self, key=None):
        """Open a work from the start page, by default the latest."""
        self.key = key or self.works()[0]["key"]
        self.ask("POST", "open")
        return self.wait()

    def wait(self):
        """Run every job, and return the work's state."""
        if self.key and self.app.library.find(self.key):
            self.state()
        while not self.queue.empty():
            self._noting(self.queue.get())
        return self.key and self.app.library.find(self.key) and self.state()

    def works(self):
        return self.ask("GET", "/start")["recent"]

    def state(self):
        return self.ask("GET", "")

    @property
    def folder(self):
        return self.app.library.find(self.key).folder

    def take(self, name):
        state = self.state()
        return next(take for take in state["takes"] + state["closed"] if take["name"] == name)

    def do(self, name, action, body=None):
        return self.ask("POST", f"takes/{self.take(name)['number']}/{action}", body)

    def data(self, name):
        return self.ask("GET", f"takes/{self.take(name)['number']}")

    def move(self, name, played, by=0.05, run=""):
        """Drag a bar line, and return its new time."""
        bar = self.data(name)["bars"][played]
        move = {"bar": bar["bar"], "occurrence": bar["pass"], "quarter": bar["quarters"][0]}
        self.do(name, "moves", {"moves": [move | {"seconds": (seconds := round(bar["start"] + by, 3))}], "run": run})
        return seconds

    def corrections(self, name):
        return [(each["bar"], each["seconds"]) for each in self.data(name)["corrections"]]

    def label(self, text, bars="1"):
        return self.ask("POST", "labels", {"text": text, "bars": bars})

    def labels(self, name):
        return [(label["text"], label["first"]) for label in self.data(name)["labels"]]
