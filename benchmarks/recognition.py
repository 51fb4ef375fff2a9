"""How high the Vamp plugin ranks a recording's own score among all of the bench's, by sound alone.

python benchmarks/recognition.py [SET[/NAME]...]
"""

import sys
from collections import defaultdict

from bench import cases, print_table

import scorelink
from scorelink.alignment.hints import Hints
from scorelink.audio.read import read_recording
from scorelink.evidence.listen import listen
from scorelink.recognition.likeness import likeness, score_signature, sound_signature
from scorelink.recognition.search import TRIED_BY_SOUND

signatures = {path: score_signature(scorelink.read_score(path)) for path in {case.score for case in cases()}}
ranks = defaultdict(list)
for case in cases(*sys.argv[1:]):
    sound = sound_signature(listen(read_recording(case.audio), Hints()))
    order = sorted(signatures, key=lambda path: -likeness(sound, signatures[path]))
    ranks[case.set].append(order.index(case.score) + 1)
ranks["all"] = [rank for row in ranks.values() for rank in row]
print(f"Among {len(signatures)} scores:")
counts = {
    name: [len(row), row.count(1), sum(r <= TRIED_BY_SOUND for r in row), max(row)] for name, row in ranks.items()
}
heading = ["recordings", "first", f"in the first {TRIED_BY_SOUND}", "worst rank"]
print_table(heading, {name: list(map(str, row)) for name, row in counts.items()})
