"""`scorelink follow`."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import ExitStack
from pathlib import Path

import scorelink
from scorelink.alignment.options import HINTS
from scorelink.cli.follow.stopping import Stop, noting_stop
from scorelink.cli.terminal import complain, is_interruption
from scorelink.errors import InputError
from scorelink.files.access import check_input
from scorelink.live import METHODS

STDIN = Path("-")
ENCODINGS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4"}  # by FFmpeg's names
LOOPBACK = "127.0.0.1"


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "It ends with the audio, or with Ctrl-C."
    parser.add_argument("score", type=Path, metavar="SCORE", help="MusicXML, MEI, MIDI, Humdrum or ABC")
    text = "an audio file, or - for raw PCM on stdin; without it, the microphone"
    parser.add_argument("audio", type=Path, nargs="?", metavar="AUDIO", help=text)
    parser.add_argument("--method", default="default", choices=METHODS, metavar="NAME", help=" or ".join(METHODS))
    for name in ("transpose", "tuning"):
        parser.add_argument(f"--{name}", metavar=HINTS[name]["metavar"], help=HINTS[name]["help"])

    group = parser.add_argument_group("input")
    group.add_argument("--device", metavar="NAME", help="a sound device, by its number or a part of its name")
    group.add_argument("--rate", type=int, metavar="HZ", help="of raw PCM (44100), or of the device")
    group.add_argument("--channels", type=int, metavar="N", help="of raw PCM, or of the device (1)")
    group.add_argument("--encoding", choices=ENCODINGS, help="of raw PCM (s16le)")
    text = "read a file at this many times real time: 1 with --serve or --osc, else 0, which is at once"
    group.add_argument("--speed", type=_speed, metavar="FACTOR", help=text)

    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="the notes, timed as they were announced")
    group.add_argument("--json", action="store_true", help="print a line of JSON for each position")
    group.add_argument("--osc", type=_address, metavar="[HOST:]PORT", help="send OSC messages there")
    group.add_argument("--serve", action="store_true", help="show the score in a browser on this computer")
    group.add_argument("--port", type=port_number, help="for --serve; without it, any that is free")


def run(arguments: Namespace) -> int:
    _check(arguments)
    from scorelink.cli.follow import sinks, sources

    inputs = [path for path in (arguments.score, arguments.audio) if path not in (None, STDIN)]
    for path in inputs:
        check_input(path)
    with ExitStack() as stack:
        score = scorelink.read_score(arguments.score)
        if arguments.audio is None:
            sound = stack.enter_context(sources.device(arguments.device, arguments.rate, arguments.channels))
        elif arguments.audio == STDIN:
            sound = sources.stdin(arguments.rate, arguments.channels, ENCODINGS[arguments.encoding or "s16le"])
        else:
            speed = float(bool(arguments.serve or arguments.osc)) if arguments.speed is None else arguments.speed
            sound = stack.enter_context(sources.file(arguments.audio, speed))
        options = {name: getattr(arguments, name) for name in ("method", "transpose", "tuning")}
        follower = scorelink.Follower(score, sound.rate, **options)
        wanted = [
            arguments.output and sinks.notes_csv(score, arguments.output, inputs),
            arguments.osc and sinks.osc(score, *arguments.osc),
            arguments.serve and sinks.page(score, LOOPBACK, arguments.port or 0),
            sinks.json_lines(score) if arguments.json else sinks.terminal(score),
        ]
        performance = arguments.audio in (None, STDIN)  # unlike a file, it cannot be had again, so its notes are kept
        stop = stack.enter_context(noting_stop()) if performance else Stop()
        tally = sinks.Tally()
        tellers = [tally.tell, *(stack.enter_context(sink) for sink in wanted if sink)]
        ending: BaseException | None = None
        try:
            for block in sound.blocks:
                for position in follower.feed(block):
                    for tell in tellers:
                        tell(position)
                if stop.asked:
                    raise KeyboardInterrupt
        except BaseException as error:
            if not (tally.chords and performance):
                raise
            ending = error
        finally:
            stop.saving = True
    if ending and not is_interruption(ending):  # which is the usual end of a performance
        raise ending
    if not tally.followed:
        complain(
            f"warning: nothing of {arguments.score} was followed with confidence. "
            "Check that the audio is of this score, or give --transpose."
        )
    return 0


def _check(arguments: Namespace) -> None:
    live, piped = arguments.audio is None, arguments.audio == STDIN
    uses = {
        "device": (live, "a sound device. Leave out AUDIO"),
        "rate": (live or piped, "raw PCM or a device. Give - as AUDIO"),
        "channels": (live or piped, "raw PCM or a device. Give - as AUDIO"),
        "encoding": (piped, "raw PCM. Give - as AUDIO"),
        "speed": (not live and not piped, "an audio file. Name one"),
        "port": (arguments.serve, "the page. Add --serve"),
    }
    for name, (fits, use) in uses.items():
        if getattr(arguments, name) is not None and not fits:
            raise InputError(f"--{name} is for {use}, or leave out --{name}.")
    if arguments.output and arguments.output.suffix.lower() not in (".csv", ""):
        raise InputError(": following writes only the notes CSV. End the name in .csv.", file=arguments.output)


def port_number(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 1 << 16):
        raise ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    return host.strip("[]") or LOOPBACK, port_number(port)


def _speed(text: str) -> float:
    from scorelink.text.times import text_to_number

    speed = text_to_number(text)
    if speed is None or not (speed == 0 or 0.01 <= speed < math.inf):
        raise ArgumentTypeError(f"{text!r} is not a speed such as 1 or 0.5")
    return speed
