"""How many faults of generated pupils are named, how many findings are true, and what professionals get.

python benchmarks/findings.py pupils [FIRST_SEED [FONT]]     needs FluidSynth
python benchmarks/findings.py professionals

The limits in core/analysis/findings were chosen on the seeds from 0, with FluidR3. The defaults are other seeds, and
a sound font that nothing was trained on.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from bench import DATA, cases, print_table
from pupils import Fault, Pupil

import scorelink
from scorelink.score.repeats import written_route

FONT = "/usr/share/sounds/sf3/MuseScore_General.sf3"
PUPILS = 8  # for each piece
MAX_BARS = 44
PIECES = {  # and a pupil's quarters a minute
    Path(__file__).parents[1] / "examples" / "minuet.musicxml": 100,
    DATA / "piano" / "k265.musicxml": 70,
    DATA / "vienna" / "Mozart_K331_1st-mov.musicxml": 60,
    DATA / "asap" / "Mozart_12-1.musicxml": 90,
    DATA / "asap" / "Bach_Fugue_bwv_848.musicxml": 60,
}
PROFESSIONALS = ("piano", "violin", "bach10", "vienna", "asap", "repeats")


def lessons(first_seed: int, font: str):
    """Yield each pupil's faults, and the alignment of the recording."""
    with tempfile.TemporaryDirectory() as folder:
        for number, (path, tempo) in enumerate(PIECES.items()):
            score = scorelink.read_score(path)
            order = written_route(score)
            once = [bar for step, bar in enumerate(order) if bar not in order[:step] and score.bars[bar].continues]
            for seed in range(PUPILS):
                pupil = Pupil(score, once[:MAX_BARS], tempo, first_seed + PUPILS * number + seed)
                pupil.write(take := Path(folder, "take.wav"), font)
                yield pupil.faults, scorelink.align(score, take)


def names(finding: scorelink.Finding, fault: Fault, alignment: scorelink.Alignment) -> bool:
    """Return whether a finding is of a fault's kind, and in its bars."""
    bars = [played.bar for played in alignment.bars[finding.first : finding.last + 1]]
    return finding.kind == fault.kind and min(bars) <= fault.last and fault.first <= max(bars)


def judge(lessons) -> None:
    counts = defaultdict(Counter)
    for faults, alignment in lessons:
        found = scorelink.find_findings(alignment)
        for fault in faults:
            counts[fault.kind].update(faults=1, named=int(any(names(each, fault, alignment) for each in found)))
        for each in found:
            counts[each.kind].update(findings=1, true=int(any(names(each, fault, alignment) for fault in faults)))
    counts["all"] = sum(counts.values(), Counter())
    heading = ["faults", "named", "findings", "true"]
    print_table(heading, {kind: [str(row[column]) for column in heading] for kind, row in counts.items()})


def pupils(first_seed: str = "1000", font: str = FONT) -> None:
    judge(lessons(int(first_seed), font))


def professionals() -> None:
    """Print the findings in 100 bars. Most of these takes do have slips and rubato, so they are not all false."""
    rows, groups = {}, {"notes": ("wrong_note", "left_out", "extra_note"), "order": ("restart", "skip")}
    groups |= {"hesitation": ("hesitation",), "tempo": ("faster", "slower"), "rhythm": ("rhythm",)}
    for name in PROFESSIONALS:
        alignments = [scorelink.align(case.score, case.audio) for case in cases(name)]
        kinds = Counter(finding.kind for each in alignments for finding in scorelink.find_findings(each))
        bars = sum(len(each.bars) for each in alignments)
        rates = [f"{100 * sum(kinds[kind] for kind in group) / bars:.1f}" for group in groups.values()]
        rows[name] = [str(len(alignments)), f"{kinds.total() / len(alignments):.1f}", *rates]
    print_table(["takes", "findings a take", *(f"{group}, in 100 bars" for group in groups)], rows)


if __name__ == "__main__":
    {"pupils": pupils, "professionals": professionals}[sys.argv[1]](*sys.argv[2:])
