from dataclasses import dataclass
from typing import Annotated, Literal

import pytest
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, ROOT

from scorelink.errors import InputError
from scorelink.methods import METHODS
from scorelink.methods.settings import change_settings
from scorelink.system.bounds import Between


@dataclass(frozen=True)
class Settings:
    onset_weight: Annotated[float, Between(0, 10)] = 1.0
    width: int = 3
    mixtures: Literal[1, 3] = 1
    jumps: bool = False


def test_settings_are_given_as_values_or_as_text():
    wanted = Settings(2.5, 7, 3, True)
    assert change_settings(Settings(), vars(wanted), "x") == wanted
    typed = {"onset-weight": " 2.5", "width": "7", "mixtures": "3", "jumps": "Yes"}
    assert change_settings(Settings(), typed, "x") == wanted


@pytest.mark.parametrize(
    ("name", "value", "way_out"),
    [
        ("weight", 1, "Choose from: onset_weight, width"),
        ("onset_weight", -1, "a number from 0 to 10"),
        ("onset_weight", "nan", "a number"),
        ("width", 2.5, "a whole number"),
        ("width", "inf", "a whole number"),
        ("mixtures", 2, "one of 1, 3"),
        ("jumps", "", "yes or no"),
    ],
)
def test_a_wrong_setting_is_refused_with_the_way_out(name, value, way_out):
    with pytest.raises(InputError, match=way_out):
        change_settings(Settings(), {name: value}, "x")


def test_the_default_method_has_nothing_to_set(command):
    status, _, err = command("align", EXAMPLE_SCORE, EXAMPLE_AUDIO, "--set", "jumps=yes")
    assert status == 2 and "has no setting 'jumps'" in err


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_method_is_in_the_docs_and_accepts_the_settings_that_it_lists(method, command):
    assert f"`{method.name}`" in (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    status, out, _ = command("methods", method.name)
    listed = dict(line.split("=") for line in out.splitlines() if "=" in line)
    assert status == 0 and bool(listed) == bool(method.defaults)
    assert method.settings(listed) == method.settings()
