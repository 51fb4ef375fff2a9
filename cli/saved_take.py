"""`scorelink align take.json` and `scorelink align take.sv`: what a saved take says in place of the arguments."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scorelink.alignment.options import Options
from scorelink.audio.read import read_recording
from scorelink.bridge.saved_take import AlignedTake, find_score
from scorelink.cli.terminal import say
from scorelink.formats.outputs import Output
from scorelink.formats.table import find_format
from scorelink.formats.updating import outputs_beside
from scorelink.recognition.candidates import likely_scores
from scorelink.recognition.search import recognise
from scorelink.score.model import Score


def options_of(take: AlignedTake, typed: Mapping[str, Any]) -> Options:
    """Return the take's options, changed by those typed now. An empty one drops the take's."""
    kept = Options.from_pairs(take.origin.options, take.origin.method)
    if "model" in typed or typed.get("method", kept.method) != kept.method:
        kept = kept.without("method", "model", "settings")
    if "onsets" in typed:
        kept = kept.without("onset_times")
    settings = {**kept.settings, **typed.get("settings", {})}
    kept = replace(kept.without(*typed), settings=settings)
    flags = [f"--method {kept.method}"] * (kept.method != "default")
    if flags := flags + [_flag(name, text) for name, text in kept.to_pairs() if name != "onset_times"]:
        say(f"As before: {' '.join(flags)}")
    return kept.changed(**{name: value for name, value in typed.items() if value != ""} | {"settings": settings})


def score_of(take: AlignedTake, audio: Path, pages: str | None) -> Score:
    """Return the take's score. A session with the plugin's marks names none, so it is looked for by its sound."""
    if score := find_score(take, pages):
        return score
    scores, advice = likely_scores([audio.parent, take.path.parent], audio.stem), f"Name it yourself: {take.afresh}"
    score = recognise(scores, read_recording(audio), advice, expression=False).score
    say(f"Found the score {score.source.path if score.source else score.title}")
    return score


def outputs_to_update(take: AlignedTake, inputs: list[Path]) -> tuple[list[Output], list[Path]]:
    """Return the outputs to write again, and the files to leave. Those named like another take's JSON are its."""
    if take.alignment is None and take.path.with_suffix(".json").exists():
        return [Output(take.path, find_format(take.path.suffix), {})], []
    return outputs_beside(take.path, inputs)


def _flag(name: str, text: str) -> str:
    switches = {"True": f"--{name}", "False": f"--no-{name}"}
    return f"--set {text}" if name == "settings" else switches.get(text, f"--{name} {text}")
