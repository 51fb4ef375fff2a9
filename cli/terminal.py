"""What the user sees while a command runs: progress, warnings and errors, all on stderr."""

import io
import logging
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from scorelink.errors import ScorelinkWarning
from scorelink.system import progress

CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def one_line(text: str) -> str:
    """Text without line breaks, or codes that a terminal would obey."""
    return CONTROLS.sub(" ", text)


def say(text: str) -> None:
    """Print a line of results."""
    _bar.clear()
    print(one_line(text))


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows in columns."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def tell(text: str) -> None:
    """Print how the work is going."""
    _bar.clear()
    print(one_line(text), file=sys.stderr)


def complain(text: str) -> None:
    """Print an error or a warning."""
    tell(f"scorelink: {text}")


def show_notices() -> None:
    """Start printing what the library logs, such as that it is compiling."""
    logger = logging.getLogger("scorelink")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Notices())
    logger.propagate = False


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage())


def is_interruption(error: BaseException | None) -> bool:
    """Return whether an error is Ctrl-C, which leaves a numba kernel as the cause of a SystemError."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def handle_signal(stack: ExitStack, number: int, handler: Callable[..., object] | signal.Handlers) -> None:
    """Set a signal's handler until the stack closes. Only the main thread may set one."""
    if threading.current_thread() is threading.main_thread():
        stack.callback(signal.signal, number, signal.signal(number, handler))


@contextmanager
def reporting() -> Iterator[None]:
    """Show progress on a terminal and each warning as one line, and let a request to end clean up as Ctrl-C does."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("default", ScorelinkWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        handle_signal(stack, signal.SIGTERM, signal.default_int_handler)
        if sys.stderr.isatty():
            stack.enter_context(progress.watching(_bar.show))
            stack.callback(_bar.clear)
        yield


class _ProgressBar:
    """One line, for the stage that is under way."""

    def __init__(self) -> None:
        self._stage, self._open = "", ExitStack()

    def show(self, stage: str, share: float) -> None:
        from tqdm import tqdm

        if stage != self._stage:
            self.clear()
            layout = "{desc:<28} {percentage:3.0f}% |{bar:30}|"
            self._line = tqdm(desc=one_line(stage), total=100, leave=False, miniters=0, bar_format=layout)
            self._stage = stage
            self._open.callback(self._line.close)
        self._line.update(round(100 * min(share, 1)) - self._line.n)

    def clear(self) -> None:
        self._stage = ""
        self._open.close()


_bar = _ProgressBar()
