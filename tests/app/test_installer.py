"""The entry in the desktop's menu."""

import configparser
import plistlib
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread
from needs import program

from scorelink.app.desktop import build
from scorelink.app.desktop.installer import WORDS, install, remove

ODD_PYTHON = "/home/Jos\u00e9/my tools/100%/python"


def test_the_command_installs_and_removes_this_systems_entry(command, tmp_path):
    status, out, _ = command("install", "app", "--dir", "menu")
    [entry] = (tmp_path / "menu").iterdir()
    assert (status, str(entry) in out) == (0, True)
    if sys.platform == "win32":
        assert " ".join(WORDS).encode("utf-16-le") in entry.read_bytes()
    assert (command("install", "app", "--dir", "menu", "--remove")[0], entry.exists()) == (0, False)


def test_a_desktop_entry_names_this_python_and_an_icon(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", ODD_PYTHON)
    list(install(tmp_path, "linux"))
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(tmp_path / "scorelink.desktop", encoding="utf-8")
    entry = parser["Desktop Entry"]
    assert shlex.split(entry["Exec"]) == [ODD_PYTHON.replace("%", "%%"), *WORDS, "%F"]
    assert imread(entry["Icon"]).shape == (256, 256, 4)


def test_a_bundle_has_a_compiled_launcher_for_both_kinds_of_mac(tmp_path):
    list(install(tmp_path, "darwin"))
    contents = tmp_path / "scorelink.app" / "Contents"
    information = plistlib.loads((contents / "Info.plist").read_bytes())
    launcher = (contents / "MacOS" / information["CFBundleExecutable"]).read_bytes()
    assert launcher.startswith(bytes.fromhex("cafebabe00000002"))
    assert launcher.count(build.source_digest().encode()) == 2, (
        "Run: python -m scorelink.app.desktop.build app/desktop/built"
    )
    assert information["NSDocumentsFolderUsageDescription"]
    assert imread(contents / "Resources" / "scorelink.icns").shape == (256, 256, 4)
    list(remove(tmp_path, "darwin"))
    assert not contents.parent.exists()


@pytest.fixture(scope="module")
def native_launcher():
    if sys.platform == "win32":
        pytest.skip("The launcher needs POSIX")
    return build.compile_launcher([program("cc", "gcc", "clang")])


@pytest.mark.parametrize(
    ("python", "shown"),
    [
        ('echo "$@"', " ".join(WORDS)),
        ("seq 1000 >&2; echo 'No module named \"scorelink\"' >&2; exit 1", 'No module named "scorelink"'),
        (None, "my tools 100% cannot be started: No such file"),
    ],
    ids=["it runs", "it fails", "Python has gone"],
)
def test_the_launcher_runs_this_python_and_shows_a_failure(tmp_path, monkeypatch, native_launcher, python, shown):
    """The launcher is built for this system, and a script that prints its arguments stands in for osascript."""
    monkeypatch.setattr(sys, "executable", str(tmp_path / "Jos\u00e9 my tools 100%"))
    list(install(tmp_path, "darwin"))
    (launcher := tmp_path / "scorelink.app" / "Contents" / "MacOS" / "scorelink").write_bytes(native_launcher)
    for path, line in ((tmp_path / "osascript", 'echo ALERT "$@"'), (Path(sys.executable), python)):
        if line:
            path.write_text(f"#!/bin/sh\n{line}\n")
            path.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    done = subprocess.run([launcher], capture_output=True, encoding="utf-8", check=True, timeout=60)
    assert (shown in done.stdout, "ALERT" in done.stdout) == (True, shown != " ".join(WORDS))
