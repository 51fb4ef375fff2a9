import pytest

from scorelink import InputError
from scorelink.cli.follow.devices import Device, choose_device

WINDOWS = [
    Device(1, "Microphone (Realtek High Defini", "MME"),
    Device(2, "Microphone (Yeti)", "MME"),
    Device(6, "Microphone (Realtek High Definition Audio)", "Windows DirectSound"),
    Device(7, "Microphone (Yeti)", "Windows DirectSound"),
    Device(11, "Microphone (Realtek High Definition Audio)", "Windows WASAPI"),
    Device(12, "Microphone (Yeti)", "Windows WASAPI"),
]


@pytest.mark.parametrize(
    ("name", "number"), [("yeti", 2), ("Microphone (Yeti)", 2), ("Definition", 6), ("yeti wasapi", 12), ("7", 7)]
)
def test_a_device_that_is_listed_for_each_interface_is_one_device(name, number):
    assert choose_device(name, WINDOWS).number == number


def test_a_whole_name_wins_over_a_part():
    assert choose_device("default", [Device(0, "sysdefault", "ALSA"), Device(1, "default", "ALSA")]).number == 1


@pytest.mark.parametrize(("name", "message"), [("micro", r"Several.* 2 Microphone \(Yeti\) \(MME\)\.$"), ("3", "none")])
def test_two_devices_or_none_get_a_list(name, message):
    with pytest.raises(InputError, match=message):
        choose_device(name, WINDOWS)
