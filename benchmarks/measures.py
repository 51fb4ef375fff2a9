"""What the bench's own expression.py does not tell: false alarms, extra notes, and the time that measuring takes.

python benchmarks/measures.py [SET...]
"""

import json
import sys
from collections import defaultdict

import numpy as np
from bench import DATA, cases, print_table, timed

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.audio.midi_take import read_midi_take
from scorelink.audio.read import read_recording
from scorelink.expression.measure import measure_expression

SETS = ("bach10", "piano", "violin", "song", "vienna", "asap", "practice/Bach", "practice/Chopin")
TOLERANCE = 0.06  # seconds between an extra note and the key that was pressed
KEYS = {
    (case["set"], case["name"]): DATA / case["performance"]
    for case in json.loads((DATA / "cases.json").read_text())
    if "performance" in case and "edit" not in case
}


def counts_of(case) -> list[float]:
    recording, read_seconds = timed(read_recording, case.audio)
    plain, align_seconds = timed(scorelink.align, case.score, recording, expression=False)
    alignment, measuring = timed(measure_expression, plain, recording, Hints())
    true = [played for played in alignment.notes if (case.key(played.note), played.occurrence) in case.onsets]
    extras, pressed = alignment.extra_notes, np.nan
    if keys := KEYS.get((case.set, case.name)):
        take = read_midi_take(keys)
        pressed = sum(
            any((take.pitches == each.pitch) & (abs(take.onsets - each.onset) < TOLERANCE)) for each in extras
        )
    return [
        len(true),
        sum(played.left_out for played in true),
        len(extras),
        pressed,
        read_seconds + align_seconds,
        measuring,
    ]


if __name__ == "__main__":
    for warming in cases("bach10/01-s", "piano/k265_short1"):
        counts_of(warming)
    sets = defaultdict(list)
    for case in cases(*(sys.argv[1:] or SETS)):
        sets[case.set].append(counts_of(case))
    rows = {}
    for name, counts in sets.items():
        notes, missed, extras, pressed, align_seconds, measuring = np.nansum(counts, axis=0)
        known = sum(each[2] for each in counts if not np.isnan(each[3]))
        real = f"{pressed / known:.0%}" if known else ""
        rows[name] = [f"{missed / notes:.1%}", f"{100 * extras / notes:.1f}", real, f"{measuring / align_seconds:.0%}"]
    print_table(["Played, but called left out", "Extra notes in 100", "Of those, really played", "Added time"], rows)
