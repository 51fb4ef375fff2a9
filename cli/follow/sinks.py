"""The ways to tell a position. Each is a context manager that gives a function to call with every one."""

import json
import shutil
import socket
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scorelink.alignment.notes_csv import COLUMNS, note_rows
from scorelink.cli.terminal import complain, one_line
from scorelink.errors import InputError, ScorelinkWarning
from scorelink.files.access import writing
from scorelink.live.follower import Position
from scorelink.score.model import Score
from scorelink.score.numbering import Numbering
from scorelink.text.tables import write_table
from scorelink.text.times import seconds_to_text

Tell = Callable[[Position], None]

MIN_FOLLOWED_CHORDS = 10  # in a row; other music seldom passes for more


class Tally:
    """Counts what has been followed, for a warning at the end."""

    def __init__(self) -> None:
        self.chords, self._run, self._longest_run = 0, 0, 0

    def tell(self, position: Position) -> None:
        self.chords += bool(position.notes)
        self._run = 0 if position.lost else self._run + bool(position.notes)
        self._longest_run = max(self._longest_run, self._run)

    @property
    def followed(self) -> bool:
        """Return whether a passage was followed with confidence. In a very short take, every chord must be."""
        return self._longest_run >= MIN_FOLLOWED_CHORDS or 0 < self.chords == self._run


def record(position: Position, numbering: Numbering) -> dict[str, Any]:
    """Return a position as the fields of a JSON line or an OSC message."""
    return {
        "seconds": round(position.seconds, 4),
        "bar": numbering.label(position.bar),
        "occurrence": position.occurrence,
        "beat": round(position.beat, 4),
        "quarter": round(position.quarter, 6),
        "tempo": round(position.tempo, 1),
        "confidence": round(position.confidence, 3),
        "notes": [
            {"note_id": played.note.id, "occurrence": played.occurrence, "pitch": played.note.pitch}
            for played in position.notes
        ],
    }


@contextmanager
def terminal(score: Score) -> Iterator[Tell]:
    """Show one line that is written over. A file gets a line for each bar, and for each loss of the place."""
    numbering, live, shown = Numbering(score), sys.stdout.isatty(), None

    def tell(position: Position) -> None:
        nonlocal shown
        again = f" (pass {position.occurrence})" * (position.occurrence > 1)
        line = one_line(
            f"{seconds_to_text(position.seconds)}  {'LOST, near ' * position.lost}bar {numbering.label(position.bar)}"
            f"{again}  beat {position.beat:.2f}  tempo {position.tempo:.0f}  confidence {position.confidence:.0%}"
        )
        if live:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line:<{width}.{width}}", end="", flush=True)
        elif shown != (position.bar, position.occurrence, position.lost):
            print(line, flush=True)
        shown = position.bar, position.occurrence, position.lost

    try:
        yield tell
    finally:
        if live and shown:
            print()


@contextmanager
def json_lines(score: Score) -> Iterator[Tell]:
    numbering = Numbering(score)
    yield lambda position: print(json.dumps(record(position, numbering)), flush=True)


@contextmanager
def notes_csv(score: Score, path: Path, inputs: Iterable[Path]) -> Iterator[Tell]:
    with writing(path, inputs) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_table(file, COLUMNS, ())
        yield lambda position: write_table(file, (), note_rows(score, position.notes))


@contextmanager
def osc(score: Score, host: str, port: int) -> Iterator[Tell]:
    from pythonosc.udp_client import SimpleUDPClient

    try:  # the name is looked up once, and IPv4 goes first because few receivers listen to anything else
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM), key=lambda found: found[0])
        client = SimpleUDPClient(str(address[0]), port, family=family)
    except (OSError, UnicodeError):
        raise InputError(
            f"there is no host {host!r}. Give only the port to reach this computer.", option="osc"
        ) from None
    numbering = Numbering(score)

    def tell(position: Position) -> None:
        fields = record(position, numbering)
        notes = fields.pop("notes")
        try:
            client.send_message("/scorelink/position", list(fields.values()))
            for note in notes:
                client.send_message("/scorelink/note", list(note.values()))
        except OSError as error:  # the performance goes on
            warnings.warn(f"OSC messages cannot be sent to {host}: {error.strerror}.", ScorelinkWarning, 1)

    with client:
        yield tell


@contextmanager
def page(score: Score, host: str, port: int) -> Iterator[Tell]:
    from scorelink.cli.follow.server import serving
    from scorelink.player.live import LivePage

    live = LivePage(score)
    with serving(live.html, host, port) as server:
        complain(f"the score is at http://{host}:{server.server_port}/")
        yield lambda position: server.publish(live.event(position))
