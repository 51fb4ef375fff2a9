"""Ending a performance between two blocks of sound."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from scorelink.cli.terminal import handle_signal


@dataclass(slots=True)
class Stop:
    asked: bool = False
    saving: bool = False  # from then on, nothing interrupts


@contextmanager
def noting_stop() -> Iterator[Stop]:
    """Record the first Ctrl-C without stopping. A second one interrupts, in case a device is stuck.

    Raised at any moment, KeyboardInterrupt may cut a chord in two, or leave a numba kernel as a SystemError.
    """
    stop = Stop()

    def note(*_: object) -> None:
        if stop.asked and not stop.saving:
            raise KeyboardInterrupt
        stop.asked = True

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) is signal.default_int_handler:
                handle_signal(stack, number, note)
        yield stop
