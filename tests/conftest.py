"""What tests in every folder share."""

import os
import runpy
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from kinds_of_score import any_score, song  # noqa: F401 (fixtures)
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE, EXAMPLES, SHARED, program

from scorelink import Alignment, Region, read_score
from scorelink.audio.read import read_recording
from scorelink.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def _fail_skips_in_ci(report):
    """CI installs every host, so a skip there hides something, unless it is for what CI cannot have."""
    if os.environ.get("SCORELINK_NO_SKIPS") and report.skipped and not hasattr(report, "wasxfail"):
        reason = str(report.longrepr[-1])
        no_shared = "shared" in reason and not SHARED.is_dir()
        no_wheel = "vamphost" in reason and sys.version_info >= (3, 14)  # .ci/oldest runs these
        if not (no_shared or no_wheel):
            report.outcome, report.longrepr = "failed", f"No test may skip in CI. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skips_in_ci((yield))


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Nothing that the tests align is kept in the user's cache, or taken from it."""
    with pytest.MonkeyPatch.context() as patch:
        folder = str(tmp_path_factory.mktemp("cache"))
        patch.setenv("XDG_CACHE_HOME", folder)
        patch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", folder)
        yield


@pytest.fixture(scope="session")
def example_alignment(tmp_path_factory):
    """The true alignment of the example (bars 1-16, then 1-32), pointing at copies of its files."""
    folder = tmp_path_factory.mktemp("example")
    score, audio = read_score(shutil.copy(EXAMPLE_SCORE, folder)), read_recording(shutil.copy(EXAMPLE_AUDIO, folder))
    bars, notes = runpy.run_path(str(EXAMPLES / "synthesise.py"))["perform"](score)
    lead_in = Region(start=0.0, end=bars[0].start, kind="silence")
    return Alignment(score=score, audio=audio.info, method="default", bars=bars, notes=notes, regions=(lead_in,))


@pytest.fixture(scope="module")
def browser():
    """Chromium. Not for the whole session, since Playwright holds its thread's event loop."""
    chromium = program("chromium", "chromium-browser")  # first, since Playwright itself cannot start on a bare system
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Run the command line in `tmp_path`, and return its exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*words: str | Path):
        status = main([str(word) for word in words])
        return status, *capfd.readouterr()

    return run
