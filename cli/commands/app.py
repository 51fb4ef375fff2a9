"""`scorelink app`."""

import sys
import threading
import time
import webbrowser
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path

from scorelink.cli.follow import port_number
from scorelink.cli.terminal import say, tell
from scorelink.files.access import check_input, expand_home
from scorelink.text.times import text_to_seconds

ABANDONED = 180  # seconds without an open page, after which --until-closed ends


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "The first line printed is the page's address. Ctrl-C ends it; every change is saved by then."
    files = "a score and its recordings, or saved alignments; without any, choose them in the page"
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help=files)
    parser.add_argument("--port", type=_port, metavar="N", help="without it, any that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--folder", type=expand_home, metavar="DIR", help="for new work (default: Documents/scorelink)")
    parser.add_argument(
        "--play-from", type=_seconds, metavar="TIME", help="play the first take from here: 83.4 or 1:23"
    )
    parser.add_argument("--until-closed", action="store_true", help="end a few minutes after the last page has closed")


def run(arguments: Namespace) -> None:
    from scorelink.app.desktop.running import announcing, hand_over

    for path in arguments.files:
        check_input(path)
    files = [path.absolute() for path in arguments.files]
    own_server = arguments.port is not None or arguments.no_browser or arguments.folder
    if not own_server and (answer := hand_over(files, arguments.play_from)):
        say(answer.address)
        if not answer.shown:
            webbrowser.open(answer.address)
        return
    from scorelink.app.server import running_app

    with (
        running_app(arguments.folder, arguments.port or 0, files, arguments.play_from) as server,
        announcing(None if own_server else server.hand_over_address),
        suppress(KeyboardInterrupt),
    ):
        say(server.address)
        sys.stdout.flush()
        tell("scorelink is running at that address. Ctrl-C ends it.")
        if not arguments.no_browser:  # some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
        alone = 0
        while alone < ABANDONED or not arguments.until_closed:
            time.sleep(1)
            alone = 0 if server.app.in_use else alone + 1


def _port(text: str) -> int:
    return 0 if text == "0" else port_number(text)


def _seconds(text: str) -> float:
    if (seconds := text_to_seconds(text)) is None or seconds < 0:
        raise ArgumentTypeError(f"{text!r} is not a time such as 83.4 or 1:23.4")
    return seconds
