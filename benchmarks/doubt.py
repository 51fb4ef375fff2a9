"""Whether the default aligner knows when it is wrong. Needs ../shared.

python benchmarks/doubt.py confidence    its confidence against its errors, over all the bench's notes
python benchmarks/doubt.py strangers     how many recordings it accepts for the score of another piece
"""

import sys
from itertools import pairwise

import numpy as np
from bench import Case, cases
from scipy.stats import mannwhitneyu

import scorelink
from scorelink.alignment.model import DOUBTFUL
from scorelink.audio.read import to_recording

BINS = (0, 0.5, 0.7, 0.9, 0.97, 1.001)


def confidence() -> None:
    pairs, bars, missing = [], [], 0
    for case in cases():
        alignment, truth = scorelink.align(case.score, case.audio, expression=False), case.truth
        found = {(case.key(played.note), played.occurrence): played for played in alignment.notes}
        notes = [(found[key, n], onset) for key, n, onset in truth if (key, n) in found]
        listed = [bar.confidence < DOUBTFUL for bar in alignment.bars]
        pairs += [(played.confidence, abs(played.onset - onset), listed[played.played_bar]) for played, onset in notes]
        bars += listed
        missing += len(truth) - len(notes)
    sure, errors, listed = np.array(pairs).T
    right, wrong = sure[errors <= 0.3], sure[errors > 0.3]
    area = mannwhitneyu(right, wrong).statistic / right.size / wrong.size
    print(
        f"{sure.size} notes, {wrong.size} over 300 ms off, {missing} not reported; area under the ROC curve {area:.3f}"
    )
    outside = 1 - listed[errors > 0.3].mean()
    print(f"{np.mean(bars):.1%} of the bars are worth a listen; {outside:.1%} of those errors lie outside them")
    for low, high in pairwise(BINS):
        inside = (sure >= low) & (sure < high)
        print(f"confidence from {low}: {inside.sum():6} notes, {np.mean(errors[inside] <= 0.1):.1%} within 100 ms")


def strangers() -> None:
    """Align each recording with two wrong scores: one from its own set if possible, and one from any set."""

    def piece(case: Case) -> str:
        if case.set in ("makam", "singers"):  # the lines of one song share their tunes
            return case.name.split("_")[case.set == "makam"]
        return case.score.stem[:2] if case.score.stem[0].isdigit() else case.score.stem.removesuffix("-reduction")

    every, rng, tried, accepted = list(cases()), np.random.default_rng(0), 0, 0
    for case in every:
        others = [other for other in every if piece(other) != piece(case)]
        recording = to_recording(case.audio)
        for choices in ([other for other in others if other.set == case.set] or others, others):
            other, tried = choices[rng.integers(len(choices))], tried + 1
            try:
                scorelink.align(other.score, recording, expression=False)
            except scorelink.MismatchError:
                continue
            accepted += 1
            print(f"accepted {case.set}/{case.name} for {other.score.name}")
    print(f"{tried - accepted} of {tried} refused")


if __name__ == "__main__":
    {"confidence": confidence, "strangers": strangers}.get("".join(sys.argv[1:]), lambda: sys.exit(__doc__))()
