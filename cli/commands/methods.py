"""`scorelink methods`."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from scorelink.cli.terminal import say, say_table
from scorelink.methods import METHODS, find_method


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Choose one with 'scorelink align --method NAME', and change its constants with --set NAME=VALUE."
    parser.add_argument("name", nargs="?", metavar="NAME", help="list this method's settings, with their defaults")


def run(arguments: Namespace) -> None:
    if arguments.name is None:
        say_table((method.name, method.description) for method in METHODS)
    elif settings := find_method(arguments.name).settings():
        for name, value in asdict(settings).items():
            say(f"{name}={('yes' if value else 'no') if isinstance(value, bool) else value}")
    else:
        say(f"The method {arguments.name} has no settings.")
