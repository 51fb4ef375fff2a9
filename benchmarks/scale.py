"""How scorelink scales, on the rendered piano cases of ../shared/bench. Needs Linux and the test extra.

python benchmarks/scale.py length     CPU time for a piece, and for the piece ten times over
python benchmarks/scale.py hour       memory, time and accuracy for 50,000 notes in one recording
python benchmarks/scale.py workers    a batch on two workers against one; needs two idle cores
python benchmarks/scale.py transfer   true bar marks, moved between performances
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import chain, permutations
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from bench import Case, cases, join, timed

import scorelink
from scorelink.bridge import transfer_marks

NOTES = 50_000
TOLERANCE = 0.05  # seconds
COPIES = 20  # of each of the six recordings, so that starting the workers is a small part of the batch
SCORELINK = [sys.executable, "-m", "scorelink"]
CORES = sorted(os.sched_getaffinity(0))


def hits(alignment: scorelink.Alignment, case: Case) -> int:
    found = {(played.note.id, played.occurrence): played.onset for played in alignment.notes}
    return sum(abs(found.get(key, np.inf) - onset) <= TOLERANCE for key, onset in case.onsets.items())


def align_joined(pieces: list[Case], folder: Path) -> tuple[float, int]:
    """Return the CPU seconds from the files to the alignment, and the number of notes that it has right."""
    case = join(pieces, folder / "joined.wav")
    alignment, spent = timed(scorelink.align, [piece.score for piece in pieces], case.audio)
    return spent, hits(alignment, case)


def length(folder: Path) -> None:
    for piece in (next(cases("vienna")), list(cases("repeats"))[1]):
        align_joined([piece], folder)  # loads the compiled code
        before = [align_joined([piece], folder) for _ in range(5)]
        tenfold, all_right = align_joined([piece] * 10, folder)
        after = [align_joined([piece], folder) for _ in range(5)]  # on both sides, so that a drift in speed cancels
        once, right = np.mean(before + after, axis=0)
        shares = f"{right / len(piece.onsets):.1%} and {all_right / len(piece.onsets) / 10:.1%} within 50 ms"
        print(f"{piece.audio.stem}: {once:.2f} s, ten times over {tenfold:.2f} s, ratio {tenfold / once:.1f}; {shares}")


def hour(folder: Path) -> None:
    distinct, pieces = list(cases("asap", "repeats")), []
    for piece in chain(distinct, sorted(distinct, key=lambda piece: piece.seconds / len(piece.onsets))):
        if sum(len(each.onsets) for each in pieces) < NOTES:
            pieces.append(piece)
    align_joined([next(cases("vienna"))], folder)  # loads the compiled code
    alone = {piece.audio: align_joined([piece], folder) for piece in distinct}
    seconds, right = np.sum([alone[piece.audio] for piece in pieces], axis=0)
    case, out = join(pieces, folder / "hour.wav"), folder / "hour.json"
    command = [*SCORELINK, "align", *(piece.score for piece in pieces), case.audio, "-o", out]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    notes, together = len(case.onsets), hits(scorelink.read_alignment(out), case)
    print(f"{len(pieces)} movements, {case.seconds / 60:.0f} minutes, {notes:,} notes")
    print(f"peak memory of the command: {usage.ru_maxrss * 1024 / 1e9:.2f} GB")
    print(f"CPU time: {usage.ru_utime + usage.ru_stime:.1f} s for the command, {seconds:.1f} s for the pieces alone")
    print(f"within 50 ms: {together / notes:.2%} in one recording, {right / notes:.2%} alone")


def workers(folder: Path) -> None:
    pieces, manifest, took = list(cases("vienna")), folder / "takes.csv", {}
    scorelink.align(pieces[0].score, pieces[0].audio)  # compiles, if need be
    manifest.write_text("score,audio\n" + "".join(f"{piece.score},{piece.audio}\n" for piece in pieces) * COPIES)
    for count in (1, 2):
        command = [*SCORELINK, "batch", manifest, "-o", folder / str(count), "--workers", str(count)]
        os.sched_setaffinity(0, CORES[:count])  # or one worker would decode, and have its results saved, on a second
        start, before = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(command, check=True, capture_output=True)
        took[count] = time.perf_counter() - start
        print(f"{count} on as many cores: {took[count]:.1f} s, with {sum(os.times()[2:4]) - before:.1f} s of CPU time")
    print(f"{len(pieces) * COPIES} recordings; two workers have {took[1] / took[2]:.2f} times the throughput of one")


def true_bars(case: Case, score: scorelink.Score) -> dict[str, float]:
    """Return the mean true onset of the notes that open each playing of a bar."""
    opening = {
        note.id: note.bar for note in score.notes if note.quarter == score.bars[note.bar].quarter and not note.grace
    }
    onsets = defaultdict(list)
    for (key, occurrence), onset in case.onsets.items():
        if key in opening:
            onsets[f"{opening[key]}/{occurrence}"].append(onset)
    return {label: float(np.mean(times)) for label, times in onsets.items()}


def transfer(folder: Path) -> None:
    takes = [(case, scorelink.align(case.score, case.audio)) for case in cases("vienna")]
    errors, marks, moved = defaultdict(list), folder / "marks.txt", folder / "moved.txt"
    for (one, source), (other, target) in permutations(takes, 2):
        if one.score == other.score:
            given, wanted = true_bars(one, source.score), true_bars(other, target.score)
            marks.write_text("".join(f"{seconds}\t{seconds}\t{label}\n" for label, seconds in given.items()))
            transfer_marks(marks, moved, source=source, target=target)
            found = {line.split()[2]: float(line.split()[0]) for line in moved.read_text().splitlines()}
            errors[one.score.stem] += [abs(found.get(label, np.inf) - wanted[label]) for label in given.keys() & wanted]
    for name, each in {**errors, "all": list(chain(*errors.values()))}.items():
        print(f"{name}: {np.mean(np.array(each) <= TOLERANCE):.1%} of {len(each)} bars within 50 ms")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (length, hour, workers, transfer)}
    if not sys.argv[1:] or set(sys.argv[1:]) - parts.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
