"""Redraw the tables of Joder, Essid and Richard on the bench in ../shared, as Markdown for docs/joder.md.

python benchmarks/joder_tables.py accuracy | pruning | structure
python benchmarks/joder_tables.py speed PYTHON      PYTHON is an interpreter that has synctoolbox

Set NUMBA_NUM_THREADS=1 and OMP_NUM_THREADS=1. Times are CPU times.
"""

import resource
import sys
from collections import defaultdict
from functools import lru_cache

import numpy as np
from bench import Case, cases, print_table, synctoolbox_seconds, timed

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.audio.read import to_recording
from scorelink.methods import find_method
from scorelink.methods.joder.aligner import time_notes, with_own_route
from scorelink.methods.joder.task import Task
from scorelink.route.take import RoutedTake, find_take

SETS = ("vienna", "asap", "band")
CRFS = [f"{name}{more}" for name in ("mcrf", "smcrf", "htcrf") for more in ("", " neighbourhood=1")]
ACCURACY = [
    "blcrf", *CRFS, "mcrf onset_weight=0", "htcrf onset_weight=0", "htcrf onset_weight=100", "hdtm",
    "hdtm tempogram_weight=0", "dtw", "onset-dtw", "msdtw", "chord-hmm",
    *(f"onset-hmm onset_weight={b}" for b in (0, 0.1, 1, 10, 50, 100)),
]  # fmt: skip
PRUNING = {  # by the exact system that they are held against
    "mcrf pruning=none": ["mcrf pruning=beam", *(f"mcrf threshold={eta}" for eta in (10000, 1000, 100, 50, 20))],
    "smcrf pruning=none": ["smcrf threshold=50"],
    "htcrf pruning=none": ["htcrf threshold=50"],
    "onset-hmm pruning=none": [
        "onset-hmm pruning=beam",
        "onset-hmm pruning=radius",
        *(f"onset-hmm threshold={eta}" for eta in (1000, 200, 100, 50, 20, 10, 5)),
    ],
    "onset-dtw": ["msdtw"],
}


@lru_cache(2)
def start(case: Case) -> tuple[RoutedTake, Task]:
    """Return the route and the features, which all systems share."""
    recording = to_recording(case.audio)
    take = find_take(scorelink.read_score(case.score), recording, Hints())
    return take, Task.of(take, recording)


def judge(case: Case, alignment: scorelink.Alignment) -> list[float]:
    """Return the percent within 300, 100 and 50 ms, and the 90th and 95th percentile of the errors in ms."""
    onsets = defaultdict(list)
    for played in alignment.notes:
        onsets[case.key(played.note), played.occurrence].append(played.onset)
    figures = case.judge(onsets)
    errors = [min(abs(t - onset) for t in onsets[k, n]) for k, n, onset in case.truth if (k, n) in onsets]
    return [figures["300ms"], figures["100ms"], figures["50ms"], *1000 * np.percentile(errors, [90, 95])]


def model(system: str):
    name, *changes = system.split()
    return find_method(name).settings(dict(change.split("=") for change in changes))


def warm_up(systems) -> None:
    task = start(next(cases("bach10/01-s")))[1]
    for system in systems:
        model(system).decode(task)


def accuracy() -> None:
    """Print tables I and III of 2011, table 2 of the HDTM and table 1 of 2010. The neighbourhood skips asap."""
    warm_up(["smcrf", "mcrf neighbourhood=1"])
    found = defaultdict(list)
    for case in cases(*SETS):
        for system in ACCURACY:
            if case.set != "asap" or "neighbourhood" not in system:
                alignment, spent = timed(time_notes, *start(case), model(system))
                found[system, case.set].append([*judge(case, alignment), 100 * spent / alignment.audio.duration])
    means = {key: np.mean(figures, axis=0) for key, figures in found.items()}
    rows = {}
    for system in ACCURACY:
        rates = [" / ".join(f"{x:.1f}" for x in means[system, s][:3]) if (system, s) in means else "" for s in SETS]
        rows[system] = [*rates, "{:.0f} / {:.0f}".format(*means[system, "vienna"][3:5])]
        rows[system].append(f"{means[system, 'vienna'][5]:.2f}")
    print_table([*SETS, "90th / 95th percentile on vienna, ms", "% of real time on vienna"], rows)


