"""`scorelink align take.json` and `scorelink align take.sv`: what a saved take says in place of the arguments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scorelink.alignment.sources import options_to_keywords
from scorelink.audio.read import read_recording
from scorelink.bridge.saved_take import AlignedTake, find_score
from scorelink.cli.terminal import say
from scorelink.formats.outputs import Output
from scorelink.formats.table import find_format
from scorelink.formats.updating import outputs_beside
from scorelink.recognition.candidates import likely_scores
from scorelink.recognition.search import recognise
from scorelink.score.model import Score


def options_of(take: AlignedTake, given: Mapping[str, Any]) -> dict[str, Any]:
    """The take's options under those given now. An empty one drops the take's."""
    kept = options_to_keywords(take.origin.options) | {"method": take.origin.method}
    kept |= {name: text for name, text in take.origin.options if name == "onsets"}
    if "model" in given or given.get("method", take.origin.method) != take.origin.method:
        kept = {name: value for name, value in kept.items() if name not in ("method", "model", "settings")}
    settings = kept.pop("settings", {}) | given.get("settings", {})
    kept = {name: value for name, value in kept.items() if name not in given and (name, value) != ("method", "default")}
    if flags := [*(_flag(*option) for option in kept.items()), *(f"--set {k}={v}" for k, v in settings.items())]:
        say(f"As before: {' '.join(flags)}")
    return kept | {name: value for name, value in given.items() if value != ""} | {"settings": settings}


def score_of(take: AlignedTake, audio: Path) -> Score:
    """A session with the plugin's marks names no score, so it is looked for as the plugin does."""
    if score := find_score(take):
        return score
    scores, advice = likely_scores([audio.parent, take.path.parent], audio.stem), f"Name it yourself: {take.afresh}"
    score = recognise(scores, read_recording(audio), advice, expression=False).score
    say(f"Found the score {score.source.path if score.source else score.title}")
    return score


def outputs_to_update(take: AlignedTake, inputs: list[Path]) -> tuple[list[Output], list[Path]]:
    """As `outputs_beside`. If the JSON of a session's name is another take's, so are its other namesakes."""
    if take.alignment is None and take.path.with_suffix(".json").exists():
        return [Output(take.path, find_format(take.path.suffix), {})], []
    return outputs_beside(take.path, inputs)


def _flag(name: str, value: object) -> str:
    return f"--{name}" if value is True else f"--no-{name}" if value is False else f"--{name} {value}"
