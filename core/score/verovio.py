"""Verovio, in a process of its own: it is native code, and an odd score can crash it."""

import json
import subprocess
import sys
from typing import Any, Literal

from scorelink.errors import InputError

Task = Literal["mei", "timemap", "svg"]

# On Windows, Verovio cannot open a path with a letter outside ASCII, so it gets its fonts by a relative one.
_START = """
import json, os, sys, verovio
os.chdir(os.path.dirname(verovio.__file__))
toolkit = verovio.toolkit(False)
if not toolkit.setResourcePath("data"):
    sys.exit("its fonts do not load")
print(end="\\0", flush=True)
"""
_WORKER = """
task, options, score = json.load(sys.stdin)
folder = options.pop("folder", None)
toolkit.setOptions({"xmlIdSeed": 1, **options})
if not toolkit.loadData(score):
    sys.exit(1)
if task == "mei":
    result = toolkit.getMEI()
elif task == "timemap":
    result = toolkit.renderToTimemap({"includeMeasures": True, "includeRests": True})
else:  # a file for each page, in the option "folder": together, those of a long work would fill the memory
    result = toolkit.getPageCount()
    for page in range(result):
        with open(os.path.join(folder, f"{page}.svg"), "wb") as file:
            file.write(toolkit.renderToSVG(page + 1).encode())
sys.stdout.write("\\0" + json.dumps(result))
"""


def run_verovio(task: Task, options: dict[str, object], score: bytes, *, timeout: float) -> Any:
    """Run Verovio on a score in UTF-8, and return the MEI, the timemap or the page count.

    Raises:
        InputError: It does not start, whatever the score.
        TimeoutError: It took more than `timeout` seconds.
        ChildProcessError: It "crashed" or "failed", as the message says.
    """
    request = json.dumps([task, options, score.decode()]).encode()
    command = [sys.executable, "-P", "-c", _START + _WORKER]
    try:
        done = subprocess.run(command, input=request, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    _, *parts = done.stdout.split(b"\0")  # one mark once it has started, and one before the result
    if not parts:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it crashed"
        raise InputError(f"Verovio does not start ({cause}). The score is not at fault: install scorelink again.")
    if done.returncode or len(parts) < 2:
        raise ChildProcessError("failed" if done.returncode in (0, 1) else "crashed")
    return json.loads(parts[-1])
