import json
import os
import subprocess
import sys
from pkgutil import resolve_name

import pytest
from needs import EXAMPLE_AUDIO, EXAMPLE_SCORE

import scorelink
from scorelink.system.precompiling import listed_kernels

KERNELS = """
import os
from scorelink.system.compiling import kernel

@kernel
def double(x):
    return x + x

if "{stage}" == "later" and os.environ.get("FAIL_IN_HELPER") and os.environ["FIRST_PID"] != str(os.getpid()):
    os._exit(1)
"""
PROGRAM = """
import os, pathlib
os.environ["FIRST_PID"] = str(os.getpid())
from scorelink.system import precompiling
from stages import first, later

setting = "import pathlib, scorelink.system.precompiling as p; p.KERNELS = pathlib.Path('kernels.json'); "
exec(setting)
precompiling.HELPER, precompiling.thread_count = setting + precompiling.HELPER, lambda: 2
with precompiling.compiling_ahead():
    print(first.double(1), later.double(2.0), *(len(each.double.stats.cache_hits) for each in (first, later)))
"""


def test_the_listed_kernels_are_those_that_an_alignment_calls():
    scorelink.align(EXAMPLE_SCORE, EXAMPLE_AUDIO)
    stale = [each.name for each in listed_kernels() if each.signature not in resolve_name(each.name).signatures]
    assert not stale, "Run: python tests/kernel_list.py"


@pytest.mark.parametrize(("fails", "printed"), [("", "2 4.0 0 1\n"), ("yes", "2 4.0 0 0\n")], ids=["works", "fails"])
def test_a_helper_compiles_the_later_kernels_and_is_not_needed(tmp_path, fails, printed):
    (tmp_path / "stages").mkdir()
    for stage in ("first", "later"):
        (tmp_path / "stages" / f"{stage}.py").write_text(KERNELS.format(stage=stage))
    rows = [["stages.first:double", 1, ["int64"]], ["stages.later:double", 2, ["float64"]]]
    (tmp_path / "kernels.json").write_text(json.dumps(rows))
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path), "FAIL_IN_HELPER": fails}
    words = [sys.executable, "-c", PROGRAM]
    run = subprocess.run(words, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == (printed, "")
