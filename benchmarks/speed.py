"""The default aligner's speed and memory, beside its peers'. Needs ../shared, Linux and idle cores.

python benchmarks/speed.py peers PYTHON      warm, from audio file to note times, against synctoolbox and parangonar
python benchmarks/speed.py librosa [CASE...] the same against librosa's DTW and mere decoding, over vienna and asap
python benchmarks/speed.py command PYTHON    whole commands: time on a short piece, and memory on a nine-minute one
python benchmarks/speed.py stages            where the time goes

PYTHON is the interpreter of the environment in which the peers are installed.
"""

import csv
import io
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile
from bench import BENCH, Case, cases, print_table

import scorelink
from scorelink.system import progress

# The slow peers would take ten minutes over both piano sets, so they get one case of each kind.
SAMPLE = (
    "bach10/01-satb", "piano/k265_short1", "violin/john-garner", "ensemble", "vienna/Chopin_op10_no3_p01",
    "asap/Chopin_Etudes_op_10_12", "band/coconut",
)  # fmt: skip
ROUNDS = 3
LIBROSA_SCRIPT = "import csv, sys, peers; peers.run(peers.chroma_dtw, next(csv.DictReader(sys.stdin)))"


def listing(folder: str, *prefixes: str) -> str:
    command = [sys.executable, BENCH / "judge.py", folder, "--list", "--only", *prefixes]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def rows(listed: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(listed)))


def ours(listed: str) -> list[float]:
    pairs = [(scorelink.read_score(case["score"]), case["audio"]) for case in rows(listed)]
    scorelink.align(*pairs[0])
    return [seconds_of(scorelink.align, *pair, expression=False) for pair in pairs]


def seconds_of(work, *arguments, **options) -> float:
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def race(folder: str, python: str, names: list[str]) -> None:
    listed = listing(folder, *SAMPLE)
    seconds, own = sum(soundfile.info(case["audio"]).duration for case in rows(listed)), ours(listed)
    print(f"{len(own)} cases, {seconds:.0f} s of audio")
    print(f"scorelink    {sum(own):7.2f} s {seconds / sum(own):5.0f}x real time")
    for name in names:
        said = subprocess.run([python, BENCH / "peers.py", name], input=listed, capture_output=True, text=True).stdout
        theirs = [float(spent) for spent in re.findall(r"of audio\t([\d.]+) s", said)]
        ratios = [their / our for their, our in zip(theirs, own, strict=True)]
        print(
            f"{name:12} {sum(theirs):7.2f} s {seconds / sum(theirs):5.0f}x real time; scorelink is "
            f"{sum(theirs) / sum(own):.1f} times as fast (by case, {min(ratios):.1f} to {max(ratios):.1f})"
        )


def against_librosa(folder: str, *prefixes: str) -> None:
    """Time the aligners in turn in this process. Each one's best round counts, so compiling does not."""
    import peers

    def times(case: Case) -> np.ndarray:
        score, paths = (
            scorelink.read_score(case.score),
            {"audio": case.audio, "order": case.order, "out": f"{folder}/o"},
        )
        rounds = [
            [
                seconds_of(scorelink.align, score, case.audio, expression=False),
                seconds_of(scorelink.align, score, case.audio),
                peers.run(peers.chroma_dtw, paths)[1],
                seconds_of(soundfile.read, case.audio, dtype="float32"),
            ]
            for _ in range(ROUNDS)
        ]
        return np.append(np.min(rounds, axis=0), case.seconds)

    def cells(plain: float, full: float, librosa: float, decoding: float, length: float) -> list[str]:
        ratios = librosa / plain, librosa / full, plain / decoding, full / decoding
        return [f"{length / plain:.0f}", *(f"{ratio:.2f}" for ratio in ratios)]

    spent = {f"{case.set}/{case.name}": times(case) for case in cases(*(prefixes or ("vienna", "asap")))}
    sets = {name.partition("/")[0]: name.partition("/")[0] for name in spent} | {"all": ""}
    spent |= {name: sum(row for case, row in spent.items() if case.startswith(start)) for name, start in sets.items()}
    heading = [
        "Times real time",
        "Times librosa's speed",
        "with expression",
        "Times decoding's time",
        "with expression",
    ]
    print_table(heading, {name: cells(*row) for name, row in spent.items()})


def measure(command: list, *, given: str = "", **environment: str) -> tuple[float, float]:
    """Return the seconds that a command takes, and the megabytes of its largest process."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, stdin=subprocess.PIPE, text=True, env=os.environ | environment, **quiet)
    process.stdin.write(given)
    process.stdin.close()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def commands(folder: str, python: str) -> None:
    def align(listed: str) -> tuple[float, float]:
        [case] = rows(listed)
        words = [Path(sys.executable).with_name("scorelink"), "align", case["score"], case["audio"], "-o", case["out"]]
        return measure(words, NUMBA_CACHE_DIR=f"{folder}/compiled", XDG_CACHE_HOME=tempfile.mkdtemp(dir=folder))

    def librosa(listed: str) -> tuple[float, float]:
        return measure([python, "-c", LIBROSA_SCRIPT], given=listed, PYTHONPATH=str(BENCH))

    short, long = listing(folder, "vienna/Chopin_op10_no3_p01"), listing(folder, "asap/Chopin_Ballades_1")
    first = align(short)[0]
    later, theirs = (sorted(run(short)[0] for _ in range(5))[2] for run in (align, librosa))
    print(f"Chopin op. 10 no. 3: scorelink {later:.2f} s, librosa {theirs:.2f} s, ratio {later / theirs:.2f}")
    print(f"The first run: {first:.1f} s, {first / later:.1f} times a later one")
    own, other = align(long)[1], librosa(long)[1]
    print(f"Ballade: scorelink {own:.0f} MB, librosa {other:.0f} MB, ratio {own / other:.2f}")


def stages() -> None:
    chosen, spent, marks = list(cases("vienna", "asap")), Counter(), []
    scorelink.align(chosen[0].score, chosen[0].audio)
    for case in chosen:
        score = scorelink.read_score(case.score)
        with progress.watching(lambda stage, _: marks.append((stage, time.perf_counter()))):
            scorelink.align(score, case.audio)
        marks.append(("", time.perf_counter()))
    for (stage, start), (_, end) in pairwise(marks):
        spent[stage] += end - start
    del spent[""]
    print(*(f"{stage:24}{seconds / spent.total():5.0%}" for stage, seconds in spent.items()), sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        match sys.argv[1:]:
            case ["peers", python]:
                race(scratch, python, ["synctoolbox", "parangonar"])
            case ["librosa", *names]:
                against_librosa(scratch, *names)
            case ["command", python]:
                commands(scratch, python)
            case ["stages"]:
                stages()
            case _:
                sys.exit(__doc__)
