"""What the scripts share: the cases of the bench in ../shared, CPU times, and Markdown tables."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import soundfile

from scorelink import Note

BENCH = Path(__file__).resolve().parents[2] / "shared" / "bench"
DATA, CACHE = BENCH / "data", Path.home() / ".cache" / "alignment-bench"
TICKS = 48  # in a quarter, in the keys of a truth
if not BENCH.is_dir():
    sys.exit(f"The bench is not in {BENCH}. Put the folder 'shared' beside this repository.")
sys.path.insert(0, str(BENCH))

from corpus import materialise  # noqa: E402
from judge import compare  # noqa: E402

SYNCTOOLBOX = """
import sys, time, peers
time.perf_counter = time.process_time
cases = [{"audio": audio, "order": order, "out": sys.argv[1]} for audio, order in zip(sys.argv[2::2], sys.argv[3::2])]
print("", *[peers.run(peers.synctoolbox, case)[1] for case in cases])
"""


@dataclass(frozen=True, eq=False)
class Case:
    set: str
    name: str
    score: Path
    order: Path  # the notes in the order played, which the peers need
    audio: Path
    truth: list[tuple[str, int, float]]  # key, occurrence and onset

    @property
    def seconds(self) -> float:
        return soundfile.info(self.audio).duration

    @cached_property
    def onsets(self) -> dict[tuple[str, int], float]:
        """Return the true onsets by key and occurrence."""
        return {(key, occurrence): onset for key, occurrence, onset in self.truth}

    def key(self, note: Note) -> str:
        """Return the truth's key for a note: its tick and pitch, or its id."""
        return f"{round(note.quarter * TICKS)}:{note.pitch}" if ":" in self.truth[0][0] else note.id

    def judge(self, onsets: dict[tuple[str, int], list[float]]) -> dict[str, float]:
        """Return the bench's own figures for onsets, which are given by key and occurrence."""
        return compare(self.truth, onsets)


def cases(*prefixes: str) -> Iterator[Case]:
    """Yield the cases whose SET/NAME starts with one of the prefixes, or all if none is given."""
    for entry in json.loads((DATA / "cases.json").read_text()):
        if f"{entry['set']}/{entry['name']}".startswith(prefixes or ""):
            files = DATA / entry["score"], DATA / entry["order"]
            yield Case(entry["set"], entry["name"], *files, *materialise(entry, DATA, CACHE))


def join(pieces: list[Case], path: Path) -> Case:
    """Join the cases into one recording, with the truth under the ids that joined movements get."""
    truth, start = [], 0.0
    with soundfile.SoundFile(path, "w", soundfile.info(pieces[0].audio).samplerate, 1) as file:
        for number, piece in enumerate(pieces, 1):
            file.write(soundfile.read(piece.audio, dtype="int16")[0])
            prefix = f"m{number}-" if len(pieces) > 1 else ""
            truth += [(prefix + key, n, start + onset) for key, n, onset in piece.truth]
            start += piece.seconds
    return replace(pieces[0], audio=path, truth=truth)


def timed(work, *arguments, **options):
    """Call a function, and return its result and the CPU seconds that it took."""
    began = time.process_time()
    return work(*arguments, **options), time.process_time() - began


def synctoolbox_seconds(python: str, chosen: list[Case]) -> list[float]:
    """Return synctoolbox's CPU seconds for each case, run in one process of the interpreter that has it."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [path for case in chosen for path in (case.audio, case.order)]
        command = [python, "-B", "-c", SYNCTOOLBOX, Path(folder, "out.csv"), *paths]
        printed = subprocess.run(command, cwd=BENCH, capture_output=True, text=True, check=True).stdout
    return [float(word) for word in printed.split()[-len(chosen) :]]  # after its own dots


def print_table(heading: list[str], rows: dict[str, list[str]]) -> None:
    for cells in (["", *heading], ["---"] * (len(heading) + 1), *([f"`{name}`", *row] for name, row in rows.items())):
        print(f"| {' | '.join(cells)} |")
