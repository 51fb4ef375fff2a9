import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="on Windows the work is not done in a child")

# The real program, with `scorelink methods` standing for work that is halfway through an output.
PROGRAM = """
import ctypes, resource, sys, time
from scorelink.cli import supervisor
from scorelink.cli.commands import methods
from scorelink.files.access import writing

def run(arguments):
    with writing("take.csv") as draft:
        draft.write_text("half")
        print("ready", flush=True)
        {work}

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
methods.run = run
sys.exit(supervisor.work())
"""


def start(work, folder, env=None):
    parent = f"from scorelink.cli import supervisor as s; s.WORK = {PROGRAM.format(work=work)!r}; exit(s.main())"
    words = [sys.executable, "-c", parent, "methods"]
    process = subprocess.Popen(words, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "ready\n"
    return process


def test_a_crash_in_native_code_ends_as_one_line(tmp_path):
    process = start("ctypes.string_at(0)", tmp_path)
    errors = process.communicate(timeout=20)[1]
    assert (process.returncode, errors.count("\n")) == (2, 1)
    assert "crashed" in errors
    assert not (tmp_path / "take.csv").exists()


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 130), ("SIGKILL", -9)])
def test_stopping_the_program_stops_the_work_and_leaves_no_file(tmp_path, name, status):
    process = start("for _ in range(600): time.sleep(0.05)", tmp_path)
    process.send_signal(getattr(signal, name))
    assert process.communicate(timeout=20)[1] == "scorelink: Stopped.\n"
    assert process.returncode == status
    assert not list(tmp_path.iterdir())


def test_work_that_is_left_in_a_thread_prints_no_dump_of_leaked_objects(tmp_path):
    """The app ends so on Ctrl-C, without waiting for a recording that is being resampled."""
    job = "lambda stream=__import__('soxr').ResampleStream(44100, 16000, 1): time.sleep(60)"
    process = start(f"__import__('threading').Thread(target={job}, daemon=True).start(); print('saved')", tmp_path)
    assert (process.stdout.read(), process.stderr.read(), process.wait(20)) == ("saved\n", "", 0)
    process.communicate()


def test_a_name_with_an_accent_is_used_under_an_ascii_locale(tmp_path):
    ascii_only = {"LC_ALL": "C", "LANG": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    process = start("open('Premi\\xe8re', 'w').close(); print('Premi\\xe8re')", tmp_path, os.environ | ascii_only)
    assert (process.stdout.read(), process.wait(20)) == ("Première\n", 0)
    process.communicate()
    assert (tmp_path / "Première").exists()
