"""How exact and how fast the followers are, and how soon the default finds a player again. Needs ../shared.

python benchmarks/following.py notes [CASE...]   the share of the notes that are announced in time, by set
python benchmarks/following.py speed             CPU time for 20 ms blocks of a nine-minute ballade, by each method
python benchmarks/following.py restarts          seconds to find a player who stops, and starts again anywhere
"""

import os
import sys
import time
from collections import defaultdict

os.environ["NUMBA_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
from bench import Case, cases, print_table

from scorelink import Follower, read_score
from scorelink.audio.read import read_recording
from scorelink.audio.recording import RATE
from scorelink.live import METHODS

BLOCKS = 50  # a second
MINUTE = 60 * BLOCKS
BEFORE, SILENCE, AFTER = 8, 1.5, 10  # seconds of a restart
TOLERANCE = 0.3  # seconds
RUN = 3  # positions in a row that must be right


def notes(*prefixes: str) -> None:
    sets = defaultdict(list)
    for case in cases(*prefixes):
        onsets = defaultdict(list)
        for position in Follower(case.score, RATE).feed(read_recording(case.audio).samples):
            for played in position.notes:
                onsets[case.key(played.note), played.occurrence].append(played.onset)
        figures = case.judge(onsets)
        sets[case.set].append([figures[f"{limit}ms"] for limit in (50, 100, 300)])
    rows = {name: [f"{share:.1f}" for share in (*np.mean(all_, 0), np.min(all_, 0)[-1])] for name, all_ in sets.items()}
    print_table(["50 ms", "100 ms", "300 ms", "Worst case at 300 ms"], rows)


def speed() -> None:
    [case] = cases("asap/Chopin_Ballades")
    score, (samples, rate) = read_score(case.score), soundfile.read(case.audio, dtype="float32")
    print(f"{len(score.notes)} notes, {case.seconds:.0f} s at {rate} Hz; CPU milliseconds for a block of 20")
    print(f"{'':10}  x real time  median  99th percentile  longest  first minute  last minute")
    means = {}
    for method in METHODS:
        follower, spent = Follower(score, rate, method=method), []
        for first in range(0, samples.size, rate // BLOCKS):
            begun = time.process_time()
            follower.feed(samples[first : first + rate // BLOCKS])
            spent.append(1000 * (time.process_time() - begun))
        means[method], (median, high, longest) = np.mean(spent), np.percentile(spent, [50, 99, 100])
        figures = f"{1000 / BLOCKS / means[method]:12.0f} {median:7.2f} {high:16.2f} {longest:8.2f}"
        print(f"{method:10} {figures} {np.mean(spent[:MINUTE]):13.2f} {np.mean(spent[-MINUTE:]):12.2f}", flush=True)
    print(f"The default takes {means['default'] / means['onset-cqt']:.2f} times as long as onset-cqt.")


def restarts() -> None:
    rng = np.random.default_rng(0)
    delays = [delay for case in cases("vienna", "asap", "violin") for delay in _restarts(case, rng)]
    shares = ", ".join(f"{np.mean(np.array(delays) <= limit):.0%} within {limit} s" for limit in (3, 5, AFTER))
    print(f"{len(delays)} restarts: median {np.median(delays):.1f} s; {shares}")


def _restarts(case: Case, rng: np.random.Generator) -> list[float]:
    """Return the delays after restarts. A passage that is written twice counts as missed if the other is chosen."""
    score, (samples, rate) = read_score(case.score), soundfile.read(case.audio, dtype="float32", always_2d=True)
    truth, onsets, delays = defaultdict(list), np.array(list(case.onsets.values())), []
    for (key, _), onset in case.onsets.items():
        truth[key].append(onset)
    for start in rng.choice(onsets[onsets < onsets.max() - AFTER], 2) - 0.03:
        follower, stop, run = Follower(score, rate), round((onsets.min() + BEFORE) * rate), []
        follower.feed(samples[:stop])
        follower.feed(rng.normal(0, samples.std() / 300, round(SILENCE * rate)))
        for position in follower.feed(samples[round(start * rate) :][: AFTER * rate]):
            delay = position.seconds - stop / rate - SILENCE
            played = [onset for each in position.notes for onset in truth[case.key(each.note)]]
            errors = [abs(start + delay - onset) for onset in played]
            if errors and len(run) < RUN:
                run = [*run, delay] if min(errors) <= TOLERANCE else []
        delays.append(run[0] if len(run) == RUN else np.inf)
    return delays


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["notes", *names]:
            notes(*names)
        case ["speed"]:
            speed()
        case ["restarts"]:
            restarts()
        case _:
            sys.exit(__doc__)