def pruning() -> None:
    """Print table II of 2011 and table 2 of 2010. Exact htcrf and DTW, which are slow, skip asap."""
    warm_up(["smcrf"])
    found = defaultdict(list)
    for case in cases(*SETS):
        task = start(case)[1]
        for exact, systems in PRUNING.items():
            if case.set == "asap" and exact.startswith(("htcrf", "onset-dtw")):
                continue
            runs = [timed(model(system).decode, task) for system in (exact, *systems)]
            paths = [np.repeat(timing.label_indices, np.diff(timing.boundary_frames).astype(int)) for timing, _ in runs]
            for system, (timing, spent), path in zip(systems, runs[1:], paths[1:], strict=True):
                same = np.count_nonzero(path == paths[0])
                found[system, case.set].append(
                    [same, path.size, timing.cells_explored, runs[0][0].cells_explored, spent, runs[0][1]]
                )
                if same < 0.999 * path.size and system.endswith("crf threshold=50"):
                    print(f"{system} on {case.name}: {same / path.size:.1%} of frames unchanged", file=sys.stderr)
    rows = defaultdict(lambda: [""] * len(SETS))
    for (system, name), counts in found.items():
        same, space, spent = 100 * np.divide(*np.sum(counts, axis=0).reshape(-1, 2).T)
        rows[system][SETS.index(name)] = f"{same:.2f} / {space:.1f} / {spent:.0f}"
    print_table([f"{name}: unchanged / space / time, %" for name in SETS], rows)


def seams(case: Case) -> str:
    """Return the bar lines nearest to where the recording starts, jumps and stops, as the paper's systems were told."""
    score = start(case)[0].score
    quarters = {case.key(note): note.quarter for note in score.notes}
    played = np.array([quarters[key] for key, _, _ in sorted(case.truth, key=lambda row: row[2]) if key in quarters])
    leaps = np.flatnonzero(np.abs(np.diff(played)) > 2 * score.bars[1].duration)
    places = played[[0, -1, *leaps, *(leaps + 1)]]
    return ",".join(min(score.bars, key=lambda bar: abs(bar.quarter - place)).number for place in places)


def structure() -> None:
    """Print table IV. `exact` is the recording that a case of `structure` was cut from."""
    found = defaultdict(list)
    for case in cases("structure"):
        whole = next(cases(*(f"{name}/{case.name.rpartition('-')[0]}" for name in ("bach10", "vienna"))))
        for system in CRFS:
            jumps = [f"{system} jumps=yes frontiers={seams(case)}", f"{system} jumps=yes frontiers=all"]
            figures = [judge(each, with_own_route(*start(each), model(system), None))[0] for each in (whole, case)]
            figures += [judge(each, time_notes(*start(each), model(jumps[0])))[0] for each in (whole, case)]
            figures += [judge(case, time_notes(*start(case), model(other)))[0] for other in (jumps[1], system)]
            found[system].append(figures)
    heading = ["no jumps: exact", "changed", "jumps at the seams: exact", "changed", "at all bars: changed"]
    rows = {system: [f"{x:.1f}" for x in np.mean(figures, axis=0)] for system, figures in found.items()}
    print_table([*heading, "route search: changed"], rows)


def speed(python: str) -> None:
    """Print the time from the files to the result, in warm processes: a first, short case is not counted."""
    chosen = [next(cases(name)) for name in ("bach10/01-s", "vienna/Mozart", "asap/Chopin_Ballades_1")]
    ours = [timed(scorelink.align, case.score, case.audio, method="htcrf") for case in chosen]
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    peers = synctoolbox_seconds(python, chosen)
    rows = {
        case.name: [f"{alignment.audio.duration:.0f}", f"{spent:.1f}", f"{peer:.1f}", f"{peer / spent:.1f}"]
        for case, (alignment, spent), peer in list(zip(chosen, ours, peers, strict=True))[1:]
    }
    print_table(["audio, s", "htcrf, s", "synctoolbox, s", "ratio"], rows)
    print(f"\nPeak memory of htcrf: {memory:.2f} GB")


if __name__ == "__main__":
    tables = {table.__name__: table for table in (accuracy, pruning, structure, speed)}
    if len(sys.argv) < 2 or sys.argv[1] not in tables:
        sys.exit(__doc__)
    tables[sys.argv[1]](*sys.argv[2:])
