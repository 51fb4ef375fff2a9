import os
import subprocess
import sys

import pytest

KERNELS = """
import sys
import numpy as np
from scorelink.cli.terminal import show_notices
from scorelink.system.compiling import in_threads, kernel

@kernel
def double(x):
    return x + x

@kernel
def octave(hertz):
    return double(hertz)

show_notices()
print(*in_threads(octave, [eval(word) for word in sys.argv[1:]]))
"""


@pytest.fixture
def start(tmp_path):
    """Start a program with two kernels, whose cache can lie only within `tmp_path`."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    folders = {name: str(tmp_path / "cache") for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return lambda *words: subprocess.Popen(
        [sys.executable, "kernels.py", *words], cwd=tmp_path, env=os.environ | folders, **pipes
    )


def test_two_first_runs_at_once_say_so_and_leave_a_cache_that_serves_both(start):
    runs = [start("220"), start("220.5")]
    for run, expected in zip(runs, ("440\n", "441.0\n"), strict=True):
        out, errors = run.communicate()
        assert (out, errors.count("\n")) == (expected, 1)
        assert errors.startswith("scorelink: Compiling")
    assert start("220", "220.5").communicate() == ("440 441.0\n", "")


def test_a_damaged_cache_is_made_anew(start, tmp_path):
    start("220").communicate()
    cut, altered = sorted((tmp_path / "cache").rglob("*.nbc"))
    cut.write_bytes(cut.read_bytes()[:50])
    data = bytearray(altered.read_bytes())
    data[200:400] = bytes(200)
    altered.write_bytes(data)
    out, errors = start("220").communicate()
    assert (out, errors.count("Compiling"), errors.count("\n")) == ("440\n", 1, 1)
    assert start("220").communicate() == ("440\n", "")

    for file in (cut, altered):  # neither can be read, nor written
        file.unlink()
        file.mkdir()
    assert start("220").communicate() == ("440\n", errors)


@pytest.mark.skipif(sys.platform == "win32", reason="numba's last resort there is not set by the environment")
def test_without_any_folder_for_a_cache_the_work_is_still_done(start, tmp_path):
    for name in ("cache", "__pycache__"):  # a file in a folder's place stops even the superuser
        (tmp_path / name).touch()
    out, errors = start("220").communicate()
    assert (out, errors.count("\n")) == ("440\n", 1)
    assert "NUMBA_CACHE_DIR" in errors


@pytest.mark.parametrize(
    "broken",
    [
        "import sys\nsys.modules['scorelink.system.kernel_cache'] = None",  # as when one of its imports is gone
        "from scorelink.system import kernel_cache\nkernel_cache._CheckedCache._path = None",  # shows at first call
    ],
)
def test_when_numbas_private_parts_change_its_public_cache_serves(start, tmp_path, broken):
    (tmp_path / "kernels.py").write_text(f"{broken}{KERNELS}print(sum(octave.stats.cache_hits.values()))")
    assert [start("220").communicate()[0] for _ in range(2)] == ["440\n0\n", "440\n1\n"]


def test_a_changed_constant_or_kernel_in_another_file_is_noticed(start, tmp_path):
    (tmp_path / "kernels.py").write_text(
        "import other\nfrom scorelink.system.compiling import kernel\n"
        "@kernel\ndef outer(x):\n    return other.inner(x)\nprint(outer(10))"
    )
    inner = (
        "from ratio import RATIO\nfrom scorelink.system.compiling import *\n@inner_kernel\ndef inner(x):\n    return "
    )
    (tmp_path / "other.py").write_text(inner + "x * RATIO")
    (tmp_path / "ratio.py").write_text("RATIO = 2")
    assert start().communicate()[0] == "20\n"
    (tmp_path / "ratio.py").write_text("RATIO = 30")
    assert start().communicate()[0] == "300\n"
    (tmp_path / "other.py").write_text(inner + "x + RATIO + 1")
    assert start().communicate()[0] == "41\n"
