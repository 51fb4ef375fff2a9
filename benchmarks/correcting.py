"""How long the app takes over a correction, on the takes of ../shared/bench that last about five minutes.

python benchmarks/correcting.py [SET/NAME...]

Each figure runs from the page's request to the new take's data: aligning again, measuring, saving and answering.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from bench import cases, print_table

from scorelink.app.server import running_app

FIVE_MINUTES = ("asap/Beethoven_8-2", "asap/Debussy", "asap/Liszt")
MOVES = 5  # in each take, spread over it


def ask(address: str, body: object = None) -> dict:
    with build_opener(ProxyHandler({})).open(address, body and json.dumps(body).encode()) as response:
        return json.load(response)


def correction_times(score: Path, audio: Path, folder: Path) -> tuple[list[float], list[float], int]:
    """Return the seconds of CPU time and of waiting for each correction, and the take's number of notes."""
    with running_app(folder, 0, [score, audio]) as server:
        [work] = server.app.works.values()
        [take] = work.takes
        while not take.ready:
            assert not take.refusal, take.refusal
            time.sleep(0.2)
        address = f"{server.address.replace('?token=', '')}/works/{work.key}/takes/{take.number}"
        spent, waited = [], []
        for index in range(1, MOVES + 1):
            place = index * len(take.alignment.bars) // (MOVES + 1)
            bar = take.alignment.bars[place]
            seconds = round(bar.start + 0.15, 3)
            move = {"bar": bar.bar, "quarter": bar.quarters[0], "occurrence": bar.occurrence, "seconds": seconds}
            cpu, clock = time.process_time(), time.perf_counter()
            ask(f"{address}/moves", {"moves": [move]})
            assert ask(address)["bars"][place]["start"] == seconds
            spent.append(time.process_time() - cpu)
            waited.append(time.perf_counter() - clock)
        return spent, waited, len(take.alignment.notes)


if __name__ == "__main__":
    rows = {}
    for case in cases(*sys.argv[1:] or FIVE_MINUTES):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["XDG_STATE_HOME"] = scratch  # the score last used stays the user's own
            *times, notes = correction_times(case.score, case.audio, Path(scratch))
        figures = [f"{statistics.median(each):.2f} ({max(each):.2f})" for each in times]
        rows[case.name] = [f"{case.seconds:.0f}", f"{notes:,}", *figures]
    print_table(["Seconds of music", "Notes", "CPU seconds: median (most)", "Seconds waited"], rows)
