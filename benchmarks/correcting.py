"""How long the app takes over a correction, on takes of ../shared/bench.

python benchmarks/correcting.py               three takes of about five minutes, and an hour of movements in one take
python benchmarks/correcting.py SET/NAME...   those takes; "hour" is the long one

Each figure runs from the page's request to the new take's data: aligning again, measuring, saving and answering. It is
also given as a ratio to aligning the whole take again with the same anchors, from evidence that is at hand.
"""

import json
import os
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
from bench import Case, cases, join, print_table, timed

from scorelink.app.media.sound import recording_of
from scorelink.app.server import running_app
from scorelink.correcting.realigning import realign

USUAL = ("asap/Beethoven_8-2", "asap/Debussy", "asap/Liszt", "hour")
MOVES = 9  # in each take, spread over it
MANY_NOTES = 10_000  # above this, the page asks for the findings afterwards
HOUR = 3600  # seconds


def ask(address: str, body: object = None) -> dict:
    with build_opener(ProxyHandler({})).open(address, body and json.dumps(body).encode()) as response:
        return json.load(response)


def takes(names: list[str], folder: Path) -> Iterator[tuple[str, list[Path], Case]]:
    """Yield each take's name, scores and case."""
    for name in names:
        if name != "hour":
            yield from ((case.name, [case.score], case) for case in cases(name))
            continue
        pieces = []
        for piece in [*cases("asap", "repeats")] * 2:
            if sum(each.seconds for each in pieces) < HOUR:
                pieces.append(piece)
        yield f"{len(pieces)} movements", [piece.score for piece in pieces], join(pieces, folder / "hour.wav")


def measure(scores: list[Path], audio: Path, library: Path) -> list[str]:
    with running_app(library, 0, [*scores, audio]) as server:
        [work] = server.app.library.works()
        address = f"{server.address.replace('?token=', '')}/works/{work.description.id}"
        while not (state := ask(address)["takes"][0])["ready"]:
            assert not state["refusal"], state["refusal"]
            time.sleep(0.5)
        server.app.jobs.add((idle := threading.Event()).set)
        idle.wait()
        address, bars = f"{address}/takes/{state['number']}", work.alignment(work.description.takes[0]).bars
        spent, waited, query = [], [], "?findings=later" * (len(work.score.notes) > MANY_NOTES)
        for place in (index * len(bars) // (MOVES + 1) for index in range(1, MOVES + 1)):
            bar = bars[place]
            seconds = round(bar.start + 0.15, 3)
            move = {"bar": bar.bar, "quarter": bar.quarters[0], "occurrence": bar.occurrence, "seconds": seconds}
            cpu, clock = time.process_time(), time.perf_counter()
            ask(f"{address}/moves", {"moves": [move]})
            assert ask(address + query)["bars"][place]["start"] == seconds
            spent.append(time.process_time() - cpu)
            waited.append(time.perf_counter() - clock)
        corrected = work.alignment(work.description.takes[0])
    whole, whole_spent = timed(realign, corrected, recording_of(corrected.audio.source), corrected.anchors)
    onsets = {(played.note.id, played.occurrence): played.onset for played in whole.notes}
    apart = [abs(played.onset - onsets.get((played.note.id, played.occurrence), np.inf)) for played in corrected.notes]
    return [
        f"{corrected.audio.duration:.0f}",
        f"{len(corrected.notes):,}",
        *(f"{statistics.median(each):.2f} ({max(each):.2f})" for each in (spent, waited)),
        f"{statistics.median(spent) / whole_spent:.2f}",
        str(np.count_nonzero(np.array(apart) > 0.05)),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = scratch  # the score last used stays the user's own
        rows = {
            name: measure(scores, case.audio, Path(scratch, name))
            for name, scores, case in takes(sys.argv[1:] or list(USUAL), Path(scratch))
        }
    columns = ["CPU seconds: median (most)", "Seconds waited", "Ratio to the whole", "Notes over 50 ms from the whole"]
    print_table(["Seconds of music", "Notes", *columns], rows)
