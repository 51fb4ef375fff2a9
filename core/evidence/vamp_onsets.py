"""Another Vamp plugin's onsets, as extra evidence for the aligner."""

import os
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from scorelink.audio.decode import decoding
from scorelink.audio.read import LIMIT_HOURS
from scorelink.audio.sound import Block
from scorelink.errors import InputError
from scorelink.files.access import PathLike
from scorelink.system import progress
from scorelink.system.arrays import Singles

STEP = 16384  # frames handed over at a time; vamphost cuts them to the plugin's own size
MAX_ONSET_RATE = 50  # a second, on average


def detect_onsets(transform: str, audio: PathLike) -> tuple[float, ...]:
    """Run another Vamp plugin on a recording, and return the times of its events in seconds.

    Args:
        transform: The plugin's output, as vamp:LIBRARY:PLUGIN[:OUTPUT].
        audio: The recording's file.
    """
    words = transform.removeprefix("vamp:").split(":")
    if len(words) not in (2, 3) or not all(words):
        raise InputError(f"{transform!r} names no plugin. Write it as vamp:LIBRARY:PLUGIN[:OUTPUT].", option="onsets")
    vampyhost = _host()
    key = _installed(vampyhost, ":".join(words[:2]))
    with decoding(Path(audio)) as sound:
        index = _output_index(vampyhost, key, words[2] if words[2:] else None, sound.rate)
        plugin = vampyhost.load_plugin(key, sound.rate, vampyhost.ADAPT_ALL)
        try:
            plugin.initialise(1, STEP, STEP)
        except TypeError:  # as vamphost reports a refusal
            raise InputError(f"{key} cannot work at {sound.rate} Hz. Choose another plugin.", option="onsets") from None
        times, seconds = set(), 0.0
        for number, step in enumerate(_steps(sound.blocks)):
            found = plugin.process_block(step[None], vampyhost.frame_to_realtime(number * STEP, sound.rate))
            times |= _times(found, index)
            seconds = (number + 1) * STEP / sound.rate
            if len(times) > MAX_ONSET_RATE * (seconds + 1):
                raise InputError(
                    f"{transform} marks too many events to be onsets. Choose another output.", option="onsets"
                )
            if seconds > LIMIT_HOURS * 3600:  # which the aligner goes on to refuse
                break
            progress.report("Detecting onsets", min(1, seconds / (sound.duration or np.inf)))
        times |= _times(plugin.get_remaining_features(), index)
        plugin.unload()
    return tuple(sorted(time for time in times if 0 <= time <= seconds))


def _host() -> ModuleType:
    try:
        return import_module("vampyhost")
    except ImportError:
        raise InputError(
            "running another Vamp plugin needs the package vamphost, which is missing here. It exists only "
            "for Python 3.11 to 3.13, on macOS and on Linux x86-64.",
            "Leave $onsets out, or install scorelink there.",
            option="onsets",
        ) from None


def _installed(vampyhost: ModuleType, key: str) -> str:
    """Return an installed plugin's key as vamphost spells it."""
    # Debian keeps plugins in a folder that vamphost does not know.
    if "VAMP_PATH" not in os.environ and (triplet := sysconfig.get_config_var("MULTIARCH")):
        os.environ["VAMP_PATH"] = os.pathsep.join([*vampyhost.get_plugin_path(), f"/usr/lib/{triplet}/vamp"])
    keys: list[str] = vampyhost.list_plugins()
    for installed in keys:
        if installed.casefold() == key.casefold():
            return installed
    others = f"Choose from: {', '.join(keys)}" if keys else "Install it, or set VAMP_PATH to its folder"
    raise InputError(f"there is no Vamp plugin {key}. {others}.", option="onsets")


def _output_index(vampyhost: ModuleType, key: str, identifier: str | None, rate: int) -> int:
    """Return the index of the named output, or else of the first that gives events and not a curve."""
    try:
        plugin = vampyhost.load_plugin(key, rate, vampyhost.ADAPT_NONE)
    except TypeError:
        raise InputError(
            f"{key} cannot be loaded. Install it again, or choose another plugin.", option="onsets"
        ) from None
    events: dict[str, int] = {
        output["identifier"]: output["output_index"]
        for output in plugin.get_outputs()
        if output["sampleType"] == vampyhost.VARIABLE_SAMPLE_RATE or output.get("binCount") == 0
    }
    plugin.unload()
    if not events:
        raise InputError(f"{key} gives only curves, and marks no events. Choose an onset detector.", option="onsets")
    if identifier and identifier not in events:
        raise InputError(
            f"{key} has no output {identifier!r} of events. Choose from: {', '.join(events)}.", option="onsets"
        )
    return events[identifier or ("onsets" if "onsets" in events else next(iter(events)))]


def _steps(blocks: Iterable[Block]) -> Iterator[Singles]:
    """Yield mono samples in blocks of `STEP`, the last padded with zeros."""
    rest = np.zeros(0, np.float32)
    for block in blocks:
        rest = np.concatenate([rest, block.mean(axis=1)])
        while len(rest) >= STEP:
            yield rest[:STEP]
            rest = rest[STEP:]
    if len(rest):
        yield np.pad(rest, (0, STEP - len(rest)))


def _times(found: dict[int, list[dict[str, Any]]], index: int) -> set[float]:
    return {feature["timestamp"].to_float() for feature in found.get(index, ()) if "timestamp" in feature}
