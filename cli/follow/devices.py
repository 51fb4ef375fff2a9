"""The sound devices that can record, and choosing one by name."""

from collections.abc import Sequence
from typing import NamedTuple

from scorelink.cli.installation import how_to_install
from scorelink.errors import InputError

OTHERWISE = "name an audio file, or give - for raw PCM on stdin"


class Device(NamedTuple):
    number: int
    name: str
    interface: str  # PortAudio's host API. Windows lists a device once for each

    def __str__(self) -> str:
        return f"{self.number} {self.name} ({self.interface})"


def recording_devices() -> list[Device]:
    """At least one, with those of the system's default interface first."""
    try:
        import sounddevice
    except ImportError:
        raise InputError(f"A sound device needs sounddevice. Without it, {OTHERWISE}. {how_to_install()}") from None
    except OSError:
        raise InputError(f"A sound device needs PortAudio (on Debian: libportaudio2). Or {OTHERWISE}.") from None
    found = [each for each in sounddevice.query_devices() if each["max_input_channels"]]
    if not found:
        raise InputError(f"No sound device that can record was found. Connect a microphone, {OTHERWISE}.")
    found.sort(key=lambda each: each["hostapi"] != sounddevice.default.hostapi)
    return [Device(each["index"], each["name"], sounddevice.query_hostapis(each["hostapi"])["name"]) for each in found]


def choose_device(wanted: str, devices: Sequence[Device]) -> Device:
    """Return the first device that has this number or name, or these words in its name and interface."""
    text = wanted.strip().casefold()
    if text.isdecimal():
        found = [each for each in devices if each.number == int(text)]
    else:
        found = [each for each in devices if text in (each.name.casefold(), _label(each))]
        found = found or [each for each in devices if all(word in _label(each) for word in text.split())]
    if not found:
        raise InputError(f"The sound device {wanted} cannot be opened: there is none such. {choices(devices)}")
    rivals = [each for each in found if each.interface == found[0].interface]
    if len(rivals) > 1:
        raise InputError(f"Several sound devices match {wanted}. {choices(rivals)}")
    return found[0]


def choices(devices: Sequence[Device]) -> str:
    return f"Choose a number for --device from: {'; '.join(map(str, devices))}."


def _label(device: Device) -> str:
    return f"{device.name}, {device.interface}".casefold()
