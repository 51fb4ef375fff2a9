"""`scorelink install`, and the table of plugins that it knows."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from scorelink.cli.terminal import say
from scorelink.files.access import expand_home


@dataclass(frozen=True, slots=True)
class Plugin:
    """Something that another program starts."""

    name: str
    description: str
    installer: str  # a module with install(folder, **folders) and remove(folder), which yield lines for the user
    folders: dict[str, str] = field(default_factory=dict)  # further flags that name a folder, with their help


PLUGINS = (
    Plugin("app", "the app, in the desktop's menu", "scorelink.app.desktop.installer"),
    Plugin(
        "vamp",
        "the plugin for Sonic Visualiser and other Vamp hosts",
        "scorelink.plugins.vamp.installer",
        {"scores": "the folder whose scores the plugin offers (default: Documents/scorelink)"},
    ),
    Plugin("musescore", "the plugin for MuseScore 3 and 4", "scorelink.plugins.musescore.installer"),
)


def add_arguments(parser: ArgumentParser) -> None:
    choices = parser.add_subparsers(title="plugins", metavar="PLUGIN", required=True)
    for plugin in PLUGINS:
        text = plugin.description
        choice = choices.add_parser(plugin.name, help=text, description=f"Install {text}.", allow_abbrev=False)
        for name, text in {"dir": "where to put it (default: where the host looks)", **plugin.folders}.items():
            choice.add_argument(f"--{name}", type=_folder, metavar="DIR", help=text)
        choice.add_argument("--remove", action="store_true", help="take it away again")
        choice.set_defaults(plugin=plugin)


def run(arguments: Namespace) -> None:
    installer = import_module(arguments.plugin.installer)
    folders = {name: getattr(arguments, name) for name in arguments.plugin.folders}
    for line in installer.remove(arguments.dir) if arguments.remove else installer.install(arguments.dir, **folders):
        say(line)


def _folder(text: str) -> Path:
    return expand_home(text).absolute()
